"""The plan for going between samples, cells and full tuples."""

from typing import NamedTuple

import numpy as np

from ..._codec.table import Table
from ..divider import Divider, exact_divider
from ..types import ConstArray, const_array, word_for
from .perfect_hash import PerfectHash, perfect_hash

_OFFSET_REACH = 31  # of a Thumb byte load


class Cells(NamedTuple):
    """From an offset to its cell, and from a cell to its centre."""

    by_step: Divider
    by_zeta: Divider | None  # only with an extra cell, like the next two
    by_cells: Divider | None
    shortfall: int  # of the extra cell from a whole step
    per_reference: int
    half_step: int
    half_extra: int
    last: int
    last_can_be_passed: bool  # by a value of the type that holds a cell
    last_is_cut: bool  # its centre lies beyond the range


class PeriodForm(NamedTuple):
    """One table row for each cell of a period."""

    array: ConstArray
    by_rows: Divider
    lift: int  # added to the entries to keep them unsigned
    last_period: int
    last_row: int | None  # None where the range ends with a whole period


class LabelForm(NamedTuple):
    """The labels alone, turned by a loop."""

    by_cells: Divider
    by_K: Divider
    bias_total: int


class Finder(NamedTuple):
    hash: PerfectHash
    slots: ConstArray
    displacements: ConstArray | None
    keys: ConstArray | None  # of each row, where one comparison of keys confirms it
    key_weights: list[int]
    key_type: str


class Edges(NamedTuple):
    cells: ConstArray
    indices: ConstArray
    order: ConstArray
    rows: int
    first_inner: int  # no cell from here to first_inner + inner_span is relabelled
    inner_span: int | None  # None where every cell may be


def plan_cells(table: Table) -> Cells:
    grid = table.grid
    extra = grid.extra_width > 0
    return Cells(
        by_step=exact_divider(grid.step, min(grid.zeta - 1, grid.span) if extra else grid.span),
        by_zeta=exact_divider(grid.zeta, grid.span) if extra else None,
        by_cells=exact_divider(grid.cells, grid.last_cell) if extra else None,
        shortfall=grid.step - grid.extra_width,
        per_reference=grid.cells,
        half_step=grid.step // 2,
        half_extra=grid.extra_width // 2,
        last=grid.last_cell,
        last_can_be_passed=grid.last_cell < 2**32 - 1,
        last_is_cut=grid.centre(grid.last_cell) > grid.span,
    )


def plan_period(table: Table) -> PeriodForm:
    entries = table.labeling.period - table.bias
    rows, lift = len(entries), max(0, -int(entries.min()))
    note = f"The indices of the {rows} cells of the first period"
    note += f", plus {lift}." if lift else "."
    # By column, a row needs no multiply to be found, if every column is within a load's reach.
    by_column = (table.K - 1) * rows <= _OFFSET_REACH
    if by_column:
        remarks = [f"description {i}" for i in range(table.K)]
    else:
        remarks = [f"z={z} j={j}" for z in range(table.K) for j in range(table.grid.cells)]
    last_period, last_row = divmod(table.grid.last_cell, rows)
    return PeriodForm(
        array=const_array("period_table", note, entries + lift, remarks, by_column),
        by_rows=exact_divider(rows, table.grid.last_cell),
        lift=lift,
        last_period=last_period,
        last_row=None if last_row == rows - 1 else last_row,
    )


def plan_labels(table: Table) -> LabelForm:
    grid = table.grid
    return LabelForm(
        by_cells=exact_divider(grid.cells, grid.last_cell),
        by_K=exact_divider(table.K, grid.last_cell // grid.cells),
        bias_total=int(table.bias.sum()),
    )


def label_array(table: Table) -> ConstArray:
    remarks = [f"j={j}" for j in range(table.grid.cells)]
    note = "The label of each cell j of a reference cell."
    return const_array("label_table", note, table.labeling.labels, remarks)


def bias_array(table: Table) -> ConstArray:
    return const_array("bias_table", "The coordinate that index 0 stands for.", table.bias)


def plan_finder(table: Table, gives_row: bool) -> Finder:
    """Slots hold the period's row, or else only the label's."""
    found = perfect_hash(table.labeling.period - table.bias)
    note = f"The {'row of the period' if gives_row else 'label'} for each slot of the hash."
    entries = found.rows if gives_row else found.rows % table.grid.cells
    displacements = None
    if found.displacements:
        moves = "How far each bucket of the hash is moved."
        displacements = const_array("displacement_table", moves, found.displacements)
    slots = const_array("slot_table", note, entries)
    finder = Finder(found, slots, displacements, None, [], "")
    return _with_keys(finder, table) if gives_row and not displacements else finder


def _with_keys(finder: Finder, table: Table) -> Finder:
    """Widens the hash's weights, keeping their low bits, until equal keys mean equal differences.

    That holds once each weight exceeds all that the terms before it can differ by, and the
    whole cannot wrap.
    """
    indices = table.labeling.period - table.bias
    differences = indices[:, 1:] - indices[:, :1]
    most = 2**table.bits + int(np.abs(differences).max())
    weights: list[int] = []
    for low_bits in finder.hash.weights[1:]:
        least = most * sum(weights) + 1
        weights.append(least + (low_bits - least) % len(finder.hash.rows))
    if most * sum(weights) >= 2**32 or sum(weights) * (most - 2**table.bits) >= 2**31:
        return finder
    keys = const_array("key_table", "The key of each row of the period.", differences @ weights)
    return finder._replace(keys=keys, key_weights=weights, key_type=word_for(most * sum(weights)))


def plan_edges(table: Table) -> Edges | None:
    if not len(table.edges):
        return None
    cells, indices = table.edges[:, 0], table.edges[:, 1:] - table.bias
    fences = np.concatenate([[-1], cells, [table.grid.last_cell + 1]])
    gap = int(np.diff(fences).argmax())
    inner_span = int(fences[gap + 1] - fences[gap]) - 2
    remarks = [f"cell {cell}" for cell in cells.tolist()]
    return Edges(
        cells=const_array("edge_cell_table", "The relabelled cells, in order.", cells),
        indices=const_array("edge_index_table", "The indices that they send.", indices, remarks),
        order=const_array(
            "edge_order_table", "Their rows, in order of the indices.", np.lexsort(indices.T[::-1])
        ),
        rows=len(cells),
        first_inner=int(fences[gap]) + 1,
        inner_span=inner_span if inner_span >= 0 else None,
    )
