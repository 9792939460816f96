"""The names that the lines above the data give to its columns."""

import re
from collections.abc import Sequence
from itertools import pairwise

from ..numbers import STAMP, has_letter, is_number
from ..words import REMARK, UNIT, is_sentence
from .shapes import Kind, Shape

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
