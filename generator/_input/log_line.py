"""One line of free text in a log, read as spans of bytes and as a row of a hex dump."""

import re
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import Any, NamedTuple

from .spans import HEX, HEX_DIGITS, Span, hex_runs, shape, spans_in
from .tools import DUMP_ROWS

_LONGEST_ROW = 512  # characters
_OFFSET = re.compile(rf"(?<![\w.:])({HEX}{{3,16}}|{HEX}{{1,2}}(?=:))[:|\s-]*$")
# A run that starts with zeros, or with a long number before single bytes, starts with its offset.
_LIKE_OFFSET = re.compile(rf"0{{3,}}\b(?! {HEX}{{4}})|00: |{HEX}{{4,8}}:? +{HEX}{{2}} {HEX}{{2}}\b")
_ATTACHED = re.compile(r"(?:[\w.]|\d:)$")  # what follows this is the rest of a word or a clock
_ROW_END = re.compile(r"[\s|,;}\]]|:?$")


class DumpRow(NamedTuple):
    """The bytes in one line of a dump."""

    line: "LogLine"
    prefix: str
    offset: str  # the number before the bytes, which may also be a time stamp
    data: bytes
    group: int  # digits that stand together

    @property
    def label(self) -> str:
        """The prefix without its numbers. The later rows of a dump repeat it, or its start."""
        return shape(_OFFSET.sub("", self.prefix)).replace("0", "")

    @property
    def is_at_zero(self) -> bool:
        return len(self.offset) > 1 and not self.offset.strip("0")

    def is_followed_by(self, row: "DumpRow") -> bool:
        """Tells whether the offset of ``row`` is where this one ends, in hex, octal or decimal."""
        for base in (16, 8, 10):
            with suppress(ValueError):
                if int(row.offset, base) - int(self.offset, base) == len(self.data):
                    return True
        return False

    def is_closed_by(self, line: "LogLine") -> bool:
        """Tells whether the line is the bare offset with which hexdump and od end."""
        text = line.text.strip()
        return len(text) == len(self.offset) and bool(re.fullmatch(f"00{HEX}*", text))


class LogLine:
    """A line of free text, which may hold a packet, a row of a dump, or neither."""

    def __init__(self, number: int, text: str, in_base64: bool) -> None:
        self.number = number
        self.text = text
        self._in_base64 = in_base64

    @cached_property
    def spans(self) -> list[Span]:
        return spans_in(self.text, self._in_base64)

    @cached_property
    def known_row(self) -> DumpRow | None:
        """The line as the row of a known tool."""
        for pattern in () if self._in_base64 else DUMP_ROWS.values():
            if found := pattern.fullmatch(self.text):
                group = "words" if "words" in pattern.groupindex else "bytes"
                data = bytes.fromhex(found[group].replace("|", ""))
                if group == "words":
                    data = bytes(data[index ^ 1] for index in range(len(data)))
                offset = found.groupdict().get("offset") or ""
                digits = len(found[group].split()[0])
                return DumpRow(self, self.text[: found.start(group)], offset, data, digits)
        return None

    @cached_property
    def first_row(self) -> DumpRow | None:
        """The line as the first row of a dump, which is its longest run of bytes."""
        return self.known_row or self._best_row(lambda run: (_is_offset(run), -len(run.packet)))

    def row_after(self, last: DumpRow) -> DumpRow | None:
        """Reads the line as a later row, which starts in about the same column and is no wider."""
        if not self.first_row or len(self.first_row.data) > len(last.data):
            return None
        row = self.known_row or self._best_row(lambda run: abs(run.start - len(last.prefix)))
        return row if row and len(row.data) <= len(last.data) and row.group <= last.group else None

    def _best_row(self, key: Callable[[Span], Any]) -> DumpRow | None:
        if self._in_base64 or len(self.text) > _LONGEST_ROW:
            return None
        text = re.sub("   +", r"\g<0> ", self.text)  # such a gap parts the columns of a dump
        return next(filter(None, map(self._row, sorted(hex_runs(text), key=key))), None)

    def _row(self, run: Span) -> DumpRow | None:
        """Returns a run that stands free as a row, without a count or text that has joined it."""
        line = run.line
        words = list(HEX_DIGITS.finditer(line, run.start, run.end))
        for place, word in enumerate(words[1:], 1):
            is_apart = line.endswith("  ", 0, word.start())
            if is_apart and run.packet.lstrip().startswith(word[0].encode()):
                words = words[:place]  # the column of text begins like hex
                break
        if any(len(word[0]) == 2 and word[0].startswith("0") for word in words):
            words = [word for word in words if len(word[0]) > 1]  # the others are counts
        elif "," in line[run.start : run.end] and any(len(word[0]) == 1 for word in words):
            return None  # decimals
        prefix = line[: words[0].start()]
        stands_free = not _ATTACHED.search(prefix) and _ROW_END.match(line, words[-1].end())
        if not (run.is_whole and stands_free):
            return None
        offset = _OFFSET.search(prefix)
        digits = [word[0].zfill(2) for word in words]
        data = bytes.fromhex("".join(digits))
        return DumpRow(self, prefix, offset[1] if offset else "", data, len(digits[0]))


def _is_offset(run: Span) -> bool:
    return bool(_LIKE_OFFSET.match(run.line, run.start))
