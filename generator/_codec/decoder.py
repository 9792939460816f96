"""From indices to offsets, one cache-sized piece at a time."""

from functools import lru_cache

import numpy as np

from .._arrays import Flags, Ints
from .._labeling import cells_of
from .._lookup import ShiftLookup
from .average import average, levels
from .centroid import centroids, period_cap
from .table import Table


class Decoder:
    """Pieces are (K, n) arrays of indices, with 0 for those that did not arrive."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._anchors = levels(table.bias)
        self._edge_cells = {tuple(x): cell for cell, *x in table.edges.tolist()}
        self._period_cap = period_cap(table.labeling, table.grid)
        self._centroids = lru_cache(maxsize=256)(self._centroids_of)

    def decode(self, indices: Ints, received: Flags) -> tuple[Ints, Ints]:
        """The offsets, and the positions of inconsistent full sets. Flags are (K,) or (K, n)."""
        if received.ndim == 1:
            return self._one_set(indices, received)
        table, counts = self._table, received.sum(axis=0)
        total = 2 * table.K * indices.sum(axis=0) + (self._anchors[:, None] * received).sum(axis=0)
        offsets = average(total, np.maximum(counts, 1), table.K, table.grid)
        offsets[counts == 0] = (table.grid.span + 1) // 2
        full = np.flatnonzero(counts == table.K)
        offsets[full], inconsistent = self._full(indices[:, full])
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
        total = indices.sum(axis=0)
        total *= 2 * self._table.K
        total += self._anchors[members].sum()
        return average(total, len(members), self._table.K, self._table.grid)

    def _full(self, indices: Ints) -> tuple[Ints, Ints]:
        table, grid = self._table, self._table.grid
        x = indices + table.bias[:, None]
        cells, found = cells_of(table.labeling, x)
        strays = np.flatnonzero(~found | (cells.view(np.uint64) > np.uint64(grid.last_cell)))
        if len(strays) and self._edge_cells:
            cells[strays] = [self._edge_cells.get(tuple(t), -1) for t in x[:, strays].T.tolist()]
            strays = strays[cells[strays] < 0]
        cells[strays] = 0
        offsets = cells if grid.step == 1 else np.minimum(grid.centre(cells), grid.span)
        if len(strays):
            offsets[strays] = self._average(indices[:, strays], np.arange(table.K))
        return offsets, strays

    def _centroids_of(self, members: tuple[int, ...]) -> tuple[ShiftLookup, Ints]:
        found = centroids(self._table.labeling, self._table.grid, list(members))
        return ShiftLookup(found.patterns), found.offsets
