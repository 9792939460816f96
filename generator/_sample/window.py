"""The coordinates that a range uses, and the window of them that the indices can hold."""

import numpy as np

from .._base.arrays import Ints
from .._lattice.labeling import Labeling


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
    """For each row: the first period inside the window, the first past it, the first past all."""
    rows, last_periods = _rows_in_range(labeling, last_cell)
    ends, indices = last_periods + 1, rows - bias
    first = np.clip(-indices.min(axis=1), 0, ends)
    return first, np.clip(2**bits - indices.max(axis=1), first, ends), ends


def count_outside(labeling: Labeling, last_cell: int, bias: Ints, bits: int) -> int:
    first, past, ends = _periods_inside(labeling, last_cell, bias, bits)
    return int((ends - past + first).sum())


def cells_outside(labeling: Labeling, last_cell: int, bias: Ints, bits: int) -> list[int]:
    """The cells whose own tuple leaves the window, in order. Count them first."""
    first, past, ends = _periods_inside(labeling, last_cell, bias, bits)
    return sorted(
        period * len(labeling.period) + row
        for row in np.flatnonzero(ends - past + first).tolist()
        for period in (*range(first[row]), *range(past[row], ends[row]))
    )


def best_window(labeling: Labeling, last_cell: int, bits: int) -> tuple[Ints, int]:
    """The bias that leaves the fewest cells outside, and how many those are.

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
