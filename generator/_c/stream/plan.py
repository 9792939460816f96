"""The plan of a stream's C: every number and decision that templates/stream/ lays out."""

from typing import NamedTuple

from ..._codec.average import levels
from ..._stream import predictors, receiver, rice, search
from ..._stream.design import StreamDesign
from ..._stream.framing import seed
from ..._stream.indices import error_factors, spread
from ..._stream.ladder import PLAIN
from ..._stream.layout import Layout
from ..samples import SampleRange, plan_range
from ..spelling import plus
from ..types import ConstArray, const_array, storage_bits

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


class Survey(NamedTuple):
    weights: ConstArray
    difference_bits: int
    correlation_bits: int
    step: str  # as the reckoning of noise takes it
    widest_stride: int
    noise_factor: int
    noisy_lags: list[str]


class Search(NamedTuple):
    gaps: ConstArray
    pushes: ConstArray
    last_push: int
    most_passes: int
    channel_weight: int
    header_samples: int = search.HEADER_SAMPLES


class Joiner(NamedTuple):
    errors: ConstArray
    spread: int
    full_bias: int  # twice what the bias adds to the sum of a full set
    level: str  # of index 0 on a path
    multiplies: bool  # some sets are averaged over more than two paths
    template: str = "stream/joiner.j2"


class PairJoiner(NamedTuple):
    """For K = 2 and M = 1, where the two indices add up to the cell."""

    template: str = "stream/pair_joiner.j2"


class Field(NamedTuple):
    """Up to two bytes of a packet, the highest first."""

    bytes: list[tuple[int, str]]  # where each goes, and its expression
    value: str


class Check(NamedTuple):
    name: str
    seed: int
    covered: int
    field: Field


class Receiver(NamedTuple):
    modulus: int
    trusted_gap: int
    widest_window: int
    is_restart: str
    default_window: int = receiver.DEFAULT_WINDOW


class Plan(NamedTuple):
    design: StreamDesign
    layout: Layout
    samples: SampleRange
    sample_count: int
    payload_bytes: int
    span_bits: int
    last_rung: int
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
    survey: Survey
    search: Search
    joiner: Joiner | PairJoiner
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
        last_rung=len(layout.ladder) - 1,
        plain=layout.ladder[-1] == PLAIN,
        taps=layout.predictors.shape[1],
        index_type="uint16_t" if bits <= 16 else "uint32_t",
        path_mask=2**layout.path_bits - 1,
        all_received=2**design.K - 1,
        bit_lengths=const_array(
            "bit_lengths", "The bits in 0 to 63.", [n.bit_length() for n in range(64)]
        ),
        labels=labels if design.M > 1 else None,
        predictors=const_array(
            "predictors",
            "Taps, in 1/64, on the last differences of a path's indices, the newest first.",
            layout.predictors,
        ),
        division=_division(layout.span),
        rice=_rice(bits),
        survey=_survey(layout),
        search=_search(layout),
        joiner=PairJoiner() if (design.K, design.M) == (2, 1) else _joiner(layout),
        tag=_field("tag", 0, design.tag_bytes),
        check=_check(layout) if design.check_bytes else None,
        receiver=_receiver(layout) if design.tag_bytes else None,
        reader_run=min(READER_RUN, design.block - 1),
        writer_run=min(WRITER_RUN, design.block - 1),
    )


def _division(span: int) -> Division:
    if span < 2**16:
        return Division(16, 2**16, "(value * by->reciprocal) >> 16")
    return Division(32, 2**32 - 1, "(uint32_t)(((uint64_t)value * by->reciprocal) >> 32)")


def _rice(bits: int) -> Rice:
    note = "The bits of a code up to its first one, by its first six."
    return Rice(
        to_top=32 - predictors.UNIT_BITS - bits,
        from_top=31 - bits,
        mask=2**bits - 1,
        long_codes=rice.UNARY + bits > LONGEST_FIELD,
        short_codes_overflow=2**bits < (rice.UNARY + 1) << 6,
        lead_lengths=const_array("lead_lengths", note, [7 - n.bit_length() for n in range(64)]),
    )


def _survey(layout: Layout) -> Survey:
    weights, block = predictors.weights_of(layout.predictors), layout.design.block
    note = "A row times an autocorrelation is the energy that its predictor leaves."
    step, widest = "rung->step", predictors.WIDEST_STEP
    lags = [f"survey->lags[{j}]" for j in range(weights.shape[1])]
    return Survey(
        weights=const_array("weights", note, weights),
        difference_bits=predictors.difference_bits(block),
        correlation_bits=predictors.correlation_bits(weights),
        step=f"(({step} < {widest}u) ? {step} : {widest}u)" if layout.span >= widest else step,
        widest_stride=1 << predictors.difference_bits(block),
        noise_factor=predictors.noise_factor(block),
        noisy_lags=[f"({lags[0]} + (2u * noise))", f"({lags[1]} - noise)", *lags[2:]],
    )


def _search(layout: Layout) -> Search:
    pushes = search.pushes(layout)
    return Search(
        gaps=const_array(
            "gaps",
            "The bits a sample, in 1/64, that the climb from each rung to the next saves.",
            search.gaps(layout),
        ),
        pushes=const_array(
            "pushes",
            "For each miss: a factor on the excess bits, and bits a sample to add, in 1/64.",
            pushes,
        ),
        last_push=len(pushes) - 1,
        most_passes=search.most_passes(layout),
        channel_weight=layout.design.block + search.HEADER_SAMPLES,
    )


def _joiner(layout: Layout) -> Joiner:
    K, origin = layout.design.K, layout.labeling.labels[0] - layout.bias
    note = "[M - 1][paths - 1] * step / (2 * paths) is the worst error while a path is missing."
    return Joiner(
        errors=const_array("errors", note, error_factors(layout)),
        spread=spread(layout),
        full_bias=2 * K * layout.bias,
        level=plus("2u * (uint32_t)joiner->paths[i]", int(levels(origin)[0])),
        multiplies=K > 3,
    )


def _field(variable: str, start: int, size: int) -> Field:
    if size == 2:
        value = f"((unsigned int)packet[{start}] << 8) | packet[{start + 1}]"
        return Field([(start, f"({variable} >> 8)"), (start + 1, variable)], value)
    return Field([(start, variable)] * size, f"(unsigned int)packet[{start}]")


def _check(layout: Layout) -> Check:
    design = layout.design
    return Check(
        name="CRC-16/CCITT" if design.check_bytes == 2 else "CRC-8",
        seed=seed(layout),
        covered=design.packet_bytes - design.check_bytes,
        field=_field("crc", design.tag_bytes, design.check_bytes),
    )


def _receiver(layout: Layout) -> Receiver:
    modulus = 2**layout.number_bits
    is_restart = f"jump >= {modulus // 2}u"
    if modulus // 2 > receiver.RESTART_JUMP:
        is_restart = f"({is_restart}) || ((first < window) && (jump > {receiver.RESTART_JUMP}u))"
    return Receiver(
        modulus, receiver.trusted_gap(layout), receiver.widest_window(layout), is_restart
    )


def receiver_bytes(design: StreamDesign, window: int) -> int:
    """The size of NAME_receiver_t where a uint32_t is aligned to 4 bytes."""
    last = design.channels * storage_bits(design.sample_min, design.sample_max) // 8
    slots = ((window + 1) * design.K + 1) * ((design.packet_bytes + 10) // 4 * 4)
    return 84 + 4 * design.K + -(-last // 4) * 4 + slots
