"""The heading of a text: where it ends, and the names that it gives to the columns.

Throughout, ``numeric`` lists the positions of the fields that hold numbers in the data.
"""

import re
from collections.abc import Sequence
from itertools import pairwise, zip_longest

from .rows import Cells
from .shapes import MISFIT, PROSE, Kind, Shape, numeric_fields
from .tokens import STAMP, UNIT, has_digit, has_letter, is_hole, is_number, outline

REMARK = re.compile(r"(?i)(comment|note|remark|annotation|event|marker)s?")
# A failed reading, or a number with something beside it: 12V, ~12, (12) or "about 1.5".
_BAD_VALUE = re.compile(
    r"(?i)[^\w(\[]*[0-9]|\([0-9.,]+\)|.* (-[0-9]|[0-9]+[.,][0-9])[0-9.,]*$|"
    r"(err|error|fail|failed|invalid|ol|ovf|overflow|overload)$"
)
# What may separate names, from the strictest pattern to the loosest.
_BREAKS = (r"\s*(?:[,;|\t]|->)\s*", r"\s{2,}", r"\s+(?![(\[])", r"[\s,;|:/]+")


def bare(field: str) -> str:
    """Strips a header's field of single quotes, and of the time at which it was logged."""
    stamp = STAMP.search(field[:40])
    if stamp and not has_letter(field[: stamp.start()]):
        field = field[stamp.end() :].lstrip("]:> -")
    return field[1:-1] if len(field) > 1 and field[0] == field[-1] == "'" else field


def is_header(fields: Cells, numeric: list[int]) -> bool:
    """Whether a row has a field, but no number, wherever the data has numbers."""
    names = fields[numeric[0] : numeric[-1] + 1]
    return len(fields) > numeric[-1] and bool(names[-1]) and not any(map(is_number, names))


def is_units(fields: Cells, numeric: list[int]) -> bool:
    """Whether a row holds mostly known units, or the same word in every column."""
    words = [bare(fields[c]) for c in numeric if c < len(fields)]
    filled = [word for word in words if word]
    is_one_word = len(filled) > 1 and len(set(filled)) == 1
    return is_one_word or 2 * sum(bool(UNIT.fullmatch(word)) for word in words) > len(words)


def _is_sentence(text: str) -> bool:
    words = len(text.split())
    return (
        text.endswith(("...", "!"))
        or (text.endswith((".", ":")) and words > 2)
        or (": " in text and words > 4)
        or bool(re.search(r": +[0-9]", text))
    )


def find_start(
    rows: list[Cells], body: list[Cells], comment: Cells, shapes: list[Shape], separator: str
) -> tuple[int, Cells]:
    """Gives the index of the first row of data, and the header, which may be empty.

    ``body`` holds the rows that are surely data. ``comment`` holds the fields of the last opening
    comment, where NumPy writes a header.
    """
    numeric = numeric_fields(shapes)
    fitting = [n for n, fields in enumerate(rows) if _is_data(fields, shapes)]
    fitting = [n for n in fitting if not _is_setting(rows[n], shapes)] or [0]
    first = _past_settings(rows, fitting, body, shapes)
    while first and _ends_in_bad_data(rows[:first], shapes, body):
        first -= 1

    if header := _header_among(rows[:first], numeric, separator):
        return first, header
    is_bare = not any(shape.pattern for shape in shapes)
    if is_bare and len(rows) > 1 and _numbers_the_columns(rows[0], rows[1], numeric):
        return max(first, 1), rows[0]
    is_title = len(comment) == 1 and " " in comment[0]
    if len(comment) == len(shapes) and is_header(comment, numeric) and not is_title:
        return first, comment
    return first, []


def _is_data(fields: Cells, shapes: list[Shape]) -> bool:
    """Whether every field of a row has the shape that it has in the data."""
    numbers = []
    for field, shape in zip(fields, shapes, strict=False):
        for kind, (part,) in zip(shape.kinds, shape.cut([field]), strict=True):
            if part.startswith(MISFIT) or (kind is Kind.STAMP and part and not has_digit(part)):
                return False
            if kind is Kind.NUMBER:
                numbers.append(part)
    is_rule = all(not number or re.fullmatch(r"#|---+", number) for number in numbers)
    is_row_of_no_units = len(fields) > 1 and set(fields) <= {"", "-"}
    if is_rule or is_row_of_no_units:
        return False
    return all(is_number(number) or is_hole(number) for number in numbers)


