"""Fits a design's range into its index bits, by choosing ``step`` or ``index_bits``.

The *window* is the range of coordinates that an index can hold: 2**bits of them, from the bias up.
"""

from bisect import bisect_left
from itertools import count

import numpy as np

from .._base.arrays import Ints
from .._base.errors import KeyedError
from .._base.limits import MAX_EDGE_CELLS, MAX_STEP
from .._base.text import counted
from .._lattice.labeling import Labeling
from .design import Design
from .grid import Grid, grid_of


def _rows_in_range(labeling: Labeling, last_cell: int) -> tuple[Ints, Ints]:
    """The rows of the period that occur, and the last period in which each does."""
    rows = labeling.period[: last_cell + 1]
    return rows, (last_cell - np.arange(len(rows))) // len(labeling.period)


def extent(labeling: Labeling, last_cell: int) -> tuple[Ints, Ints]:
    """The least and the greatest coordinate of each description."""
    rows, last_periods = _rows_in_range(labeling, last_cell)
    return rows.min(axis=0), (rows + last_periods[:, None]).max(axis=0)


def plain_bits(labeling: Labeling, last_cell: int) -> int:
    """The fewest bits that hold every index with no cell relabelled."""
    least, greatest = extent(labeling, last_cell)
    return max(1, int((greatest - least).max()).bit_length())


def _periods_inside(
    labeling: Labeling, last_cell: int, bias: Ints, bits: int
) -> tuple[Ints, Ints, Ints]:
    """Gives three period numbers for each row of the period.

    They are the first inside the window, the first past the window, and the first past the range.
    """
    rows, last_periods = _rows_in_range(labeling, last_cell)
    ends, indices = last_periods + 1, rows - bias
    first = np.clip(-indices.min(axis=1), 0, ends)
    return first, np.clip(2**bits - indices.max(axis=1), first, ends), ends


def count_outside(labeling: Labeling, last_cell: int, bias: Ints, bits: int) -> int:
    first, past, ends = _periods_inside(labeling, last_cell, bias, bits)
    return int((ends - past + first).sum())


def cells_outside(labeling: Labeling, last_cell: int, bias: Ints, bits: int) -> list[int]:
    """Lists the cells whose tuple leaves the window, in order.

    The list can be huge, so call `count_outside` first.
    """
    first, past, ends = _periods_inside(labeling, last_cell, bias, bits)
    return sorted(
        period * len(labeling.period) + row
        for row in np.flatnonzero(ends - past + first).tolist()
        for period in (*range(first[row]), *range(past[row], ends[row]))
    )


def best_window(labeling: Labeling, last_cell: int, bits: int) -> tuple[Ints, int]:
    """Finds the bias that leaves the fewest cells outside the window, and counts those cells.

    The windows are staggered as the side quantizers are, and tried about the range's middle.
    """
    K = labeling.K
    least, greatest = extent(labeling, last_cell)
    latest = np.maximum(least, greatest - (2**bits - 1))
    middle = (last_cell // labeling.M - K * (2**bits - 1)) // 2
    starts = sorted(range(middle - K, middle + K + 1), key=lambda z: abs(z - middle))
    biases = [np.clip((z - np.arange(K) + K - 1) // K, least, latest) for z in starts]
    counts = [count_outside(labeling, last_cell, bias, bits) for bias in biases]
    return biases[counts.index(min(counts))], min(counts)


def fits(labeling: Labeling, last_cell: int, bits: int, edge_labels: bool) -> bool:
    K = labeling.K
    if edge_labels and last_cell // labeling.M < K * 2**bits and last_cell < 2 ** (K * bits):
        return True
    return plain_bits(labeling, last_cell) <= bits


def capacity(labeling: Labeling, bits: int, edge_labels: bool) -> int:
    """Gives the greatest number of cells that indices of ``bits`` bits can tell apart."""
    cells = range(len(labeling.period) * 2**bits + 1)
    return bisect_left(cells, True, key=lambda last: not fits(labeling, last, bits, edge_labels))


def cells_to_relabel(labeling: Labeling, last_cell: int, bits: int) -> int | None:
    """How many edge cells would make the range fit ``bits``; None where that is not possible."""
    if bits < 1 or not fits(labeling, last_cell, bits, edge_labels=True):
        return None
    outside = best_window(labeling, last_cell, bits)[1]
    return outside if outside <= MAX_EDGE_CELLS else None


def _fewest_bits(design: Design, labeling: Labeling, grid: Grid) -> int:
    return next(n for n in count(1) if fits(labeling, grid.last_cell, n, design.edge_labels))


def _smallest_step(design: Design, labeling: Labeling, bits: int) -> int | None:
    def will_do(step: int) -> bool:
        return fits(labeling, grid_of(design, step).last_cell, bits, design.edge_labels)

    steps = range(design.extra_width + 1, MAX_STEP + 1)
    position = bisect_left(steps, True, key=will_do)
    return steps[position] if position < len(steps) else None


def fitted(design: Design, labeling: Labeling) -> tuple[int, int]:
    """Gives the design's ``step`` and ``index_bits``, each as given or as small as will do."""
    step, bits = design.step, design.index_bits
    if bits is None:
        step = step or 1
        return step, _fewest_bits(design, labeling, grid_of(design, step))
    step = step or _smallest_step(design, labeling, bits) or MAX_STEP
    grid = grid_of(design, step)
    if not fits(labeling, grid.last_cell, bits, design.edge_labels):
        raise KeyedError(_misfit(design, labeling, grid, bits), "index_bits")
    return step, bits


def _misfit(design: Design, labeling: Labeling, grid: Grid, bits: int) -> str:
    needed = _fewest_bits(design, labeling, grid)
    remedies = [f"index_bits: {needed}"]
    if step := _smallest_step(design, labeling, bits):
        remedies.insert(0, f"step: {step}")
    if not design.edge_labels and cells_to_relabel(labeling, grid.last_cell, bits):
        remedies.append("edge_labels: true")
    span = grid.start(capacity(labeling, bits, design.edge_labels)) - 1
    if span > 0:
        remedies.append(
            f"narrow the range by {counted(grid.span - span, 'sample')} "
            f"(sample_max: {design.sample_min + span})"
        )
    return (
        f"step {grid.step} needs {needed} bits for each index, but index_bits is {bits}.\n"
        f"Use {', or '.join(remedies)}."
    )
