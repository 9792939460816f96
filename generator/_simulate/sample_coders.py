"""The sample codec as a coder, and the baselines that get the same bits.

Each channel of a block has packets of its own, and the channels share their losses.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from .._base.arrays import Array, Flags, Ints
from .._sample.codec import Codec, table_of
from .link import masks_of
from .schemes import Coded, CodedCopies, CodedInterleaving, Coder

_INDICES_AT_ONCE = 2**20


@dataclass(frozen=True)
class _SampleCoder(Coder):
    codec: Codec
    frames: int  # of a block

    fills_last_block: ClassVar[bool] = False

    @property
    def block(self) -> int:
        return self.frames

    def blocks_at_once(self, channels: int) -> int:
        return max(1, _INDICES_AT_ONCE // (self.frames * channels * self.codec.design.K))

    def _lengths(self, offsets: Ints) -> Ints:
        blocks, channels, length = offsets.shape
        return np.full((blocks, self.codec.design.K), channels * self.codec.packet_bytes(length))

    def _quantized(self, offsets: Ints, bits: int) -> Ints:
        """Puts offsets through 2^bits cells that are as equal as they can be."""
        samples = table_of(self.codec).grid.span + 1
        if samples <= 2**bits:
            return offsets
        width, wider = divmod(samples, 2**bits)
        border = wider * (width + 1)
        in_wider = offsets // (width + 1) * (width + 1) + (width + 1) // 2
        in_narrower = border + (offsets - border) // width * width + width // 2
        centres: Ints = np.where(offsets < border, in_wider, in_narrower)
        return centres


@dataclass(frozen=True)
class SampleDescriptions(_SampleCoder):
    """The sample codec itself."""

    def code(self, offsets: Ints) -> Coded:
        return _CodedSamples(self.codec, offsets, self._lengths(offsets))


@dataclass(frozen=True)
class SampleRepetition(_SampleCoder):
    """Every path carries the same index."""

    def code(self, offsets: Ints) -> Coded:
        table = table_of(self.codec)
        copies = [self._quantized(offsets, table.bits)] * table.K
        return CodedCopies(copies, self._lengths(offsets), list(range(table.K)))


@dataclass(frozen=True)
class SampleInterleaving(_SampleCoder):
    """Each path carries every Kth sample, with K times the bits."""

    def code(self, offsets: Ints) -> Coded:
        table = table_of(self.codec)
        decoded = self._quantized(offsets, table.K * table.bits)
        return CodedInterleaving(decoded, self._lengths(offsets))


class _CodedSamples(Coded):
    """Goes through the codec's public packet functions."""

    def __init__(self, codec: Codec, offsets: Ints, lengths: Ints) -> None:
        self._codec, self._offsets, self.lengths = codec, offsets, lengths

    def received(self, arrived: Flags) -> Array:
        """Decodes the blocks that lose the same packets as one long block.

        Each is padded to whole turns of the schedule, so that its samples take the paths that
        they would take alone.
        """
        table, least = table_of(self._codec), self._codec.design.sample_min
        _, channels, length = self._offsets.shape
        blocks = self._offsets.reshape(-1, length) + least
        arrived = arrived.repeat(channels, axis=0)
        turn = len(table.schedule) if table.reroutes else 1
        padded = -(-length // turn) * turn
        most = max(1, _INDICES_AT_ONCE // (padded * table.K))
        masks = masks_of(arrived)
        order = np.argsort(masks, kind="stable")
        received = np.empty_like(blocks)
        for alike in np.split(order, np.flatnonzero(np.diff(masks[order])) + 1):
            for start in range(0, len(alike), most):
                rows = alike[start : start + most]
                samples = np.zeros((len(rows), padded), dtype=blocks.dtype)
                samples[:, :length] = blocks[rows]
                sent = zip(self._codec.encode_block(samples.ravel()), arrived[rows[0]], strict=True)
                packets = [packet if came else None for packet, came in sent]
                decoded = self._codec.decode_block(packets, samples.size)
                received[rows] = decoded.reshape(samples.shape)[:, :length]
        return received.reshape(self._offsets.shape) - least
