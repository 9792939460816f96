"""What the paper compares its quantizer with.

One is the rate-distortion bound of a unit Gaussian, with one or all of K descriptions received. The
other is the baseline of Huang and Wu, which has the same cells but shifts no side quantizer.
"""

import heapq
import math
from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from itertools import accumulate, islice

from .._base.errors import Error
from .._base.limits import MAX_K
from .._base.scalars import positive_number, whole_number


def gaussian_rate_bound(K: int, side: float, central: float) -> float:
    """The fewest bits on each path that can give these two distortions.

    It is the maximum over 0 ≤ a ≤ 1 of -½·log₂(a + side·(1-a)) +
    (1/2K)·log₂((a + central·(1-a)) / central), and at K = 2 it is Ozarow's.

    >>> round(gaussian_rate_bound(K=2, side=0.01, central=0.001), 6)
    3.693314
    """
    K = whole_number(K, "K", 2, MAX_K)
    side, central = positive_number(side, "side", 1), positive_number(central, "central", 1)
    if central > side:
        raise Error(f"the central distortion {central} cannot exceed the side distortion {side}.")
    return _rate(K, side, central)


def _rate(K: int, side: float, central: float) -> float:
    def at(a: float) -> float:
        gain = math.log2((a + central * (1 - a)) / central)
        return gain / (2 * K) - math.log2(a + side * (1 - a)) / 2

    if side == 1:
        return at(1)
    # The derivative's numerator is linear in a, so there is one turning point.
    turn = (side / (1 - side) - K * central / (1 - central)) / (K - 1)
    return max(at(0), at(1), at(min(max(turn, 0), 1)))


def side_bound(K: int, rate: float, central: float) -> float:
    """Gives the least side distortion at this rate and central distortion; NaN if there is none."""
    if central >= 1:
        return float(2 ** (-2 * rate))
    if _rate(K, 1, central) > rate:
        return math.nan
    low, high = -2 * rate, 0.0  # log₂ of the side distortion
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (middle, high) if _rate(K, 2**middle, central) > rate else (low, middle)
    return float(2**high)


def asymptotic_side_bound(K: int, rate: float, central: float) -> float:
    """The paper's "R-D opt.": central · side^(K-1) = (K-1)^(K-1) · K^-K · 2^(-2K·rate)."""
    exponent = (-K * math.log2(K) - 2 * K * rate - math.log2(central)) / (K - 1)
    return float((K - 1) * 2**exponent)


def _costs_in_order(K: int, z: int) -> Iterator[int]:
    """Yields the cost Σ(K·x_i - z)² of each tuple that sums to z, from the least up.

    The walk is over sorted tuples, each counted once for each of its orders. Moving a unit from
    an entry to one that is no smaller raises the cost, and reaches them all from the most even.
    """

    def cost(x: tuple[int, ...]) -> int:
        return sum((K * entry - z) ** 2 for entry in x)

    even = (0,) * (K - z) + (1,) * z
    heap, seen = [(cost(even), even)], {even}
    while True:
        least, x = heapq.heappop(heap)
        repeats = Counter(x)
        orders = math.factorial(K) // math.prod(map(math.factorial, repeats.values()))
        yield from (least for _ in range(orders))
        for low in repeats:
            for high in repeats:
                if low < high or (low == high and repeats[low] > 1):
                    moved = repeats - Counter([low, high]) + Counter([low - 1, high + 1])
                    if (after := tuple(sorted(moved.elements()))) not in seen:
                        seen.add(after)
                        heapq.heappush(heap, (cost(after), after))


def unshifted_distortions(K: int, max_M: int) -> list[Fraction]:
    """Gives the baseline's D/ζ² with one description received, for M = 1 to ``max_M``."""
    by_z = [islice(_costs_in_order(K, z), max_M) for z in range(K)]
    totals = accumulate(map(sum, zip(*by_z, strict=True)))
    return [Fraction(1, 12) + Fraction(total, K * K * M) for M, total in enumerate(totals, 1)]
