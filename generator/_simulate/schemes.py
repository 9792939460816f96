"""Schemes: the ways to carry a signal over a link that are compared with each other.

A `Coder` turns blocks into packets. A `Scheme` is a coder together with the link that its packets
cross and the way in which its lost blocks are filled.

Blocks are offsets from ``sample_min`` in the shape (blocks, channels, length), and ``arrived``
holds (blocks, K) flags.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from .._base.arrays import Array, Flags, Floats, Ints
from .link import Link, flags_of

MIDDLE = "middle"  # the concealment where there is no receiver: the middle of the range


class Coded(ABC):
    """Blocks as a coder has packed them."""

    lengths: Ints  # (blocks, K): the bytes of each packet

    @abstractmethod
    def received(self, arrived: Flags) -> Array:
        """Decodes each block from the packets that arrived. One with none may hold anything."""

    def set_errors(self, exact: Floats, weights: Floats) -> Floats:
        """Sums the weighted squared errors, for each mask from 1 up and each channel.

        ``weights`` has the shape of ``exact``, and is 0 for a missing reading.
        """
        blocks, K = self.lengths.shape
        errors = []
        for mask in range(1, 2**K):
            received = self.received(np.tile(flags_of(mask, K), (blocks, 1)))
            errors.append((weights * (received - exact) ** 2).sum(axis=(0, 2)))
        return np.array(errors)

    def misses_exact(self) -> Flags:
        """Says of each block whether mdsq's codec had no room for one of its exact fields."""
        return np.zeros(len(self.lengths), dtype=np.bool_)


class Coder(ABC):
    """A way to code blocks. Coders are frozen, so that their scores can be remembered."""

    fills_last_block: ClassVar[bool] = True  # otherwise a signal's last block may be short

    @property
    @abstractmethod
    def block(self) -> int:
        """Gives the frames of a block."""

    @abstractmethod
    def blocks_at_once(self, channels: int) -> int:
        """Says how many blocks to code in one call, for speed in bounded memory."""

    @abstractmethod
    def code(self, offsets: Ints) -> Coded: ...


@dataclass(frozen=True)
class Scheme:
    """A coder on a link, with one packet of each block on each path."""

    coder: Coder
    link: Link
    conceal: str  # a value of the design's key, or `MIDDLE`
    settings: str = ""  # for a report, such as "40 + 24 bytes"

    def arrivals(self, seed: int) -> Callable[[int], Flags]:
        return self.link.arrivals(seed)

    def set_probabilities(self) -> Floats:
        return self.link.set_probabilities()

    def gap_shares(self, longest: int) -> Floats:
        return self.link.gap_shares(longest)


@dataclass(frozen=True, kw_only=True)
class ErasureCode(Scheme):
    """An ideal systematic (n, k) code on a link of one path: k blocks, then n - k parity packets.

    It is counted, not built. A block arrives with its packet, or with any k of the n.
    """

    n: int
    k: int

    def arrivals(self, seed: int) -> Callable[[int], Flags]:
        next_packets = self.link.arrivals(seed)
        ahead = np.zeros(0, dtype=bool)

        def next_blocks(count: int) -> Flags:
            nonlocal ahead
            codewords = -(-(count - len(ahead)) // self.k)
            packets = next_packets(codewords * self.n).reshape(codewords, self.n)
            recovered = packets.sum(axis=1, keepdims=True) >= self.k
            blocks = np.concatenate([ahead, (packets[:, : self.k] | recovered).ravel()])
            ahead = blocks[count:]
            return blocks[:count, np.newaxis]

        return next_blocks

    def set_probabilities(self) -> Floats:
        lost = self.gap_shares(1).sum()
        return np.array([lost, 1 - lost])

    def gap_shares(self, longest: int) -> Floats:
        return self.link.erasure_gap_shares(self.n, self.k, longest)


class CodedCopies(Coded):
    """Each path holds the whole block. The receiver takes the first path's that arrived."""

    def __init__(self, copies: list[Ints], lengths: Ints, order: list[int]) -> None:
        """``copies`` is what each path decodes to, and ``order`` lists the paths, best first."""
        self._copies, self.lengths, self._order = copies, lengths, order

    def received(self, arrived: Flags) -> Array:
        result = self._copies[self._order[-1]].copy()
        for path in reversed(self._order[:-1]):
            result[arrived[:, path]] = self._copies[path][arrived[:, path]]
        return result

    def set_errors(self, exact: Floats, weights: Floats) -> Floats:
        errors = [(weights * (copy - exact) ** 2).sum(axis=(0, 2)) for copy in self._copies]
        masks = range(1, 2 ** len(errors))
        best_paths = [next(path for path in self._order if mask >> path & 1) for mask in masks]
        return np.array(errors)[best_paths]


class CodedInterleaving(Coded):
    """Sample t took path t mod K. A lost one lies on the line between its block's nearest."""

    def __init__(self, decoded: Ints, lengths: Ints) -> None:
        self._decoded, self.lengths = decoded, lengths

    def received(self, arrived: Flags) -> Array:
        length = self._decoded.shape[2]
        result = self._decoded.astype(np.float64)
        damaged = np.flatnonzero(~arrived.all(axis=1))
        t = np.arange(length)
        known = arrived[damaged][:, np.newaxis, t % arrived.shape[1]]
        before = np.maximum.accumulate(np.where(known, t, -1), axis=2)
        after = np.minimum.accumulate(np.where(known, t, length)[..., ::-1], axis=2)[..., ::-1]
        before = np.where(before < 0, after, before)
        after = np.where(after == length, before, after)
        left = np.take_along_axis(result[damaged], before.clip(0, length - 1), axis=2)
        right = np.take_along_axis(result[damaged], after.clip(0, length - 1), axis=2)
        result[damaged] = left + (right - left) * (t - before) / np.maximum(after - before, 1)
        return result
