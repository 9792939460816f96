"""Reading a text's data rows into columns, and noting the rows that do not fit."""

import re
from array import array
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from itertools import dropwhile, islice

import numpy as np

from ..._base.arrays import Floats
from ..._base.text import counted, quoted
from ..numbers import STAMP, has_digit, has_letter, outline, values_of
from .layout import TextLayout
from .rows import Row
from .shapes import MISFIT, Kind, Shape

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
