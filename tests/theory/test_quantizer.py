import itertools
import math

import mdsq
import numpy as np
import pytest

from tests.support.reference import flags


@pytest.mark.parametrize(("K", "M"), [(2, 3), (3, 4), (4, 2), (5, 7)])
def test_exact_distortions_are_those_of_a_flat_source(K, M):
    labeling, zeta = mdsq.optimal_labeling(K, M), 0.05
    quantizer = mdsq.Quantizer(labeling, zeta)
    # Two Gauss-Legendre nodes in each central cell integrate a squared error exactly.
    nodes = (np.arange(-K * M, 0)[:, None] + 0.5 + np.array([-1, 1]) / math.sqrt(12)) / M - 0.5
    values = zeta * nodes
    indices, by_size = quantizer.encode(values), [[] for _ in range(K)]
    for mask in range(1, 2**K):
        measured = ((quantizer.decode(indices, flags(mask, K)) - values) ** 2).mean() / zeta**2
        exact = mdsq.distortion_of_set(labeling, flags(mask, K))
        assert float(exact) == pytest.approx(measured, rel=1e-9)
        by_size[mask.bit_count() - 1].append(exact)
    assert mdsq.distortion_by_count(labeling) == [sum(values) / len(values) for values in by_size]


def test_each_sample_may_have_its_own_set():
    quantizer = mdsq.Quantizer(mdsq.optimal_labeling(3, 4), zeta=1)
    received = list(itertools.product([False, True], repeat=3))
    # [1, 2, 2] has the side points 2, 6 and 7, and labels the last quarter of reference cell 5.
    decoded = quantizer.decode([[1, 2, 2]] * 8, received)
    assert decoded.tolist() == [0, 7, 6, 6.5, 2, 4.5, 4, 5.375]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda q: q.encode([0, math.nan]), "finite"),
        (lambda q: q.encode(-math.inf), "finite"),
        (lambda q: q.encode(1e18), "too large to index"),
        (lambda q: q.encode(10**400), "fit a float"),
        (lambda q: q.decode([9, 0, -9]), "inconsistent"),
        (lambda q: mdsq.Quantizer(q.labeling, 0), "zeta must be"),
        (lambda q: mdsq.Quantizer(3, 1), "optimal_labeling"),
        (lambda q: mdsq.distortion_of_set(q.labeling, [0, 0, 0]), "nothing received"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(mdsq.Error, match=message):
        call(mdsq.Quantizer(mdsq.optimal_labeling(3, 4), zeta=1))
