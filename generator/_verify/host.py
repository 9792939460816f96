"""The probe, run on this machine."""

import re
from pathlib import Path

import numpy as np

from .._base.arrays import Array
from .._base.errors import CheckError
from .compiler import run_compiler
from .process import opening, run
from .runner import Room, Runner, Subject

RUN_SECONDS = 10  # a round takes well under one
_SANITIZER_REPORT = re.compile("runtime error: |ubsan: ")


class HostRunner(Runner):
    room = Room(work=2**28, memory=2**28, words=2**26)
    place = "this machine"

    def __init__(self, subject: Subject, folder: Path, compiler: list[str]) -> None:
        super().__init__(subject, folder)
        level = [] if any(word.startswith("-O") for word in compiler) else ["-O2"]
        self._program, sources = folder / "probe.exe", [self.probe_file, *self.split_files]
        run_compiler([*compiler, *level, *sources, "-o", self._program], subject.header)

    def reply(self, request: Array) -> Array:
        header = self.subject.header
        request.tofile(self.folder / "requests")
        (self.folder / "replies").write_bytes(b"")
        try:
            printed = run([self._program], RUN_SECONDS, header, self.folder)
        except OSError as error:
            raise CheckError(
                f"the compiled program does not run here: {error.strerror}.\n"
                "Use a compiler for this machine, or for a bare Cortex-M, RV32 or AVR."
            ) from None
        if _SANITIZER_REPORT.search(printed):  # UBSan reports, and carries on
            raise CheckError(f"{header} has undefined behaviour.\n{opening(printed)}")
        return np.fromfile(self.folder / "replies", dtype=np.uint32)
