"""The codec's mean squared error over one period of equally likely samples, rounding included.

These are errors of the unbounded periodic codec: clamping and edge labels play no part.
"""

import math
import random
from fractions import Fraction
from itertools import combinations
from typing import NamedTuple

import numpy as np

from .._base.arrays import Array, Ints, exact_dot
from .decoder import centroids, levels, unbounded_average
from .grid import Grid
from .table import Table


def members_of(mask: int) -> list[int]:
    return [i for i in range(mask.bit_length()) if mask >> i & 1]


def sets_of_size(K: int, size: int, most: int) -> list[list[int]]:
    """Lists all sets of ``size`` descriptions, or a seeded sample of ``most`` if there are more."""
    if math.comb(K, size) <= most:
        return [list(members) for members in combinations(range(K), size)]
    draws = random.Random(size)  # only random() is promised to be the same in every Python
    return [sorted(sorted(range(K), key=lambda _: draws.random())[:size]) for _ in range(most)]


_CENTROID_WORK = 2**23  # period entries visited for one count of descriptions


class CountErrors(NamedTuple):
    values: list[Fraction]  # for 1, 2, … K descriptions
    exact: bool  # False where a sample of the sets stands for them all


def squared_error(estimates: Array, starts: Array, widths: Array) -> int:
    """Σ (estimate - offset)² over every offset of some cells."""
    twice_off = 2 * (estimates - starts) - (widths - 1)
    spread = exact_dot(widths - 1, widths, widths + 1)
    return (3 * exact_dot(widths, twice_off, twice_off) + spread) // 12


def period_estimates(table: Table, members: list[int]) -> Array:
    """What each cell of the first period decodes to from the descriptions ``members``."""
    labeling, grid = table.labeling, table.grid
    if len(members) == table.K:
        return grid.centre(np.arange(len(labeling.period)))
    if table.design.decoder == "average" or len(members) == 1:
        return unbounded_average(labeling.period, members, grid)
    found = centroids(labeling, grid, members)
    shifts = labeling.period[:, members[0]] * (table.K * grid.zeta)
    estimates: Array = found.offsets[found.pattern_of_row] + shifts
    return estimates


def mse_of_set(table: Table, members: list[int]) -> Fraction:
    grid, cells = table.grid, np.arange(len(table.labeling.period))
    total = squared_error(period_estimates(table, members), grid.start(cells), grid.width(cells))
    return Fraction(total, table.K * grid.zeta)


def mse_by_count(table: Table) -> CountErrors:
    """Gives the mean squared error with 1, 2, … K descriptions, as a mean over the sets."""
    K = table.K
    values = []
    exact = True
    most = max(4, min(256, _CENTROID_WORK // (K * table.labeling.period.size)))
    most = most if K > 8 else math.comb(K, K // 2)
    for count in range(1, K + 1):
        if count in (1, K - 1, K):  # these sets are rotations of each other, with equal errors
            values.append(mse_of_set(table, list(range(count))))
        elif table.design.decoder == "average":
            values.append(_averaging_mse(table.labeling.labels, table.grid, count))
        else:
            sets = sets_of_size(K, count, most)
            exact &= len(sets) == math.comb(K, count)
            values.append(sum((mse_of_set(table, s) for s in sets), Fraction()) / len(sets))
    return CountErrors(values, exact)


def _averaging_mse(labels: Ints, grid: Grid, count: int) -> Fraction:
    """Gives the averaging decoder's mean squared error over all sets of ``count`` descriptions.

    One reference cell stands for all, since the next only rotates the sets. A set whose levels sum
    to U gives (zeta·U - f) / 2κ, where the fraction f that rounding drops depends on U mod 2κ. So
    the sets need not be listed: ΣU², and the number of sets and their ΣU for each residue, will do.
    """
    K, zeta = labels.shape[1], grid.zeta
    modulus = 2 * count
    level = levels(labels)
    numbers, sums = (array.astype(object) for array in _sets_by_residue(level, count))
    linear = level.sum(axis=1).astype(object)
    square = (level**2).sum(axis=1).astype(object)
    sum_of_squares = math.comb(K - 1, count - 1) * square
    sum_of_squares += math.comb(K - 2, count - 2) * (linear * linear - square)

    cells = np.arange(len(labels))
    widths = grid.width(cells).astype(object)
    twice_mean = 2 * grid.start(cells).astype(object) + widths - 1
    # 2κ·(estimate - the cell's mean) = zeta·U - shift
    dropped = np.array([zeta * residue % modulus for residue in range(modulus)], dtype=object)
    shift = dropped + count * twice_mean[:, None]
    scaled = zeta * zeta * sum_of_squares + (shift * (shift * numbers - 2 * zeta * sums)).sum(
        axis=1
    )
    between = Fraction(int((widths * scaled).sum()), modulus**2 * math.comb(K, count))
    return (between + Fraction(int((widths**3 - widths).sum()), 12)) / zeta


def _sets_by_residue(level: Ints, count: int) -> tuple[Ints, Ints]:
    """Counts each label's sets of κ levels by their sum mod 2κ, and also totals those sums."""
    rows, K = level.shape
    modulus = 2 * count
    # Indexed by (label, residue), (number or total), size of the set.
    state = np.zeros((rows * modulus, 2, count + 1), dtype=np.int64)
    state[::modulus, 0, 0] = 1
    starts = modulus * np.arange(rows)[:, None]
    for i, column in enumerate(level.T):
        low, high = max(0, count - (K - i)), min(i + 1, count)  # sizes that can still reach κ
        sources = (starts + (np.arange(modulus) - column[:, None]) % modulus).ravel()
        grown = state[:, :, low:high][sources]
        grown[:, 1] += grown[:, 0] * column.repeat(modulus)[:, None]
        state[:, :, low + 1 : high + 1] += grown
    return state[:, 0, count].reshape(rows, modulus), state[:, 1, count].reshape(rows, modulus)
