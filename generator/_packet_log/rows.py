"""One row of a hex dump: a run of bytes, perhaps after a prefix and an offset, and before text.

No tool is known by name. The first row of a dump is the longest run of bytes in its line. Those
that follow are written in the same style, and start at about the same column.
"""

import re
from contextlib import suppress
from typing import NamedTuple

from .candidates import HEX, shape, without_clocks, without_prefixes

_BYTE = f"{HEX}{{2}}"
_RUN = r"(?<![\w.])(?<!\d:)(?:{})(?=[\s|,;}}\]]|$)".format
_STYLES = [
    re.compile(_RUN(run))
    for run in (
        rf"{_BYTE}(?:(?: {{1,2}}| [-|] |-){_BYTE})*",
        rf"{_BYTE}(?:, ?{_BYTE})*",
        rf"{_BYTE}(?::{_BYTE})*:?",
        rf"(?:{HEX}{{4}} )*(?:{_BYTE}){{1,2}}",
        rf"(?:{HEX}{{8}} )*(?:{_BYTE}){{1,4}}",
        rf"(?:{HEX}{{16}} )*(?:{_BYTE}){{1,8}}",
        rf"(?:{_BYTE})+",
    )
]
# Arduino prints a byte below 16 with one digit.
_UNPADDED = re.compile(_RUN(rf"{HEX}{{1,2}}(?: {HEX}{{1,2}})*"))
_UNPADDED_WIDTH = 16
_COUNT_AND_HALF_A_ROW = 9
_BEFORE_BYTES = re.compile(rf"{HEX}{{4,8}}:? +{_BYTE} {_BYTE}\b")
_NOT_HEX = re.compile("[^0-9a-fA-F]")
_OFFSET = re.compile(rf"(?<![\w.:])({HEX}{{3,16}}|{HEX}{{1,2}}(?=:))[:|\s-]*$")
_LONGEST_LINE = 512
_LITTLE_ENDIAN = re.compile(rf"{HEX}{{7}}(?: {HEX}{{4}})+\s*")  # plain hexdump, and od -x


class DumpRow(NamedTuple):
    """The bytes in one line of a dump."""

    number: int  # of the line
    line: str
    style: re.Pattern[str]
    prefix: str
    offset: str  # the number before the bytes, which may also be a time stamp
    data: bytes

    @property
    def label(self) -> str:
        """The words of the prefix, which the rows of one dump share."""
        return re.sub(r"[\W\d]", "", shape(_OFFSET.sub("", self.prefix)))

    @property
    def is_at_zero(self) -> bool:
        return len(self.offset) > 1 and not self.offset.strip("0")

    def is_followed_by(self, row: "DumpRow") -> bool:
        """Whether the offset of ``row`` is where this one ends, in hex, octal or decimal."""
        for base in (16, 8, 10):
            with suppress(ValueError):
                if int(row.offset, base) - int(self.offset, base) == len(self.data):
                    return True
        return False

    def copies_before(self, offset: str, position: int) -> int:
        """Counts the repeats of this row that a * line stands for, up to ``offset``.

        ``position`` is the number of bytes before this row. It shows whether offsets are octal.
        """
        base = 8 if self.offset.lstrip("0") == f"{position:o}" else 16
        try:
            return (int(offset, base) - int(self.offset, base)) // len(self.data) - 1
        except ValueError:
            return 0

    def is_closed_by(self, line: str) -> bool:
        """Whether the line is the bare offset with which hexdump and od end."""
        text = line.strip()
        return len(text) == len(self.offset) and text.startswith("00") and not _NOT_HEX.search(text)


def first_row(number: int, line: str) -> DumpRow | None:
    text = _searched(line)
    runs = [(_UNPADDED, run) for run in _UNPADDED.finditer(text) if _may_be_unpadded(run[0])]
    runs += [
        (style, run) for style in _STYLES for run in style.finditer(text) if not _is_offset(run)
    ]
    if not runs:
        return None
    return _row(number, line, *max(runs, key=lambda found: len(_bytes_of(found[1][0]))))


def next_row(number: int, line: str, previous: DumpRow) -> DumpRow | None:
    """The line as a row of the same dump as ``previous``, if it can be one."""
    runs = list(previous.style.finditer(_searched(line)))
    if not runs:
        return None
    nearest = min(runs, key=lambda run: abs(run.start() - len(previous.prefix)))
    row = _row(number, line, previous.style, nearest)
    return row if row.label in ("", previous.label) else None


def _may_be_unpadded(run: str) -> bool:
    """Whether no byte has a leading zero, and the run is not a number before a full row."""
    words = run.split()
    if not 1 < len(words) <= _UNPADDED_WIDTH or len(words) == _COUNT_AND_HALF_A_ROW:
        return False
    return not any(len(word) == 2 and word[0] == "0" for word in words)


def _bytes_of(run: str) -> bytes:
    return bytes.fromhex("".join(word.zfill(2) for word in _NOT_HEX.split(run) if word))


def _is_offset(run: re.Match[str]) -> bool:
    return not run[0].strip("0") or bool(_BEFORE_BYTES.match(run.string, run.start()))


def _searched(line: str) -> str:
    return without_clocks(without_prefixes(line)) if len(line) <= _LONGEST_LINE else ""


def _row(number: int, line: str, style: re.Pattern[str], run: re.Match[str]) -> DumpRow:
    data = _bytes_of(run[0])
    digits, gap, text = run[0].rpartition("  ")
    if gap and data.startswith(text.encode()):  # the column of text begins like hex
        data = _bytes_of(digits)
    if _LITTLE_ENDIAN.fullmatch(line):
        data = bytes(data[index ^ 1] for index in range(len(data)))
    prefix = run.string[: run.start()]
    offset = _OFFSET.search(prefix)
    return DumpRow(number, line, style, prefix, offset[1] if offset else "", data)
