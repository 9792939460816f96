"""The C plan: every decision about the generated C, as plain data. docs/c.md states the rules.

Each choice is one value of a union. It names its template, which gets it as ``form``.
"""

from typing import NamedTuple

from ..._sample.codec import Codec, table_of
from ..._sample.design import Design
from ..._sample.table import Table
from ..frame import table_bytes
from ..syntax import literal
from ..types import storage_bits, storage_for, word_for
from .assignment import (
    Edges,
    LabelForm,
    PeriodForm,
    period_entries,
    plan_edges,
    plan_labels,
    plan_period,
)
from .average import SHORT_SPAN, LoopAverage, PerSetAverage, loop_bounds, plan_loop, plan_per_set
from .blocks import BitBlocks, GroupBlocks, plan_bit_blocks, plan_group_blocks
from .cells import Cells, plan_cells
from .centroid import CentroidScan, CentroidTables, plan_centroid_scan, plan_centroid_tables
from .division import LongDivision, plan_long_division


class Singles(NamedTuple):
    """The public functions that take one sample."""

    middle: str  # the sample when nothing arrives
    scans: bool  # whether a partial set may need the centroid's scan
    template: str = "sample/singles.j2"


def plan_singles(design: Design, scans: bool) -> Singles:
    least, most = design.sample_min, design.sample_max
    return Singles(literal((least + most + 1) // 2, storage_for(least, most)), scans)


MAX_PERIOD_TABLE = 4096  # entries


class SamplePlan(NamedTuple):
    """The forms of the codec's functions, in the order of the header."""

    word: str  # holds every offset, cell and index
    cells: Cells
    edges: Edges | None
    assignment: PeriodForm | LabelForm
    division: LongDivision | None
    centroid: CentroidTables | CentroidScan | None
    average: PerSetAverage | LoopAverage
    singles: Singles
    blocks: GroupBlocks | BitBlocks

    @property
    def forms(self) -> list[object]:
        return [form for form in self[1:] if form is not None]


def make_plan(codec: Codec) -> SamplePlan:
    table = table_of(codec)
    if table.design.optimize == "speed":
        return _plan(table, use_tables=True)
    loops = _plan(table, use_tables=False)
    allowance = _cost_of_loops(table)
    if table.labeling.period.size - table.labeling.labels.size > allowance:
        return loops
    tables = _plan(table, use_tables=True)
    return tables if table_bytes(tables) - table_bytes(loops) <= allowance else loops


def _cost_of_loops(table: Table) -> int:
    """Estimates the bytes of Thumb code that loops add over tables, from measurements."""
    wide = table.grid.span >= SHORT_SPAN or table.bits > 16
    cost = 170 if table.K == 2 else 100
    if wide:
        cost += 200
    if _needs_centroid(table):
        cost += 220
    return cost


def _needs_centroid(table: Table) -> bool:
    """Whether the centroid ever differs from the average: for one description it does not."""
    return table.design.decoder == "centroid" and table.K > 2


def _plan(table: Table, use_tables: bool) -> SamplePlan:
    speed = table.design.optimize == "speed"
    centroid = _needs_centroid(table)
    by_period = use_tables and table.labeling.period.size <= MAX_PERIOD_TABLE
    word = _word(table, by_period)

    corrections = plan_centroid_tables(table) if centroid and use_tables else None
    margin = corrections.margin if corrections else None
    per_set = plan_per_set(table, word, margin) if use_tables else None
    scan = plan_centroid_scan(table) if centroid and not (corrections and per_set) else None
    dividends = [scan.bound] if scan else []
    if not per_set and not speed:
        dividends.append(loop_bounds(table).product)
    division = plan_long_division(table, max(dividends)) if dividends else None
    return SamplePlan(
        word=word,
        cells=plan_cells(table, word),
        edges=plan_edges(table),
        assignment=plan_period(table, word) if by_period else plan_labels(table, word, use_tables),
        division=division,
        centroid=scan or corrections,
        average=per_set or plan_loop(table, word, None if speed else division),
        singles=plan_singles(table.design, scan is not None),
        blocks=plan_group_blocks(table, scan is not None) if speed else plan_bit_blocks(table),
    )


def _word(table: Table, by_period: bool) -> str:
    design, indices = table.design, 2**table.bits - 1
    if by_period:  # a period that wrapped below 0 must not be taken for one in range
        indices += 1 + 2 * int(period_entries(table)[0].max())
    samples = 2 ** storage_bits(design.sample_min, design.sample_max) - 1
    most = max(samples, indices, table.grid.zeta, len(table.labeling.period))
    return word_for(min(most, 2**32 - 1))
