"""Working out from a text's first rows what its data lines look like, and where they begin."""

import re
from collections import Counter
from typing import NamedTuple

from ..._base.errors import Error
from ..numbers import STAMP, has_digit, has_letter, is_hole, is_number, outline
from ..words import REMARK, SPOILT, is_sentence, label_in
from .header import (
    Fields,
    bare,
    column_names,
    header_among,
    is_header,
    is_units,
    numbers_the_columns,
)
from .rows import Row, run_start
from .shapes import MISFIT, Kind, Shape, shape_of

_PROSE = ((Kind.TEXT,), (Kind.EMPTY,))


class Layout(NamedTuple):
    first_line: int  # of the data
    shapes: list[Shape]  # of each field
    width: int  # the fields that a row usually has; some have a remark beyond
    names: list[str]  # of each column, or ""
    preamble: list[Row]
    header: Fields
    doubt: str


def find_layout(head: list[Row], comment: Fields, separator: str, source: str) -> Layout:
    """``comment`` holds the fields of the last opening comment, where NumPy writes a header."""
    rows = [fields for _, fields, _ in head]
    body = _body([fields for _, fields, fault in head if not fault])
    shapes = _shapes(body, [])
    if not _numeric(shapes):
        raise Error(f"{source} has no column of numbers.")
    first, header = _heading(rows, body, comment, shapes, separator)
    if header and any(shape.pattern for shape in shapes):
        named = _shapes(body, header) if len(header) >= _numeric(shapes)[-1] + 1 else shapes
        if _numeric(named) and named != shapes:
            shapes = named
            first, header = _heading(rows, body, comment, shapes, separator)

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
    return Layout(head[first][0], shapes, width, names, head[:first], header, doubt)


