"""A link of K paths, given by its loss rates or by a trace."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import default_rng  # now, since a Ctrl-C during its lazy import can be lost

from .._base.arrays import Flags, Floats, Ints
from .._base.errors import Error
from .._theory.losses import count_shares, loss_rates, set_shares
from .traces import Trace, arrivals_of


@dataclass(frozen=True, eq=False)
class Link:
    rates: list[float]  # of each path
    trace: Flags | None = None  # without one, losses are independent

    def total_loss(self) -> float:
        """The share of blocks of which nothing arrives."""
        if self.trace is None:
            return math.prod(self.rates)
        return float((~self.trace.any(axis=1)).mean())

    def set_shares(self) -> Floats:
        """The share of each mask from 1 up, given that something arrives."""
        if self.trace is None:
            return set_shares(self.rates)
        return _shares(masks_of(self.trace), 2 ** len(self.rates))

    def count_shares(self) -> Floats:
        """The share of 1, 2, … K packets, given that something arrives."""
        if self.trace is None:
            return count_shares(self.rates)
        return _shares(self.trace.sum(axis=1), len(self.rates) + 1)

    def arrivals(self, seed: int) -> Callable[[int], Flags]:
        """A function that gives (count, K) flags for the next blocks. A trace repeats."""
        draws, done = default_rng(seed), 0

        def following(count: int) -> Flags:
            nonlocal done
            if self.trace is None:
                return draws.random((count, len(self.rates))) >= self.rates
            done += count
            return self.trace[np.arange(done - count, done) % len(self.trace)]

        return following


def link_of(K: int, loss: object, trace: Trace | None) -> Link:
    if (loss is None) == (trace is None):
        both = ", not both" * (loss is not None)
        raise Error(f"give a loss rate (--loss 5%) or a trace of the link (--trace FILE){both}.")
    if trace is None:
        return Link(loss_rates(loss, K))
    arrived = arrivals_of(trace, K)
    return Link((~arrived).mean(axis=0).tolist(), arrived)


def masks_of(arrived: Flags) -> Ints:
    masks: Ints = arrived @ (1 << np.arange(arrived.shape[1], dtype=np.int64))
    return masks


def flags_of(mask: int, K: int) -> Flags:
    return (mask >> np.arange(K) & 1).astype(bool)


def _shares(values: Ints, length: int) -> Floats:
    counts = np.bincount(values, minlength=length)[1:]
    if not counts.any():
        raise Error("in this trace nothing ever arrives.")
    shares: Floats = counts / counts.sum()
    return shares
