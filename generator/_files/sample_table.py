"""The table file of the sample codec: its model, the `Table` that it holds, and its text."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from .._base.arrays import frozen
from .._base.errors import ContradictionError, KeyedError
from .._base.keys import changed
from .._base.limits import MAX_LABEL_ENTRY, MAX_SCHEDULE_ROWS
from .._base.model import Model, read_with
from .._base.scalars import whole_numbers
from .._lattice.labeling import Labeling
from .._sample.consistency import check_consistent
from .._sample.design import Design
from .._sample.grid import grid_of
from .._sample.mse import CountErrors
from .._sample.table import Table, resolved
from .marks import SAMPLE_VERSION
from .table_format import (
    Entry,
    StoredFingerprint,
    StoredLabels,
    StoredRows,
    TableText,
    label_entry,
    matrix,
)


class SampleTableFile(Model):
    """A design, with everything that decides its bits written out."""

    format: Literal["mdsq-table"]
    version: Literal[1]
    design: Design = Field(description="The design with every default resolved, labels aside.")
    mse_by_count: list[float] = Field(
        default=[], description="For the reader: mean squared error with 1, 2, ... K descriptions."
    )
    labels: StoredLabels
    period: StoredRows = Field(description="The coordinates of each cell of K reference cells.")
    bias: Annotated[tuple[int, ...], read_with(whole_numbers, MAX_LABEL_ENTRY + 2)] = Field(
        description="The coordinate that index 0 stands for, for each description."
    )
    schedule: StoredRows = Field(
        default=(), description="The packet of each description, sample by sample."
    )
    edges: StoredRows = Field(
        default=(), description="Relabelled cells: the cell, then its K coordinates."
    )
    fingerprint: StoredFingerprint


def stored_table(file: SampleTableFile) -> Table:
    """Builds the `Table` that a file holds. One that contradicts itself is refused."""
    design, K = file.design, file.design.K
    step, bits = design.step, design.index_bits
    if step is None or bits is None or design.labels is not None:
        raise KeyedError("a table's design has step and index_bits, and no labels.", "design")
    try:
        design = changed(design, labels=file.labels)
    except KeyedError as error:
        raise ContradictionError(str(error), error.key, error.row) from None
    if not file.labels:
        raise ContradictionError("labels has no rows.", "labels")
    if len(file.bias) != K:
        raise ContradictionError(f"bias has {len(file.bias)} entries, but K is {K}.", "bias")
    if len(file.schedule) > MAX_SCHEDULE_ROWS:
        raise KeyedError(f"a schedule may have {MAX_SCHEDULE_ROWS} rows.", "schedule")
    labeling = Labeling(file.labels)
    table = Table(
        design=resolved(design, labeling, step, bits),
        labeling=labeling,
        grid=grid_of(design, step),
        bits=bits,
        bias=frozen(np.array(file.bias, dtype=np.int64)),
        schedule=matrix(file.schedule, "schedule", K),
        edges=matrix(file.edges, "edges", K + 1),
    )
    check_consistent(table, matrix(file.period, "period", K), file.fingerprint)
    return table


def sample_text(table: Table, errors: CountErrors) -> TableText:
    cells = table.grid.cells
    # YAML 1.1 takes an exponent only after a decimal point, so there is none.
    mse = ", ".join(f"{float(value):.4f}" for value in errors.values)
    entries = {
        "mse_by_count": Entry(
            "Mean squared error with 1, 2, ... K descriptions, in squared sample units.", f"[{mse}]"
        ),
        "labels": label_entry(table.labeling),
        "period": Entry(
            "The coordinates x of cell j in reference cell z. Each row sums to z.",
            table.labeling.period,
            [f"z={z} j={j}" for z in range(table.K) for j in range(cells)],
        ),
        "bias": Entry("The coordinate that index 0 stands for.", str(table.bias.tolist())),
        "schedule": Entry(
            "Sample t of a block sends description i in packet schedule[t mod rows][i].",
            table.schedule,
        ),
        "edges": Entry(
            "Cells outside the index window: the cell, then the coordinates that it sends.",
            table.edges,
        ),
    }
    heading = [
        f"A sample's cell, counted from sample_min, is period * {table.K * cells} + row. "
        "Description i",
        "sends the index  period + x[i] - bias[i],  where x is that row of `period`.",
    ]
    return TableText(SAMPLE_VERSION, heading, table.design, entries, table.fingerprint)
