"""The test vectors of a stream. The signals are made of integers, so all machines agree."""

from collections.abc import Iterator
from itertools import chain, cycle, islice

import numpy as np

from .._c.samples import type_range
from .._stream.framing import framed
from .._stream.stream import Stream, layout_in
from .stream_borders import Delivery, border_deliveries
from .vectors import ALL_SETS, Case, Draws, in_hex, only, partial_sets, shared_out

_BUDGET = 2**16  # samples in all the blocks, unless that leaves fewer than _LEAST_BLOCKS
_LEAST_BLOCKS = 6
_MOST_BLOCKS = 64
_NUMBERS = (0, 1, 7, 127, 128, 32767, 65536, 2**32 - 1)  # on both sides of each tag's wrap


def stream_cases(stream: Stream) -> dict[str, list[Case]]:
    design, draws = stream.design, Draws()
    K, size = design.K, design.block * design.channels
    count = min(max(_BUDGET // size, _LEAST_BLOCKS), _MOST_BLOCKS)
    blocks = list(zip(islice(_blocks(stream, draws), count), cycle(_NUMBERS)))
    compressed = [
        stream.compress(np.reshape(samples, (design.block, -1)), n) for samples, n in blocks
    ]

    sets = partial_sets(K, ALL_SETS if size << K <= 4 * _BUDGET else 1)
    deliveries: list[Delivery] = [
        only(members, packets)
        for packets, share in zip(
            compressed, shared_out(sets, count, min(count // 2, 7)), strict=True
        )
        for members in [range(K), *share]
    ]
    least_cap = layout_in(stream).min_packet_bytes
    caps = cycle([least_cap, (least_cap + design.packet_bytes) // 2])
    capped = [
        {"samples": samples, "max_bytes": cap, "number": n, "packets": in_hex(packets)}
        for (samples, n), cap in zip(blocks[:_LEAST_BLOCKS], caps, strict=False)
        for packets in [stream.compress(np.reshape(samples, (design.block, -1)), n, max_bytes=cap)]
    ]
    for n in range(0, count, 8):
        deliveries += _damaged(
            stream, compressed[n], blocks[n][1], compressed[n + 1 - count], draws
        )
    deliveries += border_deliveries(layout_in(stream))
    return {
        "compress": [
            {"samples": samples, "number": number, "packets": in_hex(packets)}
            for (samples, number), packets in zip(blocks, compressed, strict=True)
        ],
        "compress_within": capped,
        "decompress": [
            _decoding(stream, packets) for packets in dict.fromkeys(map(tuple, deliveries))
        ],
    }


def _blocks(stream: Stream, draws: Draws) -> Iterator[list[int]]:
    """Yields endless blocks of interleaved samples: a few extremes, and waves of every loudness."""
    design = stream.design
    least, most, size = design.sample_min, design.sample_max, design.block * design.channels
    waves = _waves(stream, draws)
    yield next(waves)
    yield draws.some(size, least, most)
    yield [min(max(0, least), most)] * size
    yield [type_range(design)[draws.between(0, 1)] for _ in range(size)]
    yield [most if at == size // 2 else least for at in range(size)]
    yield from waves


def _waves(stream: Stream, draws: Draws) -> Iterator[list[int]]:
    """Yields blocks whose channels suit each predictor in turn, so the encoder picks them all."""
    design, rows = stream.design, cycle(layout_in(stream).predictors.tolist())
    least, most = design.sample_min, design.sample_max
    bits = (most - least).bit_length()
    for loudness in chain([bits // 2], cycle(range(bits))):
        channels = []
        for taps in islice(rows, design.channels):
            reach = (most - least) >> draws.between(1, bits)
            first = (least + most) // 2 + draws.between(-reach, reach)
            samples, differences = [first], [0] * len(taps)
            for noise in draws.some(design.block - 1, -(1 << loudness), 1 << loudness):
                expected = (sum(t * d for t, d in zip(taps, differences, strict=True)) + 32) >> 6
                samples.append(min(max(samples[-1] + expected + noise, least), most))
                differences = [samples[-1] - samples[-2], *differences[:-1]]
            channels.append(samples)
        if design.missing:  # a run in one channel, which may be empty
            start, end = sorted(draws.some(2, 0, design.block))
            channels[loudness % design.channels][start:end] = [least] * (end - start)
        yield [sample for frame in zip(*channels, strict=True) for sample in frame]


def _damaged(
    stream: Stream, packets: list[bytes], number: int, others: list[bytes], draws: Draws
) -> Iterator[Delivery]:
    """Yields what a bad link makes of a block's packets. ``others`` are the next block's."""
    design, (*rest, last) = stream.design, packets
    yield [packet.ljust(design.packet_bytes, b"\0") for packet in packets]
    yield [packet.ljust(design.packet_bytes, b"\0") + b"\1" for packet in packets]
    yield packets[::-1]
    for odd in (last[:-1], last + b"\1", _flipped(last, draws), packets[0], others[-1]):
        yield [*rest, odd]
    # Damage under a valid tag and CRC reaches the rules for the payload.
    payload = last[design.tag_bytes + design.check_bytes :]
    damaged = [_flipped(payload, draws), _flipped(payload[:2], draws) + payload[2:]]
    for odd in (framed(layout_in(stream), number, design.K - 1, bad) for bad in damaged):
        yield [*rest, odd]
        yield [*[None] * len(rest), odd]


def _flipped(data: bytes, draws: Draws) -> bytes:
    bit = 1 << draws.between(0, 8 * len(data) - 1)
    return (int.from_bytes(data) ^ bit).to_bytes(len(data))


def _decoding(stream: Stream, packets: Delivery) -> Case:
    block = stream.decompress(packets)
    marked = {"exact": block.exact} if layout_in(stream).marks_exact else {}
    return {
        "packets": in_hex(packets),
        "status": str(block.status),
        "number": block.number,
        "arrived": block.arrived,
        "M": block.M,
        "step": block.step,
        "worst_error": block.worst_error,
        **marked,
        "samples": block.samples.ravel().tolist(),
    }
