"""The probe, run on an emulated 32-bit processor."""

from pathlib import Path

import numpy as np

from .._base.arrays import Array
from .._base.errors import CheckError
from .linker import Linker
from .machine import RAM, RAM_BYTES, Machine
from .runner import Room, Runner, Subject

_AREA = RAM_BYTES // 4
_REQUESTS, _REPLIES, _ARENA = RAM, RAM + _AREA, RAM + 3 * _AREA


class EmulatedRunner(Runner):
    room = Room(work=2**22, memory=_AREA, words=_AREA // 4 - 1)

    def __init__(self, subject: Subject, folder: Path, compiler: list[str]) -> None:
        super().__init__(subject, folder)
        linker = Linker(compiler, folder, subject.header)
        objects = [linker.compile(self.probe_file, "-DPROBE_IN_RAM")]
        objects += map(linker.compile, self.split_files)
        self._machine = Machine(linker.link(objects, ["probe_answer"], folder / "probe.elf"))
        self.place = f"an emulated {self._machine.cpu.name}"

    def reply(self, request: Array) -> Array:
        machine, word = self._machine, self._machine.cpu.word
        machine.write(_REQUESTS, np.append(request, 0).astype(word).tobytes())
        try:
            count = machine.call("probe_answer", _REQUESTS, _REPLIES, _ARENA)
        except CheckError as error:
            raise CheckError(f"{self.subject.header} {error}.") from None
        content = machine.read(_REPLIES, min(4 * count, 2 * _AREA))
        return np.frombuffer(content, word).astype(np.uint32)
