"""The numbers, time stamps and words that recordings in text are made of."""

import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from ..._base.arrays import Floats

NUMBER = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]+)?|[+-]?0[xX][0-9a-fA-F]+")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}([ ',.])[0-9]{3}(\1[0-9]{3})*([.,][0-9]+)?")
_HOLE = re.compile(r"(?i)|[+-]?(nan|inf|infinity)|n/?a|null|none|unavailable|unknown|-+|\?|#.*")
_UNUSUAL = re.compile(r"[^-+0-9.,eE\n]")

_MONTH = r"(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}\.?"
_TIME = (
    r"\d{1,3}:(?:[0-5]?\d:[0-5]?\d(?::\d{3})?|[0-5]\d)(?:\.\d+(?:\.\d{3}(?=\]))?)?"
    r"(?: ?[AaPp][Mm]\b)?(?:Z|(?: UTC)? ?[+-](?:[01]\d:[034][05]|[01]\d[03]0(?= \D)))?"
)
_DATE = (
    r"(?:19|20)\d\d(?:[-/.]\d\d?[-/.]\d\d?|年\d\d?月\d\d?日|[01]\d[0-3]\d[T_-][0-2]\d{5}Z?)|"
    r"\d\d?[-/.]\d\d?[-/.](?:19|20)?\d\d"
)
SPACED_DATE = (
    r"\d+ days?(?= \d+:)|(?<![\d/-])\d\d[-/]\d\d(?= \d\d:\d\d)|"
    rf"\d\d?\.?[- /]{_MONTH}[- /](?:19|20)?\d\d(?!:)|"
    rf"(?:[A-Z][a-z][a-z],? )?{_MONTH} +\d\d?(?:,? (?:19|20)\d\d| {_TIME}(?: (?:19|20)\d\d\b)?)"
)
# After a bare time, -0100 could be a value. After a date with a T, it can only be the zone.
_ZONED = r"\d{4}-\d\d-\d\dT\d\d:\d\d(?::\d\d(?:\.\d+)?)?[+-][01]\d[034][05]"
STAMP = re.compile(
    rf"(?<![\w.])(?:{_ZONED}|(?:{_DATE}|{SPACED_DATE})(?:[T _,-] *{_TIME})?|{_TIME})(?!\d)"
)
_FREE_NUMBER = re.compile(r"(?<![\w.])[-+]?(?:0[xX][0-9a-fA-F]+|\.?\d[\d.]*(?:[eE][-+]?\d+)?)")

_NAME_AND_UNIT = r"[^/(\[]{3,}[(\[].+[)\]]$"
UNIT = re.compile(
    rf"[(\[].*[)\]]|(?!{_NAME_AND_UNIT}).*[/^%°²].*|-*|"
    r"[pnuµμmckKhMG]?(s|V|A|W|g|m|N|Pa|bar|Hz|T|Ω|Ohm)|[CFK]|dB\w*|"
    r"(?i:(milli|micro)?(sec|second|volt|amp|ampere|count|deg|degree|rad|rpm|lsb|psi)s?|"
    r"mmhg|bpm|pp[mb]|dps|lux|adu|deg ?[cf]|(hh?:)?mm:ss.*)"
)
PREFIXED_UNIT = re.compile(r"([pnuµμmckKhM]?)(s|V|A|W|g|m|N|Pa|bar|Hz|T|Ω|Ohm)\W*")


def is_number(field: str) -> bool:
    return len(field) <= 200 and bool(NUMBER.fullmatch(field) or _GROUPED.fullmatch(field))


def is_hole(field: str) -> bool:
    """Whether a field stands for a missing value."""
    return bool(_HOLE.fullmatch(field))


def has_digit(text: str) -> bool:
    return bool(re.search("[0-9]", text))


def has_letter(text: str) -> bool:
    return bool(re.search(r"[^\W\d_]", text))


def outline(text: str) -> str:
    """Reduces a line to what a log's lines share: each number becomes 0, and spaces go."""
    return "".join(_FREE_NUMBER.sub("0", text).split())


def values_of(fields: Sequence[str], joined: str) -> Floats:
    """Parses numbers, with NaN for any other field. ``joined`` holds the fields, one to a line."""
    if not _UNUSUAL.search(joined):
        with suppress(ValueError):
            usual = joined.replace(",", ".").split("\n") if "," in joined else fields
            return np.fromiter(map(float, usual), np.float64, len(fields))
    return np.fromiter(map(_value, fields), np.float64, len(fields))


def _value(field: str) -> float:
    if not is_number(field):
        return np.nan
    if "x" in field.lower():
        return float(int(field, 16))
    digits = field.replace(" ", "").replace("'", "")
    mark = max(".,", key=digits.rfind)
    digits = digits.replace("," if mark == "." else ".", "")
    return float(digits.replace(mark, "." if digits.count(mark) == 1 else ""))


def written_decimals(blocks: Sequence[str]) -> int | None:
    """Gives the most digits after the decimal mark in a column, or None if it has exponents.

    Each of the ``blocks`` holds some of its fields, one to a line.
    """
    most = 0
    for block in blocks:
        if re.search(r"(?m)^[-+0-9.,]+[eE]", block):
            return None
        fractions = re.findall(r"(?m)^(?!.*([.,]).*\1[0-9]*$).*[.,]([0-9]+)$", block)
        most = max([most, *(len(digits) for _, digits in fractions)])
    return most


def ambiguous_mark(column: str, separator: str) -> tuple[int, str] | None:
    """Gives the row and the cause, if a column, one field to a line, can be read in two ways."""
    decimal = {
        mark: rf"^[-+0-9 '{other}]*[{mark}][0-9]*(?:[eE][-+]?[0-9]+)?$"
        for mark, other in (".,", ",.")
        if mark in column
    }
    uses = {m: use for m in decimal if (use := re.search(rf"(?m)(?=.*\d){decimal[m]}", column))}
    if len(uses) > 1:
        first, second = sorted(uses.values(), key=re.Match.start)
        cause = f"has both {first[0]} and {second[0]}. Use one decimal mark"
        return column.count("\n", 0, second.start()), cause
    for mark, use in uses.items():
        if re.search(rf"(?m)^(?![+-]?[1-9][0-9]{{0,2}}[.,][0-9]{{3}}$){decimal[mark]}", column):
            break
        # Small whole numbers beside nothing but 1.234 and the like are grouped thousands.
        small = re.search(r"(?m)^-?0*[1-9][0-9]{1,2}$", column)
        large = re.search(r"(?m)^-?0*[1-9][0-9]{3,}$", column)
        if (small and not large) or mark == separator:
            return column.count("\n", 0, use.start()), (
                f"has {use[0]}, which could be {use[0].replace(mark, '')} or a decimal. "
                "Save the file without thousands separators"
            )
    return None
