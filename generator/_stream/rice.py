"""The adaptive Rice code of the residuals.

Two running means, in sixteenths, set the code's parameter k. The fast one halves its distance to
each residual. The slow one moves by a sixteenth, but is kept within reach of the fast one, so that
a click is soon forgotten.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from .._base.arrays import Ints

UNARY = 5  # quotients from here on take an Elias gamma code
MEAN_SHIFT = 6  # k is the bit length of (fast + slow) >> this
SLOW_LIMIT = 5  # slow <= fast << this
FEW_ROWS = 24  # below this, Python's integers are quicker than NumPy across the rows


def bit_lengths(values: Ints) -> Ints:
    """The count of binary digits of numbers from 0 to 2**53."""
    return np.frexp(values)[1].astype(np.int64)


def zigzag(values: Ints) -> Ints:
    """Maps 0, -1, 1, -2, ... to 0, 1, 2, 3, ..."""
    return (2 * values) ^ (values >> 63)


def from_zigzag(values: Any) -> Any:
    return (values >> 1) ^ -(values & 1)


def adapted(fast: Any, slow: Any, residual: Any, least: Callable[..., Any]) -> tuple[Any, Any]:
    """Updates the two means with one residual. ``least`` is `min`, or `np.minimum` for arrays."""
    fast = (fast >> 1) + (residual << 3)
    return fast, least(slow - (slow >> 4) + residual, fast << SLOW_LIMIT)


def _means(residuals: Iterable[Any], start: Any, least: Callable[..., Any]) -> Iterator[Any]:
    fast = slow = start
    for residual in residuals:
        yield fast + slow
        fast, slow = adapted(fast, slow, residual, least)


def codes(residuals: Ints, start: int) -> tuple[Ints, Ints]:
    """Gives the value and the length, leading zeros included, of each residual's code."""
    if len(residuals) < FEW_ROWS:
        rows = [list(_means(row, start, min)) for row in residuals.tolist()]
        means = np.array(rows, dtype=np.int64).reshape(residuals.shape)
    else:
        columns = residuals.T.copy()
        means = np.array(list(_means(columns, np.full_like(columns[0], start), np.minimum))).T
    k = bit_lengths(means >> MEAN_SHIFT)
    quotients = residuals >> k
    values = residuals - ((np.minimum(quotients, UNARY) - 1) << k)
    lengths = quotients + k + 1
    far = quotients > UNARY
    lengths[far] = 2 * bit_lengths(values[far]) - k[far] + UNARY - 1
    return values, lengths
