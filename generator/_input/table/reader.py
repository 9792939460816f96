"""Reading a text as a table: the layout is learnt from the first lines, and holds for the rest."""

import re
from array import array
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from ..._base.errors import Error
from ..._base.limits import MAX_CSV_LINE
from .cells import MISFIT, has_digit, has_letter, is_hole, skeleton
from .columns import Column, Table
from .dialects import DIALECTS, side_panel
from .heading import Head, Heading, bare, column_names, plain_heading
from .rows import (
    HEAD_LINES,
    Fields,
    Row,
    fault_of,
    fields_of,
    head_of,
    pieces_of,
    rows_of,
    tidied,
    usual_start,
    with_joined_frames,
)
from .separator import find_separator, named_separator
from .shapes import Kind, Shape, labels_of, numeric_fields, shapes_of

_HEAD_FIELDS = 2**15  # from which the layout is learnt, if the rows are wide
_TAIL_ROWS = 12
_REMARK = re.compile(r"(?i)(comment|note|remark|annotation|event|marker)s?")


class TableReader:
    """Knows a text's layout, and so its columns, before `read` does the long part of the work."""

    def __init__(
        self,
        text: str,
        source: str,
        separator: str | None = None,
        *,
        na_words: Sequence[str] = (),
        is_header: Callable[[Fields], bool] | None = None,
        has_fractions: bool = True,
    ) -> None:
        """Learns the layout.

        ``na_words`` are further words for a hole. ``is_header`` knows a header in the first line,
        even if it looks like numbers or a comment. Without ``has_fractions``, 1,0 is two numbers.
        """
        has_line_end = text.endswith("\n")
        top = text[:MAX_CSV_LINE].partition("\n")[0]
        names = fields_of(top, ",")
        if not separator and is_header and len(names) > 1 and is_header(names):
            separator = ","
        self._text, separator = _prepared(text, source, separator, na_words, has_fractions)
        rows = self._head_rows(separator)
        names = [name.strip() for name in fields_of(top, separator)]
        top_is_header = bool(is_header and is_header(names) and rows and rows[-1][0] > 1)
        if top_is_header:
            rows = [(1, names), *(row for row in rows if row[0] > 1)]
        head = Head([fields for _, fields in rows], [], separator, self._text[: 2**16])
        head, heading = _layout(head, top_is_header, source)

        preamble = rows[: heading.first]
        self._first_line = rows[heading.first][0] if heading.first < len(rows) else 0
        self._heading_keys = {_heading_key(fields) for _, fields in preamble}
        self._heading_words = {fields[0] for _, fields in preamble if has_letter(fields[0])}
        self._has_events = heading.has_events
        self._least_width = head.numeric[-1] + 1
        width = len(head.shapes)
        head, heading = _with_spare_fields(head, heading)
        self._shapes = head.shapes
        columns, doubt = _columns(head, heading)
        is_unread = _has_unread_numbers(head, heading)
        self.table = Table(
            source, columns, separator, width, preamble, is_unread, doubt, has_line_end
        )

    def _head_rows(self, separator: str) -> list[Row]:
        rows: list[Row] = []
        for piece in pieces_of(self._text):
            rows += rows_of(piece, separator)
            if len(rows) >= HEAD_LINES or sum(len(fields) for _, fields in rows) > 4 * _HEAD_FIELDS:
                break
        return rows[:HEAD_LINES]

    def read(self) -> Table:
        """Reads all rows into the columns."""
        table = self.table
        for row in table.preamble:
            if row[1][0].startswith(MISFIT) and "quote" not in row[1][0]:  # it may have been data
                self._note_misfit(row)
        for piece in pieces_of(self._text):
            rows = rows_of(piece, table.separator)
            if piece[0][0] < self._first_line:
                rows = [row for row in rows if row[0] >= self._first_line]
            table.tail = (table.tail + rows[-_TAIL_ROWS:])[-_TAIL_ROWS:]
            width = len(self._shapes)
            self._add([row for row in rows if len(row[1]) == width or self._mend(row)])
        return table

    def _mend(self, row: Row) -> bool:
        """Pads or trims a row that lacks only fields of text, or has only empty ones to spare."""
        _, fields = row
        width = len(self._shapes)
        if self._pass_over(row):
            return False
        if len(fields) < self._least_width or any(fields[width:]):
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
            self.table.repeats.append(line)
        elif self._has_events and self._is_event(fields):
            self.table.events.append(line)
        else:
            return False
        return True

    def _is_event(self, fields: Fields) -> bool:
        readings = [fields[n] for n in numeric_fields(self._shapes) if 0 < n < len(fields)]
        return not any(readings) and any(field.isalpha() for field in fields[self._least_width :])

    def _note_misfit(self, row: Row) -> None:
        self.table.misfits.append(row[0])
        self.table.first_misfit = min(self.table.first_misfit or row, row)

    def _add(self, rows: list[Row]) -> None:
        if not rows:
            return
        table = self.table
        lines, fields = zip(*rows, strict=True)
        cuts = map(Shape.cut, self._shapes, zip(*fields, strict=True))
        blocks = list(map(Column.parse, table.columns, chain.from_iterable(cuts)))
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


