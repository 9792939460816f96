"""Choosing the runner for the platform that a compiler builds for."""

import re
from importlib.util import find_spec
from pathlib import Path

from .._base.errors import CheckError, Error
from .._c.render import render
from .host import HostRunner
from .runner import Runner, Subject
from .toolchain import run_compiler

# The macros that tell what a compiler builds for. The first platform that has one defined counts.
_HOSTED = "__unix__ __linux__ __APPLE__ _WIN32 __CYGWIN__ __x86_64__ __i386__"
_PLATFORM_MACROS = {
    "host": _HOSTED,
    "AVR": "__AVR__",
    "a 64-bit processor with no operating system": "__LP64__",
    "emulator": "__arm__ __riscv __powerpc__",
    "MSP430": "__MSP430__",
    "Xtensa": "__XTENSA__ __xtensa__",
    "MIPS": "__mips__",
    "WebAssembly": "__wasm__",
    "one of SDCC's processors": "__SDCC",
}


def open_runner(subject: Subject, folder: Path, compiler: list[str]) -> Runner:
    """Builds the probe with the user's command, and gives the runner that can run it."""
    platform = _platform_of(compiler, folder)
    if platform == "host":
        return HostRunner(subject, folder, compiler)
    if platform not in ("AVR", "emulator"):
        raise CheckError(
            f"this compiler builds for {platform}, which mdsq cannot run, so the header was not "
            "checked.\nIt runs code for this machine, Cortex-M, RV32 and AVR. Verify with one of "
            f"those, and call {subject.name}_self_test() on your chip."
        )
    if not (find_spec("unicorn") and find_spec("elftools")):
        raise Error(
            'a cross-compiler needs unicorn and pyelftools, the extra "target". '
            "Run: pip install unicorn pyelftools"
        )
    if platform == "AVR":
        from .avr import AvrRunner

        return AvrRunner(subject, folder, compiler)
    from .machine import EmulatedRunner

    return EmulatedRunner(subject, folder, compiler)


def _platform_of(compiler: list[str], folder: Path) -> str:
    """Finds the compiler's target from its predefined macros. The default is the host."""
    source = folder / "probe-platform.c"
    macros = [names.split() for names in _PLATFORM_MACROS.values()]
    source.write_text(render("probe/platform.c.j2", "platform", platforms=macros))
    try:
        found = re.search(r"probe_platform_(\d+)", run_compiler([*compiler, "-E", source], source))
    except CheckError:
        return "host"  # building the probe will say what is wrong
    return list(_PLATFORM_MACROS)[int(found[1])] if found else "host"
