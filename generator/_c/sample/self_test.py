"""The test cases of ``NAME_self_test``, and the checksums that they must give.

The trials are data. The header makes one call for each, and so does this module.
"""

from typing import NamedTuple

import numpy as np

from ..._base.arrays import Array, Ints
from ..._sample.codec import Codec, table_of
from ..._sample.table import Table
from ..frame import checksum
from ..samples import type_range
from ..syntax import cast, hexadecimal, plus
from ..types import ConstArray, const_array, storage_bits, storage_for
from .cells import Conversion

_OK, _NOTHING_RECEIVED, _INCONSISTENT = range(3)
# Odd, and near 2³² over the golden ratio's square. SDCC 4.2 miscompiles a loop's counter times a
# constant from 2³¹ up.
_SCATTER = 0x61C88647
_WORK = 2**17  # limit on a period's entries times a run's samples, which bounds the search time
_SHORT = 19  # two groups of eight and a tail
_LONG = 267  # more than 8 bits can count
_MARGIN = 2  # samples tried beyond each end of the range
_KNOWN_INDICES = 144  # about so many are stored for a receiver's self-test


class RunTrial(NamedTuple):
    """The samples first + t·stride, with ``flip`` applied to some indices."""

    first: int
    stride: int
    flip: int
    remark: str

    def samples(self, length: int) -> Ints:
        return self.first + self.stride * np.arange(length, dtype=np.int64)


class BlockTrial(NamedTuple):
    samples: int
    arrived: int  # the set of packets
    flip: int  # of the first byte of the first packet
    remark: str = ""


class SizedBlock(NamedTuple):
    """A block that is short or long, to suit the available stack. All its packets arrive."""

    samples: int
    bytes: int  # of all its packets
    stack: int
    checksum: int  # of all blocks


class SampleSelfTest(NamedTuple):
    type: str  # in which the samples of a run are worked out
    scatter: int
    checks_sign: bool
    run_length: int
    runs: list[RunTrial]
    checksum: int
    block_sample: str  # the C expression for sample t of a block
    blocks: list[BlockTrial]
    short: SizedBlock
    long: SizedBlock
    template: str = "sample/self_test.j2"


class SenderTest(NamedTuple):
    """The self-test with ``--only sender``."""

    type: str
    run_length: int
    runs: list[RunTrial]
    checksum: int
    block_sample: str
    block_length: int
    packet_bytes: int
    block_checksum: int
    template: str = "sample/sender_test.j2"


class ReceiverTest(NamedTuple):
    """The self-test with ``--only receiver``. It has no encoder, so its input comes from tables."""

    indices: ConstArray
    scatter: int
    flips: list[int]
    checksum: int
    packets: ConstArray
    block_length: int
    packet_bytes: int
    blocks: list[BlockTrial]
    block_checksum: int
    template: str = "sample/receiver_test.j2"


