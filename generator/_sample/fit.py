"""Choosing ``step`` and ``index_bits`` so that every index fits."""

from bisect import bisect_left
from itertools import count

from .._base.errors import KeyedError
from .._base.limits import MAX_EDGE_CELLS, MAX_STEP
from .._base.text import counted
from .._lattice.labeling import Labeling
from .design import Design
from .grid import Grid, grid_of
from .window import best_window, plain_bits


def fits(labeling: Labeling, last_cell: int, bits: int, edge_labels: bool) -> bool:
    K = labeling.K
    if edge_labels and last_cell // labeling.M < K * 2**bits and last_cell < 2 ** (K * bits):
        return True
    return plain_bits(labeling, last_cell) <= bits


def capacity(labeling: Labeling, bits: int, edge_labels: bool) -> int:
    """The most cells that fit."""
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
    """The design's ``step`` and ``index_bits``, each as given or as small as will do."""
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
