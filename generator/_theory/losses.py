"""A link of K paths that lose packets independently."""

from collections.abc import Iterable

import numpy as np

from .._base.arrays import Floats
from .._base.errors import Error
from .._base.scalars import probability

Loss = float | Iterable[float]


def loss_rates(loss: object, K: int) -> list[float]:
    """One rate for each path, from one for all or from K."""
    if isinstance(loss, np.ndarray):
        loss = loss.tolist()
    given = list(loss) if isinstance(loss, Iterable) and not isinstance(loss, str) else [loss]
    if len(given) not in (1, K):
        raise Error(f"give one loss rate, or one for each of the {K} paths, not {len(given)}.")
    return [probability(rate, "loss") for rate in given] * (K // len(given))


def set_shares(rates: list[float]) -> Floats:
    """The probability of each mask from 1 up, given that something arrives."""
    chances = np.ones(1)
    for rate in rates:
        chances = np.concatenate([chances * rate, chances * (1 - rate)])
    return _given_arrival(chances)


def count_shares(rates: list[float]) -> Floats:
    """The probability that 1, 2, … K packets arrive, given that something does."""
    chances = np.ones(1)
    for rate in rates:
        chances = np.convolve(chances, [rate, 1 - rate])
    return _given_arrival(chances)


def _given_arrival(chances: Floats) -> Floats:
    if not chances[1:].any():
        raise Error("with a loss of 1 on every path nothing arrives. Give a rate below 1.")
    shares: Floats = chances[1:] / chances[1:].sum()
    return shares