def _is_setting(fields: Cells, shapes: list[Shape]) -> bool:
    """Whether a row opens with a word where the data has a time stamp, or another word."""
    key = re.match(r"[^\W\d]{3,}\b", fields[0])
    known_words = "".join(shape.words for shape in shapes)
    if not key or key[0] in known_words or is_hole(fields[0]) or STAMP.search(fields[0]):
        return False
    if shapes[0].kinds[0] is Kind.STAMP and not has_digit(fields[0]):
        return True
    is_unlike = len(fields) != len(shapes) or any(shape.pattern for shape in shapes)
    return is_unlike and bool(shapes[0].words)


def _past_settings(
    rows: list[Cells], fitting: list[int], body: list[Cells], shapes: list[Shape]
) -> int:
    """Gives the first of the ``fitting`` rows that is data, and not an instrument's setting.

    Settings can pass for data, but they are short, or have a key where the data has nothing, or
    are one wider row with a header of its own.
    """
    numeric = numeric_fields(shapes)
    has_keys = not body[-1][0] and shapes[0].kinds in PROSE
    settings = 0
    for n in fitting[:-1]:
        is_table = n == 1 and len(rows[0]) == len(rows[1]) > len(body[-1]) and 2 not in fitting
        is_keyed = has_keys and has_letter(rows[n][0])
        if len(rows[n]) > numeric[-1] and not is_keyed and not is_table:
            break
        settings += 1
    sure = fitting[settings]
    if has_keys and settings > 1 and numeric[0] == 1 and not any(row[0] for row in rows[sure:]):
        return sure
    # Otherwise they count as settings only above a header.
    for n in reversed(range(sure)):
        is_names = n not in fitting and is_header(rows[n], numeric)
        if is_names and not _ends_in_bad_data(rows[: n + 1], shapes, body):
            return next(below for below in fitting if below > n)
    return fitting[0]


def _ends_in_bad_data(above: list[Cells], shapes: list[Shape], body: list[Cells]) -> bool:
    """Whether the last of these rows is data with a bad value, and no part of the heading."""
    fields = above[-1]
    numeric = numeric_fields(shapes)
    present = [c for c in numeric if c < len(fields)]
    values = [bare(fields[c]) for c in present]
    is_key = fields[0].replace(" ", "").isalpha() and not _BAD_VALUE.match(fields[0])
    if _is_setting(fields, shapes) or (is_key and numeric[0] == 0 and not is_hole(fields[0])):
        return False
    if any(shape.pattern for shape in shapes):
        ending, usual = (outline(STAMP.sub("T", "|".join(row))) for row in (fields, body[-1]))
        lacks_its_start = "0" in ending and usual.endswith(ending)
        fitting = sum(_is_data([fields[c]], [shapes[c]]) for c in present)
        if lacks_its_start or (2 * fitting >= len(numeric) and has_digit(values[0])):
            return True
    if len(above) == 1:
        return any(map(is_number, values)) and all(map(_BAD_VALUE.match, values))
    if len(fields) == len(shapes) > 1 and numeric[0] == 0 and is_number(fields[0]):
        return any(is_header(row, numeric) for row in above)
    if not any(map(_BAD_VALUE.match, values)) and values != [""]:
        return False
    if len(set(values)) > 1 and is_units(fields, numeric):
        return False
    before = above[-2]
    if (len(shapes) == 1 and len(fields[0].split()) > 3) or _is_sentence(" ".join(before)):
        return False
    return len(fields) == len(before) and is_header(before, numeric)


