"""Encodes blocks of samples to packets, many blocks at a time."""

from typing import NamedTuple

import numpy as np

from .._base.arrays import Array, Ints
from .framing import framed
from .indices import indices_of
from .layout import Layout
from .packet_writer import PayloadFields, packed, payload_fields
from .rate_control import RateControl, Tries
from .statistics import (
    WIDEST_STEP,
    BlockStatistics,
    best_predictors,
    guessed_rates,
    narrow_weights_of,
    noisy_lags,
    rate_offset,
    statistics_of,
)


class Payloads(NamedTuple):
    """The K payloads of each of many blocks, and the quantizer that each block took."""

    quantizers: Ints  # (blocks,)
    data: Array  # (blocks, K, bytes of room), zero after each payload
    lengths: Ints  # (blocks, K), in bytes
    passes: Ints  # (blocks,): how many payloads were written, rate control's tries included


class Encoder:
    """Quantizes and compresses blocks, and lets rate control choose each block's quantizer.

    An offset is a sample less ``sample_min``. Arrays of them are (blocks, channels, block).
    """

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._weights, shift = narrow_weights_of(layout.predictors)
        self._rate_offset = rate_offset(layout.design.block, shift)
        self._rate_control = RateControl(layout)

    def compress_all(self, samples: Ints, number: int) -> list[list[bytes]]:
        """Clamps (blocks, block, channels) samples, and gives the K packets of each block.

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

    def encode(self, offsets: Ints, sizes_only: bool = False) -> Payloads:
        """Runs rate control on each block, and gives the payloads at the quantizer that it chose.

        With ``sizes_only`` the bits are not packed and ``data`` stays zero, which is quicker.
        """
        layout, design = self._layout, self._layout.design
        statistics = self.statistics(offsets)
        tries = self._first_tries(statistics)
        data = np.zeros((len(offsets), design.K, layout.room // 8), dtype=np.uint8)
        lengths = np.zeros((len(offsets), design.K), dtype=np.int64)
        passes = np.zeros(len(offsets), dtype=np.int64)
        while len(blocks := tries.open_blocks()):
            quantizers, paths = tries.places[blocks], tries.paths[blocks]
            predictors = self.predictors(statistics.part(blocks), quantizers)
            values, bits = self.fields(offsets[blocks], quantizers, predictors, paths)
            sizes = bits.sum(axis=1)
            lengths[blocks, paths] = (sizes + 7) // 8
            if not sizes_only:
                fits = sizes <= layout.room
                data[blocks[fits], paths[fits]] = packed(values[fits], bits[fits], data.shape[2])
            passes[blocks] += 1
            tries.record(blocks, sizes, (predictors != layout.still).sum(axis=1))
        return Payloads(tries.places, data, lengths, passes)

    def statistics(self, offsets: Ints) -> BlockStatistics:
        return statistics_of(offsets, self._layout.predictors.shape[1])

    def predictors(self, statistics: BlockStatistics, quantizers: Ints) -> Ints:
        """Chooses a predictor for each channel of each block, at that block's quantizer."""
        layout = self._layout
        M, step = layout.quantizers[:, quantizers, None]
        strides = layout.design.K * M * np.minimum(step, WIDEST_STEP)
        best = best_predictors(noisy_lags(statistics, strides, layout.design.block), self._weights)
        return np.where(statistics.least // step == statistics.most // step, layout.still, best)

    def fields(
        self, offsets: Ints, quantizers: Ints, predictors: Ints, paths: Ints
    ) -> PayloadFields:
        """Gives the bit fields of one path's payload for each block, even if they do not fit."""
        M, step = self._layout.quantizers[:, quantizers, None, None]
        indices = indices_of(self._layout, offsets, M, step, paths[:, None, None])
        return payload_fields(self._layout, quantizers, predictors, indices)

    def _first_tries(self, statistics: BlockStatistics) -> Tries:
        # A constant block may be sent without loss despite a tolerance, so that silence stays zero.
        stands_still = (statistics.least == statistics.most).all(axis=1)
        finest = np.where(stands_still, 0, self._layout.first_quantizer)
        rates = guessed_rates(statistics, self._weights, self._rate_offset).sum(axis=1)
        return Tries(self._rate_control, finest, rates * self._rate_control.channel_weight // 32)
