"""A lossy link. This is the one place where a loss is drawn, or its probability is worked out.

A sender works in turns, and each turn has one packet for each of the K paths. Description i of
block n leaves in turn n + i * spacing. The paths are K radios, or else they share one radio,
which sends the packets of a turn in the order of their paths.

A radio loses packets by the Gilbert model, of which independent loss is a special case, or as a
trace says.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.random import default_rng  # now, since a Ctrl-C during its lazy import can be lost

from .._base.arrays import Flags, Floats, Ints
from .._base.errors import Error
from .._recordings.channels import Choice
from .._theory.losses import Gilbert, burst_length, count_shares, given_arrival, loss_rates
from .traces import Trace, arrivals_of

_EXACT_LENGTHS = 64  # blocks; a model's longer gaps die away geometrically
_ERASURE_WORK = 2**16  # an erasure code's lengths cost n² each, so a long code gets fewer
_FEWEST_EXACT_LENGTHS = 8


@dataclass(frozen=True, eq=False)
class Link:
    """The radios' losses, together with the order in which a sender uses the radios."""

    rates: list[float]  # the loss of each path
    trace: Flags | None = None  # (packets, radios), in the order sent; it repeats
    burst: float | None = None  # the mean length of a run of losses; None if they are independent
    one_radio: bool = False
    spacing: int = 0

    @property
    def K(self) -> int:
        return len(self.rates)

    def for_sender(self, K: int, spacing: int) -> "Link":
        """Puts another sender on the same radios. Only one radio can serve any K."""
        if K == self.K:
            return replace(self, spacing=spacing)
        if not self.one_radio:
            raise ValueError(f"{self.K} radios cannot carry {K} paths")
        return replace(self, rates=self.rates[:1] * K, spacing=spacing)

    def arrivals(self, seed: int) -> Callable[[int], Flags]:
        """Gives a function that returns the (count, K) flags of the next ``count`` blocks.

        On one radio, a seed gives the same sequence of losses for every K and spacing.
        """
        next_packets = self._packets(seed)
        radio_packets_a_turn = self.K if self.one_radio else 1

        def next_turns(count: int) -> Flags:
            return next_packets(count * radio_packets_a_turn).reshape(count, self.K)

        ahead = next_turns((self.K - 1) * self.spacing)

        def next_blocks(count: int) -> Flags:
            nonlocal ahead
            turns = np.concatenate([ahead, next_turns(count)])
            ahead = turns[count:]
            return np.column_stack([turns[i * self.spacing :, i][:count] for i in range(self.K)])

        return next_blocks

    def modelled(self) -> "Link":
        """Replaces a trace by the Gilbert model that has its loss and its bursts."""
        if self.trace is None:
            return self
        lost = ~self.trace
        runs = (lost & np.roll(self.trace, 1, axis=0)).sum()
        burst = float(lost.sum() / runs) if runs else 0
        # Independent losses come in runs of 1 / (1 - rate). Shorter ones are taken for luck.
        is_bursty = burst * (1 - max(self.rates)) > 1
        return replace(self, trace=None, burst=burst if is_bursty else None)

    def part_used(self, blocks: int) -> "Link":
        """Cuts a trace down to the packets that so many blocks take."""
        if self.trace is None:
            return self
        turns = blocks + (self.K - 1) * self.spacing
        used = self.trace[: turns * self.K if self.one_radio else turns]
        return replace(self, trace=used, rates=_rates_of(used, self.K))

    def hides_gaps(self) -> bool:
        """Says whether this is one radio's trace that has losses, but loses no whole block."""
        if self.trace is None or not self.one_radio or self.trace.all():
            return False
        return bool(self._traced_blocks.any(axis=2).all())

    def total_loss(self) -> float:
        """Gives the share of blocks of which nothing arrives."""
        if self.trace is None:
            return self._all_lost(1)
        return float(self.gap_shares(1).sum())

    def set_probabilities(self) -> Floats:
        """Gives the probability of each set of a block's packets, by its mask, from 0 up."""
        if self.trace is not None:
            masks = masks_of(self._traced_blocks.reshape(-1, self.K))
            return np.bincount(masks, minlength=2**self.K) / len(masks)
        if self.one_radio:
            return self._radios[0].patterns(self.K, distance=self.K * self.spacing + 1)
        chances = np.ones(1)
        for rate in self.rates:
            chances = np.concatenate([chances * rate, chances * (1 - rate)])
        return chances

    def set_shares(self) -> Floats:
        """Gives the share of each mask from 1 up, given that something arrives."""
        return given_arrival(self.set_probabilities())

    def count_shares(self) -> Floats:
        """Gives the share of 1, 2, … K packets, given that something arrives."""
        if self.trace is not None:
            counts = self._traced_blocks.sum(axis=2).ravel()
            return given_arrival(np.bincount(counts, minlength=self.K + 1))
        if not (self.one_radio and self.burst):
            return count_shares(self.rates)
        sizes = [mask.bit_count() for mask in range(2**self.K)]
        return given_arrival(np.bincount(sizes, weights=self.set_probabilities()))

    def gap_shares(self, longest: int) -> Floats:
        """Gives the share of all blocks that lie in gaps of 1, 2, … ``longest`` or more blocks."""
        if self.trace is None:
            lengths = range(1, min(longest, _EXACT_LENGTHS) + 2)
            return _gap_shares([self._all_lost(blocks) for blocks in lengths], longest)
        if self.hides_gaps():
            return self._unseen(self.modelled().gap_shares(longest))
        return _counted_gap_shares(self._traced_blocks.sum(axis=2) == 0, longest)

    def erasure_gap_shares(self, n: int, k: int, longest: int) -> Floats:
        """Gives the `gap_shares` of an ideal systematic (n, k) erasure code on one radio.

        A codeword is k packets of one block each, and then n - k of parity. A lost block stays
        lost if its codeword loses more than n - k packets.
        """
        if self.trace is None:
            affordable = max(_ERASURE_WORK // n**2, _FEWEST_EXACT_LENGTHS)
            lengths = min(longest, _EXACT_LENGTHS, affordable)
            return _gap_shares(self._radios[0].unrecovered_runs(n, k, lengths + 1), longest)
        lost = ~self._traced_rows(n)
        failed = lost.sum(axis=2, keepdims=True) > n - k
        if lost.any() and not failed.any():
            return self._unseen(self.modelled().erasure_gap_shares(n, k, longest))
        return _counted_gap_shares((lost[:, :, :k] & failed).reshape(len(lost), -1), longest)

    def _unseen(self, modelled: Floats) -> Floats:
        """Stands in for the gaps of a trace that shows none, so that its luck picks no settings.

        They are those of the model, but no more than a trace of this length could have missed.
        """
        assert self.trace is not None
        return modelled / max(modelled.sum() * len(self.trace), 1)

    @cached_property
    def _radios(self) -> list[Gilbert]:
        rates = self.rates[:1] if self.one_radio else self.rates
        return [Gilbert.of(rate, self.burst) for rate in rates]

    def _all_lost(self, blocks: int) -> float:
        """Gives the probability that nothing arrives of so many blocks in a row."""
        if not self.one_radio:
            return math.prod(radio.all_lost(np.arange(blocks)) for radio in self._radios)
        paths = np.arange(self.K)
        turns = np.arange(blocks)[:, np.newaxis] + paths * self.spacing
        return self._radios[0].all_lost(np.sort(turns * self.K + paths, axis=None))

    def _packets(self, seed: int) -> Callable[[int], Flags]:
        """Gives a function that returns the (count, radios) flags of each radio's next packets."""
        if self.trace is None:
            return _drawn_packets(self._radios, seed)
        trace, done = self.trace, 0

        def replayed(count: int) -> Flags:
            nonlocal done
            done += count
            return trace[np.arange(done - count, done) % len(trace)]

        return replayed

    def _traced_rows(self, width: int) -> Flags:
        """Cuts one radio's trace into (rounds, rows, width), so that every packet starts one row.

        No lucky alignment of the rows with the bursts can then decide a result. A round repeats
        the trace until a row ends with it, and each round starts one packet later.
        """
        assert self.trace is not None
        rounds = math.gcd(width, len(self.trace))
        repeated = np.tile(self.trace[:, 0], width // rounds)
        return np.stack([np.roll(repeated, -start).reshape(-1, width) for start in range(rounds)])

    @cached_property
    def _traced_blocks(self) -> Flags:
        """Gives the (rounds, blocks, K) flags of the trace. Each round ends where it began."""
        assert self.trace is not None
        turns = self._traced_rows(self.K) if self.one_radio else self.trace[np.newaxis]
        paths = [np.roll(turns[:, :, i], -i * self.spacing, axis=1) for i in range(self.K)]
        return np.stack(paths, axis=2)


def link_of(
    K: int,
    loss: object,
    trace: Trace | None,
    *,
    burst: object = None,
    one_radio: bool = False,
    spacing: int = 0,
    trace_columns: Choice = None,
) -> Link:
    """Makes the link that a user's options describe, or says what is wrong with them."""
    advice = "give a loss rate (--loss 5%) or a trace of the link (--trace FILE)"
    if loss is None and trace is None:
        raise Error(f"{advice}.")
    if loss is not None and trace is not None:
        raise Error(f"{advice}, not both.")
    if trace is None:
        if trace_columns is not None:
            raise Error("--trace-column names the columns of a trace. Give it with --trace FILE.")
        rates = loss_rates(loss, K, one_radio)
        return Link(rates, None, burst_length(burst, rates), one_radio, spacing)
    if burst is not None:
        raise Error("a trace holds its bursts already. Give --burst with --loss, or leave it out.")
    arrived = arrivals_of(trace, K, one_radio, trace_columns)
    return Link(_rates_of(arrived, K), arrived, None, one_radio, spacing)


def _rates_of(trace: Flags, K: int) -> list[float]:
    rates: list[float] = np.broadcast_to((~trace).mean(axis=0), K).tolist()
    return rates


def masks_of(arrived: Flags) -> Ints:
    """Turns each row of flags into a number whose bit i is path i."""
    masks: Ints = arrived @ (1 << np.arange(arrived.shape[1], dtype=np.int64))
    return masks


def flags_of(mask: int, K: int) -> Flags:
    return (mask >> np.arange(K) & 1).astype(bool)


def _drawn_packets(radios: list[Gilbert], seed: int) -> Callable[[int], Flags]:
    """Takes one uniform draw a packet, so the losses do not depend on the counts asked for."""
    generator = default_rng(seed)
    # The state before the first packet has a generator apart, which leaves the others in place.
    was_lost = default_rng([seed, 1]).random(len(radios)) < [radio.rate for radio in radios]

    def drawn(count: int) -> Flags:
        draws = generator.random((count, len(radios)))
        lost = np.empty(draws.shape, dtype=bool)
        for i, radio in enumerate(radios):
            states = _walk(radio, was_lost[i], draws[:, i])
            lost[:, i] = states[1:]
            was_lost[i] = states[-1]
        return ~lost

    return drawn


def _walk(radio: Gilbert, was_lost: bool, draws: Floats) -> Flags:
    """Gives the chain's states from ``was_lost`` on. A draw below the threshold is a loss.

    A draw on the same side of both thresholds settles the state, whatever it was. One between
    them keeps the state where losses cling together, and flips it where they repel.
    """
    lost = np.concatenate([[was_lost], draws < radio.after_arrival])
    settled = np.concatenate([[True], lost[1:] == (draws < radio.after_loss)])
    steps = np.arange(len(lost))
    last_settled = np.maximum.accumulate(np.where(settled, steps, 0))
    states: Flags = lost[last_settled]
    if radio.after_loss < radio.after_arrival:
        states ^= (steps - last_settled) % 2 == 1
    return states


def _gap_shares(known: list[float], longest: int) -> Floats:
    """Derives `Link.gap_shares` from the chance that 1, 2, … blocks in a row are all lost.

    Beyond those that are ``known``, the chances fall by the ratio of the last two. That keeps both
    the number and the mean length of the longer gaps.
    """
    ratio = min(known[-1] / known[-2], 1) if known[-2] else 0.0
    all_lost = np.append(known, known[-1] * ratio ** np.arange(1, longest + 2 - len(known)))
    starts = -np.diff(all_lost)  # how often a gap of at least 1, 2, … blocks starts
    shares: Floats = -np.diff(starts) * np.arange(1, len(starts))
    return np.append(shares, all_lost[0] - shares.sum()).clip(0)


def _counted_gap_shares(lost: Flags, longest: int) -> Floats:
    """Counts the gaps in (rounds, blocks) flags. A gap may run from a round's end to its start."""
    blocks = np.zeros(longest + 1)
    for one_round in lost:
        heard = np.flatnonzero(~one_round)
        if len(heard):
            gaps = np.diff(heard, append=heard[0] + len(one_round)) - 1
            blocks += np.bincount(np.minimum(gaps, longest), weights=gaps, minlength=longest + 1)
        else:
            blocks[longest] += len(one_round)
    return blocks[1:] / lost.size
