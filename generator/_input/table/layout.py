"""Learning a table's layout from its first lines: the separator, the shapes and the heading."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import takewhile
from typing import NamedTuple

from ..._base.errors import Error
from ..._base.limits import MAX_CSV_LINE
from .cells import MISFIT, has_digit, has_letter, is_hole, skeleton
from .columns import TextColumn, TextTable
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
from .shapes import Kind, Shape, labels_of, shapes_of

_OPENING = 2**16  # characters that a dialect sees as they were written
_REMARK = re.compile(r"(?i)(comment|note|remark|annotation|event|marker)s?")


class TextLayout(NamedTuple):
    """A table whose columns are still empty, and how to fill them."""

    table: TextTable
    text: str  # tidied, with a line for each row
    first_line: int  # of the data
    shapes: list[Shape]  # of each field
    has_events: bool


def find_layout(
    text: str,
    source: str,
    separator: str | None = None,
    *,
    na_words: Sequence[str] = (),
    is_header: Callable[[Fields], bool] = lambda _: False,
    has_fractions: bool = True,
) -> TextLayout:
    """Learns the layout of a text.

    ``na_words`` are further words for a hole. ``is_header`` knows a header in the first line, even
    if it looks like numbers or a comment. Without ``has_fractions``, 1,0 is two numbers.
    """
    has_line_end = text.endswith("\n")
    top = text[:MAX_CSV_LINE].partition("\n")[0]
    between_commas = fields_of(top, ",")
    if not separator and len(between_commas) > 1 and is_header(between_commas):
        separator = ","
    text, separator = _prepared(text, source, separator, na_words, has_fractions)

    rows = _first_rows(text, separator)
    names = [name.strip() for name in fields_of(top, separator)]
    below_top = [row for row in rows if row[0] > 1]
    top_is_header = bool(below_top) and is_header(names)
    if top_is_header:
        rows = [(1, names), *below_top]
    head, heading = _shapes_and_heading(
        Head([fields for _, fields in rows], [], separator, text[:_OPENING]), top_is_header, source
    )
    if heading.first >= len(rows):
        raise Error(f"{source} holds no samples.")

    width = len(head.shapes)
    head, heading = _with_spare_fields(head, heading)
    columns, doubt = _columns(head, heading)
    preamble, is_unread = rows[: heading.first], _has_unread_numbers(head, heading)
    table = TextTable(source, columns, separator, width, preamble, is_unread, doubt, has_line_end)
    return TextLayout(table, text, rows[heading.first][0], head.shapes, heading.has_events)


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


def _first_rows(text: str, separator: str) -> list[Row]:
    """Cuts the lines of the head into rows."""
    last, _ = (head_of(text) or [(0, "")])[-1]
    pieces = takewhile(lambda piece: piece[0][0] <= last, pieces_of(text))
    return [row for piece in pieces for row in rows_of(piece, separator)][:HEAD_LINES]


def _shapes_and_heading(head: Head, top_is_header: bool, source: str) -> tuple[Head, Heading]:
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


def _columns(head: Head, heading: Heading) -> tuple[list[TextColumn], str]:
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
        columns.append(TextColumn(number, name, unit, kind, n, shape, heading.set_aside.get(n, "")))
    return columns, doubt


def _has_unread_numbers(head: Head, heading: Heading) -> bool:
    """Whether a line between the header, or else the top, and the data may have a number."""
    names = set(filter(None, heading.names))
    for row in reversed(head.rows[: heading.first]):
        if names and names <= set(row):
            break
        is_units = head.is_words(row) and head.is_units(row)
        has_number = "0" in skeleton(" ".join(row[: len(heading.units) or None]))
        if MISFIT in row[0] or (has_number and not is_units):
            return True
    return False
