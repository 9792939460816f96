"""Reading a text's data rows into columns, and finding the rows that are no samples."""

import re
from array import array
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import dropwhile, islice
from typing import NamedTuple

import numpy as np

from ..._base.arrays import Flags, Floats
from ..._base.errors import Error
from ..._base.text import counted, quoted
from ..recording import damaged
from .layout import TextLayout
from .rows import Row
from .shapes import MISFIT, Kind, Shape
from .tokens import STAMP, SUMMARY, has_digit, has_letter, is_hole, is_number, outline, values_of

_BLOCK_FIELDS = 2**14
_TAIL_ROWS = 12
_FITS: dict[Kind, Callable[[str], bool]] = {
    Kind.STAMP: lambda field: field[:1].isdigit() or (field[:1] != MISFIT and has_digit(field)),
    Kind.LABEL: lambda field: field[:1] != MISFIT,
    Kind.EMPTY: lambda field: not field,
}


class Column:
    """Its fields are kept in blocks of text, which take a tenth of the room of a list."""

    def __init__(self, name: str, kind: Kind, field: int, shape: Shape) -> None:
        self.name, self.kind, self.field, self.shape = name, kind, field, shape
        self.blocks: list[str] = []
        self._values = array("d")

    def read(self, fields: Sequence[str]) -> tuple[str, Floats]:
        """The text, and the values: NaN for a field that does not fit, 0 for one that is text."""
        text = "\n".join(fields)
        if self.kind is Kind.NUMBER:
            return text, values_of(fields, text)
        if self.kind not in _FITS:
            return text, np.empty(0)
        return text, np.where(list(map(_FITS[self.kind], fields)), 0, np.nan)

    def add(self, text: str, values: Floats) -> None:
        self.blocks.append(text)
        self._values.frombytes(values.tobytes())

    def as_numbers(self) -> None:
        """For a column that was not taken for numbers, but is chosen."""
        if self.kind is not Kind.NUMBER:
            self.kind, self._values = Kind.NUMBER, array("d")
            for block in self.blocks:
                self._values.frombytes(values_of(block.split("\n"), block).tobytes())

    @property
    def is_bare(self) -> bool:
        """Whether its fields are numbers and nothing else."""
        return self.kind is Kind.NUMBER and not self.shape.pattern

    @property
    def values(self) -> Floats:
        return np.frombuffer(self._values)

    def __iter__(self) -> Iterator[str]:
        for block in self.blocks:
            yield from block.split("\n")

    def __getitem__(self, row: int) -> str:
        for block in self.blocks:
            if row <= block.count("\n"):
                return block.split("\n")[row]
            row -= block.count("\n") + 1
        raise IndexError(row)


