"""Where the heading of a text ends and its data begins."""

import re

from ..numbers import STAMP, has_digit, has_letter, is_hole, is_number, outline
from ..words import SPOILT, is_sentence
from .header import Fields, bare, header_among, is_header, is_units, numbers_the_columns
from .shapes import MISFIT, PROSE, Kind, Shape, numeric_fields


def find_start(
    rows: list[Fields], body: list[Fields], comment: Fields, shapes: list[Shape], separator: str
) -> tuple[int, Fields]:
    """The first row of the data, and the header."""
    numeric = numeric_fields(shapes)
    fitting = [n for n, fields in enumerate(rows) if _is_data(fields, shapes)]
    fitting = [n for n in fitting if not _is_setting(rows[n], shapes)] or [0]
    first = _past_settings(rows, fitting, body, shapes)
    while first and _is_spoilt(rows[:first], shapes, body):
        first -= 1

    header = header_among(rows[:first], numeric, separator)
    is_bare = not any(shape.pattern for shape in shapes)
    if is_bare and not header and len(rows) > 1 and numbers_the_columns(rows[0], rows[1], numeric):
        return max(first, 1), rows[0]
    if not header and len(comment) == len(shapes) and is_header(comment, numeric):
        header = comment if len(shapes) > 1 or " " not in comment[0] else []
    return first, header


def _past_settings(
    rows: list[Fields], fitting: list[int], body: list[Fields], shapes: list[Shape]
) -> int:
    """Settings can pass for data, but they are short, or have a key where the data has nothing."""
    numeric = numeric_fields(shapes)
    is_keyed = not body[-1][0] and shapes[0].kinds in PROSE
    count = 0
    for n in fitting[:-1]:
        if len(rows[n]) > numeric[-1] and not (is_keyed and has_letter(rows[n][0])):
            break
        count += 1
    sure = fitting[count]
    if is_keyed and count > 1 and numeric[0] == 1 and not any(own[0] for own in rows[sure:]):
        return sure
    # Else they count as settings only above a header.
    headers = (n for n in reversed(range(sure)) if n not in fitting and is_header(rows[n], numeric))
    header = next((n for n in headers if not _is_spoilt(rows[: n + 1], shapes, body)), -1)
    return next(n for n in fitting if n > header)


def _is_data(fields: Fields, shapes: list[Shape]) -> bool:
    numbers = []
    for field, shape in zip(fields, shapes, strict=False):
        for kind, (part,) in zip(shape.kinds, shape.cut([field]), strict=True):
            if part.startswith(MISFIT) or (kind is Kind.STAMP and part and not has_digit(part)):
                return False
            numbers += [part] * (kind is Kind.NUMBER)
    is_rule = all(re.fullmatch(r"#|---+|", number) for number in numbers)
    is_rule = is_rule or (len(fields) > 1 and set(fields) <= {"", "-"})  # a row of no units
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
    fields, numeric = above[-1], numeric_fields(shapes)
    own = [bare(fields[c]) for c in numeric if c < len(fields)]
    is_key = fields[0].replace(" ", "").isalpha() and not SPOILT.match(fields[0])
    if _is_setting(fields, shapes) or (is_key and numeric[0] == 0 and not is_hole(fields[0])):
        return False
    if any(shape.pattern for shape in shapes):
        ending, usual = (outline(STAMP.sub("T", "|".join(row))) for row in (fields, body[-1]))
        whole = sum(_is_data([fields[c]], [shapes[c]]) for c in numeric if c < len(fields))
        is_cut = "0" in ending and usual.endswith(ending)
        if is_cut or (2 * whole >= len(numeric) and has_digit(own[0])):
            return True
    if len(above) == 1:
        return any(map(is_number, own)) and all(map(SPOILT.match, own))
    if len(fields) == len(shapes) > 1 and numeric[0] == 0 and is_number(fields[0]):
        return any(is_header(own, numeric) for own in above)
    spoilt = any(map(SPOILT.match, own)) or own == [""]
    if not spoilt or (len(own) > 1 and is_units(fields, numeric) and len(set(own)) > 1):
        return False
    is_prose = len(shapes) == 1 and len(fields[0].split()) > 3
    is_prose = is_prose or is_sentence(" ".join(above[-2]))
    return len(fields) == len(above[-2]) and is_header(above[-2], numeric) and not is_prose