def _prepared(
    text: str, source: str, separator: str | None, na_words: Sequence[str], has_fractions: bool
) -> tuple[str, str]:
    """Gives the text with a line for each row, and its separator."""
    text = tidied(text)
    for word in na_words:
        if not is_hole(word):
            text = re.sub(rf"(?<![\w.]){re.escape(word)}(?![\w.])", "nan", text)
    lines = head_of(text)
    readable = [line for line in lines if not fault_of(line[1])]
    if lines and 3 * len(readable) <= 2 * len(lines):
        number, line = next(line for line in lines if fault_of(line[1]))
        raise Error(f"{source}, line {number}: {fault_of(line)}")
    joined = with_joined_frames(text, readable)
    if separator:
        return joined or text, named_separator(separator)
    if stated := re.match(r'"?sep=([^"\0\n])', text):  # as Excel reads it
        return joined or text, stated[1]
    return joined or text, "\t" if joined else find_separator(readable, source, has_fractions)


def _layout(head: Head, top_is_header: bool, source: str) -> tuple[Head, Heading]:
    """Learns the shapes of the fields, and then the heading: a known tool's, or a plain one."""
    body = _body(head.rows[1:] if top_is_header else head.rows)
    head = replace(head, shapes=_shapes(body, []))
    if not head.numeric:
        raise Error(f"{source} has no column of numbers.")

    def heading_of(head: Head) -> Heading:
        if known := next(filter(None, (dialect(head) for dialect in DIALECTS)), None):
            return known
        plain = plain_heading(head)
        if top_is_header and len(head.rows[0]) > head.numeric[-1]:
            return replace(plain, first=max(plain.first, 1), names=head.rows[0])
        return plain

    heading = heading_of(head)
    # The header can show that a field such as "run 7" holds no reading after all.
    if heading.names and any(shape.pattern for shape in head.shapes):
        named = replace(head, shapes=_shapes(body, heading.names))
        if named.numeric:
            head, heading = named, heading_of(named)
    if _names_itself(head.shapes) and not top_is_header:
        heading = replace(heading, names=[], units=[])  # so that was a title
    return head, heading


def _names_itself(shapes: list[Shape]) -> bool:
    """Whether every number has a label."""
    kinds = (kind for shape in shapes for kind in shape.kinds)
    labels = zip(labels_of(shapes), kinds, strict=True)
    return all(label for label, kind in labels if kind is Kind.NUMBER)


def _shapes(body: list[Fields], names: Fields) -> list[Shape]:
    shapes = shapes_of(body, list(map(bare, names)))
    for n in side_panel(body, len(shapes)):
        shapes[n] = Shape((Kind.EMPTY,))
    return shapes


def _body(rows: list[Fields]) -> list[Fields]:
    """Picks the rows to learn the shapes from: those of the usual width, past any preamble."""
    rows = [row for row in rows if has_digit("".join(row)) and MISFIT not in row[0]]
    if not rows:
        return []
    start = usual_start(["\0".join(row) for row in rows])
    widths = Counter(map(len, rows[max(start, len(rows) // 4) :]))
    width = max(widths, key=lambda count: (widths[count], count))
    # Earlier rows count too. If the data opens with a number, they end at one that has a word.
    if has_letter(skeleton(rows[start][0])) or rows[start][:2] == ["", ""]:
        start = 0
    while start and not has_letter(skeleton(rows[start - 1][0])):
        start -= 1
    body = [row for row in rows[start:] if len(row) == width]
    # A header may have digits too, but within its words.
    with_numbers = [row for row in body if re.search(r"\b[0-9]", " ".join(row))]
    return with_numbers if 2 * len(with_numbers) >= len(body) else body


def _with_spare_fields(head: Head, heading: Heading) -> tuple[Head, Heading]:
    """Makes room for what few rows have: a side panel, or a remark that the header names."""
    width = len(head.shapes)
    panel = side_panel(head.rows[heading.first :], width)
    spare = max(panel, default=0) + 1 - width
    if _REMARK.fullmatch("".join(heading.names[width:])):
        spare = max(spare, 1)
    set_aside = {**heading.set_aside, **dict.fromkeys(panel, "settings beside the data")}
    shapes = head.shapes + [Shape((Kind.EMPTY,))] * spare
    return replace(head, shapes=shapes), replace(heading, set_aside=set_aside)


def _columns(head: Head, heading: Heading) -> tuple[list[Column], str]:
    """Makes the empty columns, and gives any doubt about their names."""
    parts = [(kind, n, shape) for n, shape in enumerate(head.shapes) for kind in shape.kinds]
    names, doubt = column_names(head, heading)
    labels = labels_of(head.shapes)
    if _names_itself(head.shapes) and not heading.names:
        names, doubt = labels, ""
    columns = []
    for number, (kind, n, shape) in enumerate(parts):
        unit = bare("".join(heading.units[n : n + 1])).strip("- ") if len(shape.kinds) == 1 else ""
        unit = re.sub(r"^[(\[](.*)[)\]]$", r"\1", shape.unit or unit)[:32]
        name = names[number] or labels[number]
        columns.append(Column(number, name, unit, kind, n, shape, heading.set_aside.get(n, "")))
    return columns, doubt


def _has_unread_numbers(head: Head, heading: Heading) -> bool:
    """Whether a line between the header, or else the top, and the data has a number."""
    names = set(filter(None, heading.names))
    for row in reversed(head.rows[: heading.first]):
        if names and names <= set(row):
            break
        is_units = head.is_words(row) and head.is_units(row)
        if not is_units and "0" in skeleton(" ".join(row[: len(heading.units) or None])):
            return True
    return False


def _heading_key(fields: Fields) -> str:
    """Gives the key by which a repeated heading line is recognised, even with another date."""
    text = "|".join(fields).rstrip("|")
    words = skeleton(text)
    return words if has_letter(words) else text
