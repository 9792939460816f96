"""Finding and running the user's compiler, and other programs that may fail or hang."""

import os
import re
import shlex
import shutil
import signal
import subprocess
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from .._base.errors import CheckError, Error
from .._files.short_names import in_ascii

COMPILE_SECONDS = 300
_FIRST_WINDOWS_EXCEPTION = 0x8000_0000  # a program that crashes there ends with such a status


def run(
    command: Sequence[str | Path],
    seconds: float,
    subject: object,
    folder: Path | None = None,
    environment: Mapping[str, str] | None = None,
) -> str:
    """Runs a program, and returns its output. If it fails, the error names ``subject``."""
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
        raise CheckError(f"{subject} {_ending(status)}.\n{opening(printed)}".rstrip())
    return printed


def _ending(status: int) -> str:
    if status < 0:
        return f"crashed ({signal.strsignal(-status)})"
    if status >= _FIRST_WINDOWS_EXCEPTION:
        return f"crashed (exception 0x{status:08X})"
    return f"failed (status {status})"


def opening(printed: str) -> str:
    """Cuts a program's output down to the first lines, for a message."""
    return "\n".join(printed[:4000].splitlines()[:12])


def _words(command: str) -> list[str]:
    r"""Splits a command into words.

    The program's path may hold spaces, with or without quotes. On Windows, \ is no escape.
    """
    ends = [gap.start() for gap in re.finditer(r"\s+|$", command)]
    end = next((end for end in reversed(ends) if shutil.which(command[:end])), 0)
    reader = shlex.shlex(command[end:], posix=True)
    reader.whitespace_split, reader.commenters = True, ""
    if os.name == "nt":
        reader.escape = ""
        reader.quotes = "\"'" if re.search(r"(^|\s)'", command) else '"'
    try:
        return [command[:end], *reader] if end else list(reader)
    except ValueError as error:
        raise Error(f"cannot read the compiler command {command!r}: {error}.") from None


@contextmanager
def build_folder() -> Iterator[Path]:
    """A temporary folder, under a name that the compiler can read."""
    # On Windows a virus scanner may still hold a program that has just been built.
    with tempfile.TemporaryDirectory(prefix="mdsq-", ignore_cleanup_errors=True) as folder:
        yield in_ascii(Path(folder))


def find_compiler(command: str | None) -> list[str]:
    """Splits ``command`` into words without a shell, or by default finds cc, gcc or clang."""
    words = _words((command or "").strip())
    names = words[:1] or ["cc", "gcc", "clang"]
    found = next(filter(None, map(shutil.which, names)), None)
    if found is None:
        raise CheckError(
            f"no C compiler found (tried {', '.join(names)}), so the header was not checked.\n"
            "Install one, or name it with --cc or the CC variable."
        )
    return [str(Path(found).absolute()), *words[1:]]


def run_compiler(command: Sequence[str | Path], given: object) -> str:
    """Runs the compiler in the current folder, so that relative paths in its flags work."""
    environment = dict(os.environ)
    if os.name == "nt":  # where GCC puts its intermediate files
        environment["TMP"] = str(in_ascii(Path(tempfile.gettempdir())))
    try:
        return run(command, COMPILE_SECONDS, f"the compiler, given {given},", None, environment)
    except OSError as error:
        raise CheckError(f"cannot run the compiler {command[0]}: {error.strerror}.") from None
