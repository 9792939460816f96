"""Compilers and other programs that the tests and benchmarks run."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from mdsq._c.render import c_files
from mdsq._codec.codec import table_of
from mdsq._codec.mse import mse_by_count

from .emulator import CPUS

ROOT = Path(__file__).parents[2]
PATH = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
WARNINGS = ["-Wall", "-Wextra", "-Wpedantic", "-Wconversion", "-Wsign-conversion", "-Wshadow"]
STRICT = [*WARNINGS, "-Werror"]
BARE = [
    "-ffreestanding",
    "-nostdlib",
    "-ffunction-sections",
    "-fdata-sections",
    "-Wl,--gc-sections",
]
ZIG = [sys.executable, "-m", "ziglang"]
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


def link_with_zig(cpu, source, entries):
    elf = source.with_suffix(f".{cpu}.elf")
    keep = [f"-Wl,--entry={entries[0]}", *(f"-Wl,-u,{e}" for e in entries[1:])]
    options = [*CPUS[cpu].zig, "-Os", "-g", "-ffunction-sections", "-fdata-sections"]
    run(*ZIG, "cc", *options, *keep, source, "-o", elf)
    return elf


def link_with_gcc(cpu, source, entries):
    elf = source.with_suffix(f".{cpu}.elf")
    keep = [f"-Wl,--entry={entries[0]}", *(f"-Wl,--undefined={e}" for e in entries[1:])]
    options = [f"-mcpu={cpu}", "-mthumb", "-Os", *BARE]
    run(tool("arm-none-eabi-gcc"), *options, *keep, source, "-lgcc", "-o", elf)
    return elf


AVR_CONSOLE = """
#include <stdint.h>
#include <avr/interrupt.h>
#include <avr/io.h>
#include <avr/pgmspace.h>
#include <avr/sleep.h>

static void send(char letter)
{
    UCSR0B = 1 << TXEN0;
    while (!(UCSR0A & (1 << UDRE0))) {}
    UDR0 = (uint8_t)letter;
}

static void report(uint32_t value)
{
    send('<');
    for (int shift = 28; shift >= 0; shift -= 4) {
        const uint8_t digit = (uint8_t)((value >> shift) & 15u);
        if (value >> shift || !shift) send((char)(digit + (digit < 10 ? '0' : 'a' - 10)));
    }
    send('>');
    send('\\n');
}

static void halt(void) { cli(); sleep_enable(); sleep_cpu(); }
"""


def simulate_avr(elf):
    """The values that a program on an ATmega328P passes to ``report``."""
    printed = run(tool("simavr"), "-m", "atmega328p", "-f", "16000000", elf, timeout=120)
    return [int(word, 16) for word in re.findall(r"<([0-9a-f]+)>", printed)]
