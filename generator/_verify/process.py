"""Running a program that may fail or hang."""

import os
import signal
import subprocess
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from .._base.errors import CheckError


def run(
    command: Sequence[str | Path],
    seconds: float,
    subject: object,
    folder: Path | None = None,
    environment: Mapping[str, str] | None = None,
) -> str:
    """All that a program printed. If it does not end well, the error speaks of ``subject``."""
    with tempfile.TemporaryFile() as log:
        process = subprocess.Popen(
            command,
            cwd=folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            start_new_session=True,
        )
        try:
            status = process.wait(seconds)
        except subprocess.TimeoutExpired:
            raise CheckError(f"{subject} hangs: it gave no answer in {seconds:.0f} s.") from None
        finally:
            if process.poll() is None:
                with suppress(AttributeError, OSError):  # its children too, where there are groups
                    os.killpg(process.pid, signal.SIGKILL)
                process.kill()
                process.wait()
        log.seek(0)
        printed = log.read(2**24).decode(errors="replace")
    if status:
        how = (
            f"crashed ({signal.strsignal(-status)})" if status < 0 else f"failed (status {status})"
        )
        raise CheckError(f"{subject} {how}.\n{opening(printed)}".rstrip())
    return printed


def opening(printed: str) -> str:
    """As much of a program's output as belongs in a message."""
    return "\n".join(printed[:4000].splitlines()[:12])
