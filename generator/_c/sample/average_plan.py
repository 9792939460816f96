"""The plan for the averaging decoder.

Sums are unsigned and wrap, so no index can cause undefined behaviour. Their type is wide enough
that a negative sum lands above every positive one, where one comparison finds it.
"""

import math
from fractions import Fraction
from typing import NamedTuple

from ..._codec.average import levels, saturation
from ..._codec.sets import members_of
from ..._codec.table import Table
from ..divider import Divider, divider, two_step_divider
from ..types import ConstArray, const_array, word_for

MAX_K_PER_SET = 5
SHORT_SPAN = 2**16  # ranges up to here never need 64 bits or a division


class Line(NamedTuple):
    members: list[int]
    gain: int
    base: int


class PerSetAverage(NamedTuple):
    """offset = (gain[set] · Σ indices + base[set]) / scale."""

    type: str
    lines: list[Line]  # two descriptions have so few sets that each gets its own code
    gains: ConstArray | None
    bases: ConstArray | None
    scale: int
    top: int  # the greatest scaled offset in range
    greatest: int  # anything above it is negative
    by_scale: Divider
    by_scale_again: Divider | None  # for what a first, low quotient leaves


class LoopAverage(NamedTuple):
    """offset = zeta · Σ levels / (2 · count)."""

    type: str
    index_cap: int | None  # an index from here up gives sample_max, whatever the others are
    level_base: int  # a level is 2·(K·x + i) + level_base
    greatest: int
    level_cap: int | None
    zeta: int
    product: int  # the greatest zeta · Σ levels
    reciprocals: ConstArray | None
    beyond: int  # the first offset out of range


def plan_per_set(table: Table, margin: int) -> PerSetAverage | None:
    """Constants for each set, if all fit. ``margin`` is the most that may be added to an offset."""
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

    # A power of two ends in a shift. Rounded up, a line stays right while its excess is below
    # one step of the results.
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
            if plan := _scaled(lines, scale, span, margin, most_bits):
                return plan
    return None


def _scaled(
    lines: list[tuple[Fraction, Fraction, int]], scale: int, span: int, margin: int, most_bits: int
) -> PerSetAverage | None:
    gains = [math.ceil(slope * scale) for slope, _, _ in lines]
    bases = [math.ceil(intercept * scale) for _, intercept, _ in lines]
    top = (span + 1) * scale - 1
    greatest = max(g * line[2] + b for g, b, line in zip(gains, bases, lines, strict=True))
    greatest = max(greatest + margin * scale, top + 1)
    width = greatest - min(bases) + margin * scale + 1
    if width >= 2**most_bits or max(*gains, *map(abs, bases)) >= 2**31:
        return None
    once = divider(scale, top, most_bits)
    steps = (once, None) if once else two_step_divider(scale, top) if top < 2**32 else None
    if steps is None:
        return None
    plan = PerSetAverage(
        type=word_for(width),
        lines=[],
        gains=const_array("gain_table", "For each set: what a sum of indices is worth.", gains),
        bases=const_array("base_table", "For each set: what indices of 0 are worth.", bases),
        scale=scale,
        top=top,
        greatest=greatest,
        by_scale=steps[0],
        by_scale_again=steps[1],
    )
    if len(lines) > 4:
        return plan
    own = [Line(members_of(mask), gains[mask], bases[mask]) for mask in (1, 2, 3)]
    return plan._replace(lines=own, gains=None, bases=None)


def plan_loop(table: Table, speed: bool) -> LoopAverage:
    K, span = table.K, table.grid.span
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
    reciprocals = None
    if speed and span < SHORT_SPAN:
        values = [0] + [65535 // count for count in range(1, K + 1)]
        reciprocals = const_array("reciprocal_table", "65535 / count.", values)
    least_width = 2**16 if reciprocals else 0
    return LoopAverage(
        type=word_for(max(greatest + below + 1, product, 4 * K * (span + 1), least_width)),
        index_cap=index_cap,
        level_base=2 - K,
        greatest=greatest,
        level_cap=level_cap if capped else None,
        zeta=zeta,
        product=product,
        reciprocals=reciprocals,
        beyond=span + 1,
    )
