"""The plan for averaging by a loop. Its sums wrap as those of `per_set_average` do."""

from typing import NamedTuple

from ..._sample.decoder import levels, saturation
from ..._sample.table import Table
from ..syntax import cast, constant, plus, reader, statement, times
from ..types import ConstArray, const_array, word_for
from .assignment import bias_array
from .long_division import LongDivision
from .per_set_average import SHORT_SPAN


class LoopBounds(NamedTuple):
    index_cap: int | None  # an index from here up gives sample_max, whatever the others are
    least: int  # of Σ levels, like the next two
    greatest: int
    level_cap: int | None
    zeta: int
    product: int  # the greatest zeta · Σ levels


class CalledQuotient(NamedTuple):
    """By the header's own long division, which clamps."""

    dividend: str
    divisor: str
    template: str = "sample/quotient_called.j2"


class DirectQuotient(NamedTuple):
    """By a reciprocal for each count, or where that is not exact by C's division."""

    beyond: str  # the first total that is out of range
    reciprocals: ConstArray | None
    steps: list[str]
    template: str = "sample/quotient_direct.j2"


class LoopAverage(NamedTuple):
    """offset = zeta · Σ levels / (2 · count)."""

    type: str
    bias: ConstArray
    bounds: LoopBounds
    level: str
    in_samples: str
    quotient: CalledQuotient | DirectQuotient
    template: str = "sample/average_loop.j2"


def loop_bounds(table: Table) -> LoopBounds:
    K = table.K
    zeta, level_cap = saturation(K, table.grid)
    anchors = levels(table.bias)
    below, above = -int(anchors[anchors < 0].sum()), int(anchors[anchors > 0].sum())
    most_index, index_cap = 2**table.bits - 1, None
    saturating = (level_cap + below) // (2 * K) + 1
    if 2 * K * K * most_index + above + below >= 2**32 and saturating < most_index:
        most_index = index_cap = saturating
    greatest = 2 * K * K * most_index + above
    capped = greatest > level_cap and zeta * greatest >= 2**32
    product = zeta * (level_cap if capped else greatest)
    return LoopBounds(index_cap, -below, greatest, level_cap if capped else None, zeta, product)


def plan_loop(table: Table, word: str, division: LongDivision | None) -> LoopAverage:
    """``division`` is the long division, if the loop is to use it."""
    K, span, bounds = table.K, table.grid.span, loop_bounds(table)
    by_reciprocal = not division and span < SHORT_SPAN
    width = max(bounds.greatest - bounds.least + 1, bounds.product, 4 * K * (span + 1))
    own = word_for(max(width, 2**16 if by_reciprocal else 0))
    beyond = times("count", span + 1, own)
    quotient: CalledQuotient | DirectQuotient
    if division:
        quotient = CalledQuotient(
            cast("total", division.type, own), cast("count", division.type, own)
        )
    elif by_reciprocal:
        quotient = DirectQuotient(beyond, *_by_reciprocal(table, own, word))
    else:
        quotient = DirectQuotient(
            beyond, None, [statement("return", cast("total / count", word, own))]
        )
    return LoopAverage(
        type=own,
        bias=bias_array(table),
        bounds=bounds,
        level=plus(f"2u * ({times('coordinate', K)} + i)", 2 - K),
        in_samples=f"{times('total', bounds.zeta, own)} >> 1",
        quotient=quotient,
    )


def _by_reciprocal(table: Table, own: str, word: str) -> tuple[ConstArray, list[str]]:
    """For total < 2¹⁶·count and count ≤ 32, so that each product stays below 2³²."""
    values = [0] + [65535 // count for count in range(1, table.K + 1)]
    array = const_array("reciprocal_table", "65535 / count.", values)
    return array, [
        "/* total / count. The first quotient is a little low, and leaves less than 2048;",
        " * for so little, (rest + 1) * (65535 / count) >> 16 is exact. */",
        constant(own, "reciprocal", reader(table.design.name)(array, own, "count")),
        constant(own, "most", "((total >> 5) * reciprocal) >> 11"),
        constant(own, "rest", "total - (most * count)"),
        statement("return", cast("most + (((rest + 1u) * reciprocal) >> 16)", word, own)),
    ]
