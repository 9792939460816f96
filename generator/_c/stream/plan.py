"""The plan of a stream's C: every number and decision that templates/stream/ lays out."""

from typing import NamedTuple

import numpy as np

from ..._sample.decoder import levels
from ..._stream import predictors, rate_control, rice, statistics
from ..._stream.design import StreamDesign, exact_fields
from ..._stream.framing import seed
from ..._stream.indices import error_factors, spread
from ..._stream.ladder import WIDTH_CODE_BITS, WIDTH_STEP
from ..._stream.layout import Layout
from ..._stream.missing import frame_bits
from ..samples import SampleRange, plan_range
from ..syntax import plus
from ..types import ConstArray, const_array
from .diagram import packet_diagram
from .receiver import ReceiverPlan, plan_receiver

# How many indices are on the stack at once. The decoder has such a run for each path.
READER_RUN = 16
WRITER_RUN = 32
WEIGHT_BIAS = 2**15  # unsigned entries load more quickly


class DivisionPlan(NamedTuple):
    """The C divides by multiplying with a reciprocal, ``one // divisor``, and shifting.

    A range of up to 16 bits uses a shift of 16, so that no product exceeds 32 bits.
    """

    shift: int
    one: int
    estimate: str
    cell_shift: int  # fraction bits of the exact reciprocal that finds a cell within a stride


class RicePlan(NamedTuple):
    short_codes_overflow: bool  # a code of up to 12 bits may stand for more than any residual
    lead_lengths: ConstArray
    unary: int = rice.UNARY
    mean_shift: int = rice.MEAN_SHIFT
    slow_limit: int = rice.SLOW_LIMIT
    tap_bits: int = predictors.UNIT_BITS
    narrowing_bits: int = WIDTH_CODE_BITS
    narrowing_step: int = WIDTH_STEP
    most_narrowing: int = 2**WIDTH_CODE_BITS - 1


class ByteField(NamedTuple):
    """Up to two bytes of a packet, the highest first."""

    bytes: list[tuple[int, str]]  # where each goes, and its expression
    value: str


class CrcPlan(NamedTuple):
    name: str
    seed: int
    covered: int
    field: ByteField


class StatisticsPlan(NamedTuple):
    weights: ConstArray
    wide_type: str  # holds any sample
    difference_bits: int
    correlation_bits: int
    step: str  # the step as the estimate of quantization noise uses it
    noise_factor: int
    noisy_lags: list[str]
    guess_predicts: bool  # the first guess at a size comes from the best predictor
    least_logarithm: int  # which gives a rate of one bit a sample
    rate: str
    weight_bias: int = WEIGHT_BIAS
    mantissa_bits: int = statistics.MANTISSA_BITS


class RateControlPlan(NamedTuple):
    gaps: ConstArray
    repeats_from: int | None  # from this quantizer on, the last 8 gaps repeat in every octave
    boosts: ConstArray | None  # None for a search that bisects
    guesses: bool
    budget: int
    slack_bits: int
    predictor_reach: int
    most_passes: int
    channel_weight: int
    header_samples: int = rate_control.HEADER_SAMPLES
    back_factor: int = rate_control.BACK_FACTOR
    back_margin: int = rate_control.BACK_MARGIN
    unit: int = rate_control.UNIT


class ReconstructionPlan(NamedTuple):
    errors: ConstArray
    spread: int
    full_bias: int  # twice what the bias adds to the sum of a full set
    level: str  # the level of index 0 on a path
    multiplies: bool  # some sets are averaged over more than two paths
    keys: ConstArray | None  # M = 1 needs none
    key_base: int
    template: str = "stream/reconstruction.j2"


class PairReconstructionPlan(NamedTuple):
    """The reconstruction for K = 2 and M = 1, where the two indices add up to the cell."""

    template: str = "stream/pair_reconstruction.j2"


class ExactPlan(NamedTuple):
    fields: int  # a mask of the channels whose field is exact
    all_channels: int
    coarsest_channel_bits: int


