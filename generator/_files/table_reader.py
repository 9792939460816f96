"""The model of a table file, and the `Table` that one holds."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from .._base.arrays import Ints, frozen
from .._base.errors import ContradictionError, KeyedError
from .._base.keys import Rows, changed
from .._base.limits import MAX_LABEL_ENTRY, MAX_SCHEDULE_ROWS
from .._base.model import Model, read_with
from .._base.scalars import whole_number, whole_numbers, whole_rows
from .._base.text import quoted
from .._codec.consistency import check_consistent
from .._codec.design import Design
from .._codec.grid import grid_of
from .._codec.table import Table, resolved
from .._lattice.labeling import Labeling
from .table_format import FORMAT, VERSION

_Rows = Annotated[Rows, read_with(whole_rows, 2**33)]


class TableFile(Model):
    """A design, with everything that decides its bits written out."""

    format: Literal["mdsq-table"]
    version: Literal[1]
    design: Design = Field(description="The design with every default resolved, labels aside.")
    mse_by_count: list[float] = Field(
        default=[], description="For the reader: mean squared error with 1, 2, ... K descriptions."
    )
    labels: Annotated[Rows, read_with(whole_rows, MAX_LABEL_ENTRY)] = Field(
        description="One row of K integers for each central cell of a reference cell."
    )
    period: _Rows = Field(description="The coordinates of each cell of K reference cells.")
    bias: Annotated[tuple[int, ...], read_with(whole_numbers, MAX_LABEL_ENTRY + 2)] = Field(
        description="The coordinate that index 0 stands for, for each description."
    )
    schedule: _Rows = Field(
        default=(), description="The packet of each description, sample by sample."
    )
    edges: _Rows = Field(
        default=(), description="Relabelled cells: the cell, then its K coordinates."
    )
    fingerprint: Annotated[
        str, BeforeValidator(lambda text: text.strip().lower() if isinstance(text, str) else text)
    ] = Field(pattern="^[0-9a-f]{8}$", description="CRC-32 over all that decides the bits sent.")


def is_table(fields: dict[str, Any]) -> bool:
    return "format" in fields or "period" in fields


def check_format(fields: dict[str, Any]) -> int:
    """The format version. It is checked first, since a newer table may have any other keys."""
    if fields.get("format") != FORMAT:
        raise KeyedError(f"format must be {FORMAT}, not {quoted(fields.get('format'))}.", "format")
    if fields.get("version") is None:
        raise KeyedError("version is missing.")
    version = whole_number(fields["version"], "version", 1, 2**31)
    if version > VERSION:
        raise KeyedError(
            f"this table has format version {version}, and this mdsq reads up to version "
            f"{VERSION}. Upgrade mdsq.",
            "version",
        )
    for key, field in TableFile.model_fields.items():
        if field.is_required() and fields.get(key) is None:
            raise KeyedError(f"{key} is missing. Is the table cut off?", key)
    if not isinstance(fields["design"], dict):
        raise KeyedError("design must be a mapping of the design's keys.", "design")
    return version


def stored_table(file: TableFile) -> Table:
    """The table as it stands in the file, once it is seen to agree with itself."""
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
        schedule=_matrix(file.schedule, "schedule", K),
        edges=_matrix(file.edges, "edges", K + 1),
    )
    check_consistent(table, _matrix(file.period, "period", K), file.fingerprint)
    return table


def _matrix(rows: Rows, key: str, width: int) -> Ints:
    for number, row in enumerate(rows):
        if len(row) != width:
            raise ContradictionError(
                f"{key} row {number} has {len(row)} entries, not {width}.", key, number
            )
    return np.array(rows, dtype=np.int64).reshape(-1, width)
