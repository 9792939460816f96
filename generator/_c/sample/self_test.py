"""The test cases of ``NAME_self_test``, and the checksums that they must give.

The trials are data. The header makes one call for each, and so does this module.
"""

from typing import NamedTuple

import numpy as np

from ..._base.arrays import Ints
from ..._sample.codec import Codec, table_of
from ..._sample.table import Table
from ..frame import checksum
from ..samples import type_range
from ..syntax import cast, hexadecimal, plus
from ..types import storage_bits, storage_for
from .cells import Conversion

_OK, _NOTHING_RECEIVED, _INCONSISTENT = range(3)
# Odd, and near 2³² over the golden ratio's square. SDCC 4.2 miscompiles a loop's counter times a
# constant from 2³¹ up.
_SCATTER = 0x61C88647
_WORK = 2**17  # limit on a period's entries times a run's samples, which bounds the search time
_SHORT = 19  # two groups of eight and a tail
_LONG = 267  # more than 8 bits can count
_MARGIN = 2  # samples tried beyond each end of the range


class RunTrial(NamedTuple):
    """The samples first + t·stride, with ``flip`` applied to some indices."""

    first: int
    stride: int
    flip: int
    remark: str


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


def plan_self_test(codec: Codec, sample_at: Conversion) -> SampleSelfTest:
    table = table_of(codec)
    design, period = table.design, table.labeling.period
    length = max(16, min(max(3 * len(period), 64), 256, _WORK // period.size))
    floor, ceiling = type_range(design)
    length = min(length, (ceiling - floor) // 2) | 1  # odd, so equal errors cannot cancel in pairs
    runs, blocks = _runs(table, length), _blocks(table.K)
    checks_sign = storage_for(floor, ceiling) == "int32_t"

    # The samples of a block are scattered over the widest power of two that the range holds.
    bits = (table.grid.span + 1).bit_length() - 1
    start = (table.grid.span + 1 - 2**bits) // 2
    offset = f"(uint32_t)t * {hexadecimal(_SCATTER)}"
    offset = plus(f"({offset}) >> {32 - bits}" if bits < 32 else offset, start)
    longest = max(_LONG, 8 * _LONG // table.bits | 3)  # in samples, and in bytes
    samples = (_scattered(longest + 1) >> 32 - bits) + start + design.sample_min
    others = sum(_block_checksum(codec, samples, block) for block in blocks)

    def sized(count: int) -> SizedBlock:
        size = table.K * codec.packet_bytes(count)
        stack = size + (count + 1) * storage_bits(floor, ceiling) // 8
        whole = _block_checksum(codec, samples, BlockTrial(count, 2**table.K - 1, 0))
        return SizedBlock(count, size, stack, (others + whole) % 2**32)

    return SampleSelfTest(
        type="int64_t" if checks_sign else "int32_t" if floor else "uint32_t",
        scatter=_SCATTER,
        checks_sign=checks_sign,
        run_length=length,
        runs=runs,
        checksum=sum(_run_checksum(codec, run, length, checks_sign) for run in runs) % 2**32,
        block_sample=sample_at(
            cast(offset, sample_at.takes, "uint32_t") if sample_at.steps else offset
        ),
        blocks=blocks,
        short=sized(_SHORT),
        long=sized(longest),
    )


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


def _run_checksum(codec: Codec, run: RunTrial, length: int, checks_sign: bool) -> int:
    some = _scattered(length)[:, None] >> np.arange(codec.design.K) & 1
    indices = codec.encode(run.first + run.stride * np.arange(length, dtype=np.int64))
    indices = indices.astype(np.int64) ^ some * run.flip
    fine = codec.decode(indices, strict=False)
    rough = codec.decode(indices, some, strict=False)
    status = np.where((codec.encode(fine) == indices).all(axis=1), _OK, _INCONSISTENT)
    rough_status = np.select([some.all(axis=1), some.any(axis=1)], [status, _OK], _NOTHING_RECEIVED)
    # A status is added to the sum, which weighs it like the value before.
    columns = [*indices.T[:-1], indices[:, -1] + status, fine + rough_status, rough]
    if checks_sign:
        columns.append(rough < 1)
    return checksum(np.column_stack(columns))


def _block_checksum(codec: Codec, samples: Ints, block: BlockTrial) -> int:
    first, *others = codec.encode_block(samples[: block.samples])
    packets = [bytes([first[0] ^ block.flip]) + first[1:], *others]
    arrived = [packet if block.arrived >> i & 1 else None for i, packet in enumerate(packets)]
    decoded = codec.decode_block(arrived, block.samples, strict=False)
    status = _OK if block.arrived else _NOTHING_RECEIVED
    if block.flip and codec.encode_block(decoded) != arrived:
        status = _INCONSISTENT
    return checksum(status, np.frombuffer(b"".join(packets), np.uint8), samples[0], decoded)