class Plan(NamedTuple):
    design: StreamDesign
    layout: Layout
    diagram: list[str]
    samples: SampleRange
    sample_count: int
    stride: str  # the C that scales a frame's number to an index of the interleaved samples
    payload_bytes: int
    span_bits: int
    last_quantizer: int
    plain: bool
    taps: int
    index_type: str
    index_mask: int
    path_mask: int
    all_received: int
    bit_lengths: ConstArray
    labels: ConstArray | None  # M = 1 needs none
    predictors: ConstArray
    division: DivisionPlan
    rice: RicePlan
    statistics: StatisticsPlan
    rate_control: RateControlPlan
    reconstructor: ReconstructionPlan | PairReconstructionPlan
    exact: ExactPlan | None  # None if packets do not mark exact channels
    frame_bits: int
    tag: ByteField
    check: CrcPlan | None
    receiver: ReceiverPlan | None
    reader_run: int
    writer_run: int


def make_plan(layout: Layout) -> Plan:
    design = layout.design
    labels = const_array(
        "labels",
        f"The labels, each entry plus {layout.bias}.",
        layout.labeling.labels + layout.bias,
    )
    return Plan(
        design=design,
        layout=layout,
        diagram=packet_diagram(layout),
        samples=plan_range(design, "uint32_t", lowest=int(design.missing)),
        sample_count=design.block * design.channels,
        stride=f" * {design.name.upper()}_PRIV_CHANNELS" if design.channels > 1 else "",
        payload_bytes=layout.room // 8,
        span_bits=layout.span.bit_length(),
        last_quantizer=len(layout.ladder) - 1,
        plain=layout.plain_quantizer is not None,
        taps=layout.predictors.shape[1],
        index_type="uint16_t" if layout.index_bits <= 16 else "uint32_t",
        index_mask=2**layout.index_bits - 1,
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
        division=_division(layout),
        rice=_rice(layout.index_bits),
        statistics=_statistics(layout),
        rate_control=_rate_control(layout),
        reconstructor=_reconstruction(layout),
        exact=_exact(layout) if layout.marks_exact else None,
        frame_bits=frame_bits(design.block),
        tag=_byte_field("tag", 0, design.tag_bytes),
        check=_crc(layout) if design.check_bytes else None,
        receiver=plan_receiver(layout) if design.tag_bytes else None,
        reader_run=min(READER_RUN, design.block - 1),
        writer_run=min(WRITER_RUN, design.block - 1),
    )


def _division(layout: Layout) -> DivisionPlan:
    # A reciprocal that is rounded up is exact while value · divisor < 2**cell_shift.
    widest_cell = 15
    cell_shift = (layout.design.K * layout.design.M * widest_cell**2).bit_length()
    if layout.span < 2**16:
        return DivisionPlan(16, 2**16, "(value * by->reciprocal) >> 16", cell_shift)
    estimate = "(uint32_t)(((uint64_t)value * by->reciprocal) >> 32)"
    return DivisionPlan(32, 2**32 - 1, estimate, cell_shift)


def _rice(index_bits: int) -> RicePlan:
    note = "By the first six bits of a code: its length up to and including its first 1."
    return RicePlan(
        short_codes_overflow=2**index_bits < (rice.UNARY + 1) << 6,
        lead_lengths=const_array("lead_lengths", note, [7 - n.bit_length() for n in range(64)]),
    )


def _exact(layout: Layout) -> ExactPlan:
    declared = exact_fields(layout.design)
    return ExactPlan(
        fields=sum(is_exact << channel for channel, is_exact in enumerate(declared)),
        all_channels=2 ** len(declared) - 1,
        coarsest_channel_bits=layout.coarsest_channel_bits(len(layout.predictors)),
    )


def _byte_field(variable: str, start: int, size: int) -> ByteField:
    if size == 2:
        value = f"((unsigned int)packet[{start}] << 8) | packet[{start + 1}]"
        return ByteField([(start, f"({variable} >> 8)"), (start + 1, variable)], value)
    return ByteField([(start, variable)] if size else [], f"(unsigned int)packet[{start}]")


def _crc(layout: Layout) -> CrcPlan:
    design = layout.design
    return CrcPlan(
        name="CRC-16/CCITT" if design.check_bytes == 2 else "CRC-8",
        seed=seed(layout),
        covered=design.packet_bytes - design.check_bytes,
        field=_byte_field("crc", design.tag_bytes, design.check_bytes),
    )


