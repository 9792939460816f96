"""The plan for dividing by a variable without a library routine."""

from typing import NamedTuple

from ..._sample.table import Table
from ..types import word_for


class LongDivision(NamedTuple):
    type: str
    span: int
    top_bit: int
    result: str  # clamped, where its bits can pass the range
    template: str = "sample/long_division.j2"


def plan_long_division(table: Table, bound: int) -> LongDivision:
    """``bound`` is the greatest dividend, or product that is tried."""
    span = table.grid.span
    top_bit = 2 ** (span.bit_length() - 1)
    result = f"(result > {span}u) ? {span}u : result" if span < 2 * top_bit - 1 else "result"
    return LongDivision(word_for(max(bound, 4 * table.K * span)), span, top_bit, result)
