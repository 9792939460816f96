"""Decodes the indices that arrived to offsets, by their average or by their centroid.

Description i with coordinate x has the *level* 2·(K·x + i) - (K - 2): its side point, in half
reference cells above ``sample_min``. κ of them average to (zeta · Σ levels) div 2κ. The centroid is
the mean of all the integers that give the received indices.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._base.arrays import Array, Flags, Ints, unsigned, widened
from .._base.errors import KeyedError
from .._lattice.labeling import Labeling, ShiftLookup
from .grid import Grid
from .table import Table


def levels(x: Ints) -> Ints:
    """Gives the level of each coordinate. The last axis holds the K coordinates of a tuple."""
    K = x.shape[-1]
    result: Ints = 2 * (K * x + np.arange(K)) - (K - 2)
    return result


def saturation(K: int, grid: Grid) -> tuple[int, int]:
    """Limits zeta and Σ levels so that their product stays small. No clamped result changes."""
    top = 2 * K * (grid.span + 1)
    zeta = min(grid.zeta, top)
    return zeta, -(-top // zeta)


def average(total: Ints, count: Ints | int, K: int, grid: Grid) -> Ints:
    """Turns a sum of ``count`` levels into a clamped offset. It overwrites ``total``."""
    zeta, cap = saturation(K, grid)
    total.clip(0, cap, out=total)
    total *= zeta
    total //= 2 * count
    return np.minimum(total, grid.span, out=total)


def unbounded_average(tuples: Ints, members: list[int], grid: Grid) -> Array:
    """Decodes the descriptions ``members`` of each tuple by their average, without clamping."""
    total = levels(tuples)[:, members].sum(axis=1)
    total = widened(total, 4 * grid.zeta * int(np.abs(total).max() + 1))
    offsets: Array = total * grid.zeta // (2 * len(members))
    return offsets


class Centroids(NamedTuple):
    """What one set of descriptions decodes to, for each pattern that it can show."""

    patterns: Ints  # the set's coordinates, shifted so that the first is 0
    offsets: Ints  # of each pattern; adding 1 to every coordinate adds K·zeta
    pattern_of_row: Ints  # for each row of the period


def weight_unit(grid: Grid) -> int:
    """Gives the unit in which a centroid weighs cells by their width. It keeps the sums small."""
    return math.gcd(grid.step, grid.extra_width)


def period_cap(labeling: Labeling, grid: Grid) -> int:
    """Gives a number of periods from which on every centroid lies above the range."""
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
    """Computes the centroid of each pattern that the descriptions ``members`` can show."""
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


class SampleDecoder:
    """Decodes (K, n) arrays of ``dtype``, which hold 0 for the indices that did not arrive."""

    def __init__(self, table: Table) -> None:
        self._table = table
        K, rows = table.K, table.labeling.period - table.bias
        # int32 is twice as fast, and will do if no cell, level or offset comes near its limit.
        reach = 2**table.bits + int(np.abs(rows).max() + np.abs(table.bias).max()) + 1
        bound = max(reach * max(len(rows), 4 * K * K), 4 * K * (table.grid.span + table.grid.zeta))
        self.dtype = np.dtype(np.int32 if bound < 2**30 else np.int64)
        self._anchors = levels(table.bias).astype(self.dtype)
        self._lookup = ShiftLookup(rows)
        # The cell of each row when index 0 is 0; the last entry, for no row, stays negative.
        firsts = np.append(np.arange(len(rows)) - len(rows) * rows[:, 0], -bound)
        self._firsts = firsts.astype(self.dtype)
        edges = zip((table.edges[:, 1:] - table.bias).tolist(), table.edges[:, 0], strict=True)
        self._edge_cells = {tuple(indices): cell for indices, cell in edges}
        self._period_cap = period_cap(table.labeling, table.grid)
        self._centroids = lru_cache(maxsize=256)(self._centroids_of)

    def decode(self, indices: Ints, received: Flags) -> tuple[Ints, Ints]:
        """Gives the offsets, and the positions of full sets that are inconsistent.

        ``received`` is (K,) for all samples alike, or (K, n).
        """
        if received.ndim == 1:
            return self._one_set(indices, received)
        table, counts = self._table, received.sum(axis=0, dtype=self.dtype)
        level = 2 * table.K * indices + self._anchors[:, None] * received
        total = level.sum(axis=0, dtype=self.dtype)
        offsets = average(total, np.maximum(counts, 1), table.K, table.grid)
        offsets[counts == 0] = (table.grid.span + 1) // 2
        full = np.flatnonzero(counts == table.K)
        offsets[full], inconsistent = self._full(indices.take(full, axis=1))
        if table.design.decoder == "centroid":
            partial = np.flatnonzero((counts > 1) & (counts < table.K))
            masks = (received[:, partial] << np.arange(table.K)[:, None]).sum(axis=0)
            order = np.argsort(masks)
            for group in np.split(partial[order], np.flatnonzero(np.diff(masks[order])) + 1):
                if len(group):
                    offsets[group] = self._one_set(indices[:, group], received[:, group[0]])[0]
        return offsets, full[inconsistent]

    def _one_set(self, indices: Ints, received: Flags) -> tuple[Ints, Ints]:
        """Does what `decode` does, where the same descriptions arrived for every sample."""
        table, members = self._table, np.flatnonzero(received)
        if len(members) == table.K:
            return self._full(indices)
        if len(members) == 0:
            offsets = np.full(indices.shape[1], (table.grid.span + 1) // 2, dtype=np.int64)
        else:
            offsets = self._average(indices, members)
        # With one description the centroid is the average.
        if table.design.decoder == "centroid" and len(members) > 1:
            lookup, centres = self._centroids(tuple(members.tolist()))
            x = indices[members] + table.bias[members, None]
            patterns = lookup.find(x)
            periods = np.minimum(x[0], self._period_cap + table.labeling.period.max())
            exact = periods * (table.K * table.grid.zeta) + centres[patterns]
            offsets = np.where(patterns < 0, offsets, exact.clip(0, table.grid.span))
        return offsets, members[:0]

    def _average(self, indices: Ints, members: Ints) -> Ints:
        total = indices.sum(axis=0, dtype=self.dtype)
        total *= 2 * self._table.K
        total += int(self._anchors[members].sum())
        return average(total, len(members), self._table.K, self._table.grid)

    def _full(self, indices: Ints) -> tuple[Ints, Ints]:
        """Does what `decode` does, where all K descriptions arrived: the central decoder."""
        table, grid = self._table, self._table.grid
        cells = self._firsts.take(self._lookup.find(indices), mode="wrap")
        cells += indices[0] * len(table.labeling.period)
        strays = np.flatnonzero(unsigned(cells) > grid.last_cell)
        if len(strays) and self._edge_cells:
            tuples = map(tuple, indices[:, strays].T.tolist())
            cells[strays] = [self._edge_cells.get(stray, -1) for stray in tuples]
            strays = strays[cells[strays] < 0]
        cells[strays] = 0
        offsets = cells if grid.step == 1 else np.minimum(grid.centre(cells), grid.span)
        if len(strays):
            offsets[strays] = self._average(indices[:, strays], np.arange(table.K))
        return offsets, strays

    def _centroids_of(self, members: tuple[int, ...]) -> tuple[ShiftLookup, Ints]:
        found = centroids(self._table.labeling, self._table.grid, list(members))
        return ShiftLookup(found.patterns), found.offsets
