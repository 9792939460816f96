"""Reading all rows of a text into the columns of its layout."""

from array import array
from itertools import chain

import numpy as np

from .cells import MISFIT, has_letter, skeleton
from .columns import TextColumn, TextTable
from .layout import TextLayout
from .rows import OPEN_QUOTE, Fields, Row, pieces_of, rows_of
from .shapes import Kind, Shape, numeric_fields

_TAIL_ROWS = 12


def read_table(layout: TextLayout) -> TextTable:
    """Fills the layout's table, and notes the lines that do not go into it."""
    table = layout.table
    sorter = _RowSorter(layout)
    for piece in pieces_of(layout.text):
        rows = [row for row in rows_of(piece, table.separator) if row[0] >= layout.first_line]
        table.tail = (table.tail + rows[-_TAIL_ROWS:])[-_TAIL_ROWS:]
        sorter.put(rows)
    return table


class _RowSorter:
    """Sorts rows into the table's columns, or else into its lists of other lines."""

    def __init__(self, layout: TextLayout) -> None:
        self._table = layout.table
        self._shapes = layout.shapes
        self._numeric = numeric_fields(layout.shapes)
        self._has_events = layout.has_events
        preamble = layout.table.preamble
        self._heading_keys = {_heading_key(fields) for _, fields in preamble}
        self._heading_words = {fields[0] for _, fields in preamble if has_letter(fields[0])}
        for row in preamble:
            # An unreadable line may have been data, but a title may well have a stray quote.
            if row[1][0].startswith(MISFIT) and row[1] != OPEN_QUOTE:
                self._note_misfit(row)

    def put(self, rows: list[Row]) -> None:
        width = len(self._shapes)
        self._add([row for row in rows if len(row[1]) == width or self._mend(row)])

    def _mend(self, row: Row) -> bool:
        """Pads or trims a row that lacks only fields of text, or has only empty ones to spare."""
        _, fields = row
        width = len(self._shapes)
        if self._pass_over(row):
            return False
        if len(fields) <= self._numeric[-1] or any(fields[width:]):
            self._note_misfit(row)
            return False
        fields[:] = [*fields, *[""] * width][:width]
        return True

    def _pass_over(self, row: Row) -> bool:
        """Notes a row that is unreadable, repeats the heading or tells of an event."""
        line, fields = row
        if fields[0].startswith(MISFIT):
            self._note_misfit(row)
        elif _heading_key(fields) in self._heading_keys:
            self._table.repeats.append(line)
        elif self._has_events and self._is_event(fields):
            self._table.events.append(line)
        else:
            return False
        return True

    def _is_event(self, fields: Fields) -> bool:
        readings = [fields[n] for n in self._numeric if 0 < n < len(fields)]
        return not any(readings) and any(
            field.isalpha() for field in fields[self._numeric[-1] + 1 :]
        )

    def _note_misfit(self, row: Row) -> None:
        self._table.misfits.append(row[0])
        self._table.first_misfit = min(self._table.first_misfit or row, row)

    def _add(self, rows: list[Row]) -> None:
        if not rows:
            return
        table = self._table
        lines, fields = zip(*rows, strict=True)
        cuts = map(Shape.cut, self._shapes, zip(*fields, strict=True))
        blocks = list(map(TextColumn.parse, table.columns, chain.from_iterable(cuts)))
        # Only a row that lacks a number, or opens as a line of the heading, needs a closer look.
        is_odd = np.isnan([values for _, values in blocks if len(values)]).any(axis=0)
        if self._shapes[0].kinds in ((Kind.EMPTY,), (Kind.STAMP,)):
            is_odd |= np.array([row[0] in self._heading_words for row in fields])
        passed = {n for n in np.flatnonzero(is_odd) if self._pass_over(rows[n])}
        if passed:
            self._add([row for n, row in enumerate(rows) if n not in passed])
            return
        for column, block in zip(table.columns, blocks, strict=True):
            column.append(*block)
        is_run = lines[-1] - lines[0] == len(lines) - 1
        table.line_blocks.append(range(lines[0], lines[-1] + 1) if is_run else array("I", lines))
        table.count += len(rows)


def _heading_key(fields: Fields) -> str:
    """Gives the key by which a repeated heading line is recognised, even with another date."""
    text = "|".join(fields).rstrip("|")
    words = skeleton(text)
    return words if has_letter(words) else text
