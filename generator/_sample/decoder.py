"""From indices to offsets, one cache-sized piece at a time."""

from functools import lru_cache

import numpy as np

from .._base.arrays import Flags, Ints, unsigned
from .._lattice.lookup import ShiftLookup
from .average import average, levels
from .centroid import centroids, period_cap
from .table import Table


class Decoder:
    """Pieces are (K, n) arrays of ``dtype``, with 0 for the indices that did not arrive."""

    def __init__(self, table: Table) -> None:
        self._table = table
        K, rows = table.K, table.labeling.period - table.bias
        # 32 bits are twice as fast, and will do if no cell, level or offset comes near their end.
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
        """The offsets, and the positions of inconsistent full sets. Flags are (K,) or (K, n)."""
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
        table, grid = self._table, self._table.grid
        cells = self._firsts.take(self._lookup.find(indices), mode="wrap")
        cells += indices[0] * len(table.labeling.period)
        strays = np.flatnonzero(unsigned(cells) > grid.last_cell)
        if len(strays) and self._edge_cells:
            tuples = map(tuple, indices[:, strays].T.tolist())
            cells[strays] = [self._edge_cells.get(own, -1) for own in tuples]
            strays = strays[cells[strays] < 0]
        cells[strays] = 0
        offsets = cells if grid.step == 1 else np.minimum(grid.centre(cells), grid.span)
        if len(strays):
            offsets[strays] = self._average(indices[:, strays], np.arange(table.K))
        return offsets, strays

    def _centroids_of(self, members: tuple[int, ...]) -> tuple[ShiftLookup, Ints]:
        found = centroids(self._table.labeling, self._table.grid, list(members))
        return ShiftLookup(found.patterns), found.offsets
