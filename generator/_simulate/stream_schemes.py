"""Blocks as a stream sends them, and as its two baselines do in packets of the same size.

Blocks are offsets of shape (blocks, channels, block), and ``arrived`` is (blocks, K).
"""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from .._base.arrays import Array, Flags, Floats, Ints
from .._base.keys import Rows
from .._lattice.labeling import Labeling
from .._stream.bulk import read_packets
from .._stream.design import StreamDesign
from .._stream.encoder import Encoder
from .._stream.layout import Layout
from .._stream.reconstruction import Reconstructor
from .._stream.stream import Stream, compress_blocks, layout_in
from .._stream.training import Trainer
from .baselines import gaps_filled
from .link import flags_of, masks_of


class Packets:
    """The stream's real packets, read back."""

    def __init__(self, stream: Stream, offsets: Ints, number: int = 0) -> None:
        self._layout, self._offsets = layout_in(stream), offsets.reshape(len(offsets), -1)
        self._shape, K = offsets.shape, stream.design.K
        samples = offsets.transpose(0, 2, 1) + stream.design.sample_min
        packets = [packet for own in compress_blocks(stream, samples, number) for packet in own]
        self.lengths = np.array([len(packet) for packet in packets]).reshape(-1, K)
        quantizers, indices = read_packets(self._layout, packets)
        self._quantizers, self._indices = quantizers[::K], indices.reshape(len(offsets), K, -1)
        self._reconstructor = Reconstructor(self._layout)

    @cached_property
    def steps(self) -> Ints:
        steps: Ints = self._layout.quantizers[1, self._quantizers]
        return steps

    def received(self, arrived: Flags) -> Array:
        """A block of which nothing came is the middle of the range."""
        result, masks = np.full_like(self._offsets, self._layout.middle), masks_of(arrived)
        for mask in np.unique(masks[masks > 0]).tolist():
            rows = np.flatnonzero(masks == mask)
            result[rows] = self._joined(mask, self._quantizers[rows], self._indices[rows])
        return result.reshape(self._shape)

    def errors(self, wanted: Array, masks: Iterable[int]) -> Floats:
        """For each set, Σ (error)² against ``wanted``, whose last block may be NaN in part.

        All samples in one cell of one quantizer decode alike, so each cell is decoded once.
        """
        places = np.flatnonzero(~np.isnan(wanted))
        cells = self._offsets // self.steps[:, None] * len(self._layout.ladder)
        keys = (cells + self._quantizers[:, None]).ravel()[places]
        _, groups, counts = np.unique(keys, return_inverse=True, return_counts=True)
        values, one = wanted.ravel()[places], np.empty_like(counts)
        one[groups] = places
        means = np.bincount(groups, values) / counts
        within = ((values - means[groups]) ** 2).sum()
        rows, columns = np.divmod(one, self._offsets.shape[1])
        cell = self._quantizers[rows], self._indices[rows, :, columns][..., None]
        return np.array(
            [within + counts @ (self._joined(mask, *cell)[:, 0] - means) ** 2 for mask in masks]
        )

    def _joined(self, mask: int, quantizers: Ints, indices: Ints) -> Ints:
        paths = np.flatnonzero(flags_of(mask, self._layout.design.K)).tolist()
        return self._reconstructor.reconstruct(
            paths, quantizers, indices.transpose(1, 0, 2)[paths]
        )[0]


class Repeated:
    """One description with the stream's compression, sent on every path."""

    def __init__(self, stream: Stream, offsets: Ints) -> None:
        own = layout_in(stream)
        self._decoded, lengths = _sent_alone(_single(own, own.design.block), offsets)
        self.lengths, self._middle = lengths[:, None].repeat(own.design.K, axis=1), own.middle

    def received(self, arrived: Flags) -> Array:
        return np.where(arrived.any(axis=1).reshape(-1, 1, 1), self._decoded, self._middle)


class Interleaved:
    """Every Kth sample on each path, with the stream's compression. Gaps are filled in linearly."""

    def __init__(self, stream: Stream, offsets: Ints, predictors: Rows | None) -> None:
        own, (count, channels, block) = layout_in(stream), offsets.shape
        K, parts = own.design.K, _dealt(offsets, own.design.K)
        decoded, lengths = _sent_alone(_single(own, parts.shape[2], predictors), parts)
        by_turn = decoded.reshape(count, K, channels, -1).transpose(0, 2, 3, 1)
        self._decoded = by_turn.reshape(count, channels, -1)[..., :block]
        self.lengths, self._middle = lengths.reshape(count, K), own.middle

    def received(self, arrived: Flags) -> Array:
        _, channels, block = shape = self._decoded.shape
        rows = self._decoded.reshape(-1, block)
        return gaps_filled(rows, arrived.repeat(channels, axis=0), self._middle).reshape(shape)


def interleaved_predictors(stream: Stream, stretches: Ints) -> Rows | None:
    """Every Kth sample is another signal. If the stream is trained, so is the baseline."""
    own = layout_in(stream)
    if not own.design.predictors or not stretches.size:
        return None
    block = _dealt(stretches[:1, :, : own.design.block], own.design.K).shape[2]
    trainer = Trainer(_single(own, block), _dealt(stretches, own.design.K))
    return trainer.predictors(2**own.predictor_bits - 1, own.predictors.shape[1])


def _dealt(offsets: Ints, K: int) -> Ints:
    """Each block as K short ones, of at least two samples. The last sample fills them up."""
    count, channels, block = offsets.shape
    length = max(-(-block // K), 2)
    turns = offsets[..., np.minimum(np.arange(length * K), block - 1)]
    by_path = turns.reshape(count, channels, length, K).transpose(0, 3, 1, 2)
    return by_path.reshape(-1, channels, length)


def _single(layout: Layout, block: int, predictors: Rows | None = None) -> Layout:
    """The layout with one description, which no design may ask for."""
    design: StreamDesign = layout.design.model_copy(update={"K": 1, "M": 1, "block": block})
    rows = np.array(predictors, dtype=np.int64) if predictors else layout.predictors
    return Layout(Labeling([[0]]), layout.span, design, rows)


def _sent_alone(layout: Layout, offsets: Ints) -> tuple[Ints, Ints]:
    """What each packet decodes to, and its length."""
    quantizers, _, lengths = Encoder(layout).encode(offsets)
    step = layout.quantizers[1, quantizers, None, None]
    return np.minimum(offsets // step * step + step // 2, layout.span), lengths[:, 0] + layout.front
