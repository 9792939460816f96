"""The probe, run on an emulated 32-bit processor."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from .._base.arrays import Array
from .._base.errors import CheckError
from .costs import ChipRunner, Cost, pointer_to
from .elf import Linker, flash_bytes
from .machine import RAM, RAM_BYTES, Machine
from .protocol import Question
from .runner import Room, Subject

_AREA = RAM_BYTES // 4
_REQUESTS, _REPLIES, _ARENA = RAM, RAM + _AREA, RAM + 3 * _AREA


class EmulatedRunner(ChipRunner):
    room = Room(work=2**22, memory=_AREA, words=_AREA // 4 - 1)
    unit = "instructions"

    def __init__(self, subject: Subject, folder: Path, compiler: list[str]) -> None:
        super().__init__(subject, folder)
        linker = self._linker = Linker(compiler, folder, subject.header)
        self._objects = [linker.compile(source) for source in self.header_files]
        objects = [linker.compile(self.probe_file, "-DPROBE_IN_RAM"), *self._objects]
        entries = ["probe_answer", *map(pointer_to, subject.functions)]
        self._machine = Machine(linker.link(objects, entries, folder / "probe.elf"))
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

    def _measure(self, function: str, question: Question) -> list[Cost]:
        machine = self._machine
        pointer = machine.read(machine.addresses[pointer_to(function)], 4)
        with machine.watching(int(np.frombuffer(pointer, machine.cpu.word)[0])) as costs:
            self.reply(question.request)
        return costs

    def flash(self, functions: Sequence[str]) -> int:
        entries = [pointer_to(function) for function in functions]
        program = self._linker.link(self._objects, entries, self.folder / "alone.elf")
        return flash_bytes(program) - 4 * len(entries)
