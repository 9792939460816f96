"""Working out a CSV file's header and columns from its first rows."""

import re
from collections import Counter
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from .._base.errors import Error
from .csv_rows import Row
from .numbers import is_hole, is_number

# A failed reading, or a number with something beside it: 12V, ~12, (12) or "about 1.5".
_SPOILT = re.compile(
    r"(?i)[^\w(\[]*[0-9]|\([0-9.,]+\)|.* (-[0-9]|[0-9]+[.,][0-9])[0-9.,]*$|"
    r"(err|error|fail|failed|invalid|ol|ovf|overflow|overload)$"
)
_UNIT = re.compile(
    r"[(\[].*[)\]]|.*[/^%°²].*|-?|[pnuµmckhMG]?(s|V|A|W|g|m|N|Pa|bar|Hz|T)|[CFK]|dB\w*|"
    r"(?i:(milli|micro)?(sec|second|volt|amp|ampere|count|deg|degree|rad|rpm|lsb|psi)s?)"
)
_TIME = re.compile(
    r"(?i)(?<![a-z])(time|timestamp|datetime|date|epoch|elapsed|index|idx|zeit)(?![a-z])"
)
_COUNTER = re.compile(
    r"(?i)(t|ts|n|i|k|x|no|nr|id|#|row|seq|samples?|frames?|ticks?|s|secs?|seconds|[mun]s|millis|"
    r"micros|uptime|counter|clock|unnamed|)([^a-z].*)?"
)


class Layout(NamedTuple):
    first_line: int  # of the data
    names: list[str]
    has_header: bool
    numeric: list[int]
    clocks: list[int]  # columns of time or of an index
    blank: list[int]  # columns with no name and no content, as a trailing separator makes


def find_layout(head: list[Row], comment: list[str], source: str) -> Layout:
    """``comment`` holds the fields of the last opening comment, where NumPy writes a header."""
    rows = [fields for _, fields in head]
    width, numeric = _columns(rows, source)
    first = next((n for n, fields in enumerate(rows) if _is_data(fields, numeric)), 0)
    while first and _looks_spoilt(rows[:first], numeric):
        first -= 1
    header = _header(rows[:first], numeric)
    if not header and len(rows) > 1 and _numbers_the_columns(rows[0], rows[1], numeric):
        header, first = rows[0], 1
    if not header and len(comment) == width and _is_header(comment, numeric):
        header = comment if width > 1 or " " not in comment[0] else []
    names = [(header[c] if c < len(header) else "") for c in range(width)]

    data = [fields for fields in rows[first:] if len(fields) == width]
    clocks = [c for c in range(width) if _is_clock(c, names[c], data, numeric)]
    blank = [c for c in range(width) if not names[c] and not any(row[c] for row in data)]
    names = [name or str(c) for c, name in enumerate(names)]
    return Layout(head[first][0], names, bool(header), numeric, clocks, blank)


def _columns(rows: list[list[str]], source: str) -> tuple[int, list[int]]:
    """How many columns there are, and which of them hold numbers."""
    candidates = [fields for fields in rows if any(map(is_number, fields))]
    widths = Counter(len(fields) for fields in candidates[len(candidates) // 4 :])
    width = max(widths, key=lambda count: (widths[count], count), default=0)
    body = [fields for fields in candidates if len(fields) == width]
    numeric = [c for c in range(width) if _mostly_numbers([fields[c] for fields in body])]
    if not numeric:
        raise Error(f"{source} has no column of numbers.")
    return width, numeric


def _mostly_numbers(column: list[str]) -> bool:
    numbers = sum(map(is_number, column))
    return numbers > 0 and 2 * numbers >= sum(not is_hole(field) for field in column)


def _values(fields: list[str], numeric: list[int]) -> list[str]:
    return [fields[c] for c in numeric if c < len(fields)]


def _is_data(fields: list[str], numeric: list[int]) -> bool:
    own = _values(fields, numeric)
    return any(own) and all(is_number(field) or is_hole(field) for field in own) and own != ["#"]


def _is_header(fields: list[str], numeric: list[int]) -> bool:
    own = fields[numeric[0] : numeric[-1] + 1]
    return len(fields) > numeric[-1] and bool(own[-1]) and not any(map(is_number, own))


def _header(above: list[list[str]], numeric: list[int]) -> list[str]:
    """The last row of names above the data, passing over a row of units."""
    headers = [fields for fields in above if _is_header(fields, numeric)]
    if len(headers) > 1:
        last = _values(headers[-1], numeric)
        if 2 * sum(bool(_UNIT.fullmatch(field)) for field in last) > len(last):
            headers.pop()
    return headers[-1] if headers else []


def _looks_spoilt(above: list[list[str]], numeric: list[int]) -> bool:
    """Whether the last of these rows is data with a bad value, and no part of the heading."""
    own = _values(above[-1], numeric)
    if len(above) == 1:
        return any(map(is_number, own)) and all(map(_SPOILT.match, own))
    spoilt = any(map(_SPOILT.match, own)) or own == [""]
    return spoilt and len(above[-1]) == len(above[-2]) and _is_header(above[-2], numeric)


def _numbers_the_columns(top: list[str], below: list[str], numeric: list[int]) -> bool:
    """Whether a first row is a header such as ",0,1" or "time,1,2", or "0,1,2" above decimals."""
    has_corner = numeric[0] == 0 and not is_number(top[0])
    names = top[has_corner:]
    counts = any(names == [str(n + start) for n in range(len(names))] for start in (0, 1))
    return counts and len(top) > 1 and (has_corner or all("." in field for field in below))


def _is_clock(column: int, name: str, data: list[list[str]], numeric: list[int]) -> bool:
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    try:
        steps = [b - a for a, b in pairwise(float(row[column].replace(",", ".")) for row in data)]
    except ValueError:
        steps = []
    if _TIME.search(words):
        # A timer may wrap, but time_of_flight and uv_index go both ways.
        turns = min(sum(step > 0 for step in steps), sum(step < 0 for step in steps))
        return bool(_TIME.fullmatch(words)) or 10 * turns <= len(steps)
    if len(numeric) < 2 or len(steps) < 2 or not _COUNTER.fullmatch(name):
        return False
    if name and name.lower() != "x":
        return min(steps) >= 0 and sum(steps) > 0
    # Without a telling name, only a first column that rises in even steps, a few gaps aside.
    usual = median(steps)
    gaps = sum(not usual / 1.5 <= step <= usual * 1.5 for step in steps)
    return column == numeric[0] and min(steps) > 0 and 10 * gaps <= len(steps)
