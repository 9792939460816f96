"""The averaging decoder.

Description i with coordinate x has the *level* 2·(K·x + i) - (K - 2): its side point, in half
reference cells above ``sample_min``. κ of them decode to (zeta · Σ levels) div 2κ.
"""

import numpy as np

from .._base.arrays import Array, Ints, widened
from .grid import Grid


def levels(x: Ints) -> Ints:
    """The levels of tuples that lie along the last axis."""
    K = x.shape[-1]
    result: Ints = 2 * (K * x + np.arange(K)) - (K - 2)
    return result


def saturation(K: int, grid: Grid) -> tuple[int, int]:
    """A zeta and a cap on Σ levels that keep the product small and change no clamped result."""
    top = 2 * K * (grid.span + 1)
    zeta = min(grid.zeta, top)
    return zeta, -(-top // zeta)


def average(total: Ints, count: Ints | int, K: int, grid: Grid) -> Ints:
    """The offset, clamped, for a sum of ``count`` levels. Overwrites ``total``."""
    zeta, cap = saturation(K, grid)
    total.clip(0, cap, out=total)
    total *= zeta
    total //= 2 * count
    return np.minimum(total, grid.span, out=total)


def unbounded_average(tuples: Ints, members: list[int], grid: Grid) -> Array:
    """The offset, not clamped, that the descriptions ``members`` of each tuple give."""
    total = levels(tuples)[:, members].sum(axis=1)
    total = widened(total, 4 * grid.zeta * int(np.abs(total).max() + 1))
    offsets: Array = total * grid.zeta // (2 * len(members))
    return offsets
