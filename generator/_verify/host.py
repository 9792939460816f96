"""A header, compiled with the user's compiler and run on this machine."""

import os
import re
import shlex
import shutil
import signal
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np

from .._base.errors import CheckError, Error
from .._codec.codec import Codec
from .._files.text_file import reading
from .questions import Question, difference, probe_source

COMPILE_SECONDS = 300
RUN_SECONDS = 10  # a round takes well under one
_NATIVE_ONLY = "Use a compiler for this machine, not a cross-compiler."


def find_compiler(command: str | None) -> list[str]:
    """The words of ``command``, which no shell ever sees, or else a usual compiler."""
    try:
        words = shlex.split(command or "", posix=os.name != "nt")
    except ValueError as error:
        raise Error(f"cannot read the compiler command {command!r}: {error}.") from None
    names = words[:1] or ["cc", "gcc", "clang"]
    found = next(filter(None, map(shutil.which, names)), None)
    if found is None:
        raise CheckError(
            f"no C compiler found (tried {', '.join(names)}), so the header was not checked.\n"
            "Install one, or name it with --cc or the CC variable."
        )
    return [str(Path(found).absolute()), *words[1:]]


class Probe:
    """The compiled program."""

    def __init__(self, folder: Path, header: Path) -> None:
        self._folder, self._header = folder, header

    def reply(self, request: np.ndarray) -> np.ndarray:
        request.tofile(self._folder / "requests")
        (self._folder / "replies").write_bytes(b"")
        try:
            _run([str(self._folder / "probe.exe")], self._folder, RUN_SECONDS, self._header)
        except OSError as error:
            raise CheckError(
                f"the compiled program does not run here: {error.strerror}. {_NATIVE_ONLY}"
            ) from None
        return np.fromfile(self._folder / "replies", dtype=np.uint32)

    def ask(self, question: Question) -> None:
        if fault := difference(question, self.reply(question.request)):
            raise CheckError(f"{self._header} does not match the table: {fault}.")


@contextmanager
def compiled(codec: Codec, header: Path, compiler: list[str]) -> Iterator[Probe]:
    """A split header is compiled with the .c file beside it."""
    name = codec.design.name
    with reading(header):
        files = {f"{name}.h": header.read_bytes(), "probe-main.c": probe_source(codec).encode()}
    text, source = files[f"{name}.h"], header.with_suffix(".c")
    _check_identity(codec, header, text)
    if f"\nvoid {name}_encode(".encode() in text and f"    {name}_indices_of(".encode() not in text:
        with reading(source):
            files[f"{name}.c"] = source.read_bytes()
    with tempfile.TemporaryDirectory(prefix="mdsq-") as temporary:
        folder = Path(temporary)
        for file, content in files.items():
            (folder / file).write_bytes(content)
        sources = [file for file in files if file.endswith(".c")]
        command = [*compiler, *sources, "-o", "probe.exe"]
        if not any(word.startswith("-O") for word in compiler):
            command.append("-O2")
        try:
            _run(command, folder, COMPILE_SECONDS, f"the compiler, given {header},")
        except CheckError as error:
            if "stdio.h" in str(error):
                raise CheckError(f"{error}\n{_NATIVE_ONLY}") from None
            raise
        except OSError as error:
            raise CheckError(f"cannot run the compiler {compiler[0]}: {error.strerror}.") from None
        yield Probe(folder, header)


def _check_identity(codec: Codec, header: Path, text: bytes) -> None:
    """The usual mix-ups are named here, where the compiler would give a page of errors."""
    found = re.search(rb"#define (\w+)_FINGERPRINT 0x(\w{8})UL", text)
    own = codec.design.name.upper(), codec.fingerprint
    if found and (theirs := (found[1].decode(), found[2].decode())) != own:
        raise CheckError(
            f"{header} is for {theirs[0].lower()} with fingerprint {theirs[1]}, but the table is "
            f"{codec.design.name} with {own[1]}.\nGive the table's header, or generate it again."
        )


def _run(command: list[str], folder: Path, seconds: int, subject: object) -> None:
    with (folder / "log").open("w+b") as log:
        process = subprocess.Popen(
            command,
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=log,
            start_new_session=True,
        )
        try:
            status = process.wait(seconds)
        except subprocess.TimeoutExpired:
            raise CheckError(f"{subject} hangs: it gave no answer in {seconds} s.") from None
        finally:
            if process.poll() is None:
                with suppress(AttributeError, OSError):  # its children too, where there are groups
                    os.killpg(process.pid, signal.SIGKILL)
                process.kill()
                process.wait()
        log.seek(0)
        printed = "\n".join(log.read(4000).decode(errors="replace").splitlines()[:12])
    if status:
        how = (
            f"crashed ({signal.strsignal(-status)})" if status < 0 else f"failed (status {status})"
        )
        raise CheckError(f"{subject} {how}.\n{printed}".rstrip())
