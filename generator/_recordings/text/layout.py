"""Working out from a text's first rows what its data lines look like, and what they are named."""

import re
from collections import Counter
from typing import NamedTuple

from ..._base.errors import Error
from ..._stream.fields import Fields
from ..channels import is_heading_of
from .header import REMARK, bare, column_names, find_start, is_units
from .rows import Cells, Row, run_start
from .shapes import PROSE, Kind, Shape, label_in, numeric_fields, shape_of
from .tokens import has_digit, has_letter, is_number, outline


class TextLayout(NamedTuple):
    first_line: int  # of the data
    shapes: list[Shape]  # of each field
    width: int  # the fields that a row usually has; some have a remark beyond
    names: list[str]  # of each column, or ""
    preamble: list[Row]  # all that stands above the data
    header: Cells
    warning: str  # about the names, or ""

    def kinds(self) -> list[Kind]:
        """Gives what each column holds."""
        return [kind for shape in self.shapes for kind in shape.kinds]

    def names_or_numbers(self) -> list[str]:
        return [name or str(c) for c, name in enumerate(self.names)]

    def units(self) -> list[str]:
        """Gives each column's unit or "", from a row of units below the header."""
        above = [row.fields for row in self.preamble]
        if self.header in above:
            for fields in above[above.index(self.header) + 1 :]:
                if len(fields) == len(self.names) and is_units(fields, numeric_fields(self.shapes)):
                    return [_unit_in(field) for field in fields]
        return [""] * len(self.names)


def find_layout(
    head: list[Row], comment: Cells, separator: str, source: str, design_fields: Fields | None
) -> TextLayout:
    """Learns the layout from the rows of ``head``, and from the last opening ``comment``."""
    rows = [row.fields for row in head]
    body = _body([row.fields for row in head if not row.fault])
    shapes = _shapes(body, [])
    if not numeric_fields(shapes):
        raise Error(f"{source} has no column of numbers.")
    first, header = find_start(rows, body, comment, shapes, separator)
    if len(rows) > 1 and _names_the_fields(rows[0], design_fields):
        first, header = max(first, 1), rows[0]
    # The header can show that a field such as "run 7" holds no reading after all.
    if len(header) > numeric_fields(shapes)[-1] and any(shape.pattern for shape in shapes):
        named_shapes = _shapes(body, header)
        if numeric_fields(named_shapes) and named_shapes != shapes:
            shapes = named_shapes
            first, header = find_start(rows, body, comment, shapes, separator)

    names, warning = column_names(header, rows[:first], shapes, separator)
    labels = _labels(shapes)
    if all(label for label, kind in labels if kind is Kind.NUMBER):
        header = []  # the numbers name themselves, so it was a title
        names = [""] * len(names)
        warning = ""
    names = [name or label for name, (label, _) in zip(names, labels, strict=True)]

    # Beyond the usual fields there may be a side panel (an instrument's settings beside the first
    # rows), or a remark that the header names.
    width = len(shapes)
    panel_end = max((len(row) for row in rows[first:] if _has_side_panel(row, width)), default=0)
    remark = "".join(header[width:])
    if panel_end:
        shapes += [Shape((Kind.SETTING,))] * (panel_end - width)
        names += [""] * (panel_end - width)
    elif REMARK.fullmatch(remark):
        shapes.append(Shape((Kind.EMPTY,)))
        names.append(remark)
    return TextLayout(head[first].line, shapes, width, names, head[:first], header, warning)


def _names_the_fields(row: Cells, design_fields: Fields | None) -> bool:
    """Whether a row is the header that ``decode`` writes, whose names may look like numbers."""
    if not design_fields or len(row) < len(design_fields):
        return False
    return all(map(is_heading_of, design_fields, row))


def _has_side_panel(fields: Cells, width: int) -> bool:
    return fields[width : width + 1] == [""] and has_letter("".join(fields[width:]))


def _unit_in(field: str) -> str:
    unit = bare(field).strip("- ")
    return (unit[1:-1] if re.fullmatch(r"[(\[].*[)\]]", unit) else unit)[:32]


def _body(rows: list[Cells]) -> list[Cells]:
    """Picks the rows to learn the shapes from: those of the usual width, past any preamble."""
    rows = [fields for fields in rows if has_digit("".join(fields))]
    if not rows:
        return []
    start = run_start(["\0".join(fields) for fields in rows])
    widths = Counter(len(fields) for fields in rows[max(start, len(rows) // 4) :])
    width = max(widths, key=lambda count: (widths[count], count))
    # Include earlier rows too. If data rows start with a number, stop at one that starts with a
    # word.
    if has_letter(outline(rows[start][0])) or rows[start][:2] == ["", ""]:
        start = 0
    while start and not has_letter(outline(rows[start - 1][0])):
        start -= 1
    body = [fields for fields in rows[start:] if len(fields) == width]
    # A header may have digits too, but within its words.
    with_numbers = [fields for fields in body if re.search(r"\b[0-9]", " ".join(fields))]
    return with_numbers if 2 * len(with_numbers) >= len(body) else body


def _shapes(body: list[Cells], header: Cells) -> list[Shape]:
    columns = list(zip(*body, strict=True))
    names = [*map(bare, header), *[""] * len(columns)]
    lone_commas = sum("," in "".join(column) for column in columns) == 1 and len(columns) > 1
    in_table = any(2 * sum(map(is_number, column)) > len(column) for column in columns)
    shapes = [shape_of(column, names[c], in_table, lone_commas) for c, column in enumerate(columns)]
    # A side panel has a few different keys, each with its value and perhaps a unit.
    for c, keys in enumerate(columns):
        filled = [key for key in keys if key]
        if shapes[c].kinds in PROSE and not keys[-1] and len(set(filled)) == len(filled):
            end = c + 1
            while end < min(c + 3, len(columns)) and _is_beside(columns[end], keys):
                end += 1
            if any(has_digit("".join(values)) for values in columns[c + 1 : end]):
                shapes[c:end] = [Shape((Kind.SETTING,))] * (end - c)
    return shapes


def _is_beside(values: tuple[str, ...], keys: tuple[str, ...]) -> bool:
    """Whether a column has values, and only in rows that have a key."""
    return any(values) and all(key or not value for key, value in zip(keys, values, strict=True))


def _labels(shapes: list[Shape]) -> list[tuple[str, Kind]]:
    """Gives each column's kind and label, which may stand in the fields before it."""
    found: list[tuple[str, Kind]] = []
    before = ""
    for shape in shapes:
        label = shape.labels[0]
        if not label and shape.kinds[0] is Kind.NUMBER and before.endswith((":", "=")):
            label = label_in(before, follows_number=len(found) > len(before.split()))
        found += zip([label, *shape.labels[1:]], shape.kinds, strict=True)
        is_word = shape.kinds in ((Kind.LABEL,), (Kind.TEXT,)) and shape.words
        before = f"{before} {shape.words}" if is_word else ""
    return found
