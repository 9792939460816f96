"""Blocks of offsets to payloads, many blocks at a time."""

from typing import NamedTuple

import numpy as np

from .._base.arrays import Array, Ints
from . import rate_control
from .framing import framed
from .indices import indices_of
from .layout import Layout
from .packet_writer import packed, payload_fields
from .statistics import WIDEST_STEP, choose, noisy_lags, statistics_of, weights_of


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
        self._heights = np.concatenate([[0], rate_control.gaps(layout).cumsum()])
        self._pushes = rate_control.pushes(layout)

    def compress_all(self, samples: Ints, number: int) -> list[list[bytes]]:
        """The K packets of each of (blocks, block, channels) samples, which are clamped.

        The first block has the sequence number ``number``.
        """
        layout, design = self._layout, self._layout.design
        blocks: list[list[bytes]] = []
        for start in range(0, len(samples), layout.batch_blocks):
            batch = samples[start : start + layout.batch_blocks]
            offsets = batch.clip(design.sample_min, design.sample_max) - design.sample_min
            payloads = self.encode(np.ascontiguousarray(offsets.swapaxes(1, 2)))
            for rows, lengths in zip(payloads.data, payloads.lengths.tolist(), strict=True):
                packets = [
                    framed(layout, number + len(blocks), path, rows[path, :length].tobytes())
                    for path, length in enumerate(lengths)
                ]
                blocks.append(packets)
        return blocks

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
            data[good, path[fits]] = packed(values[fits], bits[fits], layout.room // 8)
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
        column = np.s_[:, None, None]
        M, step = self._M[quantizer][column], self._step[quantizer][column]
        indices = indices_of(self._layout, offsets, M, step, path[column])
        return payload_fields(self._layout, quantizer, chosen, indices)
