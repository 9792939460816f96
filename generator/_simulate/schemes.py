"""Each codec as a simulation drives it, with its baselines."""

import math
from typing import NamedTuple, Protocol

import numpy as np

from .._base.arrays import Array, Flags, Floats, Ints
from .._base.keys import BaseDesign, Rows
from .._sample.codec import Codec, table_of
from .._sample.mse import sets_of_size
from .._stream.stream import Stream, layout_in
from .baselines import interleaving, repetition
from .link import masks_of
from .stream_schemes import Interleaved, Packets, Repeated

_MOST_INDICES = 2**20  # in one call


def received_blocks(codec: Codec, blocks: Ints, arrived: Flags) -> Ints:
    """What the receiver makes of (blocks, length) samples, of whose packets (blocks, K) arrived.

    Blocks that lose the same packets travel as one long block. Each is padded to whole turns of
    the schedule, so that its samples take the paths that they would take alone.
    """
    table, length = table_of(codec), blocks.shape[1]
    turn = len(table.schedule) if table.reroutes else 1
    padded = -(-length // turn) * turn
    most = max(1, _MOST_INDICES // (padded * table.K))
    masks = masks_of(arrived)
    order = np.argsort(masks, kind="stable")
    received = np.empty_like(blocks)
    for alike in np.split(order, np.flatnonzero(np.diff(masks[order])) + 1):
        for start in range(0, len(alike), most):
            rows = alike[start : start + most]
            samples = np.zeros((len(rows), padded), dtype=blocks.dtype)
            samples[:, :length] = blocks[rows]
            sent = zip(codec.encode_block(samples.ravel()), arrived[rows[0]], strict=True)
            decoded = codec.decode_block([p if came else None for p, came in sent], samples.size)
            received[rows] = decoded.reshape(samples.shape)[:, :length]
    return received


SCHEMES = ("mdsq", "repetition", "interleaving")
_MOST_SETS = 70  # of one size: all of them up to K = 8
_HISTOGRAM_BITS = 22  # for all descriptions together
_SAMPLE_PIECE = 2**20  # indices at a time
_STREAM_PIECE = 2**18, 2**20  # samples at a time: NumPy wants many blocks side by side
_STREAM_BLOCKS = 256


class Carried(NamedTuple):
    """The lists follow `SCHEMES`."""

    received: list[Array]  # samples, in the shape that was sent
    lengths: list[Ints]  # of the packets, as (blocks, K)
    steps: Ints  # (blocks,)


class Carrier(Protocol):
    design: BaseDesign
    block: int
    blocks_at_once: int
    set_errors: Floats  # Σ (error)² so far, as a mean over the sets of each size
    has_all_sets: bool

    def begin(self, samples: Ints) -> None:
        """Sees each piece whole, before its blocks are sent."""

    def send(self, samples: Ints, arrived: Flags) -> Carried:
        """The next (blocks, channels, length) samples. Only the last block may be short."""

    def indices(self) -> tuple[int | None, list[float] | None]:
        """The width of an index, and each description's entropy, where those are fixed."""


class SampleCarrier:
    """Each channel of a block has its own packets, and they share their losses."""

    def __init__(self, codec: Codec, block: int, channels: int) -> None:
        self._codec, self._table = codec, table_of(codec)
        K, bits = self._table.K, self._table.bits
        self.design: BaseDesign = codec.design
        self.block, self.blocks_at_once = block, max(1, _SAMPLE_PIECE // (block * channels * K))
        self.set_errors, self.has_all_sets = np.zeros(K), math.comb(K, K // 2) <= _MOST_SETS
        self._sets = [sets_of_size(K, count, _MOST_SETS) for count in range(1, K + 1)]
        self._dropped_bits = max(0, bits - (_HISTOGRAM_BITS - K.bit_length()))
        self._histograms = np.zeros((K, 2 ** (bits - self._dropped_bits)), dtype=np.int64)

    def send(self, samples: Ints, arrived: Flags) -> Carried:
        table, (blocks, channels, length) = self._table, samples.shape
        rows, least = samples.reshape(-1, length), table.design.sample_min
        lengths = np.full_like(arrived, channels * self._codec.packet_bytes(length), np.int64)
        arrived = arrived.repeat(channels, axis=0)
        link = (rows - least).clip(0, table.grid.span), arrived, table.grid.span + 1, table.bits
        results: list[Array] = [
            received_blocks(self._codec, rows, arrived),
            repetition(*link) + least,
            interleaving(*link) + least,
        ]
        steps = np.full(blocks, table.grid.step)
        return Carried([own.reshape(samples.shape) for own in results], [lengths] * 3, steps)

    def indices(self) -> tuple[int | None, list[float] | None]:
        """Low bits that the histogram has no room for count as random."""
        shares = [counts[counts > 0] / counts.sum() for counts in self._histograms]
        entropies = [self._dropped_bits + float((p * np.log2(1 / p)).sum()) for p in shares]
        return self._table.bits, entropies

    def begin(self, samples: Ints) -> None:
        values, counts = np.unique(samples, return_counts=True)
        indices = self._codec.encode(values)
        for histogram, column in zip(self._histograms, indices.T, strict=True):
            np.add.at(histogram, column >> self._dropped_bits, counts)
        for size, sets in enumerate(self._sets):
            for members in sets:
                decoded = self._codec.decode(indices, np.bincount(members, minlength=self._table.K))
                errors = (decoded - values).astype(np.float64) ** 2
                self.set_errors[size] += (counts * errors).sum() / len(sets)


class StreamCarrier:
    """With a tag, a block of which nothing came repeats the last samples, as the receiver does."""

    has_all_sets = True

    def __init__(self, stream: Stream, interleaved_predictors: Rows | None) -> None:
        design, self._layout = stream.design, layout_in(stream)
        self._stream, self._predictors, self._sent = stream, interleaved_predictors, 0
        self.design: BaseDesign = design
        least, most = (samples // (design.block * design.channels) for samples in _STREAM_PIECE)
        self.block, self.blocks_at_once = design.block, min(max(least, _STREAM_BLOCKS), most)
        self.set_errors = np.zeros(design.K)
        self._last: list[Array] = [np.full(design.channels, self._layout.middle)] * len(SCHEMES)

    def begin(self, samples: Ints) -> None:
        """A stream's errors depend on its blocks, so `send` counts them."""

    def send(self, samples: Ints, arrived: Flags) -> Carried:
        stream, length, K = self._stream, samples.shape[2], self.design.K
        wanted, padding = (
            samples - self.design.sample_min,
            [(0, 0)] * 2 + [(0, self.block - length)],
        )
        offsets = np.pad(wanted.clip(0, self._layout.span), padding, mode="edge")
        own = Packets(stream, offsets, self._sent)
        self._sent += len(samples)

        masks = range(1, 2**K)
        sizes = [mask.bit_count() - 1 for mask in masks]
        errors = own.errors(np.pad(wanted.astype(float), padding, constant_values=np.nan), masks)
        self.set_errors += np.bincount(sizes, errors) / np.bincount(sizes)

        schemes: list[Packets | Repeated | Interleaved] = [
            own,
            Repeated(stream, offsets),
            Interleaved(stream, offsets, self._predictors),
        ]
        received = [
            self._held(n, scheme.received(arrived), arrived)[..., :length] + self.design.sample_min
            for n, scheme in enumerate(schemes)
        ]
        return Carried(received, [scheme.lengths for scheme in schemes], own.steps)

    def indices(self) -> tuple[int | None, list[float] | None]:
        return None, None

    def _held(self, scheme: int, offsets: Array, arrived: Flags) -> Array:
        if self._stream.design.tag_bytes:
            heard = arrived.any(axis=1)
            ends = np.vstack([self._last[scheme], offsets[heard, :, -1]])
            offsets[~heard] = ends[heard.cumsum()[~heard], :, None]
            self._last[scheme] = ends[-1].copy()
        return offsets