def _header_among(above: list[Cells], numeric: list[int], separator: str) -> Cells:
    """Finds the last row of names above the data, passing over sentences and rows of units."""
    headers = [fields for fields in above if is_header(fields, numeric)]
    # Below the units, a data logger may add a row of methods, with the time blank.
    has_remarks = len(headers) > 2 and not headers[-1][0] and headers[-2][0]
    if has_remarks and is_units(headers[-2], numeric):
        del headers[-2:]
    while len(headers) > 1 and is_units(headers[-1], numeric):
        headers.pop()
    for passed, fields in enumerate(reversed(headers)):
        text = " ".join(fields)
        may_be_prose = separator == " " or len(fields) == 1
        if not may_be_prose or not _is_sentence(bare(text)):
            return fields if not passed or len(text.split()) == len(numeric) else []
    return []


def _numbers_the_columns(top: Cells, below: Cells, numeric: list[int]) -> bool:
    """Whether a first row is a header such as ",0,1" or "time,1,2", or "0,1,2" above decimals."""
    has_corner = numeric[0] == 0 and not is_number(top[0])
    names = top[1:] if has_corner else top
    counts = any(names == [str(n + start) for n in range(len(names))] for start in (0, 1))
    return counts and len(top) > 1 and (has_corner or all("." in field for field in below))


def column_names(
    header: Cells, above: list[Cells], shapes: list[Shape], separator: str
) -> tuple[list[str], str]:
    """Gives a name or "" for each column, and a warning or ""."""
    kinds = [kind for shape in shapes for kind in shape.kinds]
    last = above[-1] if above else []
    has_units = len(above) > 1 and is_units(last, list(range(len(last))))
    fields = header or (above[-2] if has_units else last)
    named = max((c + 1 for c, field in enumerate(fields) if field), default=0)
    held = max(c + 1 for c, shape in enumerate(shapes) if shape.kinds != (Kind.EMPTY,))
    is_title = not header and bool(re.search(r"\s[0-9]", bare(" ".join(fields))))

    # A line of names may have another separator than the data. It is then cut anew.
    others = "[,;|\t]" if separator in ",;|" else "[,;| ]"
    is_uncut = named == 1 and len(kinds) > 1 and re.search(others, fields[0])
    is_table = separator != " " and len(kinds) == len(shapes) and not is_uncut
    may_cut_anew = not is_table and not is_title and (not header or named != held)
    if may_cut_anew and (names := _names_in(separator.join(fields), kinds)):
        return names, ""

    if not header:
        words = [bare(field) for field in fields[:named]]
        fewest = held / 2 if separator == " " else 1
        are_names = all(map(has_letter, words)) and not _is_sentence(" ".join(words))
        warning = ""
        if fewest < named < held and are_names and not is_title:
            warning = f"the header names {named} of {held} columns, so they go by number"
        return [""] * len(kinds), warning

    names = []
    for field, shape in zip_longest(header[: len(shapes)], shapes):
        if len(shape.kinds) == 1:
            names.append(bare(field or ""))
        else:
            names += _names_in(field or "", shape.kinds) or [""] * len(shape.kinds)
    # A surplus name may head a remark that no row has, or a setting in the row below.
    for c in range(len(shapes), named):
        if not REMARK.fullmatch(header[c]) and not (c < len(last) and is_number(last[c])):
            return names, f"the header names {named} columns, but the rows have {held}"
    return names, ""


def _names_in(text: str, kinds: Sequence[Kind]) -> list[str] | None:
    """Cuts a text into a name for each column, or for each number, if it can be."""
    text = bare(text).lstrip("%#/; ")
    if re.fullmatch(r"[(\[][^(\[]*[)\]]", text):
        text = text[1:-1]
    if _is_sentence(text):
        return None
    # A date and a time may share one name, and words between the numbers may have none.
    ways = [
        [True] * len(kinds),
        [pair != (Kind.STAMP, Kind.STAMP) for pair in pairwise([None, *kinds])],
        [kind in (Kind.NUMBER, Kind.STAMP) for kind in kinds],
        [kind is Kind.NUMBER for kind in kinds],
    ]
    for breaks in _BREAKS:
        words = [bare(word) for word in re.split(breaks, text) if word]
        if len(words) > len(kinds) or not all(map(has_letter, words)):
            break
        for takes_name in ways:
            if len(words) == sum(takes_name) and (len(words) > 1 or not re.search(r" \w", text)):
                return [words.pop(0) if takes else "" for takes in takes_name]
    return None
