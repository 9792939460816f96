"""The known answers of a stream's self-test: templates/stream/self_test.j2, run in Python."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..._base.arrays import Ints
from ..._stream.block import arrived_mask, status_code
from ..._stream.indices import indices_of
from ..._stream.layout import Layout
from ..._stream.stream import Stream, layout_in
from ..frame import checksum
from ..samples import type_range
from ..types import ConstArray

_MULTIPLIER, _INCREMENT = 1664525, 1013904223  # a linear congruential generator of full period
_NUMBER_FACTOR = 0x9E3779B1  # sets the high bits of a tag too
_SET_FACTOR = 9  # odd, so no set comes twice; and 32 rounds reach all 8 paths
_MOST_INDICES = 2**15  # in all rounds together, unless two rounds have more


class SelfTest(NamedTuple):
    rounds: int
    packed: int
    decoded: int
    multiplier: int = _MULTIPLIER
    increment: int = _INCREMENT
    number_factor: int = _NUMBER_FACTOR
    set_factor: int = _SET_FACTOR


def plan_self_test(stream: Stream, arrays: list[ConstArray]) -> SelfTest:
    """Enough rounds for every loudness and up to 32 sets, where blocks are small enough."""
    layout, design = layout_in(stream), stream.design
    affordable = _MOST_INDICES // (design.K * design.block * design.channels)
    rounds = max(2, min(max(layout.span.bit_length() + 2, 2 ** min(design.K, 5)), affordable))
    packed: list[ArrayLike] = [_quantizers(layout), *(array.values for array in arrays)]
    decoded: list[ArrayLike] = []
    before = None
    for turn in range(rounds):
        packets = stream.compress(_noise(layout, turn), turn * _NUMBER_FACTOR)
        for packet in packets:
            packed += [len(packet), list(packet.ljust(design.packet_bytes, b"\0"))]
        for arrived in _trials(packets, design.packet_bytes, turn, before):
            block = stream.decompress(arrived)
            report = [block.number, block.worst_error, arrived_mask(block)]
            decoded += [status_code(block.status), report, block.samples]
        before = packets[0]
    return SelfTest(rounds, checksum(*packed), checksum(*decoded))


def _quantizers(layout: Layout) -> Ints:
    sums = [
        (quantizer.step or 1) + sum(layout.origin(quantizer)) + layout.greatest_index(quantizer)
        for quantizer in layout.ladder
    ]
    M, step = layout.quantizers
    tops = indices_of(layout, np.full_like(M, layout.span), M, step, np.zeros_like(M))
    return np.column_stack([sums, tops])


def _noise(layout: Layout, turn: int) -> Ints:
    design, bits = layout.design, layout.span.bit_length()
    state, level, samples = turn, 0, []
    for _ in range(design.block * design.channels):
        state = (state * _MULTIPLIER + _INCREMENT) % 2**32
        noise = state >> 32 - bits + turn % (bits + 1)
        level = min((3 * level + noise) // 4 if turn & 1 else noise, layout.span)
        samples.append(design.sample_max - level if turn & 2 else design.sample_min + level)
    if turn == 0:
        samples[:2] = type_range(design)
    return np.array(samples, dtype=np.int64).reshape(design.block, design.channels)


def _trials(
    packets: list[bytes], size: int, turn: int, before: bytes | None
) -> Iterator[list[bytes | None]]:
    yield [packet if turn * _SET_FACTOR >> i & 1 else None for i, packet in enumerate(packets)]
    path = turn % len(packets)
    own = packets[path]
    damaged = bytearray(own)
    damaged[len(own) - 1 >> turn % 4] ^= 1 << turn % 8
    for other in (own, own[:-1], bytes(damaged).ljust(size, b"\0"), before):
        if other is not None:
            yield [*packets[:path], other, *packets[path + 1 :]]
