"""Division without a library routine: by a constant, and by a variable."""

from typing import NamedTuple

from ..._sample.table import Table
from ..syntax import Formula, cast, grouped, plus, times
from ..types import WORD_BITS, word_for

HALF = 16  # bits in half of a 32-bit product


class Divider(NamedTuple):
    """n / divisor is (n · multiplier + addend) >> shift, for n from 0 to limit."""

    divisor: int
    limit: int
    multiplier: int
    addend: int
    shift: int
    type: str  # holds the product


def _is_exact(divisor: int, limit: int, multiplier: int, addend: int, shift: int) -> bool:
    """Whether multiplying and shifting gives n // divisor for every n up to ``limit``.

    The form never falls as n rises, so it is exact if it is so at both ends of each run of equal
    quotients. At those ends its error is linear in the quotient, so the first and the last runs
    decide for all.
    """
    last_run = limit - limit % divisor
    ends = (0, divisor - 1, divisor, last_run - 1, last_run, limit)
    return all((n * multiplier + addend) >> shift == n // divisor for n in ends if 0 <= n <= limit)


def divider(divisor: int, limit: int, most_bits: int = 64) -> Divider | None:
    """Finds the exact divider with the narrowest product, or None if none fits ``most_bits``.

    A multiplier that is rounded up needs no addend. Where that one would overflow, the one that
    is rounded down does not, with n + 1 in place of n.
    """
    if limit < divisor:
        return Divider(divisor, limit, 0, 0, 0, word_for(limit))
    for name, bits in WORD_BITS.items():
        for round_up in (True, False):
            for shift in range(bits if bits <= most_bits else 0):
                multiplier = -(-(2**shift) // divisor) if round_up else 2**shift // divisor
                addend = 0 if round_up else multiplier
                if limit * multiplier + addend >= 2**bits:
                    break
                if _is_exact(divisor, limit, multiplier, addend, shift):
                    return _aligned(Divider(divisor, limit, multiplier, addend, shift, name))
    return None


def _aligned(by: Divider) -> Divider:
    """Scales a divider up to a shift by 16, where that fits.

    An 8-bit processor shifts a 32-bit value one bit at a time, but gets its upper half for free.
    """
    more = HALF - by.shift
    if by.type != "uint32_t" or by.multiplier == 1 or more <= 0 or by.limit >= by.divisor << HALF:
        return by
    return by._replace(multiplier=by.multiplier << more, addend=by.addend << more, shift=HALF)


def exact_divider(divisor: int, limit: int) -> Divider:
    """Finds the divider for a limit below 2³², where one always fits 64 bits."""
    found = divider(divisor, limit)
    assert found is not None
    return found


def two_step_divider(divisor: int, limit: int) -> tuple[Divider, Divider] | None:
    """Finds two 32-bit dividers: the first is a little low, and the second divides the rest."""
    shift = max(s for s in range(32) if limit * (2**s // divisor) < 2**32)
    multiplier = 2**shift // divisor
    left = divisor + (limit * (2**shift - multiplier * divisor) >> shift)
    rest = divider(divisor, left, most_bits=32)
    return rest and (Divider(divisor, limit, multiplier, 0, shift, "uint32_t"), rest)


def quotient(variable: str, by: Divider, type_name: str) -> Formula:
    """Writes the division in C. The variable and the result both have the type ``type_name``."""
    wide = max(by.type, type_name, key=WORD_BITS.__getitem__)
    scaled = plus(times(cast(variable, wide, type_name), by.multiplier, wide), by.addend)
    if by.shift > HALF and (wide, type_name) == ("uint32_t", "unsigned int"):
        # The same value, but an 8-bit processor then shifts only two bytes.
        text = f"{cast(f'{grouped(scaled)} >> {HALF}', type_name)} >> {by.shift - HALF}"
    else:
        text = cast(f"{grouped(scaled)} >> {by.shift}" if by.shift else scaled, type_name, wide)
    proof = "" if by.multiplier == 1 else f", exact for {variable} <= {by.limit}"
    return Formula(text, "" if by.divisor == 1 else f"{variable} / {by.divisor}{proof}")


def exact_quotient(variable: str, divisor: int, limit: int, type_name: str) -> Formula:
    """Writes the C that divides a variable of at most ``limit``, which is below 2³²."""
    return quotient(variable, exact_divider(divisor, limit), type_name)


class LongDivision(NamedTuple):
    type: str
    span: int
    top_bit: int
    result: str  # clamped, if the quotient's bits can exceed the range
    template: str = "sample/long_division.j2"


def plan_long_division(table: Table, bound: int) -> LongDivision:
    """Plans division by a variable. No dividend, or product that is tried, exceeds ``bound``."""
    span = table.grid.span
    top_bit = 2 ** (span.bit_length() - 1)
    result = f"(result > {span}u) ? {span}u : result" if span < 2 * top_bit - 1 else "result"
    return LongDivision(word_for(max(bound, 4 * table.K * span)), span, top_bit, result)
