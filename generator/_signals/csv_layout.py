"""Working out a CSV file's separator, header and columns from its first lines."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from .._errors import Error
from .._scalars import plain

Row = tuple[int, list[str]]  # its line, and its fields

SEPARATORS = {"tab": "\t", ";": ";", "|": "|", ",": ",", "space": " "}
_NUMBER = re.compile(
    r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]+)?|[+-]?0[xX][0-9a-fA-F]+"
)
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}([ ',.])[0-9]{3}(\1[0-9]{3})*([.,][0-9]+)?")
_HOLE = re.compile(r"(?i)|[+-]?(nan|inf|infinity)|n/?a|null|none|-+|\?|#.*")
# A number with something beside it, such as 12V, ~12, (12) or "about 1.5"; but not "Channel 1".
_SPOILT = re.compile(r"[^\w(\[]*[0-9]|\([0-9.,]+\)|.* (-[0-9]|[0-9]+[.,][0-9])[0-9.,]*$")
_TIME = re.compile(
    r"(?i)(?<![a-z])(time|timestamp|datetime|date|epoch|elapsed|index|idx|zeit)(?![a-z])"
)
_COUNTER = re.compile(
    r"(?i)(t|ts|n|i|k|x|no|nr|id|#|row|seq|samples?|frames?|ticks?|s|secs?|seconds|[mun]s|millis|"
    r"micros|unnamed|)([^a-z].*)?"
)


class Layout(NamedTuple):
    first_line: int  # of the data
    names: list[str]
    has_header: bool
    numeric: list[int]
    clocks: list[int]  # columns of time or of an index
    blank: list[int]  # columns with no name and no content, as a trailing separator makes


def is_number(field: str) -> bool:
    return bool(_NUMBER.fullmatch(field) or _GROUPED.fullmatch(field))


def is_hole(field: str) -> bool:
    return bool(_HOLE.fullmatch(field))


def rows_of(lines: Iterable[tuple[int, str]], separator: str, source: str) -> Iterator[Row]:
    """The rows that hold anything, each with the line on which it ends."""
    line = 0

    def texts() -> Iterator[str]:
        nonlocal line
        for line, text in lines:  # noqa: B007
            yield (" ".join(text.split()) if separator == " " else text) + "\n"

    try:
        for fields in csv.reader(texts(), delimiter=separator, skipinitialspace=separator != " "):
            fields = [f.strip() if f.isascii() else plain(f) for f in fields]
            if any(fields) or len(fields) == 1:  # a lone "" is a hole, not a blank line
                yield line, fields
    except csv.Error as error:
        raise Error(f"{source}, line {line}: {error}. Is a quote left open?") from None


def find_separator(head: list[tuple[int, str]], source: str) -> str:
    """The first separator that cuts the later lines alike; a comma may also be a decimal mark."""
    body = head[len(head) // 2 :]
    for separator in SEPARATORS.values():
        rows = [fields for _, fields in rows_of(body, separator, source)]
        split = [fields for fields in rows if len(fields) > 1 and any(map(is_number, fields))]
        if separator == "," and split and _commas_are_decimal(head, source):
            return ";"
        if separator == " " and all(is_number(plain(text)) for _, text in body):
            break
        if 2 * len(split) > len(rows):
            return separator
    return ";"  # one column, which has none


def _commas_are_decimal(head: list[tuple[int, str]], source: str) -> bool:
    """Whether lines such as 12,5 are one number each."""
    texts = [(line, plain(text)) for line, text in head]
    first = next((n for n, (_, text) in enumerate(texts) if is_number(text)), len(texts))
    rest = [text for _, text in texts[first:] if not is_hole(text)]
    numbers = [text for text in rest if _NUMBER.fullmatch(text)]
    pairs = [text.split(",") for text in numbers if "," in text]
    if (
        not pairs
        or len(numbers) < 0.9 * len(rest)
        or any("," in t and t[0] in "+-0123456789" for _, t in texts[:first])
    ):
        return False
    above = next(rows_of(head[first - 1 : first], ",", source), (0, [""]))[1] if first else []
    if len(above) == 2:
        return False
    if any(a == "-0" or re.fullmatch(r"0[0-9]+|.*[eE].*", b) for a, b in pairs):
        return True
    if len(pairs) < 0.9 * len(numbers):
        return True
    counts = all(a.lstrip("+-").isdigit() for a, _ in pairs) and len(pairs) > 3
    counts = counts and all(int(b[0]) - int(a[0]) == 1 for a, b in pairwise(pairs))
    # Decimals have a fixed length, or else no zero at their end.
    ragged = len({len(b) for _, b in pairs}) > 1 and any(
        len(b) > 1 and b[-1] == "0" for _, b in pairs
    )
    if counts or ragged:
        return False
    if above:
        return True
    line, text = texts[first]
    raise Error(
        f"{source}, line {line}: {text!r} could be two columns, or have a decimal comma.\n"
        "Add a header line, or pass --separator ',' for columns or --separator ';' for decimals."
    )


def find_layout(head: list[Row], source: str) -> Layout:
    candidates = [fields for _, fields in head if any(map(is_number, fields))]
    if not candidates:
        raise Error(f"{source} has no column of numbers.")
    widths = Counter(len(fields) for fields in candidates[len(candidates) // 4 :])
    width = max(widths, key=lambda count: (widths[count], count))
    body = [fields for fields in candidates if len(fields) == width]
    numeric = [c for c in range(width) if _mostly_numbers([fields[c] for fields in body])]
    if not numeric:
        raise Error(f"{source} has no column of numbers.")

    def is_data(fields: list[str]) -> bool:
        own = [fields[c] for c in numeric if c < len(fields)]
        return (
            any(own) and all(is_number(field) or is_hole(field) for field in own) and own != ["#"]
        )

    first = next((n for n, (_, fields) in enumerate(head) if is_data(fields)), 0)
    while first > 1 and _looks_spoilt(head[first - 1][1], head[first - 2][1], numeric):
        first -= 1
    headers = [fields for _, fields in head[:first] if _is_header(fields, numeric)]
    if len(headers) > 1 and all(re.fullmatch(r"[(\[].*[)\]]|\S{0,3}", f) for f in headers[-1]):
        headers = headers[:-1] if width > 1 or headers[-1][0][0] in "([" else headers  # units
    header = headers[-1] if headers else []
    names = [(header[c] if c < len(header) else "") for c in range(width)]

    data = [fields for _, fields in head[first:] if len(fields) == width]
    clocks = [c for c in range(width) if _is_clock(c, names[c], data, numeric)]
    blank = [c for c in range(width) if not names[c] and not any(row[c] for row in data)]
    names = [name or str(c) for c, name in enumerate(names)]
    return Layout(head[first][0], names, bool(header), numeric, clocks, blank)


def _mostly_numbers(column: list[str]) -> bool:
    numbers = sum(map(is_number, column))
    return numbers > 0 and 2 * numbers >= sum(not is_hole(field) for field in column)


def _is_header(fields: list[str], numeric: list[int]) -> bool:
    own = fields[numeric[0] : numeric[-1] + 1]
    return len(fields) > numeric[-1] and bool(own[-1]) and not any(map(is_number, own))


def _looks_spoilt(fields: list[str], above: list[str], numeric: list[int]) -> bool:
    """A first row of data with a bad value, which must not pass for a part of the heading."""
    own = [fields[c] for c in numeric if c < len(fields)]
    has_digits = any(map(_SPOILT.match, own)) or own == [""]
    return len(fields) == len(above) and has_digits and _is_header(above, numeric)


def _is_clock(column: int, name: str, data: list[list[str]], numeric: list[int]) -> bool:
    if _TIME.search(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)):
        return True
    if len(numeric) < 2 or column not in numeric or len(data) < 3:
        return False
    try:
        steps = [b - a for a, b in pairwise(float(row[column].replace(",", ".")) for row in data)]
    except ValueError:
        return False
    if name and _COUNTER.fullmatch(name) and name.lower() != "x":
        return min(steps) >= 0 and sum(steps) > 0
    # Without a telling name, only a first column that rises in even steps.
    even = min(steps) > 0 and max(steps) <= 1.6 * min(steps)
    return column == numeric[0] and even and bool(_COUNTER.fullmatch(name))
