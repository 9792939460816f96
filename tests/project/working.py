"""Tools that are installed and also work. One that is half installed skips the test."""

import os
import subprocess
import tempfile
from pathlib import Path

import pytest

from tests.support.toolchains import run, tool


def working(name, *arguments, cwd=None):
    """What a trial run prints, which has nothing to do with mdsq. In CI it must succeed."""
    try:
        return run(tool(name), *arguments, cwd=cwd, timeout=120)
    except (AssertionError, OSError, subprocess.TimeoutExpired) as error:
        if os.environ.get("CI"):
            raise
        pytest.skip(f"{name} does not work here: {str(error).strip().splitlines()[-1]}")


def compiler(name, suffix, *options):
    """The path of a compiler that can build an empty program."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, f"empty.{suffix}").write_text("int main(void) { return 0; }\n")
        working(name, *options, f"empty.{suffix}", cwd=folder)
    return tool(name)


def arduino_build(sketch, scratch, *options):
    """Builds a sketch for an Uno with Debian's packages, and gives all that was printed."""
    shared, build = Path("/usr/share"), scratch / f"build_{sketch.stem}"
    build.mkdir()
    return run(
        *(tool("arduino-builder"), "-compile", "-fqbn", "arduino:avr:uno", "-warnings", "all"),
        *("-hardware", shared / "arduino/hardware", "-hardware", shared / "arduino-builder"),
        *("-tools", "/usr/bin", "-prefs=compiler.cpp.extra_flags=-DDECIMAL_DIG=__DECIMAL_DIG__"),
        *("-build-cache", scratch, "-build-path", build, *options, sketch),
    )
