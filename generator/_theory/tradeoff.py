"""The paper's experiment: central against side distortion for a unit Gaussian."""

import math
from dataclasses import dataclass

from .._base.decibels import to_db
from .._base.limits import MAX_K, MAX_RATE, MAX_TRADEOFF_M
from .._base.scalars import positive_number, whole_number
from .._lattice.labeling import optimal_labeling
from .bounds import asymptotic_side_bound, side_bound, unshifted_distortions
from .distortion import distortion_by_count
from .high_rate import approximate_distortion


@dataclass(frozen=True)
class TradeoffRow:
    """The distortions at one M, in dB. All but ``central_db`` are for one description received."""

    M: int
    central_db: float
    side_db: float
    unshifted_side_db: float
    approximation_db: float
    asymptotic_bound_db: float
    bound_db: float  # NaN where the rate cannot give this central distortion at all


@dataclass(frozen=True)
class Tradeoff:
    K: int
    rate: float
    zeta: float
    rows: list[TradeoffRow]


def tradeoff(K: int, rate: float = 4, max_M: int = 10) -> Tradeoff:
    """Computes the central and side distortions of a unit Gaussian, for M = 1 to ``max_M``.

    Each path has ``rate`` = h - log₂(Kζ) bits of entropy.

    >>> first = tradeoff(K=2, rate=4, max_M=7).rows[0]
    >>> round(first.unshifted_side_db - first.side_db, 2)
    2.43
    """
    K = whole_number(K, "K", 2, MAX_K)
    rate = positive_number(rate, "rate", MAX_RATE)
    max_M = whole_number(max_M, "max_M", 1, MAX_TRADEOFF_M)
    zeta = math.sqrt(2 * math.pi * math.e) / (K * 2**rate)
    rows = []
    for M, unshifted in enumerate(unshifted_distortions(K, max_M), 1):
        side, *_, central = (zeta**2 * d for d in distortion_by_count(optimal_labeling(K, M)))
        row = TradeoffRow(
            M=M,
            central_db=to_db(central),
            side_db=to_db(side),
            unshifted_side_db=to_db(zeta**2 * unshifted),
            approximation_db=to_db(zeta**2 * approximate_distortion(K, M, 1)),
            asymptotic_bound_db=to_db(asymptotic_side_bound(K, rate, central)),
            bound_db=to_db(side_bound(K, rate, central)),
        )
        rows.append(row)
    return Tradeoff(K, rate, zeta, rows)
