"""Candidate designs for a link, ranked by a formula that ignores rounding and the range's ends."""

from typing import NamedTuple

import numpy as np

from .._base.arrays import Array, Floats, Ints
from .._base.limits import MAX_EDGE_CELLS, MAX_SEARCH_M
from .._lattice.labeling import cheapest_labeling
from .._sample.fit import capacity
from .._simulate.link import Link
from .._theory.distortion import cost_share, costs

_FAMILIES = 40  # pairs of M and edge_labels
_PER_FAMILY = 400
_STEPS = 2048  # tried between two values of M; a wider span of steps is thinned


class Shortlist(NamedTuple):
    """The arrays have one entry for each candidate."""

    families: list[tuple[int, bool]]
    family: Ints
    steps: Ints
    extras: Ints
    guesses: Floats  # of the expected error


class _Formula(NamedTuple):
    cost_sums: Floats  # of the first 0, 1, 2, … labels
    side_share: float
    cost_weight: float
    full_share: float

    def mse(self, M: Array | int, step: Array, extra: Array | int) -> Floats:
        step, sums = step.astype(np.float64), self.cost_sums
        zeta = M * step + extra
        cost = (step * sums[M] + extra * (sums[M + 1] - sums[M])) / zeta
        cubes = M * step**3 + np.asarray(extra, dtype=np.float64) ** 3
        sides = zeta**2 * (self.side_share / 12 + self.cost_weight * cost)
        result: Floats = sides + self.full_share * (cubes / zeta - 1) / 12
        return result


def _formula(K: int, link: Link) -> _Formula:
    shares = link.count_shares()
    own = [0.0, *map(float, costs(cheapest_labeling(K, MAX_SEARCH_M + 1).labels))]
    weight = sum(shares[count - 1] * float(cost_share(K, count)) for count in range(1, K))
    return _Formula(np.cumsum(own), shares[:-1].sum(), weight, shares[-1])


def _families(K: int, bits: int, samples: int, formula: _Formula) -> list[tuple[int, bool]]:
    """The most promising pairs of M and edge_labels."""
    M = np.arange(1, MAX_SEARCH_M + 1)
    overhang = np.maximum.accumulate(
        np.abs(cheapest_labeling(K, MAX_SEARCH_M + 1).labels).max(axis=1)
    )
    ranked = []
    for edge_labels in (False, True):
        usable = 2.0**bits - (0 if edge_labels else 2 * overhang[:-1])
        steps = np.maximum(1, samples / (K * M * np.maximum(usable, 0.5)))
        promise = formula.mse(M, steps, 0)
        # Edge cells number about M times the overhang; far too many are refused in any case.
        hopeful = (M * overhang[:-1] <= MAX_EDGE_CELLS) & (2.0 ** ((K - 1) * bits + 1) >= M * K)
        order = [m for m in np.argsort(promise, kind="stable") if hopeful[m] or not edge_labels]
        ranked += [(int(M[m]), edge_labels) for m in order[: _FAMILIES // 2]]
    # The extra cell leads from M to M + 1, so the M below each good one is worth a look too.
    below = [(m - 1, edges) for m, edges in ranked if m > 1]
    return sorted({*ranked, *below, (1, False)}, key=lambda family: family[::-1])


def _candidates(K: int, M: int, edge_labels: bool, bits: int, samples: int) -> tuple[Ints, Ints]:
    """Steps and extra widths that fit, from the tightest to a little looser."""
    least_step = -(-samples // capacity(cheapest_labeling(K, M), bits, edge_labels))
    loosest = least_step + min(least_step + 2, 24)
    steps = np.arange(least_step, loosest + 1)

    # With an extra cell, the first cell that does not fit must start beyond the range.
    z, j = divmod(capacity(cheapest_labeling(K, M + 1), bits, edge_labels), M + 1)
    lowest = max(2, samples // (z * (M + 1) + j))
    thinned = np.unique(np.linspace(lowest, max(lowest, loosest), _STEPS).round().astype(np.int64))
    short = samples - (z * M + j) * thinned
    tightest = np.maximum(1, -(-short // z)) if z else np.where(short > 0, thinned, 1)
    extras = tightest[:, None] + np.arange(24)
    rows, columns = np.nonzero(extras < thinned[:, None])
    all_extras = np.concatenate([0 * steps, extras[rows, columns]])
    return np.concatenate([steps, thinned[rows]]), all_extras


def shortlist(K: int, bits: int, samples: int, link: Link) -> Shortlist:
    formula = _formula(K, link)
    families, parts = _families(K, bits, samples, formula), []
    for number, (M, edge_labels) in enumerate(families):
        steps, extras = _candidates(K, M, edge_labels, bits, samples)
        guesses = formula.mse(M, steps, extras)
        keep = np.argsort(guesses, kind="stable")[:_PER_FAMILY]
        parts.append((0 * keep + number, steps[keep], extras[keep], guesses[keep]))
    return Shortlist(families, *map(np.concatenate, zip(*parts, strict=True)))
