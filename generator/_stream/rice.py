"""Indices as bits: linear prediction, then a Rice code that follows the residuals.

Two running means, in sixteenths, set the code's parameter k. The fast one halves its distance to
each residual. The slow one moves by a sixteenth, but is kept within reach of the fast one, so that
a click is soon forgotten.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from .._base.arrays import Ints
from .predictors import UNIT_BITS, bit_lengths

UNARY = 5  # quotients from here on take an Elias gamma code
MEAN_SHIFT = 6  # k is the bit length of (fast + slow) >> this
LEASH = 5  # slow <= fast << this
_FEW_ROWS = 12  # below this, Python's own integers are quicker than NumPy


def zigzag(values: Ints) -> Ints:
    """0, -1, 1, -2, ... as 0, 1, 2, 3, ..."""
    return (2 * values) ^ (values >> 63)


def from_zigzag(value: Any) -> Any:
    return (value >> 1) ^ -(value & 1)


def residuals(indices: Ints, taps: Ints, index_bits: int) -> Ints:
    """For each index but the first of a row: its rank by distance from the prediction."""
    differences = np.diff(indices)
    error = differences << UNIT_BITS
    for lag in range(1, min(taps.shape[1] + 1, differences.shape[1])):
        error[:, lag:] -= taps[:, lag - 1, None] * differences[:, :-lag]
    error <<= 64 - UNIT_BITS - index_bits
    error >>= 63 - index_bits  # in halves, and wrapped
    ranks: Ints = error ^ (error >> 63)
    return ranks


def adapted(fast: Any, slow: Any, rank: Any, least: Callable[[Any, Any], Any]) -> tuple[Any, Any]:
    """The two means after one more residual, for numbers or for arrays."""
    fast = (fast >> 1) + (rank << 3)
    return fast, least(slow - (slow >> 4) + rank, fast << LEASH)


def _means(ranks: Iterable[Any], start: Any, least: Callable[[Any, Any], Any]) -> Iterator[Any]:
    fast = slow = start
    for rank in ranks:
        yield fast + slow
        fast, slow = adapted(fast, slow, rank, least)


def index_after(previous: Any, rank: Any, predicted: Any, index_bits: int) -> Any:
    """Undoes `residuals` for one index, given the predicted difference in 1/64."""
    halves = -predicted >> UNIT_BITS - 1
    error = rank ^ -((rank ^ halves) & 1)
    return (previous + (error - halves >> 1)) & (1 << index_bits) - 1


def codes(ranks: Ints, start: int) -> tuple[Ints, Ints]:
    """The value and the length, leading zeros included, of each residual's code."""
    if len(ranks) < _FEW_ROWS:
        rows = [list(_means(row, start, min)) for row in ranks.tolist()]
        means = np.array(rows, dtype=np.int64).reshape(ranks.shape)
    else:
        columns = ranks.T.copy()
        means = np.array(list(_means(columns, np.full_like(columns[0], start), np.minimum))).T
    k = bit_lengths(means >> MEAN_SHIFT)
    quotients = ranks >> k
    values = ranks - ((np.minimum(quotients, UNARY) - 1) << k)
    lengths = quotients + k + 1
    far = quotients > UNARY
    lengths[far] = 2 * bit_lengths(values[far]) - k[far] + UNARY - 1
    return values, lengths
