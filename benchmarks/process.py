"""The time and the peak memory of a fresh Python process."""

import os
import subprocess
import sys
import time
from pathlib import Path
from typing import BinaryIO, NamedTuple


class Usage(NamedTuple):
    seconds: float
    megabytes: float


def measured(
    arguments: list[str], folder: Path, status: int = 0, output: BinaryIO | None = None
) -> Usage:
    """Runs ``python ARGUMENTS``, which must end with ``status``.

    Linux starts a child's peak at its parent's size, so a caller that wants memory stays small.
    """
    began, quiet = time.perf_counter(), subprocess.DEVNULL
    child = subprocess.Popen(
        [sys.executable, *arguments], cwd=folder, stdout=output or quiet, stderr=quiet
    )
    _, result, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(result)
    assert child.returncode == status, arguments
    return Usage(time.perf_counter() - began, usage.ru_maxrss * 1024 / 1e6)
