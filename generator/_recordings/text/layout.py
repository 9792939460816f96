"""Working out from a text's first rows what its data lines look like, and what they are named."""

import re
from collections import Counter
from typing import NamedTuple

from ..._base.errors import Error
from .header import Fields, bare, column_names, find_start
from .rows import Row, run_start
from .shapes import PROSE, Kind, Shape, numeric_fields, shape_of
from .tokens import REMARK, has_digit, has_letter, is_number, label_in, outline


class TextLayout(NamedTuple):
    first_line: int  # of the data
    shapes: list[Shape]  # of each field
    width: int  # the fields that a row usually has; some have a remark beyond
    names: list[str]  # of each column, or ""
    preamble: list[Row]
    header: Fields
    doubt: str


def find_layout(head: list[Row], comment: Fields, separator: str, source: str) -> TextLayout:
    """``comment`` holds the fields of the last opening comment, where NumPy writes a header."""
    rows = [fields for _, fields, _ in head]
    body = _body([fields for _, fields, fault in head if not fault])
    shapes = _shapes(body, [])
    if not numeric_fields(shapes):
        raise Error(f"{source} has no column of numbers.")
    first, header = find_start(rows, body, comment, shapes, separator)
    if header and any(shape.pattern for shape in shapes):
        named = _shapes(body, header) if len(header) > numeric_fields(shapes)[-1] else shapes
        if numeric_fields(named) and named != shapes:
            shapes = named
            first, header = find_start(rows, body, comment, shapes, separator)

    width = len(shapes)
    names, doubt = column_names(header, rows[:first], shapes, separator)
    labels = _labels(shapes)
    if all(label for label, kind in labels if kind is Kind.NUMBER):  # so a header is but a title
        header, names, doubt = [], [""] * len(names), ""
    names = [name or label for name, (label, _) in zip(names, labels, strict=True)]
    # Beyond the usual fields there may be a remark that the header names, or a side panel.
    for fields in rows[first:]:
        if fields[width : width + 1] == [""] and has_letter("".join(fields[width:])):
            more = len(fields) - len(shapes)
            shapes, names = shapes + [Shape((Kind.SETTING,))] * more, names + [""] * more
    if len(shapes) == width and REMARK.fullmatch(remark := "".join(header[width:])):
        shapes, names = [*shapes, Shape((Kind.EMPTY,))], [*names, remark]
    return TextLayout(head[first][0], shapes, width, names, head[:first], header, doubt)


def _body(rows: list[Fields]) -> list[Fields]:
    """The rows from which the shapes are learnt: those of the usual width, past any preamble."""
    rows = [fields for fields in rows if has_digit("".join(fields))]
    start = run_start(["\0".join(fields) for fields in rows])
    widths = Counter(len(fields) for fields in rows[max(start, len(rows) // 4) :])
    width = max(widths, key=lambda count: (widths[count], count), default=0)
    # The rows above belong too, up to one with a key of its own; a side panel has a value too.
    is_open = bool(rows) and (has_letter(outline(rows[start][0])) or rows[start][:2] == ["", ""])
    while start and (is_open or not has_letter(outline(rows[start - 1][0]))):
        start -= 1
    body = [fields for fields in rows[start:] if len(fields) == width]
    # A header may have digits too, but within its words.
    free = [fields for fields in body if re.search(r"\b[0-9]", " ".join(fields))]
    return free if 2 * len(free) >= len(body) else body


def _shapes(body: list[Fields], header: Fields) -> list[Shape]:
    columns = list(zip(*body, strict=True))
    names = [*map(bare, header), *[""] * len(columns)]
    lone_commas = sum("," in "".join(column) for column in columns) == 1 and len(columns) > 1
    in_table = any(2 * sum(map(is_number, column)) > len(column) for column in columns)
    shapes = [shape_of(own, names[c], in_table, lone_commas) for c, own in enumerate(columns)]
    # A side panel has a few different keys, each with its value and perhaps a unit.
    for c, keys in enumerate(columns):
        filled = list(filter(None, keys))
        if shapes[c].kinds in PROSE and not keys[-1] and len(set(filled)) == len(filled):
            end = c + 1
            while end < min(c + 3, len(columns)) and _is_beside(columns[end], keys):
                end += 1
            if any(has_digit("".join(own)) for own in columns[c + 1 : end]):
                shapes[c:end] = [Shape((Kind.SETTING,))] * (end - c)
    return shapes


def _is_beside(values: tuple[str, ...], keys: tuple[str, ...]) -> bool:
    return any(values) and all(key or not value for key, value in zip(keys, values, strict=True))


def _labels(shapes: list[Shape]) -> list[tuple[str, Kind]]:
    """Each column's own label, or that of the field before it."""
    found: list[tuple[str, Kind]] = []
    before = ""
    for shape in shapes:
        own = shape.labels[0]
        if not own and shape.kinds[0] is Kind.NUMBER and before.endswith((":", "=")):
            own = label_in(before, follows_number=len(found) > len(before.split()))
        found += zip([own, *shape.labels[1:]], shape.kinds, strict=True)
        is_word = shape.kinds in ((Kind.LABEL,), (Kind.TEXT,)) and shape.words
        before = f"{before} {shape.words}" if is_word else ""
    return found
