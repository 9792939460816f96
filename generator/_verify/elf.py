"""What a linked program holds."""

import io
from pathlib import Path
from typing import Any

from elftools.elf.constants import SH_FLAGS
from elftools.elf.elffile import ELFFile

_NOT_THE_PROGRAM = (".ARM.ex", ".eh_frame", ".note")  # C unwinds nothing


def read_elf(path: Path) -> Any:
    return ELFFile(io.BytesIO(path.read_bytes()))


def symbols(path: Path) -> dict[str, Any]:
    table = read_elf(path).get_section_by_name(".symtab")
    return {symbol.name: symbol for symbol in table.iter_symbols()} if table else {}


def flash_bytes(path: Path) -> int:
    """Code, constants and the first values of variables."""
    return sum(
        section["sh_size"]
        for section in read_elf(path).iter_sections("SHT_PROGBITS")
        if section["sh_flags"] & SH_FLAGS.SHF_ALLOC
        and not section.name.startswith(_NOT_THE_PROGRAM)
    )
