"""Encodes blocks of samples to packets, many blocks at a time."""

from typing import NamedTuple

import numpy as np

from .._base.arrays import Array, Flags, Ints
from .design import exact_fields
from .framing import framed
from .indices import indices_of
from .layout import Layout
from .missing import filled, mask_fields
from .packet_writer import BitFields, packed, payload_fields, sample_fields
from .rate_control import RateControl, Tries
from .statistics import (
    WIDEST_STEP,
    BlockStatistics,
    best_predictors,
    guess_weights_of,
    guessed_rates,
    narrow_weights_of,
    noisy_lags,
    statistics_of,
)


class Payloads(NamedTuple):
    """The K payloads of each of many blocks, and the quantizer that each block took."""

    quantizers: Ints  # (blocks,)
    data: Array  # (blocks, K, bytes of room), zero after each payload
    lengths: Ints  # (blocks, K), in bytes
    passes: Ints  # (blocks,): how many payloads were written, rate control's tries included
    exact: Flags  # (blocks, channels): those that are sent at quantizer 0, whatever the block's


class Batch(NamedTuple):
    """What is settled about many blocks before rate control tries a quantizer."""

    offsets: Ints  # with no marker for a missing reading
    statistics: BlockStatistics
    masks: BitFields  # (blocks, channels, fields), with no fields unless the design has `missing`
    exact: Flags
    rooms: Ints  # the bits that each payload may have
    sure_bits: Ints  # those that it has at the last quantizer

    def part(self, rows: Ints) -> "Batch":
        masks = BitFields(self.masks.values[rows], self.masks.bits[rows])
        settled = (self.exact[rows], self.rooms[rows], self.sure_bits[rows])
        return Batch(self.offsets[rows], self.statistics.part(rows), masks, *settled)


