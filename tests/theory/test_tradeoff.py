import math

import mdsq
import numpy as np
import pytest

GAINS = {
    2: [2.43, 0.75, 0.35, 0.20, 0.13, 0.09, 0.07],
    3: [2.76, 1.40, 0.00, 0.81, 0.26, 0.00, 0.07, 0.26, 0.37, 0.24],
    4: [2.87, 1.86, 0.70, 0.27, 0.41, 0.48, 0.72, 0.69, 0.51, 0.39, 0.30, 0.14, 0.01, -0.02],
}


def decibels(value):
    return 10 * math.log10(value)


@pytest.mark.parametrize("K", GAINS)
def test_gains_over_the_unshifted_baseline(K):
    rows = mdsq.tradeoff(K, 4, len(GAINS[K])).rows
    assert [round(row.unshifted_side_db - row.side_db, 2) for row in rows] == GAINS[K]


@pytest.mark.parametrize("K", [2, 5, 12, 32])
def test_the_gain_at_one_label(K):
    [row] = mdsq.tradeoff(K, 4, 1).rows
    assert row.unshifted_side_db - row.side_db == pytest.approx(decibels((2 * K * K - 1) / K**2))


def test_two_descriptions_are_3_066_db_from_the_bound():
    for row in mdsq.tradeoff(2, 4, 7).rows:
        assert row.side_db - row.asymptotic_bound_db == pytest.approx(3.066, abs=5e-4)
        assert row.approximation_db == pytest.approx(row.side_db)


@pytest.mark.parametrize(("K", "rate"), [(2, 3.693314), (3, 3.468797), (4, 3.389622)])
def test_the_exact_bound(K, rate):
    assert mdsq.gaussian_rate_bound(K, 0.01, 0.001) == pytest.approx(rate, abs=1e-6)
    for row in mdsq.tradeoff(K, 4, len(GAINS[K])).rows:
        assert row.bound_db < row.side_db
        side, central = 10 ** (row.bound_db / 10), 10 ** (row.central_db / 10)
        assert mdsq.gaussian_rate_bound(K, side, central) == pytest.approx(4)


@pytest.mark.parametrize("K", [3, 4])
def test_the_approximations_hold_at_high_rate(K):
    row = mdsq.tradeoff(K, 16, 200).rows[-1]
    assert row.approximation_db == pytest.approx(row.side_db, abs=0.05)
    assert row.asymptotic_bound_db == pytest.approx(row.bound_db, abs=0.01)


@pytest.mark.parametrize(("K", "M"), [(2, 1), (2, 2), (3, 1), (3, 4), (4, 1), (4, 7)])
def test_a_gaussian_run_has_the_stated_distortions_and_rate(K, M):
    result, values = mdsq.tradeoff(K, 4, M), np.random.default_rng(0).standard_normal(200_000)
    quantizer = mdsq.Quantizer(mdsq.optimal_labeling(K, M), result.zeta)
    indices = quantizer.encode(values)

    def distortion(received):
        return decibels(((quantizer.decode(indices, received) - values) ** 2).mean())

    assert distortion(None) == pytest.approx(result.rows[-1].central_db, abs=0.05)
    for i in range(K):
        assert distortion(np.arange(K) == i) == pytest.approx(result.rows[-1].side_db, abs=0.05)
        shares = np.unique(indices[:, i], return_counts=True)[1] / len(values)
        assert -(shares * np.log2(shares)).sum() == pytest.approx(4, abs=0.03)


@pytest.mark.parametrize("loss", [0.2, 0.05, 0.01, 0.001, 0.00001])
@pytest.mark.parametrize("K", [2, 3, 4])
def test_the_high_rate_rule_is_near_the_best_M(K, loss):
    def expected_db(M):
        by_count = enumerate(mdsq.distortion_by_count(mdsq.optimal_labeling(K, M)), 1)
        return decibels(
            sum(math.comb(K, n) * (1 - loss) ** n * loss ** (K - n) * D for n, D in by_count)
        )

    assert expected_db(mdsq.high_rate_M(K, loss)) <= min(map(expected_db, range(1, 80))) + 0.05
