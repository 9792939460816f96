"""Linking a bare-metal program from whatever a toolchain has, and reading what it holds."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from elftools.elf.constants import SH_FLAGS
from elftools.elf.elffile import ELFFile

from .._base.errors import CheckError
from .._c.render import render
from .toolchain import run_compiler

_SECTIONS = ["-ffunction-sections", "-fdata-sections"]


class Linker:
    """Compiles and links with the user's compiler. ``given`` names the code in messages."""

    def __init__(self, compiler: Sequence[str], folder: Path, given: object) -> None:
        self._compiler, self._folder, self._given = list(compiler), folder, given
        self._libraries: list[str | Path] | None = None

    def compile(self, source: Path, *flags: str) -> Path:
        output = self._folder / f"{source.stem}.o"
        # Without -g, zig strips the symbols. It changes no code.
        options = [*_SECTIONS, "-g", *flags, "-c", str(source), "-o", str(output)]
        try:
            run_compiler([*self._compiler, *options], self._given)
        except CheckError as error:
            if "stdint.h" not in str(error) or "-ffreestanding" in self._compiler:
                raise
            self._compiler.append("-ffreestanding")  # GCC without a C library needs it for stdint.h
            return self.compile(source, *flags)
        return output

    def _command(self, objects: Sequence[Path], output: Path) -> list[str]:
        language = ["-x", "none"] if any(word.startswith("-x") for word in self._compiler) else []
        files = [*language, *map(str, objects), "-o", str(output)]
        # With -flto the code is made only now, so the sections are asked for again.
        return [*self._compiler, *_SECTIONS, "-g", "-Wl,--gc-sections", *files]

    def link_main(self, objects: Sequence[Path], output: Path) -> Path:
        """Links a program with the toolchain's own start-up code."""
        run_compiler(self._command(objects, output), self._given)
        return output

    def link(self, objects: Sequence[Path], entries: Sequence[str], output: Path) -> Path:
        """Links a program that holds only the symbols ``entries`` and what they need."""
        keep = [f"-Wl,--entry={entries[0]}", *(f"-Wl,-u,{entry}" for entry in entries)]
        command = [*self._command(objects, output), *keep]
        if self._libraries is not None:
            run_compiler([*command, *self._libraries], self._given)
            return output
        errors = []
        for libraries in (["-nostartfiles"], ["-nostdlib", "-lgcc"], ["-nostdlib"]):
            runtime = [self._runtime()] if "-nostdlib" in libraries else []
            try:
                run_compiler([*command, *runtime, *libraries], self._given)
            except CheckError as error:
                errors.append(error)
            else:
                self._libraries = [*runtime, *libraries]
                return output
        raise errors[-1]

    def _runtime(self) -> Path:
        source = self._folder / "probe-runtime.c"
        source.write_text(render("probe/runtime.c.j2", "runtime"))
        return self.compile(source, "-w", "-fno-builtin", "-fno-lto", "-fno-stack-protector")


def link(compiler: Sequence[str], source: Path, entries: Sequence[str]) -> Path:
    """Builds one C file into an ELF file beside it, for `flash_bytes` and `symbols`."""
    linker = Linker(compiler, source.parent, source)
    return linker.link([linker.compile(source)], entries, source.with_suffix(".elf"))


# unwind tables and notes, which C does not use
_NOT_THE_PROGRAM = (".ARM.ex", ".eh_frame", ".note")


def read_elf(path: Path) -> Any:
    return ELFFile(io.BytesIO(path.read_bytes()))


def symbols(path: Path) -> dict[str, Any]:
    table = read_elf(path).get_section_by_name(".symtab")
    return {symbol.name: symbol for symbol in table.iter_symbols()} if table else {}


def flash_bytes(path: Path) -> int:
    """Adds up the bytes of code, constants and initial values of variables."""
    return sum(
        section["sh_size"]
        for section in read_elf(path).iter_sections("SHT_PROGBITS")
        if section["sh_flags"] & SH_FLAGS.SHF_ALLOC
        and not section.name.startswith(_NOT_THE_PROGRAM)
    )
