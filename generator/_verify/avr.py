"""The probe, run on an AVR that simavr simulates."""

import re
import shutil
import struct
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .._base.arrays import Array
from .._base.errors import CheckError
from .costs import ChipRunner, Cost, pointer_to
from .elf import Linker, flash_bytes, read_elf
from .protocol import Question
from .runner import Room, Subject
from .toolchain import run

RUN_SECONDS = 180
_DATA_SPACE = 0x80_0000  # the linker puts everything but flash at or above this address


class Chip(NamedTuple):
    name: str
    flash: int
    ram: int


def chip_of(path: Path) -> Chip:
    """Reads which chip a program was built for, from the ELF note that avr-libc leaves."""
    note = read_elf(path).get_section_by_name(".note.gnu.avr.deviceinfo")
    if note is None:
        raise CheckError("cannot tell which AVR this is for. Give -mmcu, and use avr-libc 2.")
    content = note.data()
    _, flash, _, ram = struct.unpack_from("<4I", content, 16)
    return Chip(content[48:].strip(b"\0").split(b"\0")[0].decode(), flash, ram)


def flash_image(path: Path) -> bytes:
    image = bytearray()
    for segment in read_elf(path).iter_segments("PT_LOAD"):
        if segment["p_filesz"] and segment["p_paddr"] < _DATA_SPACE:
            image = image.ljust(segment["p_paddr"], b"\0") + segment.data()
    return bytes(image)


def _intel_hex(image: bytes) -> str:
    lines = []
    for at in range(0, len(image), 32):
        part = image[at : at + 32]
        record = struct.pack(">BHB", len(part), at, 0) + part
        lines.append(f":{record.hex()}{-sum(record) % 256:02x}\n".upper())
    return "".join(lines) + ":00000001FF\n"


def simulate(chip: Chip, image: bytes, folder: Path, subject: object) -> list[int]:
    """Runs a program of up to 64 KiB in simavr, and returns the values that it prints."""
    simavr = shutil.which("simavr")
    if simavr is None:
        raise CheckError("simavr is not installed, so the header was not run. Install it.")
    (folder / "flash.hex").write_text(_intel_hex(image))
    command = [simavr, "-m", chip.name, "-f", "16000000", "flash.hex"]
    too_little = (
        f"too little RAM for the header and its checks: {chip.ram:,} bytes.\n"
        "Try a larger chip, such as -mmcu=atmega1284p."
    )
    try:
        printed = run(command, RUN_SECONDS, f"{subject}, in simavr,", folder)
    except CheckError as error:  # a stack that overflows may take the probe with it
        raise CheckError(f"{error}\nAn {chip.name} may have {too_little}") from None
    if "!." in printed:
        raise CheckError(f"an {chip.name} has {too_little}")
    return [int(word, 16) for word in re.findall(r"<([0-9a-f]+)>", printed)]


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
        # The timer has 16 bits, so a second run with a slow clock tells how often it wrapped.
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
