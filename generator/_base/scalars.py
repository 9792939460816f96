"""Numbers and truth values as people type them, in files, options and arguments alike."""

import math
import numbers
import re
import warnings
from collections.abc import Mapping
from decimal import Decimal

from .errors import KeyedError
from .text import quoted

# Full-width forms, the minus sign and typographic spaces. Unicode normalisation would go too
# far: it turns a superscript into one more digit.
_PLAIN = {code + 0xFEE0: code for code in range(0x21, 0x7F)} | {
    0x2212: ord("-"),
    0x2013: ord("-"),
    0x00A0: ord(" "),
    0x2009: ord(" "),
    0x202F: ord(" "),
    0x2019: ord("'"),
}
_INTEGER = re.compile(r"-?[0-9]{1,18}")
_PREFIXED = re.compile(r"[+-]?0(x[0-9a-f]+|b[01]+|o[0-7]+)")
_DECIMAL = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)(e[+-]?[0-9]{1,3})?")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}([ ',.])[0-9]{3}(\1[0-9]{3})*")
_FRACTIONAL = re.compile(r"[+-]?(?![1-9]\d{0,2}[.,]\d{3}$)\d*[.,]\d*")  # 65,535 may be grouped
_TRUTH = {"true": True, "yes": True, "on": True, "1": True}
_TRUTH |= {"false": False, "no": False, "off": False, "0": False}


def plain(text: str) -> str:
    """Replaces typographic digits, signs and spaces by ASCII ones, and strips the text."""
    return text.translate(_PLAIN).strip()


def decimal_number(value: object, key: str, whole: bool) -> Decimal | None:
    """Reads a number exactly as it was typed, or gives None if it is no finite number.

    Raises `KeyedError` for 1,000, which could mean 1000 or 1, and with ``whole`` also for 1.000.
    """
    if isinstance(value, bool):
        return None
    if isinstance(value, numbers.Integral):
        return Decimal(int(value))
    if isinstance(value, numbers.Real):
        return Decimal(float(value)) if math.isfinite(value) else None
    if not isinstance(value, str) or len(value) > 80:
        return None
    text = re.sub(r"(?<=\w)_(?=\w)", "", plain(value).lower())
    if _PREFIXED.fullmatch(text):
        return Decimal(int(text, 0))
    if grouped := _GROUPED.fullmatch(text):
        mark = grouped[1]
        if mark in " '" or grouped[2]:
            text = text.replace(mark, "")
        elif mark == "," or whole:
            decimal = text.replace(",", ".").rstrip("0").rstrip(".")
            raise KeyedError(
                f"{key} is {quoted(value)}, which could mean {text.replace(mark, '')} or "
                f"{decimal}. Write it without a thousands separator or padding.",
                key,
            )
    text = text.replace(",", ".")
    return Decimal(text) if _DECIMAL.fullmatch(text) else None


def whole_number(value: object, key: str, least: int, most: int) -> int:
    """Read 10, 010, 1e3, 4.0, 0xFFF or 65_535, and hold it to a range."""
    # Large tables hold nothing but plain integers, so those skip the general reader.
    if type(value) is int or (type(value) is str and _INTEGER.fullmatch(value)):
        number: Decimal | int | None = int(value)
    else:
        number = decimal_number(value, key, whole=True)
    if number is None or number != int(number):
        raise KeyedError(f"{key} must be a whole number, not {quoted(value)}.", key)
    if not least <= number <= most:
        raise KeyedError(f"{key} must be from {least} to {most}, not {quoted(int(number))}.", key)
    return int(number)


def positive_number(value: object, key: str, most: float = 1e100) -> float:
    """Read a real number above 0."""
    number = decimal_number(value, key, whole=False)
    if number is None or not 1e-100 <= number <= most:
        raise KeyedError(
            f"{key} must be a number above 0 and up to {most:g}, not {quoted(value)}.", key
        )
    return float(number)


def probability(value: object, key: str) -> float:
    """Read 0.05 or 5%."""
    percent = isinstance(value, str) and plain(value).endswith("%")
    number = decimal_number(plain(str(value))[:-1] if percent else value, key, whole=False)
    if number is not None and percent:
        number /= 100
    if number is None or not 0 <= number <= 1:
        raise KeyedError(
            f"{key} must be from 0 to 1, such as 0.05 or 5%, not {quoted(value)}.", key
        )
    return float(number)


def truth(value: object, key: str) -> bool:
    """Read true or false, also as yes, no, on, off, 1 or 0."""
    word = plain(quoted(value).strip("'")).lower()
    if word not in _TRUTH:
        raise KeyedError(f"{key} must be true or false, not {quoted(value)}.", key)
    return _TRUTH[word]


def whole_numbers(values: object, key: str, most: int, row: int | None = None) -> tuple[int, ...]:
    """Read a list of whole numbers, none beyond ``most`` in size."""
    where = key if row is None else f"{key} row {row}"
    if not isinstance(values, list | tuple) or not values:
        found = "an empty one" if isinstance(values, list | tuple) else quoted(values)
        raise KeyedError(f"{where} must be a list of numbers, not {found}.", key, row)
    try:
        return tuple(whole_number(value, f"each entry of {where}", -most, most) for value in values)
    except KeyedError as error:
        raise KeyedError(str(error), key, row) from None


def whole_rows(rows: object, key: str, most: int) -> tuple[tuple[int, ...], ...]:
    """Read a list of lists of whole numbers."""
    if not isinstance(rows, list | tuple):
        raise KeyedError(f"{key} must be a list of rows, not {quoted(rows)}.", key)
    return tuple(whole_numbers(values, key, most, row) for row, values in enumerate(rows))


def warn_of_decimal_range(typed: Mapping[str, object], where: str = "") -> None:
    """Warns of a range that was probably given in volts: -5.0 to 5.0 holds only 11 samples."""
    ends = [
        f"{key} is {plain(text)}"
        for key in ("sample_min", "sample_max")
        if isinstance(text := typed.get(key), str) and _FRACTIONAL.fullmatch(plain(text))
    ]
    if ends:
        warnings.warn(
            f"{where}{' and '.join(ends)}, but samples are whole numbers. "
            "Give the range in ADC counts, such as 0 to 4095, not in volts or other units.",
            stacklevel=1,
        )


def lowered(value: object) -> object:
    """Lets a key's word be written in any case, and leaves other values to the key's own check."""
    return value.strip().lower() if isinstance(value, str) else value
