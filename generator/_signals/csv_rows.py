"""Cutting a CSV file's lines into fields, and finding the separator that does it."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import pairwise

from .._base.errors import Error
from .._base.scalars import plain
from .numbers import NUMBER, is_hole, is_number

Row = tuple[int, list[str]]  # its line, and its fields

SEPARATORS = {"tab": "\t", ";": ";", "|": "|", ",": ",", "space": " "}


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
        if separator == " " and _spaces_group_digits(head, source):
            break
        if 2 * len(split) > len(rows):
            return separator
    return ";"  # one column, which has none


def _commas_are_decimal(head: list[tuple[int, str]], source: str) -> bool:
    """Whether lines such as 12,5 are one number each."""
    texts = [(line, plain(text)) for line, text in head]
    first = next((n for n, (_, text) in enumerate(texts) if is_number(text)), len(texts))
    rest = [text for _, text in texts[first:] if not is_hole(text)]
    numbers = [text for text in rest if NUMBER.fullmatch(text)]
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


def _spaces_group_digits(head: list[tuple[int, str]], source: str) -> bool:
    """Whether lines such as 12 345 are one number each."""
    lines = [(line, text.strip()) for line, text in head if is_number(plain(text))]
    if not lines or not all(is_number(plain(text)) for _, text in head[len(head) // 2 :]):
        return False
    widths = {len(text.split(" ")) for _, text in lines}
    if len(widths) > 1 or widths == {1} or any(re.search(" 0[0-9]", text) for _, text in lines):
        return True
    line, text = lines[0]
    above = [own for number, own in head if number < line]
    if above and {len(above[-1].split())} == widths:
        return False
    raise Error(
        f"{source}, line {line}: {text!r} could be columns, or one number with grouped digits.\n"
        "Pass --separator space for columns, or --separator ';' for one number."
    )
