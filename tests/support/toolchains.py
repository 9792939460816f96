"""Compilers and other programs that the tests and benchmarks run."""

import os
import shutil
import subprocess
import sys
import tempfile
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import pytest
from mdsq._codecs import interface_of
from mdsq._verify.elf import link

ROOT = Path(__file__).parents[2]
PATH = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
WARNINGS = ["-Wall", "-Wextra", "-Wpedantic", "-Wconversion", "-Wsign-conversion", "-Wshadow"]
STRICT = [*WARNINGS, "-Werror"]
if os.name == "nt":
    STRICT.append("-D__USE_MINGW_ANSI_STDIO=1")  # the printf of C99, which knows %lld and %zu
ZIG = [sys.executable, "-m", "ziglang"]
ZIG_TARGETS = {
    "cortex-m0": ["-target", "thumb-freestanding-eabi", "-mcpu=cortex_m0"],
    "cortex-m4": ["-target", "thumb-freestanding-eabi", "-mcpu=cortex_m4"],
    "rv32": ["-target", "riscv32-freestanding-none", "-mcpu=generic_rv32+m+c"],
    "powerpc": ["-target", "powerpc-freestanding-eabi", "-mcpu=ppc"],
}
AVR = ["-mmcu=atmega328p", "-Os", "-ffunction-sections", "-fdata-sections", "-Wl,--gc-sections"]
SANITIZED = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
# What a program must be able to do, for those whose libraries are packaged apart.
_TRIALS = {
    "avr-gcc": ("-mmcu=atmega328p", "-include", "avr/pgmspace.h"),
    "arm-none-eabi-gcc": ("-ffreestanding", "-nostdlib", "-lgcc", "-Wl,--entry=main"),
    **dict.fromkeys(["cc", "gcc", "clang"], ("-include", "stdio.h")),
    **dict.fromkeys(["c++", "g++", "clang++"], ("-include", "stdio.h")),
    "sdcc": (),
}


def missing(reason):
    """Skips the test. In CI that is a failure, except on Windows, where few tools are set up."""
    if os.environ.get("CI") and os.name == "posix":
        pytest.fail(reason)
    pytest.skip(reason)


@cache
def _builds(compiler, *flags):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "main.c").write_text("int main(void) { return 0; }\n")
        command = [compiler, *flags, "main.c"]
        return subprocess.run(command, cwd=folder, capture_output=True).returncode == 0


def tool(name, *needs):
    """A program's path. A compiler must be whole, and able to link with the flags ``needs``."""
    found = shutil.which(name, path=PATH)
    if not found:
        missing(f"{name} is not installed")
    if name in _TRIALS and not _builds(found, *_TRIALS[name], *needs):
        missing(f"{' '.join([name, *needs])} cannot build an empty program: a library is missing")
    return found


def sanitizing(name):
    """A compiler command with AddressSanitizer and UBSan."""
    return [tool(name, *SANITIZED), "-std=c99", "-O1", *SANITIZED]


def run(*command, cwd=None, env=None, timeout=600):
    """Runs a program that must succeed, and gives all that it printed."""
    done = subprocess.run(
        [str(word) for word in command],
        cwd=cwd,
        env={**os.environ, "PATH": PATH, **(env or {})},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
        timeout=timeout,
    )
    assert done.returncode == 0, f"{command} failed:\n{done.stdout[-6000:]}"
    return done.stdout


def c_of(codec, split=False):
    """The text of each of the codec's C files, by name."""
    return interface_of(codec).c_files(split)


def write_c(codec, folder, split=False):
    """Writes the codec's C files, and gives the header's path."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in c_of(codec, split).items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder / f"{codec.design.name}.h"


def zig_for(cpu):
    if not find_spec("ziglang"):
        missing("ziglang is not installed")
    return [*ZIG, "cc", *ZIG_TARGETS[cpu], "-Os"]


def gcc_for(cpu):
    return [tool("arm-none-eabi-gcc"), f"-mcpu={cpu}", "-mthumb", "-Os", "-ffreestanding"]


def avr_gcc(chip="atmega328p"):
    """For a program that will be run."""
    tool("simavr")
    return [tool("avr-gcc"), f"-mmcu={chip}", "-Os", "-std=c99"]


def link_with_gcc(cpu, source, entries):
    return link(gcc_for(cpu), source, entries)