def plan_self_test(codec: Codec, sample_at: Conversion) -> SampleSelfTest:
    table = table_of(codec)
    length = _run_length(table)
    runs, blocks = _runs(table, length), _blocks(table.K)
    checks_sign = storage_for(*type_range(table.design)) == "int32_t"
    longest = max(_LONG, 8 * _LONG // table.bits | 3)  # in samples, and in bytes
    samples = _block_samples(table, longest + 1)
    others = sum(_block_checksum(codec, samples, block) for block in blocks)

    def sized(count: int) -> SizedBlock:
        size = table.K * codec.packet_bytes(count)
        stack = size + (count + 1) * storage_bits(*type_range(table.design)) // 8
        whole = _block_checksum(codec, samples, BlockTrial(count, 2**table.K - 1, 0))
        return SizedBlock(count, size, stack, (others + whole) % 2**32)

    return SampleSelfTest(
        type=_run_type(table),
        scatter=_SCATTER,
        checks_sign=checks_sign,
        run_length=length,
        runs=runs,
        checksum=sum(_run_checksum(codec, run, length, checks_sign) for run in runs) % 2**32,
        block_sample=_block_sample_in_c(table, sample_at),
        blocks=blocks,
        short=sized(_SHORT),
        long=sized(longest),
    )


def plan_sender_test(codec: Codec, sample_at: Conversion) -> SenderTest:
    table = table_of(codec)
    length = _run_length(table)
    runs = [run for run in _runs(table, length) if not run.flip]
    return SenderTest(
        type=_run_type(table),
        run_length=length,
        runs=runs,
        checksum=sum(checksum(codec.encode(run.samples(length))) for run in runs) % 2**32,
        block_sample=_block_sample_in_c(table, sample_at),
        block_length=_SHORT,
        packet_bytes=codec.packet_bytes(_SHORT),
        block_checksum=checksum(_bytes_of(codec.encode_block(_block_samples(table, _SHORT)))),
    )


def plan_receiver_test(codec: Codec) -> ReceiverTest:
    table = table_of(codec)
    length = max(3, _KNOWN_INDICES // 3 // table.K)
    runs = [run.samples(length) for run in _runs(table, length) if not run.flip]
    indices = codec.encode(np.concatenate(runs))
    flips = [0, 1, 2**table.bits - 1]
    samples = _block_samples(table, _SHORT)
    blocks = [BlockTrial(_SHORT, 2**table.K - 1, 0, "all packets"), *_blocks(table.K)]
    sums = [checksum(np.column_stack(_decodings(codec, indices, flip)[1:])) for flip in flips]
    block_sums = [checksum(*_block_decoding(codec, samples, block)[1:]) for block in blocks]
    return ReceiverTest(
        indices=const_array(
            "known_indices",
            "The indices of samples at each end of the range, and across it.",
            indices,
        ),
        scatter=_SCATTER,
        flips=flips,
        checksum=sum(sums) % 2**32,
        packets=const_array(
            "known_packets",
            f"The packets of a block of {_SHORT} samples, one after another.",
            _bytes_of(codec.encode_block(samples)),
        ),
        block_length=_SHORT,
        packet_bytes=codec.packet_bytes(_SHORT),
        blocks=blocks,
        block_checksum=sum(block_sums) % 2**32,
    )


def _run_length(table: Table) -> int:
    period = table.labeling.period
    length = max(16, min(max(3 * len(period), 64), 256, _WORK // period.size))
    floor, ceiling = type_range(table.design)
    return min(length, (ceiling - floor) // 2) | 1  # odd, so equal errors cannot cancel in pairs


def _run_type(table: Table) -> str:
    """The C type in which the samples of a run are worked out."""
    floor, _ = type_range(table.design)
    if floor == 0:
        return "uint32_t"
    return "int64_t" if floor == -(2**31) else "int32_t"


def _block_range(table: Table) -> tuple[int, int]:
    """Gives the bits and the first offset of the widest power of two that the range holds."""
    bits = (table.grid.span + 1).bit_length() - 1
    return bits, (table.grid.span + 1 - 2**bits) // 2


def _block_samples(table: Table, count: int) -> Ints:
    bits, start = _block_range(table)
    return (_scattered(count) >> 32 - bits) + start + table.design.sample_min


def _block_sample_in_c(table: Table, sample_at: Conversion) -> str:
    bits, start = _block_range(table)
    offset = f"(uint32_t)t * {hexadecimal(_SCATTER)}"
    offset = plus(f"({offset}) >> {32 - bits}" if bits < 32 else offset, start)
    return sample_at(cast(offset, sample_at.takes, "uint32_t") if sample_at.steps else offset)


def _runs(table: Table, length: int) -> list[RunTrial]:
    design = table.design
    floor, ceiling = type_range(design)
    low = max(design.sample_min - _MARGIN, floor)
    high = min(design.sample_max + _MARGIN, ceiling)
    up = min(table.grid.step, (ceiling - low) // (length - 1))
    down = min(table.grid.step, (high - floor) // (length - 1))
    across = (high - low) // (length - 1)
    top = high - down * (length - 1)
    far = high - across * (length - 1)
    return [
        RunTrial(low, up, 0, "the lowest cells"),
        RunTrial(top, down, 0, "the highest"),
        RunTrial(low, across, 0, "across the range"),
        RunTrial(low, up, 1, "with wrong indices"),
        RunTrial(top, down, 1, "at either end"),
        RunTrial(far, across, 2**table.bits - 1, "and far out"),
    ]


def _blocks(K: int) -> list[BlockTrial]:
    everything = 2**K - 1
    every_other = 0x55555555 & everything
    return [
        BlockTrial(_SHORT, every_other, 0, "some packets"),
        BlockTrial(_SHORT - 2, everything - every_other, 0, "the others"),
        BlockTrial(_SHORT, 0, 0, "none"),
        BlockTrial(16, everything, 0x80, "damage in a whole group"),
        BlockTrial(7, everything, 0x80, "and in a short one"),
    ]


def _scattered(count: int) -> Ints:
    return np.arange(count, dtype=np.int64) * _SCATTER % 2**32


def _decodings(codec: Codec, sent: Array, flip: int) -> tuple[Ints, Ints, Ints, Ints, Ints]:
    """Flips bits in some of the indices ``sent``, and decodes each row from two sets.

    It gives the indices, and then the status and the sample from all paths and from some.
    """
    some = _scattered(len(sent))[:, None] >> np.arange(codec.design.K) & 1
    indices = sent.astype(np.int64) ^ some * flip
    fine = codec.decode(indices, strict=False)
    rough = codec.decode(indices, some, strict=False)
    status = np.where((codec.encode(fine) == indices).all(axis=1), _OK, _INCONSISTENT)
    rough_status = np.select([some.all(axis=1), some.any(axis=1)], [status, _OK], _NOTHING_RECEIVED)
    return indices, status, fine, rough_status, rough


def _run_checksum(codec: Codec, run: RunTrial, length: int, checks_sign: bool) -> int:
    sent = codec.encode(run.samples(length))
    indices, status, fine, rough_status, rough = _decodings(codec, sent, run.flip)
    # A status is added to the sum, which weighs it like the value before.
    columns = [*indices.T[:-1], indices[:, -1] + status, fine + rough_status, rough]
    if checks_sign:
        columns.append(rough < 1)
    return checksum(np.column_stack(columns))


def _bytes_of(packets: list[bytes]) -> Array:
    return np.frombuffer(b"".join(packets), np.uint8)


def _block_decoding(codec: Codec, samples: Ints, block: BlockTrial) -> tuple[Array, int, Ints]:
    """Gives the bytes of a trial's packets, and the status and the samples that they decode to."""
    first, *others = codec.encode_block(samples[: block.samples])
    packets = [bytes([first[0] ^ block.flip]) + first[1:], *others]
    arrived = [packet if block.arrived >> i & 1 else None for i, packet in enumerate(packets)]
    decoded = codec.decode_block(arrived, block.samples, strict=False)
    status = _OK if block.arrived else _NOTHING_RECEIVED
    if block.flip and codec.encode_block(decoded) != arrived:
        status = _INCONSISTENT
    return _bytes_of(packets), status, decoded


def _block_checksum(codec: Codec, samples: Ints, block: BlockTrial) -> int:
    sent, status, decoded = _block_decoding(codec, samples, block)
    return checksum(status, sent, samples[0], decoded)
