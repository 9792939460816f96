"""Reading a text's data rows into columns, and finding the rows that hold no samples."""

import re
from array import array
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from itertools import dropwhile, islice
from typing import NamedTuple

import numpy as np

from ..._base.arrays import Flags, Floats
from ..._base.errors import Error
from ..._base.text import counted, quoted
from ..channels import Selection
from ..clocks import is_named_time
from ..recording import damaged
from .layout import TextLayout
from .rows import Cells, Row
from .shapes import MISFIT, Kind, Shape
from .tokens import STAMP, has_digit, has_letter, is_hole, is_number, outline, values_of

_BLOCK_FIELDS = 2**14
_TAIL_ROWS = 12
_LINES_SHOWN = 5
_FITS: dict[Kind, Callable[[str], bool]] = {
    Kind.STAMP: lambda field: field[:1].isdigit() or (field[:1] != MISFIT and has_digit(field)),
    Kind.LABEL: lambda field: field[:1] != MISFIT,
    Kind.EMPTY: lambda field: not field,
}
_SUMMARY = re.compile(
    r"(?i)(grand )?(total\w*|sum|summe|somme|suma|gesamt\w*|mean|average|avg|mittelwert|moyenne|"
    r"median?|min|max|minimum|maximum|st\.? ?d\w*|count)\b"
)


class Column:
    """One column of a table. Its fields are kept in blocks of text, a tenth the size of a list."""

    def __init__(self, name: str, kind: Kind, field: int, shape: Shape) -> None:
        self.name = name
        self.kind = kind
        self.field = field  # the position in a row of the field that holds this column
        self.shape = shape
        self.blocks: list[str] = []
        self._values = array("d")

    def read(self, fields: Sequence[str]) -> tuple[str, Floats]:
        """Gives a block and its values: NaN for a field that does not fit, 0 for fitting text."""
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
        """Parses the column as numbers, since the user chose it although it was taken for text."""
        if self.kind is not Kind.NUMBER:
            self.kind = Kind.NUMBER
            self._values = array("d")
            for block in self.blocks:
                self._values.frombytes(values_of(block.split("\n"), block).tobytes())

    @property
    def is_bare(self) -> bool:
        """Whether its fields are numbers and nothing else."""
        return self.kind is Kind.NUMBER and not self.shape.pattern

    @property
    def is_prose(self) -> bool:
        """Whether it holds free text, and not the time."""
        return self.kind in (Kind.TEXT, Kind.EMPTY) and not is_named_time(self.name)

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


