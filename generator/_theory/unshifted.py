"""The paper's baseline (Huang and Wu): the same cells, but no side quantizer is shifted."""

import heapq
import math
from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from itertools import accumulate, islice


def _costs_in_order(K: int, z: int) -> Iterator[int]:
    """Σ(K·x_i - z)² of the tuples that sum to z, from the least up.

    The walk is over sorted tuples, each counted once for each of its orders. Moving a unit from
    an entry to one that is no smaller raises the cost, and reaches them all from the most even.
    """

    def cost(x: tuple[int, ...]) -> int:
        return sum((K * entry - z) ** 2 for entry in x)

    even = (0,) * (K - z) + (1,) * z
    heap, seen = [(cost(even), even)], {even}
    while True:
        own_cost, x = heapq.heappop(heap)
        repeats = Counter(x)
        orders = math.factorial(K) // math.prod(map(math.factorial, repeats.values()))
        yield from (own_cost for _ in range(orders))
        for low in repeats:
            for high in repeats:
                if low < high or (low == high and repeats[low] > 1):
                    moved = repeats - Counter([low, high]) + Counter([low - 1, high + 1])
                    if (after := tuple(sorted(moved.elements()))) not in seen:
                        seen.add(after)
                        heapq.heappush(heap, (cost(after), after))


def unshifted_distortions(K: int, max_M: int) -> list[Fraction]:
    """D/ζ² with one description received, for M = 1 to ``max_M``."""
    by_z = [islice(_costs_in_order(K, z), max_M) for z in range(K)]
    totals = accumulate(map(sum, zip(*by_z, strict=True)))
    return [Fraction(1, 12) + Fraction(total, K * K * M) for M, total in enumerate(totals, 1)]
