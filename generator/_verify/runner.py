"""What all runners share. A runner builds a probe around a header, and puts questions to it."""

import re
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from .._base.arrays import Array
from .._base.errors import CheckError, Error
from .._c.ends import End, end_held_by
from .._files.text_file import reading
from .protocol import Question, difference, joined, without


class Subject(NamedTuple):
    """The header under test, and the probe that calls it."""

    name: str  # of the design
    header: Path
    probe: str  # C source, from `render_probe`
    functions: Sequence[str]  # the header's, without the prefix of the design's name
    preamble: str = ""  # C that comes before the header
    only: End | None = None  # the end of the link that is checked, if not both
    left_out: Collection[int] = ()  # the operations of the other end, which the probe lacks


class Room(NamedTuple):
    """A runner's limits, to which a codec fits its questions."""

    work: int  # how many indices it handles in a few seconds
    memory: int  # bytes that one operation may allocate
    words: int  # the longest request or reply


class Runner(ABC):
    """Runs a probe. It is built in an empty folder, which must last as long as the runner does."""

    room: Room
    place: str  # where the code runs, as in "an emulated Cortex-M4"

    def __init__(self, subject: Subject, folder: Path) -> None:
        self.subject, self.folder = subject, folder
        self.probe_file = folder / "probe-main.c"  # no design's name has a hyphen
        includes = f'#include "{subject.name}.h"\n#include "probe-body.h"\n'
        self.probe_file.write_text(subject.preamble + includes)
        # As a system header, the probe is exempt from the user's warning flags.
        (folder / "probe-body.h").write_bytes(
            f"#pragma GCC system_header\n{subject.probe}".encode()
        )
        self.split_files = _copy_header(subject, folder)

    @abstractmethod
    def reply(self, request: Array) -> Array:
        """Sends a request to the probe, and returns its reply as uint32."""

    def recheck(self) -> list[str]:
        """Repeats the questions under any stricter checks, and gives lines that say which."""
        return []

    def fitting(self, question: Question) -> Iterator[Question]:
        """Splits the question into parts that fit `Room.words`, as far as it can be split."""
        parts = question.parts
        if parts and max(len(question.request), len(question.expected)) > self.room.words:
            for half in filter(None, (parts[: len(parts) // 2], parts[len(parts) // 2 :])):
                yield from self.fitting(joined(half) if len(half) > 1 else half[0])
        else:
            yield question

    def ask(self, question: Question) -> None:
        """Raises `CheckError` unless the answer is the one expected."""
        asked = without(question, self.subject.left_out)
        for part in self.fitting(asked) if asked else ():
            if fault := difference(part, self.reply(part.request)):
                raise CheckError(f"{self.subject.header} does not match the table: {fault}.")


def _copy_header(subject: Subject, folder: Path) -> list[Path]:
    """Copies the header into the folder. If it is split, also copies and returns its .c file."""
    name, header = subject.name, subject.header
    with reading(header):
        text = header.read_bytes()
    (folder / f"{name}.h").write_bytes(text)
    if not re.search(rb"^int %b_self_test\(void\);" % name.encode(), text, re.MULTILINE):
        return []
    with reading(header.with_suffix(".c")):
        source = header.with_suffix(".c").read_bytes()
    (folder / f"{name}.c").write_bytes(source)
    return [folder / f"{name}.c"]


def check_identity(header: Path, name: str, fingerprint: str) -> None:
    """Refuses the header of another design, which would give a page of errors."""
    with reading(header):
        text = header.read_bytes()
    found = re.search(rb"#define (\w+)_FINGERPRINT 0x(\w{8})UL", text)
    if found and found[1].decode() == f"{name.upper()}_FLAT":
        raise Error(
            f"{header} is a flat table, which has no functions to run.\n"
            "Check it with: mdsq generate --format flat --check"
        )
    if found and (theirs := (found[1].decode(), found[2].decode())) != (name.upper(), fingerprint):
        raise CheckError(
            f"{header} is for {theirs[0].lower()} with fingerprint {theirs[1]}, but the table is "
            f"{name} with {fingerprint}.\nGive the table's header, or generate it again."
        )


def end_to_check(header: Path, name: str, only: End | None) -> End | None:
    """Gives the end that was asked for, or else the one that the header was generated for."""
    with reading(header):
        text = header.read_text(encoding="latin-1")
    held = end_held_by(text, name)
    if only and held not in (None, only):
        raise CheckError(
            f"{header} holds only the {held}, so its {only} cannot be checked.\n"
            f"Give the {only}'s header, or leave out --only."
        )
    return only or held