class Columns:
    def __init__(self, rows: Iterator[Row], layout: TextLayout) -> None:
        self.layout = layout
        parts = [(k, c, shape) for c, shape in enumerate(layout.shapes) for k in shape.kinds]
        self.columns = [Column(name, *part) for name, part in zip(layout.names, parts, strict=True)]
        self.count = 0
        self.repeats = array("I")  # lines that repeat the heading
        self.misfits = array("I")  # lines that could not be cut into the columns
        self.first_misfit = ""
        self.tail: deque[Row] = deque(maxlen=_TAIL_ROWS)
        self._lines: list[Sequence[int]] = []
        self._least = 1 + max(column.field for column in self.columns if column.kind is Kind.NUMBER)
        self._heading = {_key(fields) for _, fields, fault in layout.preamble if not fault}

        for row in layout.preamble:
            if row[2] and row[1] == [""]:  # unreadable, so it may have been data
                self._refuse(row)
        rows = dropwhile(lambda row: row[0] < layout.first_line, rows)
        width = len(layout.shapes)
        while block := list(islice(rows, max(_BLOCK_FIELDS // width, 256))):
            self.tail.extend(block[-_TAIL_ROWS:])
            self._add([r for r in block if (len(r[1]) == width and not r[2]) or self._mend(r)])

    def line_of(self, row: int) -> int:
        for lines in self._lines:
            if row < len(lines):
                return lines[row]
            row -= len(lines)
        raise IndexError(row)

    def _mend(self, row: Row) -> bool:
        """Gives a row the usual width, if it only lacks text or has empty fields to spare."""
        line, fields, fault = row
        width = len(self.layout.shapes)
        if not fault and _key(fields) in self._heading:
            self.repeats.append(line)
        elif fault or len(fields) < self._least or any(fields[width:]):
            self._refuse(row)
        else:
            fields[:] = [*fields, *[""] * width][:width]
            return True
        return False

    def _refuse(self, row: Row) -> None:
        line, fields, fault = row
        if not self.misfits:
            self.first_misfit = fault or self._wrong_width(fields)
        self.misfits.append(line)

    def _wrong_width(self, fields: list[str]) -> str:
        text = " ".join(fields).strip()
        words = set(re.findall(r"[^\W\d]{2,}", outline(STAMP.sub("", text.replace(" ", "|")))))
        known = " ".join(shape.words for shape in self.layout.shapes)
        has_prose = any(s.kinds == (Kind.TEXT,) and not s.words for s in self.layout.shapes)
        if any(word not in known for word in words) and not (has_prose and has_digit(text)):
            return f"{quoted(text)} is text among the data."
        cause = " Is the file cut off?" if len(fields) < self.layout.width else ""
        return f"{counted(len(fields), 'field')}, where {self.layout.width} are due.{cause}"

    def _add(self, rows: list[Row]) -> None:
        if not rows:
            return
        lines, fields, _ = zip(*rows, strict=True)
        cuts = map(Shape.cut, self.layout.shapes, zip(*fields, strict=True))
        parts = (part for cut in cuts for part in cut)
        read = [column.read(part) for column, part in zip(self.columns, parts, strict=True)]
        odd = np.isnan([values for _, values in read if len(values)]).any(axis=0)
        if self._heading and odd.any():
            repeats = {lines[n] for n in np.flatnonzero(odd) if _key(fields[n]) in self._heading}
            if repeats:
                self.repeats.extend(repeats)
                return self._add([row for row in rows if row[0] not in repeats])
        for column, (text, values) in zip(self.columns, read, strict=True):
            column.add(text, values)
        in_order = lines[-1] - lines[0] == len(lines) - 1
        self._lines.append(range(lines[0], lines[-1] + 1) if in_order else array("I", lines))
        self.count += len(rows)


def _key(fields: list[str]) -> str:
    """A line of the heading comes again with the same words, but perhaps another date."""
    text = "|".join(fields).rstrip("|")
    words = outline(text)
    return words if has_letter(words) else text


class Verdict(NamedTuple):
    kept: Flags  # for each row
    left_out: list[str]
    salvaged: bool
    doubts: list[str]


def judge_rows(
    table: Columns,
    coded: list[Column],
    clocks: list[Column],
    source: str,
    salvage: bool,
    ends: bool,
) -> Verdict:
    """``ends`` tells whether the last line has its line end."""
    clocks = [column for column in clocks if column.kind in (Kind.NUMBER, Kind.STAMP)]
    summary = _summary(table, clocks)
    if not summary and _is_bare_summary(table, coded, clocks):
        summary = [table.line_of(table.count - 1)]
    end = table.count
    while summary and end and table.line_of(end - 1) >= summary[0]:
        end -= 1
    kept = np.ones(table.count, bool)
    kept[end:] = False
    misfits = [line for line in table.misfits if not summary or line < summary[0]]
    causes = [(misfits[0], table.first_misfit)] if misfits else []
    labels = [column for column in table.columns if column.kind is Kind.LABEL]
    for column in dict.fromkeys([*coded, *clocks, *labels]):
        bad = np.isnan(column.values[:end])
        if column not in coded and bad.any():  # not every row need give the time
            bad &= ~np.fromiter(map(is_hole, column), bool, end)
        if bad.any():
            row = int(bad.argmax())
            causes.append((table.line_of(row), _cause(table, column, row)))
            kept[:end] &= ~bad

    doubts = []
    if not ends and not summary and kept[-1:].any() and _is_shortened(table, coded):
        line, cause = table.line_of(end - 1), "the file seems cut off within its last number."
        if salvage:
            kept[-1] = False
            causes.append((line, cause))
        else:
            doubts.append(f"{source}, line {line}: {cause} --salvage leaves that line out.")

    notes = []
    if table.repeats:
        notes.append(f"{_lines(sorted(table.repeats), len(table.repeats))}: the heading again")
    if summary:
        notes.append(f"{_lines(summary, len(summary))}: a summary below the data")
    if causes:
        line, cause = min(causes, key=lambda own: own[0])
        if not kept.any():
            raise Error(f"{source}, line {line}: {cause}")
        if not salvage:
            raise damaged(f"{source}, line {line}: {cause}")
        rows = np.flatnonzero(~kept[:end])
        lines = sorted([*misfits[:5], *map(table.line_of, rows[:5])])
        count, total = len(misfits) + len(rows), len(misfits) + end
        first = cause.partition(". ")[0].rstrip(".")
        notes.append(f"{_lines(lines, count)} of {total:,}, as damaged. Line {line}: {first}")
    return Verdict(kept, notes, bool(causes), doubts)


def _lines(first: Iterable[int], count: int) -> str:
    shown = ", ".join(map(str, islice(first, 5))) + ", ..." * (count > 5)
    return f"{counted(count, 'line')} ({shown})"


def _cause(table: Columns, column: Column, row: int) -> str:
    field = column[row]
    if field.startswith(MISFIT):
        return f"{quoted(field[1:])} lacks the shape that the other lines have."
    name = f"column {quoted(column.name or str(table.columns.index(column)))}"
    if is_hole(field):
        return f"{name} has a hole{f' ({quoted(field)})' * bool(field)}."
    kind = "time" if column.kind is Kind.STAMP else "number"
    return f"{name} has {quoted(field)}, which is not a {kind}."


def _summary(table: Columns, clocks: list[Column]) -> list[int]:
    """The last lines, if they have a word such as Total, or any word for their time."""
    lines: list[int] = []
    for line, fields, fault in list(table.tail)[:0:-1]:
        word = next(filter(None, fields), "")
        times = [f for clock in clocks for f in fields[clock.field : clock.field + 1]]
        is_timeless = bool(times) and all(has_letter(t) and not has_digit(t) for t in times)
        is_timeless = is_timeless and any(map(is_number, fields)) and not any(map(is_hole, times))
        # In a column of words, "max" may be one like any other.
        is_summary = SUMMARY.match(word) and not _is_usual(word, table, fields.index(word))
        if fault or line in table.repeats or not (is_timeless or is_summary):
            break
        lines.insert(0, line)
    return lines


def _is_bare_summary(table: Columns, coded: list[Column], clocks: list[Column]) -> bool:
    """Whether the last row has no time, and has a column's sum or mean."""
    if table.count < 3 or not clocks or any(clock[table.count - 1] for clock in clocks):
        return False
    with np.errstate(all="ignore"):
        return any(
            np.isclose([own[:-1].sum(), own[:-1].mean()], own[-1], rtol=1e-3).any()
            and own.std() > 0
            for own in (column.values for column in coded)
        )


def _is_usual(word: str, table: Columns, field: int) -> bool:
    for column in table.columns:
        if column.field == field:
            if column.shape.pattern:
                return SUMMARY.match(column.shape.words) is not None
            count = sum(block.count(word) for block in column.blocks)
            return count > 1 or SUMMARY.match(column[0]) is not None
    return False


def _is_shortened(table: Columns, coded: list[Column]) -> bool:
    """Whether the last number has fewer digits, or fewer decimals, than all before it."""
    column = table.columns[-1]
    if (
        column not in coded
        or table.count < 8
        or table.line_of(table.count - 1) != table.tail[-1][0]
    ):
        return False
    *others, last = "\n".join(column.blocks[-2:]).replace(",", ".").split("\n")
    decimals = {len(field.partition(".")[2]) for field in others}
    if decimals != {0}:
        return len(decimals) == 1 and len(last.partition(".")[2]) < min(decimals)
    return len(last.lstrip("-")) < min(len(field.lstrip("-")) for field in others)
