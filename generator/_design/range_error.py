"""The averaging codec's error over its whole range: clamping and edge labels included."""

import numpy as np

from .._base.arrays import Floats, Ints
from .._sample.average import average, levels
from .._sample.table import Table


def standing_cells(table: Table) -> tuple[Ints, Floats]:
    """Cells, and how many each stands for. Away from the ends all periods have the same errors."""
    rows, total = len(table.labeling.period), table.grid.last_cell + 1
    end = (int(np.ptp(table.labeling.period)) + 2) * rows
    repeats = (total - 2 * end) // rows
    if repeats < 2:
        return np.arange(total), np.ones(total)
    cells = np.concatenate([np.arange(end + rows), np.arange(end + repeats * rows, total)])
    weights = np.ones(len(cells))
    weights[end : end + rows] = repeats
    return cells, weights


def range_mse(table: Table) -> Floats:
    """For each mask from 1 up: the mean squared error of samples spread evenly over the range."""
    K, grid = table.K, table.grid
    cells, weights = standing_cells(table)
    members = np.arange(1, 2**K)[:, None] >> np.arange(K) & 1
    totals = members @ levels(table.indices_of(cells) + table.bias).T
    estimates = average(totals, members.sum(axis=1, keepdims=True), K, grid)
    estimates[-1] = np.minimum(grid.centre(cells), grid.span)

    starts = grid.start(cells)
    widths = (np.minimum(grid.start(cells + 1), grid.span + 1) - starts).astype(np.float64)
    off_centre = (estimates - starts) - (widths - 1) / 2
    errors = (off_centre**2 + (widths**2 - 1) / 12) * (widths * weights)
    mse: Floats = errors.sum(axis=1) / (grid.span + 1)
    return mse
