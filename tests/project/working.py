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
