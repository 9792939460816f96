"""The lattice A_{K-1}: its points in order of cost, and their number in each shell."""

import heapq
from collections.abc import Iterator, Sequence
from itertools import count

import numpy as np

from .._base.arrays import Array, Ints, widened
from .._base.limits import MAX_K, MAX_THETA_TERMS
from .._base.scalars import whole_number


def shells(labels: Ints) -> Ints:
    """The shell n(X) = (K·ΣX_i² + 2·Σ i·X_i) / 2 of each row."""
    K = labels.shape[1]
    twice: Ints = (K * labels * labels + 2 * np.arange(K) * labels).sum(axis=1)
    return twice // 2


def labels_in_order(K: int) -> Iterator[tuple[int, ...]]:
    """Every label, sorted by shell and then as a tuple.

    Each label is reached from 0 by steps that raise the shell. So a whole shell is on the heap
    before its first label comes off, and the heap's order is the final one.
    """
    origin = (0,) * K
    heap, seen = [(0, origin)], {origin}
    while True:
        shell, label = heapq.heappop(heap)
        yield label
        for rise, neighbour in _steps_up(label):
            if neighbour not in seen:
                seen.add(neighbour)
                heapq.heappush(heap, (shell + rise, neighbour))


def _steps_up(X: Sequence[int]) -> Iterator[tuple[int, tuple[int, ...]]]:
    for i in range(1, len(X)):
        if X[i - 1] > X[i]:
            yield X[i - 1] - X[i], (*X[: i - 1], X[i], X[i - 1], *X[i + 1 :])
    if X[-1] >= X[0]:
        yield X[-1] - X[0] + 1, (X[-1] + 1, *X[1:-1], X[0] - 1)


def theta_series(K: int, terms: int) -> Array:
    """How many labels lie in each of the shells 0 to ``terms`` - 1.

    Labels are the K-core partitions, so the counts are the coefficients of
    ∏ (1 - q^(Km))^K / (1 - q^m) over m ≥ 1 (Garvan, Kim and Stanton). The array is int64, or
    holds Python integers once a count outgrows that.

    >>> theta_series(K=3, terms=8).tolist()
    [1, 1, 2, 0, 2, 1, 2, 0]
    """
    K = whole_number(K, "K", 2, MAX_K)
    terms = whole_number(terms, "terms", 0, MAX_THETA_TERMS)
    series = np.zeros(terms, dtype=object)
    series[:1] = 1
    numerator = series[::K]  # a view: only powers of q^K occur in it
    for _ in range(K):
        before = numerator.copy()
        for power, sign in _euler_terms(len(numerator)):
            numerator[power:] += sign * before[:-power]

    counts = series.tolist()
    euler = list(_euler_terms(terms))
    for n in range(terms):
        counts[n] -= sum(sign * counts[n - power] for power, sign in euler if power <= n)
    return widened(np.array(counts, dtype=object), max(counts, default=0))


def _euler_terms(below: int) -> Iterator[tuple[int, int]]:
    """The powers and signs in ∏ (1 - q^m) after its leading 1: the pentagonal numbers."""
    for k in count(1):
        for power in (k * (3 * k - 1) // 2, k * (3 * k + 1) // 2):
            if power >= below:
                return
            yield power, (-1) ** k
