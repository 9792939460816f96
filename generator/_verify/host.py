"""The probe, run on this machine."""

import os
import re
from pathlib import Path

import numpy as np

from .._base.arrays import Array
from .._base.errors import CheckError
from .protocol import Question
from .runner import Room, Runner, Subject
from .toolchain import opening, run, run_compiler

RUN_SECONDS = 10  # a round takes well under one
_SANITIZE = ["-O0", "-w", "-fsanitize=address,undefined"]
_SANITIZER_REPORT = re.compile(r"runtime error: |ubsan: |AddressSanitizer: (heap|stack|global)-")


class HostRunner(Runner):
    room = Room(work=2**28, memory=2**28, words=2**26)
    place = "this machine"

    def __init__(self, subject: Subject, folder: Path, compiler: list[str]) -> None:
        super().__init__(subject, folder)
        self._compiler = compiler
        self.requests: list[Array] = []  # of the questions that it has answered
        level = [] if any(word.startswith("-O") for word in compiler) else ["-O2"]
        self.program = self._build("probe.exe", level)

    def _build(self, name: str, flags: list[str]) -> Path:
        program, sources = self.folder / name, [self.probe_file, *self.split_files]
        run_compiler([*self._compiler, *flags, *sources, "-o", program], self.subject.header)
        return program

    def _run(self, program: Path, request: Array) -> None:
        header = self.subject.header
        request.tofile(self.folder / "requests")
        (self.folder / "replies").write_bytes(b"")
        # A header has no heap, and the search for leaks needs ptrace, which containers forbid.
        environment = {"ASAN_OPTIONS": "detect_leaks=0", **os.environ}
        try:
            printed = run([program], RUN_SECONDS, header, self.folder, environment)
        except OSError as error:
            raise CheckError(
                f"the compiled program does not run here: {error.strerror}.\n"
                "Use a compiler for this machine, or for a bare Cortex-M, RV32 or AVR."
            ) from None
        if _SANITIZER_REPORT.search(printed):  # UBSan reports, and carries on
            raise CheckError(f"{header} has undefined behaviour.\n{opening(printed)}")

    def reply(self, request: Array) -> Array:
        self._run(self.program, request)
        return np.fromfile(self.folder / "replies", dtype=np.uint32)

    def ask(self, question: Question) -> None:
        super().ask(question)
        self.requests.append(question.request)

    def recheck(self) -> list[str]:
        """Repeats all requests under the sanitizers, since a bad access may give a right answer.

        They may be missing or unable to start, which is no fault of the header.
        """
        if any(word.startswith(("-fsanitize", "-fno-sanitize")) for word in self._compiler):
            return []
        try:
            program = self._build("probe-sanitized.exe", _SANITIZE)
            for request in self.requests:
                self._run(program, request)
        except CheckError as error:
            if _SANITIZER_REPORT.search(str(error)):
                raise
            return ["not tried: the sanitizers, which do not work here"]
        return ["no report from AddressSanitizer or UBSan"]
