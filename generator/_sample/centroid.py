"""The centroid decoder: the mean of all the integers that give the received indices."""

import math
from typing import NamedTuple

import numpy as np

from .._base.arrays import Ints
from .._base.errors import KeyedError
from .._lattice.labeling import Labeling
from .grid import Grid


class Centroids(NamedTuple):
    """What one set of descriptions decodes to, for each pattern that it can show."""

    patterns: Ints  # the set's coordinates, shifted so that the first is 0
    offsets: Ints  # of each pattern; adding 1 to every coordinate adds K·zeta
    pattern_of_row: Ints  # for each row of the period


def weight_unit(grid: Grid) -> int:
    """Cells are weighted by their width in this unit, which keeps the sums small."""
    return math.gcd(grid.step, grid.extra_width)


def period_cap(labeling: Labeling, grid: Grid) -> int:
    """From this many periods up, every centroid is above the range."""
    return grid.last_cell // len(labeling.period) + int(np.ptp(labeling.period)) + 2


def moment_bound(labeling: Labeling, grid: Grid, least_coordinate: int) -> int:
    """A bound on the size of Σ weight·(2·start + width) over the cells of one pattern."""
    length = labeling.K * grid.zeta
    periods = period_cap(labeling, grid) + int(np.abs(labeling.period).max()) + 1
    return 2 * (length // weight_unit(grid)) * length * (periods + abs(least_coordinate))


def check_centroid_fits(labeling: Labeling, grid: Grid, bias: Ints) -> None:
    if labeling.K > 2 and moment_bound(labeling, grid, int(bias.min())) >= 2**63:
        raise KeyedError(
            f"decoder: centroid needs sums beyond 64 bits for cells {grid.step:,} samples wide.\n"
            "Use a smaller step or M, or extra_width: 0, or decoder: average.",
            "decoder",
        )


def centroids(labeling: Labeling, grid: Grid, members: list[int]) -> Centroids:
    seen = labeling.period[:, members]
    shifted = seen - seen[:, :1]
    order = np.lexsort(shifted.T)
    is_first = np.ones(len(order), dtype=bool)
    is_first[1:] = (shifted[order[1:]] != shifted[order[:-1]]).any(axis=1)
    firsts = np.flatnonzero(is_first)

    # Rounded half up, the mean of start … start + width - 1 is (2·start + width) div 2.
    widths = grid.width(order)
    weights = widths // weight_unit(grid)
    starts = grid.start(order) - seen[order, 0] * (labeling.K * grid.zeta)
    moments = np.add.reduceat(weights * (2 * starts + widths), firsts)
    pattern_of_row = np.empty_like(order)
    pattern_of_row[order] = np.cumsum(is_first) - 1
    offsets = moments // (2 * np.add.reduceat(weights, firsts))
    return Centroids(shifted[order[firsts]], offsets, pattern_of_row)
