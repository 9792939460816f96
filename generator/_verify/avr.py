"""The probe, run on a simulated AVR."""

from pathlib import Path

import numpy as np

from .._base.arrays import Array
from .._base.errors import CheckError
from .compiler import run_compiler
from .linker import SECTIONS
from .runner import Room, Runner, Subject
from .simavr import chip_of, flash_image, simulate

_NEAR_FLASH = 2**16  # what pgm_read_dword reaches


class AvrRunner(Runner):
    def __init__(self, subject: Subject, folder: Path, compiler: list[str]) -> None:
        super().__init__(subject, folder)
        program, sources = folder / "probe.elf", [self.probe_file, *self.split_files]
        options = [*SECTIONS, "-Wl,--gc-sections", "-DPROBE_ON_AVR"]
        run_compiler([*compiler, *options, *sources, "-o", program], subject.header)
        self._chip, self._image = chip_of(program), flash_image(program)
        words = (min(self._chip.flash, _NEAR_FLASH) - len(self._image)) // 4 - 1
        self.room = Room(work=2**16, memory=self._chip.ram // 2, words=words)
        self.place = f"a simulated {self._chip.name}"

    def reply(self, request: Array) -> Array:
        if len(request) > self.room.words:
            raise CheckError(
                f"the flash of an {self._chip.name} cannot hold the header and its checks.\n"
                "Try -Os, or a larger chip such as -mmcu=atmega1284p."
            )
        image = self._image + np.append(request, 0).astype("<u4").tobytes()
        values = simulate(self._chip, image, self.folder, self.subject.header)
        return np.array(values, dtype=np.uint32)
