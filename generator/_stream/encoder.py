"""Blocks of offsets to payloads, many blocks at a time."""

from typing import NamedTuple

import numpy as np

from .._base.arrays import Array, Ints
from . import rate_control, rice
from .indices import indices_of
from .ladder import PLAIN, WIDTH_CODE_BITS, WIDTH_STEP
from .layout import Layout
from .predictors import WIDEST_STEP, bit_lengths, choose, noisy_lags, statistics_of, weights_of


class Payloads(NamedTuple):
    quantizers: Ints  # (blocks,)
    data: Array  # (blocks, K, bytes of room), zero after each payload
    lengths: Ints  # (blocks, K), in bytes


class Encoder:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._weights = weights_of(layout.predictors)
        self._M, self._step = layout.quantizers
        self._strides = layout.design.K * self._M * np.minimum(self._step, WIDEST_STEP)
        self._origin, self._width = np.array(
            [layout.origin(quantizer) for quantizer in layout.ladder]
        ).T
        self._heights = np.concatenate([[0], rate_control.gaps(layout).cumsum()])
        self._pushes = rate_control.pushes(layout)

    def encode(self, offsets: Ints) -> Payloads:
        """``offsets`` is (blocks, channels, block)."""
        layout, K, count = self._layout, self._layout.design.K, len(offsets)
        statistics = statistics_of(offsets, layout.predictors.shape[1])
        extremes = np.stack([offsets.min(axis=2), offsets.max(axis=2)])
        # Samples that stand still are sent as they are, so that silence stays zero.
        quantizers = np.where((extremes[0] == extremes[1]).all(axis=1), 0, layout.first_quantizer)
        data = np.zeros((count, K, layout.room // 8), dtype=np.uint8)
        lengths = np.zeros((count, K), dtype=np.int64)
        paths, fitted, pushes = np.zeros((3, count), dtype=np.int64)
        last_push = len(self._pushes) - 1
        while len(open_ := np.flatnonzero(fitted < K)):
            quantizer, path = quantizers[open_], paths[open_]
            cells = extremes[:, open_] // self._step[quantizer, None]
            still = cells[0] == cells[1]
            lags = noisy_lags(
                statistics.part(open_), self._strides[quantizer, None], layout.design.block
            )
            chosen = choose(lags, self._weights)
            chosen[still] = layout.still
            values, bits = self._fields(offsets[open_], chosen, quantizer, path)
            total = bits.sum(axis=1)
            fits = total <= layout.room
            good, bad = open_[fits], open_[~fits]
            data[good, path[fits]] = _packed(values[fits], bits[fits], layout.room // 8)
            lengths[good, path[fits]] = (total[fits] + 7) // 8
            fitted[good] += 1
            paths[good] = (path[fits] + 1) % K  # a packet that missed is the next to be tried
            moving = (~still[~fits]).sum(axis=1) * (
                layout.design.block + rate_control.HEADER_SAMPLES
            )
            quantizers[bad] = self._climb(
                quantizer[~fits], total[~fits] - layout.room, moving, pushes[bad]
            )
            pushes[bad] += 1 + ((fitted[bad] > 0) & (pushes[bad] + 1 < last_push))
            fitted[bad] = 0
        return Payloads(quantizers, data, lengths)

    def _climb(self, quantizers: Ints, excess: Ints, moving: Ints, pushes: Ints) -> Ints:
        last = len(self._heights) - 1
        climbed = np.full_like(quantizers, last)
        hope = pushes < len(self._pushes)
        factor, extra = self._pushes[pushes[hope]].T
        rise = np.maximum(-(-excess[hope] * factor // moving[hope]) + extra, 1)
        found = np.searchsorted(self._heights, self._heights[quantizers[hope]] + rise)
        climbed[hope] = np.minimum(found, last)
        return climbed

    def _fields(
        self, offsets: Ints, chosen: Ints, quantizer: Ints, path: Ints
    ) -> tuple[Ints, Ints]:
        """The value and the length of every field of one payload for each block."""
        layout, (count, channels, block) = self._layout, offsets.shape
        column = np.s_[:, None, None]
        M, step = self._M[quantizer][column], self._step[quantizer][column]
        indices = indices_of(layout, offsets, M, step, path[column])
        taps = layout.predictors.take(chosen.ravel(), axis=0, mode="clip")
        ranks = rice.residuals(indices.reshape(-1, block), taps, layout.index_bits)
        values, bits = np.empty((2, count, channels, block), dtype=np.int64)
        for target, part in zip((values, bits), rice.codes(ranks, layout.rice_start), strict=True):
            target[..., 1:] = part.reshape(count, channels, -1)
            target[chosen == layout.still] = 0

        first = rice.zigzag(indices[..., 0] - self._origin[quantizer, None])
        full = self._width[quantizer, None]
        codes = np.minimum((full - bit_lengths(first)) // WIDTH_STEP, 2**WIDTH_CODE_BITS - 1)
        width = full - WIDTH_STEP * codes
        values[..., 0] = ((chosen << WIDTH_CODE_BITS | codes) << width) | first
        bits[..., 0] = layout.predictor_bits + WIDTH_CODE_BITS + width
        if layout.ladder[-1] == PLAIN:
            plain = quantizer == len(layout.ladder) - 1
            values[plain], bits[plain] = offsets[plain], layout.span.bit_length()
        values[:, 0, 0] |= quantizer << bits[:, 0, 0]
        bits[:, 0, 0] += layout.quantizer_bits
        return values.reshape(count, -1), bits.reshape(count, -1)


def _packed(values: Ints, bits: Ints, size: int) -> Array:
    """Rows of fields, whose values are below 2**40, as rows of bytes, highest bit first."""
    words = size // 2 + 4  # of 16 bits; three spare ones stand in front
    ends = bits.cumsum(axis=1) - 1
    last = (ends >> 4) + (np.arange(len(values)) * words + 3)[:, None]
    aligned = values << (15 - (ends & 15))
    total = np.zeros(len(values) * words)
    for back in range(-(-int(aligned.max(initial=0)).bit_length() // 16)):
        # Fields do not overlap, so adding them joins them.
        part = (aligned >> 16 * back) & 0xFFFF
        total += np.bincount((last - back).ravel(), part.ravel(), len(total))
    return total.astype(">u2").view(np.uint8).reshape(-1, 2 * words)[:, 6 : 6 + size]