class Encoder:
    """Quantizes and compresses blocks, and lets rate control choose each block's quantizer.

    An offset is a sample less ``sample_min``. Arrays of them are (blocks, channels, block).
    """

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._weights, _ = narrow_weights_of(layout.predictors)
        self._guess_weights = guess_weights_of(layout.predictors, layout.design.block)
        self._rate_control = RateControl(layout)

    def compress_all(
        self, samples: Ints, number: int, max_bytes: int | None = None
    ) -> list[list[bytes]]:
        """Clamps (blocks, block, channels) samples, and gives the K packets of each block.

        The first block has the sequence number ``number``. A packet that cannot be made to fit
        ``max_bytes`` is empty.
        """
        layout = self._layout
        blocks: list[list[bytes]] = []
        for start in range(0, len(samples), layout.batch_blocks):
            offsets = offsets_of(layout, samples[start : start + layout.batch_blocks])
            payloads = self.encode(offsets, max_bytes=max_bytes)
            for rows, lengths in zip(payloads.data, payloads.lengths.tolist(), strict=True):
                packets = [
                    framed(layout, number + len(blocks), path, rows[path, :length].tobytes())
                    for path, length in enumerate(lengths)
                ]
                if max_bytes is not None:
                    packets = [packet if len(packet) <= max_bytes else b"" for packet in packets]
                blocks.append(packets)
        return blocks

    def encode(
        self, offsets: Ints, sizes_only: bool = False, max_bytes: int | None = None
    ) -> Payloads:
        """Runs rate control on each block, and gives the payloads at the quantizer that it chose.

        With ``sizes_only`` the bits are not packed and ``data`` stays zero, which is quicker.
        """
        layout, design = self._layout, self._layout.design
        batch = self.prepared(offsets, max_bytes)
        tries = self._first_tries(batch)
        data = np.zeros((len(offsets), design.K, layout.room // 8), dtype=np.uint8)
        lengths = np.zeros((len(offsets), design.K), dtype=np.int64)
        passes = np.zeros(len(offsets), dtype=np.int64)
        while len(blocks := tries.open_blocks()):
            part, paths = batch.part(blocks), tries.paths[blocks]
            quantizers, picked_at = tries.places[blocks], tries.picked_at[blocks]
            (values, bits), weights = self.fields(part, quantizers, picked_at, paths)
            sizes = bits.sum(axis=1)
            lengths[blocks, paths] = (sizes + 7) // 8
            if not sizes_only:
                fits = sizes <= part.rooms
                data[blocks[fits], paths[fits]] = packed(values[fits], bits[fits], data.shape[2])
            passes[blocks] += 1
            tries.record(blocks, sizes, weights)
        return Payloads(tries.places, data, lengths, passes, batch.exact)

    def prepared(self, offsets: Ints, max_bytes: int | None = None) -> Batch:
        """Settles each block's masks, its room and its exact channels.

        The room is never less than the last quantizer needs, so that rate control always ends.
        """
        layout, design = self._layout, self._layout.design
        masks = BitFields(offsets[..., :0], offsets[..., :0])
        if design.missing:
            masks = BitFields(*mask_fields(offsets == 0))
            offsets = filled(offsets, layout.middle)
        sure_bits = layout.sure_bits + masks.bits.sum(axis=(1, 2))
        room = layout.room if max_bytes is None else 8 * (max_bytes - layout.front)
        rooms = np.maximum(min(room, layout.room), sure_bits)
        statistics = statistics_of(offsets, layout.predictors.shape[1])
        none = np.zeros(offsets.shape[:2], dtype=np.bool_)
        batch = Batch(offsets, statistics, masks, none, rooms, sure_bits)
        return self._with_exact_channels(batch) if layout.marks_exact else batch

    def fields(
        self, batch: Batch, quantizers: Ints, picked_at: Ints, paths: Ints
    ) -> tuple[BitFields, Ints]:
        """Gives the bit fields of one path's payload for each block, even if they do not fit.

        Predictors are picked for the quantizers ``picked_at``. It also gives each block's weight,
        as `RateControl` defines it.
        """
        by_channel, picked_at = np.where(batch.exact, 0, [quantizers[:, None], picked_at[:, None]])
        channels, predictors = self._sample_fields(batch, by_channel, picked_at, paths)
        is_constant = predictors == self._layout.constant_marker
        weights = np.where(is_constant, 1, self._rate_control.channel_weight) * ~batch.exact
        payloads = payload_fields(self._layout, quantizers, batch.exact, channels, batch.masks)
        return payloads, weights.sum(axis=1)

    def _best_predictors(self, statistics: BlockStatistics, quantizers: Ints) -> Ints:
        layout = self._layout
        M, step = layout.quantizers[:, quantizers]
        strides = layout.design.K * M * np.minimum(step, WIDEST_STEP)
        return best_predictors(noisy_lags(statistics, strides, layout.design.block), self._weights)

    def _sample_fields(
        self, batch: Batch, quantizers: Ints, picked_at: Ints, paths: Ints
    ) -> tuple[BitFields, Ints]:
        """Codes each channel at its quantizer, and gives the predictors too."""
        statistics = batch.statistics
        M, step = self._layout.quantizers[:, quantizers, None]
        is_constant = statistics.least // step[..., 0] == statistics.most // step[..., 0]
        best = self._best_predictors(statistics, picked_at)
        predictors = np.where(is_constant, self._layout.constant_marker, best)
        indices = indices_of(self._layout, batch.offsets, M, step, paths[:, None, None])
        return sample_fields(self._layout, quantizers, predictors, indices), predictors

    def _with_exact_channels(self, batch: Batch) -> Batch:
        """Makes channels exact while the last quantizer still fits: fields, then constant ones."""
        layout = self._layout
        finest = np.zeros(batch.exact.shape, dtype=np.int64)
        lossless, predictors = self._sample_fields(batch, finest, finest, paths=finest[:, 0])
        extra = lossless.bits.sum(axis=2) - layout.coarsest_channel_bits(len(layout.predictors))
        declared = np.broadcast_to(exact_fields(layout.design), finest.shape)
        exact = batch.exact.copy()
        sure_bits = batch.sure_bits + layout.design.channels  # with a flag for each
        for wanted in (declared, ~declared & (predictors == layout.constant_marker)):
            for channel in range(layout.design.channels):
                taken = wanted[:, channel] & (sure_bits + extra[:, channel] <= batch.rooms)
                exact[:, channel] |= taken
                sure_bits = sure_bits + taken * extra[:, channel]
        return batch._replace(exact=exact, sure_bits=sure_bits)

    def _first_tries(self, batch: Batch) -> Tries:
        statistics, control = batch.statistics, self._rate_control
        # A constant block may be sent without loss despite a tolerance, so that silence stays zero.
        is_constant = ((statistics.least == statistics.most) | batch.exact).all(axis=1)
        finest = np.where(is_constant, 0, self._layout.first_quantizer)
        rates = guessed_rates(statistics, *self._guess_weights) * ~batch.exact
        guessed_bits = rates.sum(axis=1) * control.channel_weight // 32
        weights = (~batch.exact).sum(axis=1) * control.channel_weight
        if self._layout.marks_exact:
            guessed_bits += batch.sure_bits
            weights += 1  # so that none is 0
        return Tries(control, batch.rooms, finest, guessed_bits, weights)


def offsets_of(layout: Layout, samples: Ints) -> Ints:
    """Clamps (blocks, block, channels) samples, and gives (blocks, channels, block) offsets.

    With ``missing``, only ``sample_min`` itself becomes 0: a lower sample is still a reading.
    """
    design = layout.design
    offsets = samples.clip(design.sample_min, design.sample_max) - design.sample_min
    if design.missing:
        offsets += samples < design.sample_min
    return np.ascontiguousarray(offsets.swapaxes(1, 2))
