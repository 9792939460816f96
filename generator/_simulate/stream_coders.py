"""The stream as a coder, and the baselines that share its compression."""

from dataclasses import dataclass

import numpy as np

from .._base.arrays import Array, Flags, Floats, Ints
from .._base.keys import Rows
from .._lattice.labeling import Labeling
from .._stream.design import StreamDesign, exact_fields
from .._stream.encoder import Encoder, Payloads
from .._stream.indices import indices_of
from .._stream.layout import Layout, layout_of
from .._stream.missing import filled
from .._stream.reconstruction import Reconstructor
from .._stream.training import Trainer
from .link import flags_of, masks_of
from .schemes import Coded, CodedCopies, CodedInterleaving, Coder

# NumPy wants many blocks side by side: this many if memory allows, and more if they are short.
_BLOCKS_AT_ONCE = 256
_LEAST_SAMPLES_AT_ONCE = 2**18
_MOST_SAMPLES_AT_ONCE = 2**20

_SHORTEST_BLOCK = 2  # that the encoder can take


@dataclass(frozen=True)
class _StreamCoder(Coder):
    design: StreamDesign

    @property
    def block(self) -> int:
        return self.design.block

    def blocks_at_once(self, channels: int) -> int:
        samples = self.block * channels
        wanted = max(_LEAST_SAMPLES_AT_ONCE // samples, _BLOCKS_AT_ONCE)
        return max(min(wanted, _MOST_SAMPLES_AT_ONCE // samples), 1)


@dataclass(frozen=True)
class Descriptions(_StreamCoder):
    """The stream itself."""

    def code(self, offsets: Ints) -> "CodedDescriptions":
        return CodedDescriptions(layout_of(self.design), offsets)


class CodedDescriptions(Coded):
    """The real encoder picks each block's quantizer, and the real decoder reconstructs it.

    The bits between the two are not read back, since they hold the indices without loss.
    """

    def __init__(self, layout: Layout, offsets: Ints) -> None:
        self._layout = layout
        self._offsets = offsets
        self._reconstructor = Reconstructor(layout)
        payloads = Encoder(layout).encode(offsets, sizes_only=True)
        self._quantizers = _channel_quantizers(payloads)
        self.lengths = payloads.lengths + layout.front
        self.steps: Ints = layout.quantizers[1, payloads.quantizers]

    def received(self, arrived: Flags) -> Array:
        _, channels, length = self._offsets.shape
        rows = self._offsets.reshape(-1, length)
        result = np.zeros_like(rows)
        masks = masks_of(arrived).repeat(channels)
        for mask in np.unique(masks[masks > 0]).tolist():
            alike = np.flatnonzero(masks == mask)
            quantizers = self._quantizers.ravel()[alike]
            result[alike] = self._decoded(mask, quantizers, self._indices(quantizers, rows[alike]))
        return _with_markers(self._layout, result.reshape(self._offsets.shape), self._offsets)

    def set_errors(self, exact: Floats, weights: Floats) -> Floats:
        """Decodes each cell of each quantizer once, since all its samples decode alike."""
        channels = self._offsets.shape[1]
        by_channel = self._quantizers[..., np.newaxis]
        cells = self._offsets // self._layout.quantizers[1, by_channel]
        keys = (cells * len(self._layout.ladder) + by_channel) * channels
        keys += np.arange(channels)[:, np.newaxis]
        distinct, groups = np.unique(keys.ravel(), return_inverse=True)
        rest, channel = np.divmod(distinct, channels)
        cell, quantizers = np.divmod(rest, len(self._layout.ladder))
        starts = cell * self._layout.quantizers[1, quantizers]

        # Σ w·(x - y)² = Σ w·x² - 2y·Σ w·x + y²·Σ w, with x and y counted from the cell's start.
        within = exact.ravel() - starts[groups]
        each_weight = np.broadcast_to(weights, exact.shape).ravel()
        total, first, second = (np.bincount(groups, each_weight * within**n) for n in range(3))
        indices = self._indices(quantizers, starts[:, np.newaxis])
        errors = []
        for mask in range(1, 2**self._layout.design.K):
            decoded = self._decoded(mask, quantizers, indices)[:, 0] - starts
            by_cell = second - 2 * decoded * first + decoded**2 * total
            errors.append(np.bincount(channel, by_cell.clip(min=0), minlength=channels))
        return np.array(errors)

    def misses_tolerance(self) -> Flags:
        """Says of each block whether all its packets together leave too much error."""
        received = self.received(np.ones(self.lengths.shape, dtype=bool))
        worst = np.abs(received - self._offsets).max(axis=(1, 2))
        missed: Flags = worst > self._layout.design.tolerance
        return missed

    def misses_exact(self) -> Flags:
        return np.asarray(self._quantizers[:, list(exact_fields(self._layout.design))].any(axis=1))

    def _indices(self, quantizers: Ints, rows: Ints) -> Ints:
        """Gives the (K, rows, samples) indices of rows of offsets, each row with its quantizer."""
        M, step = self._layout.quantizers[:, quantizers, np.newaxis]
        paths = range(self._layout.design.K)
        return np.stack(
            [indices_of(self._layout, rows, M, step, np.full_like(M, i)) for i in paths]
        )

    def _decoded(self, mask: int, quantizers: Ints, indices: Ints) -> Ints:
        paths = np.flatnonzero(flags_of(mask, self._layout.design.K)).tolist()
        return self._reconstructor.reconstruct(paths, quantizers, indices[paths])[0]


def _channel_quantizers(payloads: Payloads) -> Ints:
    """Gives the quantizer of each block and channel. An exact channel has the finest."""
    return np.where(payloads.exact, 0, payloads.quantizers[:, np.newaxis])


def _with_markers(layout: Layout, decoded: Ints, offsets: Ints) -> Ints:
    """Marks the readings that were missing and no others, as a packet's masks do."""
    return np.where(offsets == 0, 0, decoded.clip(min=1)) if layout.design.missing else decoded


@dataclass(frozen=True)
class Copies(_StreamCoder):
    """Each path carries the whole block, in as fine a quantizer as its packet holds.

    Equal sizes make plain repetition, unequal ones a coarse copy, and one size sends a block once.
    """

    frames: int  # of a block
    sizes: tuple[int, ...]  # the most bytes of a packet on each path

    @property
    def block(self) -> int:
        return self.frames

    def fits(self) -> bool:
        """Says whether each packet holds its headers and one bit a sample, as a design's must."""
        return min(self.sizes) >= least_bytes_alone(self.design, self.frames)

    def code(self, offsets: Ints) -> Coded:
        frames = max(self.frames, _SHORTEST_BLOCK)
        padded = np.pad(offsets, [(0, 0), (0, 0), (0, frames - self.frames)], mode="edge")
        sent = {
            size: _sent_alone(_one_description(self.design, frames, size), padded)
            for size in set(self.sizes)
        }
        return CodedCopies(
            copies=[sent[size][0][..., : self.frames] for size in self.sizes],
            lengths=np.column_stack([sent[size][1] for size in self.sizes]),
            order=sorted(range(len(self.sizes)), key=lambda path: -self.sizes[path]),
        )


@dataclass(frozen=True)
class Interleaving(_StreamCoder):
    """Each path carries every Kth sample, compressed with the design's predictors."""

    def code(self, offsets: Ints) -> Coded:
        count, channels, block = offsets.shape
        K, parts = self.design.K, _dealt(offsets, self.design.K)
        layout = _one_description(self.design, parts.shape[2], self.design.packet_bytes)
        decoded, lengths = _sent_alone(layout, parts)
        in_order = decoded.reshape(count, K, channels, -1).transpose(0, 2, 3, 1)
        joined = in_order.reshape(count, channels, -1)[..., :block]
        if self.design.missing:  # no line may lead to a marker
            joined = np.where(joined.any(axis=2, keepdims=True), filled(joined, layout.middle), 0)
        return CodedInterleaving(joined, lengths.reshape(count, K))


def interleaving_for(design: StreamDesign, training: Ints) -> Interleaving:
    """Trains the interleaving anew if the stream is trained, since its signal is another."""
    if not design.predictors or training.shape[2] < design.block or not training.size:
        return Interleaving(design)
    frames = _dealt(training[:1, :, : design.block], design.K).shape[2]
    trainer = Trainer(
        _one_description(design, frames, design.packet_bytes), _dealt(training, design.K)
    )
    rows = 2 ** layout_of(design).predictor_bits - 1
    predictors: Rows = trainer.predictors(rows, len(design.predictors[0]))
    return Interleaving(design.model_copy(update={"predictors": predictors}))


def least_bytes_alone(design: StreamDesign, frames: int) -> int:
    """Gives the shortest packet for a single description of so many frames."""
    frames = max(frames, _SHORTEST_BLOCK)
    layout = _one_description(design, frames, design.packet_bytes)
    payload = layout.least_payload_bytes(
        frames, design.channels, len(layout.predictors), layout.marks_exact, design.missing
    )
    return layout.front + payload


def _dealt(offsets: Ints, K: int) -> Ints:
    """Deals each block into K short ones. The last sample fills them up."""
    count, channels, block = offsets.shape
    length = max(-(-block // K), _SHORTEST_BLOCK)
    turns = offsets[..., np.minimum(np.arange(length * K), block - 1)]
    by_path = turns.reshape(count, channels, length, K).transpose(0, 3, 1, 2)
    return by_path.reshape(-1, channels, length)


def _one_description(design: StreamDesign, block: int, packet_bytes: int) -> Layout:
    """Gives the layout with K = 1, which no design may ask for."""
    layout = layout_of(design)
    changes = {"K": 1, "M": 1, "block": block, "packet_bytes": packet_bytes}
    return Layout(
        Labeling([[0]]), layout.span, design.model_copy(update=changes), layout.predictors
    )


def _sent_alone(layout: Layout, offsets: Ints) -> tuple[Ints, Ints]:
    """Gives what the packet of each block decodes to, and its length."""
    payloads = Encoder(layout).encode(offsets, sizes_only=True)
    step = layout.quantizers[1, _channel_quantizers(payloads), np.newaxis]
    decoded = np.minimum(offsets // step * step + step // 2, layout.span)
    return _with_markers(layout, decoded, offsets), payloads.lengths[:, 0] + layout.front