def _body(rows: list[Fields]) -> list[Fields]:
    """The rows from which the shapes are learnt: those of the usual width, past any preamble."""
    rows = [fields for fields in rows if has_digit("".join(fields))]
    start = run_start(["\0".join(fields) for fields in rows])
    widths = Counter(len(fields) for fields in rows[max(start, len(rows) // 4) :])
    width = max(widths, key=lambda count: (widths[count], count), default=0)
    while start and has_letter(outline(rows[start - 1][0])) <= has_letter(outline(rows[start][0])):
        start -= 1
    body = [fields for fields in rows[start:] if len(fields) == width]
    # A header may have digits too, but within its words.
    return [fields for fields in body if re.search(r"\b[0-9]", " ".join(fields))] or body


def _shapes(body: list[Fields], header: Fields) -> list[Shape]:
    columns = list(zip(*body, strict=True))
    names = [*map(bare, header), *[""] * len(columns)]
    lone_commas = sum("," in "".join(column) for column in columns) == 1 and len(columns) > 1
    in_table = any(2 * sum(map(is_number, column)) > len(column) for column in columns)
    shapes = [shape_of(own, names[c], in_table, lone_commas) for c, own in enumerate(columns)]
    # A side panel has a few different keys, each with its value and perhaps a unit.
    for c, keys in enumerate(columns):
        filled = list(filter(None, keys))
        if shapes[c].kinds in _PROSE and not keys[-1] and len(set(filled)) == len(filled):
            end = c + 1
            while end < min(c + 3, len(columns)) and _is_beside(columns[end], keys):
                end += 1
            if any(has_digit("".join(own)) for own in columns[c + 1 : end]):
                shapes[c:end] = [Shape((Kind.SETTING,))] * (end - c)
    return shapes


def _is_beside(values: tuple[str, ...], keys: tuple[str, ...]) -> bool:
    return any(values) and all(key or not value for key, value in zip(keys, values, strict=True))


def _numeric(shapes: list[Shape]) -> list[int]:
    return [c for c, shape in enumerate(shapes) if Kind.NUMBER in shape.kinds]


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


def _heading(
    rows: list[Fields], body: list[Fields], comment: Fields, shapes: list[Shape], separator: str
) -> tuple[int, Fields]:
    """The first row of the data, and the header."""
    numeric = _numeric(shapes)
    fitting = [n for n, fields in enumerate(rows) if _is_data(fields, shapes)]
    fitting = [n for n in fitting if not _is_setting(rows[n], shapes)] or [0]
    # Settings can pass for data, but for a key where the data has nothing, or for their length.
    is_keyed = not body[-1][0] and shapes[0].kinds in _PROSE
    settings = 0
    for n in fitting[:-1]:
        if len(rows[n]) > numeric[-1] and not (is_keyed and has_letter(rows[n][0])):
            break
        settings += 1
    headers = [n for n in range(fitting[settings]) if is_header(rows[n], numeric)]
    headers = [
        n for n in headers if n not in fitting and not _is_spoilt(rows[: n + 1], shapes, body)
    ]
    first = next(n for n in fitting if n > max(headers, default=-1))
    while first and _is_spoilt(rows[:first], shapes, body):
        first -= 1

    header = header_among(rows[:first], numeric, separator)
    is_bare = not any(shape.pattern for shape in shapes)
    if is_bare and not header and len(rows) > 1 and numbers_the_columns(rows[0], rows[1], numeric):
        return max(first, 1), rows[0]
    if not header and len(comment) == len(shapes) and is_header(comment, numeric):
        header = comment if len(shapes) > 1 or " " not in comment[0] else []
    return first, header


def _is_data(fields: Fields, shapes: list[Shape]) -> bool:
    numbers = []
    for field, shape in zip(fields, shapes, strict=False):
        for kind, (part,) in zip(shape.kinds, shape.cut([field]), strict=True):
            if part.startswith(MISFIT) or (kind is Kind.STAMP and part and not has_digit(part)):
                return False
            numbers += [part] * (kind is Kind.NUMBER)
    is_rule = all(re.fullmatch(r"#|---+|", number) for number in numbers)
    return not is_rule and all(is_number(number) or is_hole(number) for number in numbers)


def _is_setting(fields: Fields, shapes: list[Shape]) -> bool:
    """Whether a row opens with a word where the data has a time stamp, or a word of its own."""
    key, known = re.match(r"[^\W\d]{3,}\b", fields[0]), "".join(shape.words for shape in shapes)
    if not key or key[0] in known or is_hole(fields[0]) or STAMP.search(fields[0]):
        return False
    is_unlike = len(fields) != len(shapes) or any(shape.pattern for shape in shapes)
    is_dated = shapes[0].kinds[0] is Kind.STAMP and not has_digit(fields[0])
    return is_dated or (is_unlike and bool(shapes[0].words))


def _is_spoilt(above: list[Fields], shapes: list[Shape], body: list[Fields]) -> bool:
    """Whether the last of these rows is data with a bad value, and no part of the heading."""
    fields, numeric = above[-1], _numeric(shapes)
    own = [bare(fields[c]) for c in numeric if c < len(fields)]
    if _is_setting(fields, shapes):
        return False
    if any(shape.pattern for shape in shapes):
        ending, usual = (outline(STAMP.sub("T", "|".join(row))) for row in (fields, body[-1]))
        whole = sum(_is_data([fields[c]], [shapes[c]]) for c in numeric if c < len(fields))
        if (2 * whole >= len(numeric) and has_digit(own[0])) or (
            "0" in ending and usual.endswith(ending)
        ):
            return True
    if len(above) == 1:
        return any(map(is_number, own)) and all(map(SPOILT.match, own))
    spoilt = any(map(SPOILT.match, own)) or own == [""]
    if not spoilt or (len(own) > 1 and is_units(fields, numeric) and len(set(own)) > 1):
        return False
    is_prose = len(shapes) == 1 and len(fields[0].split()) > 3
    is_prose = is_prose or is_sentence(" ".join(above[-2]))
    return len(fields) == len(above[-2]) and is_header(above[-2], numeric) and not is_prose
