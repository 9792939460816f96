"""Many packets of the encoder's own to their indices, side by side in NumPy.

Simulations need the speed. Nothing is checked here: packets from outside go to `read_packet`.
"""

from collections.abc import Sequence

import numpy as np

from .._base.arrays import Ints
from .ladder import PLAIN, WIDTH_CODE_BITS, WIDTH_STEP
from .layout import Layout
from .predictors import bit_lengths
from .reader import read_packet
from .rice import MEAN_SHIFT, UNARY, adapted, from_zigzag, index_after

_FEW_PACKETS = 32  # below this, reading them one by one is quicker
_WINDOW = 32  # bits: more than any field, and than any run of zeros


class _Bits:
    def __init__(self, packets: Sequence[bytes], front: int) -> None:
        data = np.frombuffer(b"".join(packets) + bytes(8), dtype=np.uint8)
        # Each byte with the seven that follow it.
        self._words = np.ndarray(len(data) - 7, ">i8", data, strides=1).astype(np.int64)
        lengths = np.array([len(packet) for packet in packets], dtype=np.int64)
        self.at = 8 * (lengths.cumsum() - lengths + front)

    def peek(self) -> Ints:
        words: Ints = self._words.take(self.at >> 3, mode="clip")
        words >>= _WINDOW - (self.at & 7)
        words &= 2**_WINDOW - 1
        return words

    def take(self, count: Ints | int) -> Ints:
        values = self.peek() >> (_WINDOW - count)
        self.at += count
        return values


def read_packets(layout: Layout, packets: Sequence[bytes]) -> tuple[Ints, Ints]:
    """Each packet's quantizer, and its indices as (packets, channels, block)."""
    shape = (len(packets), layout.design.channels, layout.design.block)
    if len(packets) < _FEW_PACKETS:
        read = [own for packet in packets if (own := read_packet(layout, packet))]
        indices = np.array([own.indices for own in read], dtype=np.int64).reshape(shape)
        return np.array([own.quantizer for own in read], dtype=np.int64), indices
    bits, indices = _Bits(packets, layout.front), np.empty(shape, dtype=np.int64)
    quantizers = bits.take(layout.quantizer_bits)
    starts, plain = bits.at, (quantizers == len(layout.ladder) - 1) & (layout.ladder[-1] == PLAIN)
    if plain.any():
        width = layout.span.bit_length()
        bits.at = starts[plain, None] + width * np.arange(shape[1] * shape[2])
        indices[plain] = bits.take(width).reshape(-1, *shape[1:])
    bits.at = starts[~plain]
    origin, full = np.array([layout.origin(quantizer) for quantizer in layout.ladder])[
        quantizers[~plain]
    ].T
    for channel in range(shape[1]):
        predictors = bits.take(layout.predictor_bits)
        first = origin + from_zigzag(bits.take(full - WIDTH_STEP * bits.take(WIDTH_CODE_BITS)))
        indices[~plain, channel] = _channel(layout, bits, predictors, first).T
    return quantizers, indices


def _channel(layout: Layout, bits: _Bits, predictors: Ints, first: Ints) -> Ints:
    indices = np.tile(first, (layout.design.block, 1))
    starts, moving = bits.at, np.flatnonzero(predictors != layout.still)
    bits.at, index = starts[moving], first[moving]
    taps = layout.predictors[predictors[moving]].T.copy()
    sums = np.zeros((len(taps) + 1, len(moving)), dtype=np.int64)  # of the coming predictions
    fast = slow = np.full_like(index, layout.rice_start)
    for row in indices[1:]:
        k = bit_lengths(fast + slow >> MEAN_SHIFT)
        zeros = _WINDOW - bit_lengths(bits.peek())
        bits.at += zeros
        unary = np.minimum(zeros, UNARY)
        rank = bits.take(k + 1 + zeros - unary) + (unary - 1 << k)
        previous, index = index, index_after(index, rank, sums[0], layout.index_bits)
        sums[:-1] = sums[1:] + taps * (index - previous)
        row[moving] = index
        fast, slow = adapted(fast, slow, rank, np.minimum)
    starts[moving] = bits.at
    bits.at = starts
    return indices
