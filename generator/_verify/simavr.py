"""A program for an AVR, run in simavr."""

import re
import shutil
import struct
from pathlib import Path
from typing import NamedTuple

from .._base.errors import CheckError
from .elf import read_elf
from .process import run

RUN_SECONDS = 180
_DATA_SPACE = 0x80_0000  # where the linker has all that is not flash


class Chip(NamedTuple):
    name: str
    flash: int
    ram: int


def chip_of(path: Path) -> Chip:
    """From the note that avr-libc's start-up code leaves."""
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
    """The values that a program of up to 64 KiB passes to ``print``."""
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
