import itertools
from collections import Counter
from fractions import Fraction

import mdsq
import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

# OEIS A033687, A045831 and A053723: partitions of n that are K-cores.
CORES = {
    2: [int(n in (0, 1, 3, 6, 10, 15)) for n in range(20)],
    3: [1, 1, 2, 0, 2, 1, 2, 0, 1, 2, 2, 0, 2, 0, 2, 0, 3, 2, 0, 0],
    4: [1, 1, 2, 3, 1, 3, 3, 3, 4, 4, 2, 2, 7, 3, 5, 6, 2, 4, 7, 3],
    5: [1, 1, 2, 3, 5, 2, 6, 5, 7, 5, 12, 6, 12, 6, 10, 11, 16, 7, 20, 15],
}


def shell(X):
    return (len(X) * sum(x * x for x in X) + 2 * sum(i * x for i, x in enumerate(X))) // 2


def shell_counts(K, M, terms):
    counts = Counter(map(shell, mdsq.optimal_labeling(K, M).labels.tolist()))
    return [counts[n] for n in range(terms)]


@pytest.mark.parametrize("K", CORES)
def test_shells_have_the_published_counts(K):
    assert mdsq.theta_series(K, 20).tolist() == CORES[K]
    assert shell_counts(K, sum(CORES[K]), 20) == CORES[K]


@pytest.mark.parametrize("K", range(3, 33))
def test_the_walk_and_the_series_agree_up_to_the_largest_M(K):
    M = 2**18 // K**2
    whole = shell(mdsq.optimal_labeling(K, M).labels[-1].tolist())
    whole = min(whole, 2000)
    assert shell_counts(K, M, whole) == mdsq.theta_series(K, whole).tolist()


def test_the_series_stays_exact_beyond_64_bits():
    # Below K every partition is a K-core, and p(31) = 6842.
    series = mdsq.theta_series(32, 3000)
    assert series[31] == 6842
    assert series[-1] > 2**64


@pytest.mark.parametrize(("K", "M"), [(2, 9), (3, 40), (4, 60), (5, 50)])
def test_labels_are_the_first_of_a_sorted_box(K, M):
    box = [X for X in itertools.product(range(-5, 6), repeat=K) if sum(X) == 0]
    expected = sorted(box, key=lambda X: (shell(X), X))[:M]
    assert mdsq.optimal_labeling(K, M).labels.tolist() == [list(X) for X in expected]


def matched_distortion(K, M):
    """The best one-to-one map from a period's central points to tuples, up to whole periods."""
    reach = {2: M + 2, 3: 7, 4: 7, 5: 3}[K]
    tuples = np.array([(0, *d) for d in itertools.product(range(-reach, reach + 1), repeat=K - 1)])
    sides = K * tuples + np.arange(K) - (K - 1) / 2
    centres = (np.arange(K * M) + 0.5) / M - 0.5
    offsets = sides.mean(axis=1) - centres[:, None]
    cost = sides.var(axis=1) + (offsets - K * np.round(offsets / K)) ** 2
    return cost[linear_sum_assignment(cost)].mean() + 1 / (12 * M * M)


@pytest.mark.parametrize(
    ("K", "M"), [(2, 1), (2, 2), (2, 7), (3, 1), (3, 4), (3, 10), (4, 2), (4, 14), (5, 6), (4, 256)]
)
def test_side_distortion_is_that_of_an_optimal_matching(K, M):
    labeling = mdsq.optimal_labeling(K, M)
    y = np.arange(K * M) - M // 2
    sides = K * labeling.assign(y) + np.arange(K) - (K - 1) / 2
    centres = (np.arange(K * M) + 0.5) / M - 0.5
    measured = ((sides - centres[:, None]) ** 2).mean() + 1 / (12 * M * M)
    assert measured == pytest.approx(matched_distortion(K, M), rel=1e-12)
    assert float(mdsq.distortion_by_count(labeling)[0]) == pytest.approx(measured, rel=1e-12)


@pytest.mark.parametrize(
    ("K", "M", "side"),
    [(2, 7, Fraction(49, 3)), (3, 10, 8.35), (4, 14, Fraction(181, 21)), (4, 256, 59.2005208333)],
)
def test_side_distortion_has_the_reference_value(K, M, side):
    found = mdsq.distortion_by_count(mdsq.optimal_labeling(K, M))[0]
    assert float(found) == pytest.approx(float(side), abs=1e-9)


@pytest.mark.parametrize(("K", "M"), [(2, 1), (2, 65536), (3, 4), (7, 100), (32, 256)])
def test_invert_undoes_assign(K, M):
    labeling = mdsq.optimal_labeling(K, M)
    y = np.concatenate([np.arange(-K * M, K * M), [-(2**50), 2**50]])
    x = labeling.assign(y)
    assert (x.sum(axis=1) == (y + M // 2) // M).all()
    assert (labeling.assign(y + K * M) == x + 1).all()
    assert (labeling.invert(x) == y).all()


def test_a_labeling_cannot_be_changed():
    with pytest.raises(ValueError, match="read-only"):
        mdsq.optimal_labeling(3, 4).labels[0, 0] = 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mdsq.optimal_labeling(1, 4), "K must be from 2 to 32"),
        (lambda: mdsq.optimal_labeling(3, 0), "M must be from 1"),
        (lambda: mdsq.optimal_labeling(32, 257), "allows M up to 256"),
        (lambda: mdsq.optimal_labeling(3, 2.5), "whole number"),
        (lambda: mdsq.theta_series(3, -1), "terms"),
        (lambda: mdsq.optimal_labeling(3, 4).invert([9, 0, -9]), "no central point"),
        (lambda: mdsq.optimal_labeling(3, 4).invert([0, 0]), "K = 3 entries"),
        (lambda: mdsq.optimal_labeling(3, 4).assign(2**70), "below 2"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(mdsq.Error, match=message):
        call()
