"""Checks that a stored table agrees with itself. It does not check that the table is optimal."""

import numpy as np

from .._base.arrays import Flags, Ints
from .._base.errors import ContradictionError
from .._base.limits import MAX_EDGE_CELLS
from .._lattice.labeling import cells_of
from .fit import cells_outside, count_outside, extent
from .table import Table


def check_consistent(table: Table, period: Ints, fingerprint: str) -> None:
    """Raises `ContradictionError` at the first fault. If it passes, no two cells share a tuple."""
    check_rows("period", period, table.labeling.period, table.grid.cells)
    _check_schedule(table)
    _check_window(table)
    _check_edges(table)
    check_fingerprint(fingerprint, table.fingerprint)


def check_fingerprint(stored: str, computed: str) -> None:
    if stored != computed:
        raise ContradictionError(
            f"fingerprint is {stored}, but the table's content gives {computed}. "
            "Something that decides the bits sent was changed.\n"
            "Restore the table, or edit the design and generate it again.",
            "fingerprint",
        )


def check_rows(key: str, stored: Ints, expected: Ints, labels: int = 0) -> None:
    """Raises `ContradictionError` if the stored rows differ from the expected ones.

    If the rows follow from the labels in turn, ``labels`` is their count, and the message names the
    label. Otherwise it names the design.
    """
    shared = min(len(stored), len(expected))
    wrong = np.flatnonzero((stored[:shared] != expected[:shared]).any(axis=1))
    if len(wrong):
        row = int(wrong[0])
        source = f"labels row {row % labels}" if labels else "the design"
        raise ContradictionError(
            f"{key} row {row} is {stored[row].tolist()}, but {source} gives "
            f"{expected[row].tolist()}.",
            key,
            row,
        )
    if len(stored) != len(expected):
        source = "the labels give" if labels else "the design gives"
        raise ContradictionError(
            f"{key} has {len(stored)} rows, but {source} {len(expected)}.", key
        )


def _refuse_first(wrong: Flags, key: str, fault: str) -> None:
    if wrong.any():
        row = int(wrong.argmax())
        raise ContradictionError(f"{key} row {row} {fault}.", key, row)


def _check_schedule(table: Table) -> None:
    if table.design.time_sharing != bool(len(table.schedule)):
        raise ContradictionError(
            "a table has a schedule exactly when its design has time_sharing: true.", "schedule"
        )
    wrong = (np.sort(table.schedule, axis=1) != np.arange(table.K)).any(axis=1)
    _refuse_first(wrong, "schedule", f"does not name each packet from 0 to {table.K - 1} once")


def _check_window(table: Table) -> None:
    labeling, last_cell, bias = table.labeling, table.grid.last_cell, table.bias
    if len(table.edges) and not table.design.edge_labels:
        raise ContradictionError("the table has edges, but edge_labels is false.", "edges")
    least = extent(labeling, last_cell)[0]
    if not len(table.edges) and (bias != least).any():
        raise ContradictionError(
            f"bias is {bias.tolist()}, but the least coordinates are {least.tolist()}"
            + (" and the table has no edges." if table.design.edge_labels else "."),
            "bias",
        )
    outside = count_outside(labeling, last_cell, bias, table.bits)
    if outside != len(table.edges) or outside > MAX_EDGE_CELLS:
        raise ContradictionError(
            f"with this bias, range and step, {outside:,} cells fall outside {table.bits} bits, "
            f"but the table relabels {len(table.edges):,} (at most {MAX_EDGE_CELLS:,}).",
            "edges" if len(table.edges) else "design",
        )


def _check_edges(table: Table) -> None:
    if not len(table.edges):
        return
    last_cell, tuples = table.grid.last_cell, table.edges[:, 1:]
    outside = cells_outside(table.labeling, last_cell, table.bias, table.bits)
    _refuse_first(table.edges[:, 0] != outside, "edges", "is not the next cell outside the window")
    beyond = ((tuples - table.bias) >> table.bits != 0).any(axis=1)
    _refuse_first(beyond, "edges", f"has an index beyond {table.bits} bits")
    cells, found = cells_of(table.labeling, tuples.T)
    _refuse_first(
        found & (cells >= 0) & (cells <= last_cell), "edges", "takes another cell's tuple"
    )
    repeats = np.ones(len(tuples), dtype=bool)
    repeats[np.unique(tuples, axis=0, return_index=True)[1]] = False
    _refuse_first(repeats, "edges", "repeats the tuple of an earlier row")
