"""The probe, run on a simulated AVR."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from .._base.arrays import Array
from .._base.errors import CheckError
from .costs import ChipRunner, Cost, pointer_to
from .elf import flash_bytes
from .linker import Linker
from .protocol import Question
from .runner import Room, Subject
from .simavr import chip_of, flash_image, simulate

_NEAR_FLASH = 2**16  # what pgm_read_dword reaches
_POINTER_BYTES = 2
_EVERY_CYCLE, _EVERY_1024 = 1, 5  # Timer1's clocks, as TCCR1B selects them


class AvrRunner(ChipRunner):
    unit = "cycles"

    def __init__(self, subject: Subject, folder: Path, compiler: list[str]) -> None:
        super().__init__(subject, folder)
        self._linker = Linker(compiler, folder, subject.header)
        self._objects = [self._linker.compile(source) for source in self.header_files]
        probe = self._linker.compile(self.probe_file, "-DPROBE_ON_AVR")
        program = self._linker.link_main([probe, *self._objects], folder / "probe.elf")
        self._chip, self._image = chip_of(program), flash_image(program)
        words = (min(self._chip.flash, _NEAR_FLASH) - len(self._image)) // 4 - 3
        self.room = Room(work=2**16, memory=self._chip.ram // 2, words=words)
        self.place = f"a simulated {self._chip.name}"

    def _run(self, request: Array, function: int = 0, clock: int = 0) -> list[int]:
        if len(request) > self.room.words:
            raise CheckError(
                f"the flash of an {self._chip.name} cannot hold the header and its checks.\n"
                "Try -Os, or a larger chip such as -mmcu=atmega1284p."
            )
        words = np.concatenate([[function, clock], request, [0]]).astype("<u4")
        return simulate(self._chip, self._image + words.tobytes(), self.folder, self.subject.header)

    def reply(self, request: Array) -> Array:
        return np.array(self._run(request), dtype=np.uint32)

    def _measure(self, function: str, question: Question) -> list[Cost]:
        """The timer has 16 bits, so a second run with a slow clock tells how often it wrapped."""
        number = self.subject.functions.index(function) + 1
        fine, coarse = (
            np.reshape(self._run(question.request, number, clock), (-1, 2))
            for clock in (_EVERY_CYCLE, _EVERY_1024)
        )
        cycles = fine[:, 0] + (1024 * coarse[:, 0] - fine[:, 0] + 2**15) // 2**16 * 2**16
        return list(map(Cost, cycles.tolist(), fine[:, 1].tolist()))

    def flash(self, functions: Sequence[str]) -> int:
        entries = [pointer_to(function) for function in functions]
        program = self._linker.link(self._objects, entries, self.folder / "alone.elf")
        return flash_bytes(program) - _POINTER_BYTES * len(entries)
