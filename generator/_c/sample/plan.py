"""The C plan: every decision about the generated C, as plain data. docs/c.md states the rules."""

from typing import NamedTuple

from ..._codec.codec import Codec, table_of
from ..._codec.design import Design
from ..._codec.table import Table
from ..frame import table_bytes
from ..types import ConstArray, storage_bits, storage_for, word_for
from .average_plan import SHORT_SPAN, LoopAverage, PerSetAverage, plan_loop, plan_per_set
from .cell_plan import (
    Cells,
    Edges,
    Finder,
    LabelForm,
    PeriodForm,
    bias_array,
    label_array,
    plan_cells,
    plan_edges,
    plan_finder,
    plan_labels,
    plan_period,
)
from .centroid_plan import CentroidScan, CentroidTables, plan_centroid_scan, plan_centroid_tables
from .packet_plan import Packets, plan_packets
from .self_test_plan import SelfTest, plan_self_test

MAX_PERIOD_TABLE = 4096  # entries


class Samples(NamedTuple):
    type: str
    clamp_low: bool  # the type holds samples below the range
    clamp_high: bool
    span: int
    middle: int  # the offset given when nothing arrives
    signed_sum: str | None  # the type in which a negative sample_min is added


class LongDivision(NamedTuple):
    type: str
    top_bit: int
    clamps: bool


class Plan(NamedTuple):
    """Of each pair of forms, one is None."""

    design: Design
    fingerprint: str
    speed: bool
    samples: Samples
    index_type: str
    set_type: str
    set_bits: list[int]
    all_received: int
    word: str  # holds every offset, cell and index
    cells: Cells
    period: PeriodForm | None
    label_form: LabelForm | None
    finder: Finder | None  # None: try each label in turn
    edges: Edges | None
    per_set: PerSetAverage | None
    loop_form: LoopAverage | None
    centroid_tables: CentroidTables | None
    centroid_scan: CentroidScan | None
    long_division: LongDivision | None
    labels: ConstArray | None
    bias: ConstArray | None
    packets: Packets
    self_test: SelfTest


def make_plan(codec: Codec) -> Plan:
    table, self_test = table_of(codec), plan_self_test(codec)
    if table.design.optimize == "speed":
        return _plan(table, self_test, use_tables=True)
    loops, allowance = _plan(table, self_test, use_tables=False), _cost_of_loops(table)
    if table.labeling.period.size - table.labeling.labels.size > allowance:
        return loops
    tables = _plan(table, self_test, use_tables=True)
    return tables if table_bytes(tables) - table_bytes(loops) <= allowance else loops


def _cost_of_loops(table: Table) -> int:
    """Bytes of Thumb code that loops take beyond table look-ups, measured and rounded up."""
    wide = table.grid.span >= SHORT_SPAN or table.bits > 16
    centroid = table.design.decoder == "centroid" and table.K > 2
    return (170 if table.K == 2 else 100) + 200 * wide + 220 * centroid


def _plan(table: Table, self_test: SelfTest, use_tables: bool) -> Plan:
    design, K, entries = table.design, table.K, table.labeling.period.size
    speed = design.optimize == "speed"
    period = plan_period(table) if use_tables and entries <= MAX_PERIOD_TABLE else None

    centroid = design.decoder == "centroid" and K > 2  # one description's centroid is its average
    corrections = plan_centroid_tables(table) if centroid and use_tables else None
    per_set = plan_per_set(table, corrections.margin if corrections else 0) if use_tables else None
    corrections = corrections if per_set else None
    loop = None if per_set else plan_loop(table, speed)
    scan = plan_centroid_scan(table) if centroid and not corrections else None
    word = _word(table, period)
    return Plan(
        design=design,
        fingerprint=table.fingerprint,
        speed=speed,
        samples=_plan_samples(design),
        index_type=storage_for(0, 2**table.bits - 1),
        set_type=word_for(2**K - 1),
        set_bits=[2**i for i in range(K)],
        all_received=2**K - 1,
        word=word,
        cells=plan_cells(table),
        period=period,
        label_form=None if period else plan_labels(table),
        finder=plan_finder(table, gives_row=period is not None) if use_tables else None,
        edges=plan_edges(table),
        per_set=per_set,
        loop_form=loop,
        centroid_tables=corrections,
        centroid_scan=scan,
        long_division=_plan_long_division(table, None if speed else loop, scan),
        labels=label_array(table) if scan or not period else None,
        bias=bias_array(table) if scan or loop or not period else None,
        packets=plan_packets(table),
        self_test=self_test,
    )


def _plan_samples(design: Design) -> Samples:
    least, most = design.sample_min, design.sample_max
    size = 2 ** storage_bits(least, most)
    floor = -size // 2 if least < 0 else 0
    span = most - least
    return Samples(
        type=storage_for(least, most),
        clamp_low=least > floor,
        clamp_high=most < floor + size - 1,
        span=span,
        middle=(span + 1) // 2,
        signed_sum=None if least >= 0 else "int32_t" if span < 2**31 else "int64_t",
    )


def _word(table: Table, period: PeriodForm | None) -> str:
    design, grid = table.design, table.grid
    # A period that wrapped below 0 must not be taken for one in range.
    indices = 2**table.bits + 2 * int(period.array.values.max()) if period else 2**table.bits - 1
    samples = 2 ** storage_bits(design.sample_min, design.sample_max) - 1
    return word_for(min(max(samples, indices, grid.zeta, len(table.labeling.period)), 2**32 - 1))


def _plan_long_division(
    table: Table, loop: LoopAverage | None, scan: CentroidScan | None
) -> LongDivision | None:
    if not loop and not scan:
        return None
    span = table.grid.span
    bound = max(loop.product if loop else 0, scan.bound if scan else 0, 4 * table.K * span)
    top_bit = 2 ** (span.bit_length() - 1)
    return LongDivision(word_for(bound), top_bit, clamps=span < 2 * top_bit - 1)
