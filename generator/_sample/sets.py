"""The sets of descriptions over which a mean is taken."""

import math
import random
from itertools import combinations


def members_of(mask: int) -> list[int]:
    return [i for i in range(mask.bit_length()) if mask >> i & 1]


def sets_of_size(K: int, size: int, most: int) -> list[list[int]]:
    """All sets of ``size`` descriptions, or a seeded sample of ``most`` where there are more."""
    if math.comb(K, size) <= most:
        return [list(members) for members in combinations(range(K), size)]
    draws = random.Random(size)  # only random() is promised to be the same in every Python
    return [sorted(sorted(range(K), key=lambda _: draws.random())[:size]) for _ in range(most)]
