"""Compilers and other programs that the tests and benchmarks run."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from mdsq._c.render import c_files
from mdsq._codec.codec import table_of
from mdsq._codec.mse import mse_by_count
from mdsq._verify.linker import link

ROOT = Path(__file__).parents[2]
PATH = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
WARNINGS = ["-Wall", "-Wextra", "-Wpedantic", "-Wconversion", "-Wsign-conversion", "-Wshadow"]
STRICT = [*WARNINGS, "-Werror"]
ZIG = [sys.executable, "-m", "ziglang"]
ZIG_TARGETS = {
    "cortex-m0": ["-target", "thumb-freestanding-eabi", "-mcpu=cortex_m0"],
    "cortex-m4": ["-target", "thumb-freestanding-eabi", "-mcpu=cortex_m4"],
    "rv32": ["-target", "riscv32-freestanding-none", "-mcpu=generic_rv32+m+c"],
    "powerpc": ["-target", "powerpc-freestanding-eabi", "-mcpu=ppc"],
}
AVR = ["-mmcu=atmega328p", "-Os", "-ffunction-sections", "-fdata-sections", "-Wl,--gc-sections"]


def tool(name):
    """A program's path. Without it the test is skipped, or in CI fails."""
    found = shutil.which(name, path=PATH)
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")
    return found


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


def write_c(codec, folder, split=False):
    """Writes the codec's C files, and gives the header's path."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in c_files(codec, mse_by_count(table_of(codec)), split).items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder / f"{codec.design.name}.h"


def zig_for(cpu):
    return [*ZIG, "cc", *ZIG_TARGETS[cpu], "-Os"]


def gcc_for(cpu):
    return [tool("arm-none-eabi-gcc"), f"-mcpu={cpu}", "-mthumb", "-Os", "-ffreestanding"]


def link_with_zig(cpu, source, entries):
    return link(zig_for(cpu), source, entries)


def link_with_gcc(cpu, source, entries):
    return link(gcc_for(cpu), source, entries)
