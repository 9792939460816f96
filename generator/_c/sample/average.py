"""The plan for averaging the indices that arrived: by constants for each set, or by a loop.

Sums are unsigned and wrap, so no index can cause undefined behaviour. Their type is wide enough
that a negative sum lands above every positive one, where one comparison finds it.
"""

import math
from fractions import Fraction
from typing import NamedTuple

from ..._sample.decoder import levels, saturation
from ..._sample.mse import members_of
from ..._sample.table import Table
from ..syntax import Formula, bare, cast, constant, plus, reader, statement, times
from ..types import ConstArray, const_array, word_for
from .assignment import bias_array
from .division import Divider, LongDivision, divider, quotient, two_step_divider

MAX_K_PER_SET = 5
SHORT_SPAN = 2**16  # ranges up to here never need 64 bits or a division


class SetBranches(NamedTuple):
    """Two descriptions have so few sets that each gets a branch."""

    first: str
    second: str
    both: str
    template: str = "sample/set_branches.j2"


class SetTables(NamedTuple):
    gains: ConstArray
    bases: ConstArray
    bits: list[int]  # of each description in a set
    template: str = "sample/set_tables.j2"


class PerSetAverage(NamedTuple):
    """offset = (gain[set] · Σ indices + base[set]) / scale."""

    type: str
    scale: int
    sets: SetBranches | SetTables
    correction: str | None  # the centroid's correction, times the scale
    top: int  # the greatest scaled offset in range
    greatest: int  # a sum above this is a negative one that wrapped
    steps: list[str]  # from a scaled offset to the result
    template: str = "sample/average_per_set.j2"


def plan_per_set(table: Table, word: str, margin: int | None) -> PerSetAverage | None:
    """Plans a gain and a base for each set, or gives None if one of them would not fit.

    ``margin`` is the size of the centroid's largest correction, if there are any.
    """
    K, zeta, span = table.K, table.grid.zeta, table.grid.span
    if K > MAX_K_PER_SET:
        return None
    anchors = levels(table.bias).tolist()
    lines = [(Fraction(0), Fraction(0), 0)]  # slope, intercept and greatest total of each set
    for members in map(members_of, range(1, 2**K)):
        count = len(members)
        slope = Fraction(zeta * K, count)
        intercept = Fraction(zeta * sum(anchors[i] for i in members), 2 * count)
        # Results step in 1/denominator, so a finer part of the intercept changes none.
        intercept = Fraction(math.floor(intercept * slope.denominator), slope.denominator)
        lines.append((slope, intercept, count * (2**table.bits - 1)))

    # Dividing by a power of two is a shift. Slope and intercept are rounded up, which is exact
    # while their total error stays below one step of the results.
    steps = [
        (*slope.as_integer_ratio(), int(at_0 * slope.denominator), n) for slope, at_0, n in lines
    ]

    def shift_will_do(scale: int) -> bool:
        return all(
            -rise * scale % unit * total + -start * scale % unit < scale
            for rise, unit, start, total in steps
        )

    shifted = next(2**shift for shift in range(64) if shift_will_do(2**shift))
    exact = math.lcm(*(slope.denominator for slope, _, _ in lines))
    for most_bits in (32,) if span < SHORT_SPAN else (32, 64):
        for scale in (shifted, exact):
            if plan := _scaled(table, word, lines, scale, margin, most_bits):
                return plan
    return None


def _scaled(
    table: Table,
    word: str,
    lines: list[tuple[Fraction, Fraction, int]],
    scale: int,
    margin: int | None,
    most_bits: int,
) -> PerSetAverage | None:
    reach = (margin or 0) * scale
    gains = [math.ceil(slope * scale) for slope, _, _ in lines]
    bases = [math.ceil(intercept * scale) for _, intercept, _ in lines]
    top = (table.grid.span + 1) * scale - 1
    greatest = max(g * line[2] + b for g, b, line in zip(gains, bases, lines, strict=True))
    greatest = max(greatest + reach, top + 1)
    width = greatest - min(bases) + reach + 1
    if width >= 2**most_bits or max(*gains, *map(abs, bases)) >= 2**31:
        return None
    once = divider(scale, top, most_bits)
    steps = (once, None) if once else two_step_divider(scale, top) if top < 2**32 else None
    if steps is None:
        return None
    sum_type = word_for(width)
    correction = bare(times(f"{table.design.name}_priv_correction(indices, set)", scale, sum_type))
    return PerSetAverage(
        type=sum_type,
        scale=scale,
        sets=_branches(gains, bases, sum_type) if table.K == 2 else _tables(gains, bases, table.K),
        correction=None if margin is None else correction,
        top=top,
        greatest=greatest,
        steps=_unscaled(steps[0], steps[1], sum_type, word),
    )


