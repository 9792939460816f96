"""Packets that no encoder writes, on both sides of each rule of docs/packets.md.

Random damage seldom breaks one rule alone, so a port that forgot the rule would pass.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from .._lattice.labeling import coordinates_of
from .._stream.forger import (
    BitField,
    channel_fields,
    forged_packet,
    mask_of,
    payload_of,
    residual_fields,
)
from .._stream.ladder import WIDTH_CODE_BITS
from .._stream.layout import Layout
from .._stream.missing import frame_bits
from .vectors import only

Delivery = Sequence[bytes | None]


def border_deliveries(layout: Layout) -> Iterator[Delivery]:
    for path, fields in [*_lone_payloads(layout), *_large_residuals(layout)]:
        yield only([0], [forged_packet(layout, 0, path, fields)] * layout.design.K)
    yield from _disagreements(layout)
    yield from _large_products(layout)
    if layout.marks_exact:
        yield from _exact_channels(layout)
    if layout.design.missing:
        yield from _masks(layout)


def _lone_payloads(layout: Layout) -> Iterator[tuple[int, list[BitField]]]:
    """Yields the path and the bit fields of payloads that each probe one rule of the parser."""
    last = len(layout.ladder) - 1
    for quantizer in sorted({0, last // 2, last}):
        top = layout.greatest_index(layout.ladder[quantizer])
        for index in (-1, 0, top, top + 1):
            yield 0, _constant_payload(layout, quantizer, index)
    yield 0, _constant_payload(layout, 0, 0)[:-1]
    valid = _constant_payload(layout, 0, layout.middle)
    yield layout.design.K, valid
    yield 0, [(last + 1, layout.quantizer_bits), *valid[1:]]
    _, *start = _constant_channel(layout, 0, layout.middle)
    yield (
        0,
        _starting_with(
            layout, [(layout.constant_marker + 1, layout.predictor_bits), *start], layout.middle
        ),
    )
    if layout.plain_quantizer is None:
        channel = [(layout.constant_marker, layout.predictor_bits), (3, WIDTH_CODE_BITS)]
        yield 0, payload_of(layout, last, [channel] * layout.design.channels)
    # A last residual that wraps the index, the greatest that there is, and one more.
    greatest = 2**layout.index_bits - 1
    for first, residual in (0, 1), (0, 2), (layout.middle, greatest), (layout.middle, greatest + 1):
        yield 0, _ending_in(layout, first, [residual])


def _large_residuals(layout: Layout) -> Iterator[tuple[int, list[BitField]]]:
    """Yields payloads that overflow a port which keeps the Rice code's state in 32 bits.

    The greatest residual, after a small one, takes 32·fast past 2**31 if indices have 23 bits, and
    past 2**32 if they have 24. The next is so large that a truncated `slow` changes the last k.
    """
    half = 2 ** (layout.index_bits - 1)
    yield 0, _ending_in(layout, half - 1, [2, 2 * half - 1, half * 7 // 8, 2])
    # Where the range is not a power of two, a predictor may take those residuals out of it.
    block = layout.design.block
    mildest = int(np.abs(layout.predictors).sum(axis=1).argmin())
    for ending in [half, 0, half * 7 // 16, half * 7 // 16 + 1], [half, 0, 0, 1]:
        indices = ([half - 1] * block + ending)[-block:]
        yield 0, _starting_with(layout, channel_fields(layout, 0, mildest, indices))


def _large_products(layout: Layout) -> Iterator[Delivery]:
    """Yields the least and greatest indices at the coarsest steps, where a sum reaches 2**37."""
    K = layout.design.K
    for quantizer in range(len(layout.ladder) - 1, -1, -5)[:3]:
        for index in (0, layout.greatest_index(layout.ladder[quantizer])):
            packets = [_constant_packet(layout, path, quantizer, index) for path in range(K)]
            yield packets
            yield only(range(1, K), packets)


def _disagreements(layout: Layout) -> Iterator[Delivery]:
    """Yields sets of packets in which one path's index, quantizer or path number is off."""
    K = layout.design.K
    compressed = layout.plain_quantizer or len(layout.ladder)
    quantizer = min(layout.design.M + 1, compressed - 1)
    M, step = layout.ladder[quantizer]
    indices = [layout.middle] * K
    if M:
        cell = np.array([layout.middle // (step * M) * layout.design.M])
        indices = (coordinates_of(layout.labeling, cell)[0] + layout.bias).tolist()

    *rest, last = (_constant_packet(layout, path, quantizer, indices[path]) for path in range(K))
    for shift in (*range(layout.reach + 2), -layout.reach - 1):
        packets = [*rest, _constant_packet(layout, K - 1, quantizer, indices[-1] + shift)]
        yield packets
        yield only([0, K - 1], packets)
    yield [*rest, _constant_packet(layout, K - 1, 0, layout.middle)]
    yield [_constant_packet(layout, path, 0, layout.middle - path // (K - 1)) for path in range(K)]
    for index in (0, layout.greatest_index(layout.ladder[quantizer])):
        yield [_constant_packet(layout, path, quantizer, index) for path in range(K)]
    twins = [last, _constant_packet(layout, K - 1, quantizer, indices[-1] + 1), *[None] * (K - 2)]
    yield from (twins, twins[::-1])


def _exact_channels(layout: Layout) -> Iterator[Delivery]:
    """Yields blocks whose first or last channel is exact, in all packets or in all but one."""
    K, count, last = layout.design.K, layout.design.channels, len(layout.ladder) - 1
    for channel in sorted({0, count - 1}):
        channels = [_constant_channel(layout, last, layout.bias)] * count
        channels[channel] = _constant_channel(layout, 0, layout.middle)
        fields = payload_of(layout, last, channels, exact=1 << channel)
        packets = [forged_packet(layout, 0, path, fields) for path in range(K)]
        yield from (packets, only([K - 1], packets))
        yield [*packets[:-1], _constant_packet(layout, K - 1, last, layout.bias)]


def _masks(layout: Layout) -> Iterator[Delivery]:
    """Yields masks in both forms, lists that break each rule, and packets whose masks differ."""
    K, block, last = layout.design.K, layout.design.block, len(layout.ladder) - 1
    channels = [_constant_channel(layout, last, layout.bias)] * layout.design.channels

    def packet(path: int, mask: list[BitField]) -> bytes:
        return forged_packet(layout, 0, path, payload_of(layout, last, channels, masks=[mask]))

    def listed(*frames: int) -> list[BitField]:
        *entries, (final, width) = [(2 * frame + 1, frame_bits(block) + 1) for frame in frames]
        return [(0b10, 2), *entries, (final - 1, width)]

    for frames in (0,), (block - 1,), (block,), (1, 2), (1, 1), (2, 1), (1, block):
        yield only([0], [packet(0, listed(*frames))] * K)
    for second in (1, 2):  # the same reading as the list marks, and another
        bitmap = mask_of(np.arange(block) == second, as_bitmap=True)
        yield [*(packet(path, listed(1, 2)) for path in range(K - 1)), packet(K - 1, bitmap)]


def _constant_channel(layout: Layout, quantizer: int, index: int) -> list[BitField]:
    return channel_fields(layout, quantizer, layout.constant_marker, [index] * layout.design.block)


def _constant_payload(layout: Layout, quantizer: int, index: int) -> list[BitField]:
    """A payload in which every index of every channel is this one."""
    channel = _constant_channel(layout, quantizer, index)
    return payload_of(layout, quantizer, [channel] * layout.design.channels)


def _starting_with(layout: Layout, first: list[BitField], index: int = 0) -> list[BitField]:
    """A payload at quantizer 0 with this first channel. All indices of the others are ``index``."""
    others = [_constant_channel(layout, 0, index)] * (layout.design.channels - 1)
    return payload_of(layout, 0, [first, *others])


def _constant_packet(layout: Layout, path: int, quantizer: int, index: int) -> bytes:
    return forged_packet(layout, 0, path, _constant_payload(layout, quantizer, index))


def _ending_in(layout: Layout, first: int, ending: list[int]) -> list[BitField]:
    """A payload at quantizer 0. Its first channel has predictor 0, and these last residuals."""
    count = layout.design.block - 1
    residuals = ([0] * count + ending)[-count:]
    _, narrowing, first_index = _constant_channel(layout, 0, first)
    start = [(0, layout.predictor_bits), narrowing, first_index]
    return _starting_with(layout, start + residual_fields(layout, residuals), first)
