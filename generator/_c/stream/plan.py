"""The plan of a stream's C: every number and decision that templates/stream/ lays out."""

from typing import NamedTuple

from ..._stream import predictors, rice
from ..._stream.design import StreamDesign
from ..._stream.ladder import PLAIN
from ..._stream.layout import Layout
from ..samples import SampleRange, plan_range
from ..types import ConstArray, const_array
from .encoder import BlockStatistics, Search, plan_search, plan_statistics
from .framing import Check, Field, plan_check, plan_field
from .receiver import Receiver, plan_receiver
from .reconstruction import PairReconstructor, Reconstructor, plan_reconstructor

READER_RUN, WRITER_RUN = 16, 32  # indices on the stack; the decoder has a run for each path
LONGEST_FIELD = 25  # bits that go through a 32-bit word beside 7 that are held


class Division(NamedTuple):
    """A reciprocal is one / divisor. With 16 bits, no product of a 16-bit range passes 2**32."""

    shift: int
    one: int
    estimate: str


class Rice(NamedTuple):
    to_top: int  # moves the sign of an error in 1/64 to bit 31
    from_top: int
    mask: int
    long_codes: bool  # a code with its zeros may be longer than one field
    short_codes_overflow: bool  # a code of up to 12 bits may stand for more than any residual
    lead_lengths: ConstArray
    unary: int = rice.UNARY
    mean_shift: int = rice.MEAN_SHIFT
    leash: int = rice.LEASH


class Plan(NamedTuple):
    design: StreamDesign
    layout: Layout
    samples: SampleRange
    sample_count: int
    payload_bytes: int
    span_bits: int
    last_quantizer: int
    plain: bool
    taps: int
    index_type: str
    path_mask: int
    all_received: int
    bit_lengths: ConstArray
    labels: ConstArray | None  # M = 1 needs none
    predictors: ConstArray
    division: Division
    rice: Rice
    statistics: BlockStatistics
    search: Search
    reconstructor: Reconstructor | PairReconstructor
    tag: Field
    check: Check | None
    receiver: Receiver | None
    reader_run: int
    writer_run: int


def make_plan(layout: Layout) -> Plan:
    design, bits = layout.design, layout.index_bits
    count = design.block * design.channels
    labels = const_array(
        "labels",
        f"The labels, each entry plus {layout.bias}.",
        layout.labeling.labels + layout.bias,
    )
    return Plan(
        design=design,
        layout=layout,
        samples=plan_range(design, "uint32_t"),
        sample_count=count,
        payload_bytes=layout.room // 8,
        span_bits=layout.span.bit_length(),
        last_quantizer=len(layout.ladder) - 1,
        plain=layout.ladder[-1] == PLAIN,
        taps=layout.predictors.shape[1],
        index_type="uint16_t" if bits <= 16 else "uint32_t",
        path_mask=2**layout.path_bits - 1,
        all_received=2**design.K - 1,
        bit_lengths=const_array(
            "bit_lengths",
            "How many binary digits each of 0 to 63 has.",
            [n.bit_length() for n in range(64)],
        ),
        labels=labels if design.M > 1 else None,
        predictors=const_array(
            "predictors",
            "Taps, in 1/64, on the last differences of a path's indices, the newest first.",
            layout.predictors,
        ),
        division=_division(layout.span),
        rice=_rice(bits),
        statistics=plan_statistics(layout),
        search=plan_search(layout),
        reconstructor=plan_reconstructor(layout),
        tag=plan_field("tag", 0, design.tag_bytes),
        check=plan_check(layout) if design.check_bytes else None,
        receiver=plan_receiver(layout) if design.tag_bytes else None,
        reader_run=min(READER_RUN, design.block - 1),
        writer_run=min(WRITER_RUN, design.block - 1),
    )


def _division(span: int) -> Division:
    if span < 2**16:
        return Division(16, 2**16, "(value * by->reciprocal) >> 16")
    return Division(32, 2**32 - 1, "(uint32_t)(((uint64_t)value * by->reciprocal) >> 32)")


def _rice(bits: int) -> Rice:
    note = "By the first six bits of a code: its length up to and including its first 1."
    return Rice(
        to_top=32 - predictors.UNIT_BITS - bits,
        from_top=31 - bits,
        mask=2**bits - 1,
        long_codes=rice.UNARY + bits > LONGEST_FIELD,
        short_codes_overflow=2**bits < (rice.UNARY + 1) << 6,
        lead_lengths=const_array("lead_lengths", note, [7 - n.bit_length() for n in range(64)]),
    )