def _branches(gains: list[int], bases: list[int], sum_type: str) -> SetBranches:
    def line(mask: int) -> str:
        total = " + ".join(f"({sum_type})indices[{i}]" for i in members_of(mask))
        return bare(plus(times(total, gains[mask], sum_type), bases[mask]))

    return SetBranches(line(1), line(2), line(3))


def _tables(gains: list[int], bases: list[int], K: int) -> SetTables:
    return SetTables(
        const_array("gain_table", "For each set: what a sum of indices is worth.", gains),
        const_array("base_table", "For each set: what indices of 0 are worth.", bases),
        [2**i for i in range(K)],
    )


def _unscaled(by: Divider, again: Divider | None, sum_type: str, word: str) -> list[str]:
    """Gives the C that divides by the scale. ``again`` divides the rest if ``by`` is too low."""
    first = quotient("scaled", by, sum_type)
    if again:
        return [
            f"/* scaled / {by.divisor} in two steps, since one exact multiplier would overflow. */",
            constant(sum_type, "most", Formula(first.text, "never too high")),
            constant(sum_type, "rest", f"scaled - {times('most', by.divisor)}"),
            constant(sum_type, "more", quotient("rest", again, sum_type)),
            statement("return", cast("most + more", word, sum_type)),
        ]
    return [statement("return", first._replace(text=cast(first.text, word, sum_type)))]


class LoopBounds(NamedTuple):
    index_cap: int | None  # an index from here up gives sample_max, whatever the others are
    least: int  # of Σ levels, like the next two
    greatest: int
    level_cap: int | None
    zeta: int
    product: int  # the greatest zeta · Σ levels


class CalledQuotient(NamedTuple):
    """The total is divided by the header's long division, which clamps."""

    dividend: str
    divisor: str
    template: str = "sample/quotient_called.j2"


class DirectQuotient(NamedTuple):
    """The total is multiplied by a reciprocal of the count, or where that is inexact, divided."""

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
    below = -int(anchors[anchors < 0].sum())
    above = int(anchors[anchors > 0].sum())
    most_index, index_cap = 2**table.bits - 1, None
    saturating = (level_cap + below) // (2 * K) + 1
    if 2 * K * K * most_index + above + below >= 2**32 and saturating < most_index:
        most_index = index_cap = saturating
    greatest = 2 * K * K * most_index + above
    capped = greatest > level_cap and zeta * greatest >= 2**32
    product = zeta * (level_cap if capped else greatest)
    return LoopBounds(index_cap, -below, greatest, level_cap if capped else None, zeta, product)


def plan_loop(table: Table, word: str, division: LongDivision | None) -> LoopAverage:
    """Plans the averaging loop, which ends in the long ``division`` if one is given."""
    K, span = table.K, table.grid.span
    bounds = loop_bounds(table)
    by_reciprocal = not division and span < SHORT_SPAN
    width = max(bounds.greatest - bounds.least + 1, bounds.product, 4 * K * (span + 1))
    sum_type = word_for(max(width, 2**16 if by_reciprocal else 0))
    beyond = times("count", span + 1, sum_type)
    quotient: CalledQuotient | DirectQuotient
    if division:
        quotient = CalledQuotient(
            cast("total", division.type, sum_type), cast("count", division.type, sum_type)
        )
    elif by_reciprocal:
        quotient = DirectQuotient(beyond, *_by_reciprocal(table, sum_type, word))
    else:
        quotient = DirectQuotient(
            beyond, None, [statement("return", cast("total / count", word, sum_type))]
        )
    return LoopAverage(
        type=sum_type,
        bias=bias_array(table),
        bounds=bounds,
        level=plus(f"2u * ({times('coordinate', K)} + i)", 2 - K),
        in_samples=f"{times('total', bounds.zeta, sum_type)} >> 1",
        quotient=quotient,
    )


def _by_reciprocal(table: Table, sum_type: str, word: str) -> tuple[ConstArray, list[str]]:
    """Plans total / count as a multiplication by a tabulated reciprocal.

    It needs total < 2¹⁶·count and count ≤ 32, so that each product stays below 2³².
    """
    values = [0] + [65535 // count for count in range(1, table.K + 1)]
    array = const_array("reciprocal_table", "65535 / count.", values)
    return array, [
        "/* total / count. The first quotient is a little low, and leaves less than 2048;",
        " * for so little, (rest + 1) * (65535 / count) >> 16 is exact. */",
        constant(sum_type, "reciprocal", reader(table.design.name)(array, sum_type, "count")),
        constant(sum_type, "most", "((total >> 5) * reciprocal) >> 11"),
        constant(sum_type, "rest", "total - (most * count)"),
        statement("return", cast("most + (((rest + 1u) * reciprocal) >> 16)", word, sum_type)),
    ]
