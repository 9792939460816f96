"""The heading of a text: where it ends, and the names that it gives to the columns."""

import re
from collections.abc import Sequence
from itertools import pairwise

from .shapes import MISFIT, PROSE, Kind, Shape, numeric_fields
from .tokens import (
    REMARK,
    SPOILT,
    STAMP,
    UNIT,
    has_digit,
    has_letter,
    is_hole,
    is_number,
    is_sentence,
    outline,
)

Fields = list[str]
_BREAKS = (r"\s*(?:[,;|\t]|->)\s*", r"\s{2,}", r"\s+(?![(\[])", r"[\s,;|:/]+")


def bare(field: str) -> str:
    """A header's field without single quotes, and without the time at which it was logged."""
    if stamp := STAMP.search(field[:40]):
        field = (
            field if has_letter(field[: stamp.start()]) else field[stamp.end() :].lstrip("]:> -")
        )
    return field[1:-1] if len(field) > 1 and field[0] == field[-1] == "'" else field


def is_header(fields: Fields, numeric: list[int]) -> bool:
    own = fields[numeric[0] : numeric[-1] + 1]
    return len(fields) > numeric[-1] and bool(own[-1]) and not any(map(is_number, own))


def is_units(fields: Fields, numeric: list[int]) -> bool:
    own = [bare(fields[c]) for c in numeric if c < len(fields)]
    repeats = len(set(own) - {""}) == 1 < len(own) - own.count("")
    return 2 * sum(bool(UNIT.fullmatch(field)) for field in own) > len(own) or repeats


def header_among(above: list[Fields], numeric: list[int], separator: str) -> Fields:
    """The last row of names above the data, passing over sentences and rows of units."""
    headers = [fields for fields in above if is_header(fields, numeric)]
    while len(headers) > 1 and is_units(headers[-1], numeric):
        headers.pop()
    for n, fields in enumerate(reversed(headers)):
        is_prose = separator == " " or len(fields) == 1
        if not is_prose or not is_sentence(bare(" ".join(fields))):
            return fields if n == 0 or len(" ".join(fields).split()) == len(numeric) else []
    return []


def numbers_the_columns(top: Fields, below: Fields, numeric: list[int]) -> bool:
    """Whether a first row is a header such as ",0,1" or "time,1,2", or "0,1,2" above decimals."""
    has_corner = numeric[0] == 0 and not is_number(top[0])
    names = top[has_corner:]
    counts = any(names == [str(n + start) for n in range(len(names))] for start in (0, 1))
    return counts and len(top) > 1 and (has_corner or all("." in field for field in below))


def names_in(text: str, kinds: Sequence[Kind]) -> list[str] | None:
    """A name for each column, if the text can be cut into as many, or into one for each number."""
    text = bare(text).lstrip("%#/; ")
    if re.fullmatch(r"[(\[][^(\[]*[)\]]", text):
        text = text[1:-1]
    # A date and a time may share one name, and words between the numbers may have none.
    choices = [
        [True] * len(kinds),
        [pair != (Kind.STAMP, Kind.STAMP) for pair in pairwise([None, *kinds])],
        [kind in (Kind.NUMBER, Kind.STAMP) for kind in kinds],
        [kind is Kind.NUMBER for kind in kinds],
    ]
    for breaks in _BREAKS:
        words = [bare(word) for word in re.split(breaks, text) if word]
        if is_sentence(text) or not all(map(has_letter, words)):
            break
        for takes in choices:
            if len(words) == sum(takes) and (len(words) > 1 or not re.search(r" \w", text)):
                return [words.pop(0) if own else "" for own in takes]
        if len(words) > len(kinds):
            break
    return None


def column_names(
    header: Fields, above: list[Fields], shapes: list[Shape], separator: str
) -> tuple[list[str], str]:
    """A name or "" for each column, and a doubt."""
    kinds = [kind for shape in shapes for kind in shape.kinds]
    last = above[-1] if above else []
    has_units = len(above) > 1 and is_units(last, list(range(len(last))))
    fields = header or (above[-2] if has_units else last)
    named = max((c + 1 for c, field in enumerate(fields) if field), default=0)
    held = max(c + 1 for c, shape in enumerate(shapes) if shape.kinds != (Kind.EMPTY,))
    is_recut = named == 1 and re.search("[,;|\t]" if separator in ",;|" else "[,;| ]", fields[0])
    is_table = separator != " " and len(kinds) == len(shapes) and not (is_recut and len(kinds) > 1)
    is_title = not header and bool(re.search(r"\s[0-9]", bare(" ".join(fields))))
    may_recut = not is_table and not is_title and (not header or named != held)
    if may_recut and (names := names_in(separator.join(fields), kinds)):
        return names, ""
    doubt = f"the header names {named} of {held} columns"
    if not header:
        words = [bare(field) for field in fields[:named]]
        is_short = (held / 2 if separator == " " else 1) < named < held and all(
            map(has_letter, words)
        )
        is_short = is_short and not is_title and not is_sentence(" ".join(words))
        return [""] * len(kinds), f"{doubt}, so they go by number" * is_short

    names = []
    for field, shape in zip([*header, *[""] * len(shapes)], shapes, strict=False):
        count = len(shape.kinds)
        names += [bare(field)] if count == 1 else names_in(field, shape.kinds) or [""] * count
    # A name may be spare for a remark that no row has, or for a setting in the row below.
    spare = [
        field
        for c, field in enumerate(header[len(shapes) : named], len(shapes))
        if not REMARK.fullmatch(field) and not is_number("".join(last[c : c + 1]))
    ]
    return names, f"the header names {named} columns, but the rows have {held}" * bool(spare)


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
