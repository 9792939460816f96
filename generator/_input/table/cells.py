"""What one cell of a table may hold: a number, a hole, a unit or a word."""

import re
from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal

import numpy as np

from ..._base.arrays import Floats

MISFIT = "\0"  # opens a cell that could not be read, and is followed by its text or by the cause

_NUMBER = re.compile(
    r"[+-]?(?:(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][+-]?[0-9]+)?|0[xX][0-9a-fA-F]+|"
    r"[1-9][0-9]{0,2}([ ',.])[0-9]{3}(?:\1[0-9]{3})*(?:[.,][0-9]+)?)"  # with grouped thousands
)
_FREE_NUMBER = re.compile(r"(?<![\w.])[-+]?(?:0[xX][0-9a-fA-F]+|\.?\d[\d.]*(?:[eE][-+]?\d+)?)")
_UNUSUAL = re.compile(r"[^-+0-9.,eE\n]")

NO_READING = r"(?i:[+-]?(?:nan|infinity|inf|ovf)|n/?a|null|none|nil|unavailable|unknown|undefined)"
_HOLE = re.compile(rf"|{NO_READING}|<NA>|\\N|-+|\?|#.*")  # a spreadsheet's errors begin with #

_POWERS = {"p": -12, "n": -9, "u": -6, "µ": -6, "μ": -6, "m": -3, "c": -2, "": 0}
_POWERS |= {"h": 2, "k": 3, "K": 3, "M": 6, "G": 9}
SI_PREFIX = f"[{''.join(_POWERS)}]?"
SI_UNIT = re.compile(rf"({SI_PREFIX})(s|VA|V|Ah|A|Wh|W|g|m|N|Pa|bar|Hz|T|Ω|Ohm|J|L)")
UNIT = re.compile(
    rf"{SI_UNIT.pattern}|[CFK]|dB\w*|-*|[(\[].*[)\]]|"
    r"(?![^/(\[]{3,}[(\[].+[)\]]$).*[/^%°²].*|"  # but not a name with its unit, as in "air (°C)"
    r"(?i:(milli|micro)?(sec|second|volt|amp|ampere|count|deg|degree|rad|rpm|lsb|psi)s?|"
    r"mmhg|bpm|pp[mb]|dps|lux|adu|deg ?[cf]|(hh?:)?mm:ss.*)"
)


def is_number(cell: str) -> bool:
    return len(cell) <= 200 and bool(_NUMBER.fullmatch(cell))


def is_hole(cell: str) -> bool:
    """Whether a cell stands for a missing value."""
    return bool(_HOLE.fullmatch(cell))


def has_digit(text: str) -> bool:
    return bool(re.search("[0-9]", text))


def has_letter(text: str) -> bool:
    return bool(re.search(r"[^\W\d_]", text))


def skeleton(text: str) -> str:
    """Reduces a line to what a log's lines share: each number becomes 0, and spaces go."""
    return "".join(_FREE_NUMBER.sub("0", text).split())


def values_of(cells: Sequence[str], block: str) -> Floats:
    """Parses numbers, with NaN for any other cell. ``block`` holds the cells, one to a line."""
    if not _UNUSUAL.search(block):
        with suppress(ValueError):
            pointed = block.replace(",", ".").split("\n") if "," in block else cells
            return np.fromiter(map(float, pointed), np.float64, len(cells))
    values = {cell: float(_plain_digits(cell)) if is_number(cell) else np.nan for cell in {*cells}}
    return np.fromiter(map(values.get, cells), np.float64, len(cells))


def _plain_digits(number: str) -> str:
    """Writes a number in decimal, with a point and no grouping."""
    if "x" in number.lower():
        return str(int(number, 16))
    digits = number.replace(" ", "").replace("'", "")
    mark = max(".,", key=digits.rfind)
    digits = digits.replace("," if mark == "." else ".", "")
    return digits.replace(mark, "." if digits.count(mark) == 1 else "")


def converted(number: str, prefix: str, wanted_prefix: str) -> str:
    """Writes a number in a unit with another SI prefix, exactly: 1.02 (kW) becomes 1020 (W)."""
    if prefix == wanted_prefix or not is_number(number):
        return number
    with suppress(ArithmeticError):
        value = Decimal(_plain_digits(number)).scaleb(_POWERS[prefix] - _POWERS[wanted_prefix])
        text = f"{value:f}" if abs(value.adjusted()) < 30 else str(value)
        return text.replace(".", ",") if "," in number else text
    return MISFIT + number


def written_decimals(blocks: Sequence[str]) -> int | None:
    """Gives the most digits after the decimal mark in a column, or None if it has exponents."""
    most = 0
    for block in blocks:
        if re.search(r"(?m)^[-+0-9.,]+[eE]", block):
            return None
        fractions = re.findall(r"(?m)^(?!.*([.,]).*\1[0-9]*$).*[.,]([0-9]+)$", block)
        most = max([most, *(len(digits) for _, digits in fractions)])
    return most


def ambiguous_mark(column: str, separator: str) -> tuple[int, str] | None:
    """Gives the row and the cause, if a column, one cell to a line, can be read in two ways."""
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