class TextTable:
    """The columns of a text, and the lines that did not go into them."""

    def __init__(self, rows: Iterator[Row], layout: TextLayout, has_line_end: bool) -> None:
        self.layout = layout
        self.has_line_end = has_line_end  # after the last line
        parts = [(kind, c, shape) for c, shape in enumerate(layout.shapes) for kind in shape.kinds]
        self.columns = [Column(name, *part) for name, part in zip(layout.names, parts, strict=True)]
        self.count = 0  # of rows
        self.repeats = array("I")  # lines that repeat the heading
        self.misfits = array("I")  # lines that could not be cut into the columns
        self.first_misfit = ""  # what is wrong with the first of those
        self.tail: deque[Row] = deque(maxlen=_TAIL_ROWS)
        self._lines: list[Sequence[int]] = []  # of each block's rows
        self._least_width = 1 + max(c.field for c in self.columns if c.kind is Kind.NUMBER)
        self._heading = {_heading_key(row.fields) for row in layout.preamble if not row.fault}

        for row in layout.preamble:
            if row.fault and row.fields == [""]:  # unreadable, so it may have been data
                self._refuse(row)
        rows = dropwhile(lambda row: row.line < layout.first_line, rows)
        width = len(layout.shapes)
        while block := list(islice(rows, max(_BLOCK_FIELDS // width, 256))):
            self.tail.extend(block[-_TAIL_ROWS:])
            self._add(
                [r for r in block if (len(r.fields) == width and not r.fault) or self._mend(r)]
            )

    def line_of(self, row: int) -> int:
        for lines in self._lines:
            if row < len(lines):
                return lines[row]
            row -= len(lines)
        raise IndexError(row)

    def _mend(self, row: Row) -> bool:
        """Pads or trims a row to the usual width, and tells whether it can be used.

        It can if it lacks only fields of text, or has only empty fields to spare.
        """
        width = len(self.layout.shapes)
        if not row.fault and _heading_key(row.fields) in self._heading:
            self.repeats.append(row.line)
            return False
        if row.fault or len(row.fields) < self._least_width or any(row.fields[width:]):
            self._refuse(row)
            return False
        row.fields[:] = [*row.fields, *[""] * width][:width]
        return True

    def _refuse(self, row: Row) -> None:
        if not self.misfits:
            self.first_misfit = row.fault or self._wrong_width(row.fields)
        self.misfits.append(row.line)

    def _wrong_width(self, fields: Cells) -> str:
        shapes = self.layout.shapes
        text = " ".join(fields).strip()
        words = set(re.findall(r"[^\W\d]{2,}", outline(STAMP.sub("", text.replace(" ", "|")))))
        known_words = " ".join(shape.words for shape in shapes)
        has_prose = any(shape.kinds == (Kind.TEXT,) and not shape.words for shape in shapes)
        if any(word not in known_words for word in words) and not (has_prose and has_digit(text)):
            return f"{quoted(text)} is text among the data."
        question = " Is the file cut off?" if len(fields) < self.layout.width else ""
        return f"{counted(len(fields), 'field')}, where {self.layout.width} are due.{question}"

    def _add(self, rows: list[Row]) -> None:
        if not rows:
            return
        lines, fields, _ = zip(*rows, strict=True)
        cuts = map(Shape.cut, self.layout.shapes, zip(*fields, strict=True))
        parts = (part for cut in cuts for part in cut)
        read = [column.read(part) for column, part in zip(self.columns, parts, strict=True)]
        odd = np.flatnonzero(np.isnan([values for _, values in read if len(values)]).any(axis=0))
        repeats = {lines[n] for n in odd if _heading_key(fields[n]) in self._heading}
        if repeats:
            self.repeats.extend(repeats)
            self._add([row for row in rows if row.line not in repeats])
            return
        for column, (text, values) in zip(self.columns, read, strict=True):
            column.add(text, values)
        in_order = lines[-1] - lines[0] == len(lines) - 1
        self._lines.append(range(lines[0], lines[-1] + 1) if in_order else array("I", lines))
        self.count += len(rows)


def _heading_key(fields: Cells) -> str:
    """Gives the key by which a repeated heading line is recognized, even with another date."""
    text = "|".join(fields).rstrip("|")
    words = outline(text)
    return words if has_letter(words) else text


class SampleRows(NamedTuple):
    """Which rows of a table are samples, and what to report of the others."""

    kept: Flags  # for each row
    end: int  # the row at which a summary begins
    left_out: list[str]
    salvaged: bool
    warnings: list[str]


def sample_rows(
    table: TextTable,
    wanted: Flags,
    coded: list[Column],
    clocks: list[Column],
    source: str,
    salvage: bool,
    selection: Selection,
) -> SampleRows:
    """Leaves a summary out of the ``wanted`` rows, and refuses or leaves out what is damaged."""
    clocks = [column for column in clocks if column.kind in (Kind.NUMBER, Kind.STAMP)]
    summary = _summary_lines(table, coded, clocks)
    end = table.count
    while summary and end and table.line_of(end - 1) >= summary[0]:
        end -= 1
    wanted = wanted & (np.arange(table.count) < end)

    kept = wanted.copy()
    misfits = [line for line in table.misfits if not summary or line < summary[0]]
    faults = [(misfits[0], table.first_misfit)] if misfits else []
    labels = [column for column in table.columns if column.kind is Kind.LABEL]
    for column in dict.fromkeys([*coded, *clocks, *labels]):
        if column in coded:
            column.values[np.isin(column.values, selection.na_numbers())] = np.nan
        bad = wanted & np.isnan(column.values)
        if (selection.holes or column not in coded) and bad.any():
            holes = (is_hole(f) or is_number(f) or f in selection.na_values for f in column)
            bad &= ~np.fromiter(holes, bool, table.count)
        if bad.any():
            row = int(bad.argmax())
            faults.append((table.line_of(row), _fault(table, column, row)))
            kept &= ~bad

    warnings = []
    if not table.has_line_end and not summary and kept[-1:].any() and _is_shortened(table, coded):
        line = table.line_of(end - 1)
        fault = "the file seems cut off within its last number."
        if salvage:
            kept[-1] = False
            faults.append((line, fault))
        else:
            warnings.append(f"{source}, line {line}: {fault} --salvage leaves that line out.")

    notes = []
    if table.repeats:
        notes.append(f"{_listed(sorted(table.repeats), len(table.repeats))}: the heading again")
    if summary:
        notes.append(f"{_listed(summary, len(summary))}: a summary below the data")
    if faults:
        line, fault = min(faults, key=lambda found: found[0])
        if not kept.any():
            raise Error(f"{source}, line {line}: {fault}")
        if not salvage:
            raise damaged(f"{source}, line {line}: {fault}")
        rows = np.flatnonzero(wanted & ~kept)
        lines = sorted([*misfits[:_LINES_SHOWN], *map(table.line_of, rows[:_LINES_SHOWN])])
        listed = _listed(lines, len(misfits) + len(rows))
        cause = fault.partition(". ")[0].rstrip(".")
        notes.append(f"{listed} of {len(misfits) + end:,}, as damaged. Line {line}: {cause}")
    return SampleRows(kept, end, notes, bool(faults), warnings)


def _listed(lines: list[int], count: int) -> str:
    shown = ", ".join(map(str, lines[:_LINES_SHOWN]))
    if count > _LINES_SHOWN:
        shown += ", ..."
    return f"{counted(count, 'line')} ({shown})"


def _fault(table: TextTable, column: Column, row: int) -> str:
    field = column[row]
    if field.startswith(MISFIT):
        return f"{quoted(field[1:])} lacks the shape that the other lines have."
    name = f"column {quoted(column.name or str(table.columns.index(column)))}"
    if not field:
        return f"{name} has a hole."
    if is_hole(field):
        return f"{name} has a hole ({quoted(field)})."
    kind = "time" if column.kind is Kind.STAMP else "number"
    return f"{name} has {quoted(field)}, which is not a {kind}."


def _summary_lines(table: TextTable, coded: list[Column], clocks: list[Column]) -> list[int]:
    """Finds summary lines at the end: with a word such as Total, a word as their time, or a sum."""
    lines: list[int] = []
    for line, fields, fault in list(table.tail)[:0:-1]:
        word = next(filter(None, fields), "")
        times = [fields[clock.field] for clock in clocks if clock.field < len(fields)]
        are_words = all(has_letter(t) and not has_digit(t) and not is_hole(t) for t in times)
        has_word_for_time = bool(times) and are_words and any(map(is_number, fields))
        is_named = _SUMMARY.match(word) and not _is_usual(word, table, fields.index(word))
        if fault or line in table.repeats or not (has_word_for_time or is_named):
            break
        lines.insert(0, line)
    if not lines and _ends_in_a_sum(table, coded, clocks):
        return [table.line_of(table.count - 1)]
    return lines


def _is_usual(word: str, table: TextTable, field: int) -> bool:
    """Whether a word such as "max" is ordinary content of its column, and not a summary."""
    for column in table.columns:
        if column.field == field:
            if column.shape.pattern:
                return _SUMMARY.match(column.shape.words) is not None
            count = sum(block.count(word) for block in column.blocks)
            return count > 1 or _SUMMARY.match(column[0]) is not None
    return False


def _ends_in_a_sum(table: TextTable, coded: list[Column], clocks: list[Column]) -> bool:
    """Whether the last row has no time, and has a column's sum or mean."""
    if table.count < 3 or not clocks or any(clock[table.count - 1] for clock in clocks):
        return False
    with np.errstate(all="ignore"):
        for column in coded:
            above, last = column.values[:-1], column.values[-1]
            is_total = np.isclose([above.sum(), above.mean()], last, rtol=1e-3).any()
            if is_total and column.values.std() > 0:
                return True
    return False


def _is_shortened(table: TextTable, coded: list[Column]) -> bool:
    """Whether the last number has fewer digits, or fewer decimals, than all before it."""
    column = table.columns[-1]
    if column not in coded or table.count < 8:
        return False
    if table.line_of(table.count - 1) != table.tail[-1].line:
        return False
    *others, last = "\n".join(column.blocks[-2:]).replace(",", ".").split("\n")
    decimals = {len(field.partition(".")[2]) for field in others}
    if decimals != {0}:
        return len(decimals) == 1 and len(last.partition(".")[2]) < min(decimals)
    return len(last.lstrip("-")) < min(len(field.lstrip("-")) for field in others)
