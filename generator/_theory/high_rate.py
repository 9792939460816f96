"""The paper's high-rate approximation, and its rule for M."""

import math

from .._base.arrays import Floats
from .._base.limits import MAX_K, MAX_PERIOD_ENTRIES
from .._base.scalars import whole_number
from .losses import Loss, count_shares, loss_rates


def _growth(K: int, count: int) -> float:
    """Gives c in D = ζ²/12 · (1 + c·M^(2/(K-1))), assuming that the M labels fill a sphere."""
    n = K - 1
    sphere_moment = math.gamma(n / 2 + 1) ** (2 / n) / ((n + 2) * math.pi)
    return float(K * (K - count) / count * K ** (1 / n) * 12 * sphere_moment)


def approximate_distortion(K: int, M: int, count: int) -> float:
    """Gives the high-rate approximation of D/ζ² when ``count`` descriptions arrive.

    At K = 2 the general formula is 1/12 above the exact M²/3, so that 1/12 is left out.
    """
    if count == K:
        return 1 / (12 * M * M)
    within_cell = 1 if K > 2 else 0
    return float(within_cell + _growth(K, count) * M ** (2 / (K - 1))) / 12


def high_rate_M(K: int, loss: Loss) -> int:
    """The M with the least expected distortion at a fixed rate, by the high-rate approximation.

    ``loss`` is one rate or K. Over real M the least lies at
    M^(2K/(K-1)) = (K - 1)·P(K arrive) / Σ P(κ arrive)·c_κ. `best_design` does better for a real
    range and index width.

    >>> high_rate_M(K=3, loss=0.05)
    2
    """
    K = whole_number(K, "K", 2, MAX_K)
    return M_for_shares(count_shares(loss_rates(loss, K)))


def M_for_shares(by_count: Floats) -> int:
    """The M of `high_rate_M`, from how often 1, 2, … K packets arrive."""
    K, shares = len(by_count), by_count.tolist()
    most = MAX_PERIOD_ENTRIES // K**2
    sides = sum(share * _growth(K, count) for count, share in enumerate(shares[:-1], 1))
    real = min(most, ((K - 1) * shares[-1] / sides) ** ((K - 1) / (2 * K))) if sides else most

    def expected(M: int) -> float:
        return float(sum(p * approximate_distortion(K, M, n) for n, p in enumerate(shares, 1)))

    return min(max(1, math.floor(real)), max(1, math.ceil(real)), key=expected)
