"""A table: a design with everything worked out that decides the bits sent."""

from typing import NamedTuple

import numpy as np

from .._base.arrays import Ints, frozen
from .._base.keys import changed, fingerprint_of
from .._lattice.labeling import Labeling, cheapest_labeling, coordinates_of
from .design import Design
from .edges import choose_edges
from .fit import extent, fitted, plain_bits
from .grid import Grid, grid_of
from .schedule import balanced_schedule


class Table(NamedTuple):
    design: Design  # with step and index_bits filled in
    labeling: Labeling  # one label for each of grid.cells
    grid: Grid
    bits: int
    bias: Ints
    schedule: Ints  # no rows without time_sharing
    edges: Ints  # rows of (cell, x_0, …, x_{K-1}), by cell

    @property
    def K(self) -> int:
        return self.labeling.K

    @property
    def reroutes(self) -> bool:
        """Whether description i ever travels in another packet than packet i."""
        return bool((self.schedule != np.arange(self.K)).any())

    @property
    def fingerprint(self) -> str:
        rows = self.labeling.labels, self.bias, self.schedule, self.edges
        return fingerprint_of(self.design, *rows)

    def indices_of(self, cells: Ints) -> Ints:
        """The (n, K) indices of n cells in range."""
        x = coordinates_of(self.labeling, cells)
        if len(self.edges):
            rows = np.searchsorted(self.edges[:-1, 0], cells)
            relabelled = self.edges[rows, 0] == cells
            x[relabelled] = self.edges[rows[relabelled], 1:]
        return x - self.bias


def labeling_of(design: Design) -> Labeling:
    if design.labels is not None:
        return Labeling(design.labels)
    return cheapest_labeling(design.K, design.M + (design.extra_width > 0))


def resolved(design: Design, labeling: Labeling, step: int, bits: int) -> Design:
    """The design with nothing left open, and with ``labels`` only if they are not the default."""
    default = np.array_equal(labeling.labels, cheapest_labeling(design.K, labeling.M).labels)
    return changed(design, step=step, index_bits=bits, labels=None if default else design.labels)


def build_table(design: Design) -> Table:
    labeling = labeling_of(design)
    step, bits = fitted(design, labeling)
    grid = grid_of(design, step)
    schedule = np.array(balanced_schedule(design.K) if design.time_sharing else [], dtype=np.int64)
    if plain_bits(labeling, grid.last_cell) <= bits:
        bias, edges = extent(labeling, grid.last_cell)[0], np.empty((0, design.K + 1), np.int64)
    else:
        bias, edges = choose_edges(labeling, grid, bits)
    design = resolved(design, labeling, step, bits)
    return Table(design, labeling, grid, bits, frozen(bias), schedule.reshape(-1, design.K), edges)
