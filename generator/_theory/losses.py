"""The probabilities of packet loss: on independent paths, and in the bursts of one radio."""

import math
from collections.abc import Iterable
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from .._base.arrays import Floats, Ints
from .._base.errors import Error
from .._base.scalars import positive_number, probability
from .._base.text import quoted

Loss = float | Iterable[float]

_LONGEST_BURST = 1e6
_LOST = 0  # a state of the Gilbert model, and a packet's bit in a mask
_ARRIVED = 1


def loss_rates(loss: object, K: int, one_radio: bool = False) -> list[float]:
    """Reads one rate for all paths, or one for each, and gives one for each."""
    if isinstance(loss, np.ndarray):
        loss = loss.tolist()
    given = list(loss) if isinstance(loss, Iterable) and not isinstance(loss, str) else [loss]
    if one_radio and len(given) != 1:
        raise Error(f"one radio has one loss rate, not {len(given)}. Give one, as in --loss 10%.")
    if len(given) not in (1, K):
        raise Error(f"give one loss rate, or one for each of the {K} paths, not {len(given)}.")
    return [probability(rate, "loss") for rate in given] * (K // len(given))


def burst_length(burst: object, rates: list[float]) -> float | None:
    """Reads the mean length of a run of losses, and checks that every path's rate allows it."""
    if burst is None:
        return None
    length = positive_number(burst, "burst", _LONGEST_BURST)
    if length < 1:
        raise Error(
            f"burst is the mean number of packets in a run of losses, so it is at least 1, "
            f"not {quoted(burst)}."
        )
    rate = max(rates)
    if rate == 1:
        raise Error("with a loss of 100% a burst never ends. Give a lower --loss, or no --burst.")
    shortest = round(rate / (1 - rate), 9)  # at least one packet arrives between two bursts
    if length < shortest:
        highest = math.floor(1000 * length / (length + 1)) / 10
        raise Error(
            f"a loss of {100 * rate:g}% rules out bursts of {length:g}: even with only one packet "
            f"between them, they lose less.\nUse --burst {math.ceil(100 * shortest) / 100:g} or "
            f"more, or --loss {highest:g}% or less."
        )
    return length


def count_shares(rates: list[float]) -> Floats:
    """The probability that 1, 2, … K packets arrive, given that something does."""
    chances = np.ones(1)
    for rate in rates:
        chances = np.convolve(chances, [rate, 1 - rate])
    return given_arrival(chances)


def given_arrival(chances: Floats | Ints) -> Floats:
    """Conditions probabilities on something arriving. Entry 0, for no packet, is dropped."""
    if not chances[1:].any():
        raise Error("with a loss of 100% on every path nothing arrives. Give a lower one.")
    shares: Floats = chances[1:] / chances[1:].sum()
    return shares


class Gilbert(NamedTuple):
    """The Gilbert model: a Markov chain of two states, in one of which every packet is lost."""

    rate: float  # the probability of a loss in the long run
    after_arrival: float  # the probability of a loss, if the packet before arrived
    after_loss: float  # the probability of a loss, if the packet before was lost

    @classmethod
    def of(cls, rate: float, burst: float | None) -> "Gilbert":
        """The chain whose runs of losses have the mean length ``burst``, or independent losses."""
        if burst is None or rate == 0:
            return cls(rate, rate, rate)
        return cls(rate, min(1, rate / (burst * (1 - rate))), 1 - 1 / burst)

    def steady_state(self) -> Floats:
        return np.array([self.rate, 1 - self.rate])

    def transitions(self) -> Floats:
        """Gives the transition matrix, from the row's state to the column's."""
        return np.array([[lost, 1 - lost] for lost in (self.after_loss, self.after_arrival)])

    def all_lost(self, positions: Ints) -> float:
        """The probability that the packets at these rising positions are all lost."""
        memory = (self.after_loss - self.after_arrival) ** np.diff(positions)
        lost_again = (self.rate + (1 - self.rate) * memory).clip(0)
        return self.rate * float(lost_again.prod())

    def patterns(self, count: int, distance: int) -> Floats:
        """The probability of each mask of arrivals among packets that lie ``distance`` apart."""
        step = np.linalg.matrix_power(self.transitions(), distance)
        chances = self.steady_state()
        for _ in range(count - 1):
            by_last = chances.reshape(2, -1)  # the latest packet is the mask's highest bit
            chances = (step.T[:, :, np.newaxis] * by_last).ravel()
        return chances

    def unrecovered_runs(self, n: int, k: int, longest: int) -> list[float]:
        """The probability that 1, 2, … ``longest`` data packets in a row stay lost.

        They stand in codewords of k data and n - k parity packets. A codeword is recovered
        unless it loses more than n - k.
        """
        walks = _walks(self, n)
        at_least = np.flip(np.flip(walks, axis=2).cumsum(axis=2), axis=2)
        into_loss = self.transitions()[:, _LOST]

        @cache
        def failed_word(start: int, stop: int) -> Floats:
            """The transitions over a codeword that fails, and loses its data from start to stop."""
            before = walks[start] @ into_loss * self.after_loss ** (stop - start - 1)
            needed_after = (n - k + 1 - (stop - start) - np.arange(n + 1)).clip(0)
            transitions: Floats = before @ at_least[n - stop, _LOST, needed_after]
            return transitions

        runs = []
        for length in range(1, longest + 1):
            total = 0.0
            for start in range(k):
                stop = start + length
                state = self.steady_state() @ failed_word(start, min(stop, k))
                for left in range(stop - k, 0, -k):  # the run goes on into the next codewords
                    state = state @ failed_word(0, min(left, k))
                total += state.sum()
            runs.append(total / k)
        return runs


@lru_cache(maxsize=4)
def _walks(chain: Gilbert, n: int) -> Floats:
    """Gives the probability of each count of losses and last state, over 0 to n packets.

    It is indexed by [packets, the state before them, their losses, the last state].
    """
    walks = np.zeros((n + 1, 2, n + 1, 2))
    walks[0, :, 0, :] = np.eye(2)
    for packets in range(n):
        stepped = walks[packets] @ chain.transitions()
        walks[packets + 1, :, 1:, _LOST] = stepped[:, :-1, _LOST]
        walks[packets + 1, :, :, _ARRIVED] = stepped[:, :, _ARRIVED]
    return walks
