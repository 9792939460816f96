"""Exact distortions of a labeling under the averaging decoder.

They hold for a source that is flat over a period, and are fractions in units of ζ².
"""

from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from .._base.arrays import Ints, as_received, exact_dot
from .._base.errors import Error
from .._lattice.labeling import Labeling, checked_labeling
from .._lattice.order import shells


def costs(labels: Ints) -> list[Fraction]:
    """The paper's J/ζ² = 2K·n + K(K² - 1)/12 of each label."""
    K = labels.shape[1]
    return [Fraction(24 * K * n + K * (K * K - 1), 12) for n in shells(labels).tolist()]


def cost_share(K: int, count: int) -> Fraction:
    """How much of the mean cost shows in the distortion when ``count`` descriptions arrive."""
    return Fraction(K - count, K * count * (K - 1))


def distortion_by_count(labeling: Labeling) -> list[Fraction]:
    """D/ζ² for 1, 2, … K descriptions, as a mean over the sets of that size.

    For κ < K it is 1/12 + (K - κ)/(Kκ(K - 1)) · mean J/ζ², and for all K it is 1/(12M²).

    >>> from mdsq import optimal_labeling
    >>> distortion_by_count(optimal_labeling(K=2, M=7))
    [Fraction(49, 3), Fraction(1, 588)]
    """
    K, M = checked_labeling(labeling).K, labeling.M
    mean_cost = sum(costs(labeling.labels), Fraction()) / M
    sides = [Fraction(1, 12) + cost_share(K, count) * mean_cost for count in range(1, K)]
    return [*sides, Fraction(1, 12 * M * M)]


def distortion_of_set(labeling: Labeling, received: ArrayLike) -> Fraction:
    """D/ζ² when the descriptions marked by K booleans arrive.

    >>> from mdsq import optimal_labeling
    >>> labeling = optimal_labeling(K=4, M=2)
    >>> distortion_of_set(labeling, [1, 1, 0, 0]), distortion_of_set(labeling, [1, 0, 1, 0])
    (Fraction(7, 12), Fraction(4, 3))
    """
    K, M = checked_labeling(labeling).K, labeling.M
    members = np.flatnonzero(as_received(received, (K,)))
    count = len(members)
    if count == 0:
        raise Error("with nothing received the distortion is the source's variance.")
    if count == K:
        return Fraction(1, 12 * M * M)
    # In half reference cells, from the centre of each cell's reference cell. The distances
    # sum to 0 over a label's K rotations, so a cell's place within its reference cell drops out.
    x, z = labeling.period, labeling.period.sum(axis=1, keepdims=True)
    distances = (2 * (K * x + np.arange(K) - z) - (K - 1))[:, members].sum(axis=1)
    return Fraction(1, 12) + Fraction(exact_dot(distances, distances), 4 * count**2 * K * M)