def _statistics(layout: Layout) -> StatisticsPlan:
    block = layout.design.block
    weights, _ = statistics.narrow_weights_of(layout.predictors)
    note = (
        "The energy that a predictor leaves is in proportion to its row times the lags. "
        f"Each weight is stored with {WEIGHT_BIAS} added."
    )
    _, rate_offset = statistics.guess_weights_of(layout.predictors, block)
    step, widest = "quantizer->step", statistics.WIDEST_STEP
    lags = [f"statistics->lags[{j}]" for j in range(weights.shape[1])]
    return StatisticsPlan(
        weights=const_array("weights", note, weights + WEIGHT_BIAS),
        wide_type="int32_t" if layout.design.sample_min < 0 else "uint32_t",
        difference_bits=statistics.difference_bits(block),
        correlation_bits=statistics.correlation_bits(weights),
        step=f"(({step} < {widest}u) ? {step} : {widest}u)" if layout.span >= widest else step,
        noise_factor=statistics.noise_factor(block),
        noisy_lags=[f"({lags[0]} + (2u * noise))", f"({lags[1]} - noise)", *lags[2:]],
        guess_predicts=rate_control.starts_from_guess(layout) and block > statistics.SHORT_BLOCK,
        least_logarithm=statistics.least_logarithm(rate_offset),
        rate=plus("logarithm", -rate_offset),
    )


def _rate_control(layout: Layout) -> RateControlPlan:
    strategy = rate_control.strategy_of(layout)
    boosts = None
    if strategy.boosts is not None:
        note = (
            "By the budget spent: a factor on the excess bits, and bits a sample to add, in 1/64."
        )
        boosts = const_array("boosts", note, strategy.boosts)
    # From step 8 on there are 8 steps to the octave. Starting at a multiple of 8 lets the C find
    # the row with a mask.
    gaps = rate_control.gaps(layout)
    start = (layout.design.M + 14) // 8 * 8
    repeats = layout.plain_quantizer is None and len(gaps) > start + 8
    return RateControlPlan(
        gaps=const_array(
            "gaps",
            "The bits a sample, in 1/64, that the move from each quantizer to the next saves.",
            gaps[: start + 8] if repeats else gaps,
        ),
        repeats_from=start if repeats else None,
        boosts=boosts,
        guesses=rate_control.starts_from_guess(layout),
        budget=strategy.budget,
        slack_bits=strategy.slack_bits,
        predictor_reach=strategy.predictor_reach,
        most_passes=rate_control.most_passes(layout),
        channel_weight=layout.design.block + rate_control.HEADER_SAMPLES,
    )


def _reconstruction(layout: Layout) -> ReconstructionPlan | PairReconstructionPlan:
    K, M = layout.design.K, layout.design.M
    if (K, M) == (2, 1):
        return PairReconstructionPlan()
    origin = layout.labeling.labels[0] - layout.bias
    note = "[M - 1][paths - 1] * step / (2 * paths) is the worst error while a path is missing."
    key_base = 2 * layout.reach + 1
    return ReconstructionPlan(
        errors=const_array("errors", note, error_factors(layout)),
        spread=spread(layout),
        full_bias=2 * K * layout.bias,
        level=plus("2u * (uint32_t)reconstructor->paths[i]", int(levels(origin)[0])),
        multiplies=K > 3,
        keys=_label_keys(layout, key_base) if M > 1 else None,
        key_base=key_base,
    )


def _label_keys(layout: Layout, base: int) -> ConstArray:
    """Tabulates the key by which the C recognizes each label.

    A key's digits are the differences from path 0's index to the others, each plus the reach.
    """
    K, period = layout.design.K, layout.labeling.period
    digits = period[:, 1:] - period[:, :1] + layout.reach
    keys = digits @ base ** np.arange(K - 2, -1, -1, dtype=np.int64)
    note = f"The key of each label, by the sum of a full set's indices modulo {K}."
    return const_array("keys", note, keys.reshape(K, -1))
