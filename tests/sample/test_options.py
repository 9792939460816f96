"""time_sharing, extra_width, the centroid decoder and edge_labels."""

import itertools
import math
from fractions import Fraction

import mdsq
import numpy as np
import pytest
from mdsq import Codec, Design
from mdsq._sample.codec import table_of
from scipy.optimize import linear_sum_assignment

from tests.support.reference import Reference, flags

INT16 = np.arange(-32768, 32768)


def schedule_of(K):
    return table_of(Codec(Design(K=K, M=1, time_sharing=True))).schedule.tolist()


@pytest.mark.parametrize(
    ("K", "rows"), [(2, 1), (3, 1), (4, 3), (5, 2), (6, 10), (7, 3), (8, 14), (11, 5), (31, 15)]
)
def test_every_pair_of_packets_meets_each_distance_equally(K, rows):
    schedule = schedule_of(K)
    assert len(schedule) == rows
    assert K > 3 or schedule == [list(range(K))]

    def distances(a, b):
        gaps = [abs(row.index(a) - row.index(b)) for row in schedule]
        return tuple(sorted(min(gap, K - gap) for gap in gaps))

    assert len({distances(*pair) for pair in itertools.combinations(range(K), 2)}) == 1


@pytest.mark.parametrize("M", [1, 2, 5])
@pytest.mark.parametrize("K", range(2, 9))
def test_time_sharing_balances_every_size_exactly(K, M):
    reference, schedule = Reference(Codec(Design(K=K, M=M))), schedule_of(K)
    tuples = np.array([reference.assign(z, j) for z, j in reference.period])
    # Side points less central points, in units of zeta / 2M: whole numbers, with no rounding.
    errors = M * (2 * (K * tuples + np.arange(K)) - (K - 2)) - (2 * np.arange(K * M) + 1)[:, None]

    def total(packets, rows):
        carried = [[row.index(packet) for packet in packets] for row in rows]
        return sum(int((errors[:, members].sum(axis=1) ** 2).sum()) for members in carried)

    for size in range(1, K):
        sets = list(itertools.combinations(range(K), size))
        assert len({total(packets, schedule) for packets in sets}) == 1
        unshared = {total(packets, [list(range(K))]) for packets in sets}
        assert (len(unshared) == 1) == (size in (1, K - 1))


@pytest.mark.parametrize("K", [9, 10, 32])
def test_time_sharing_is_refused_where_there_is_no_schedule(K):
    with pytest.raises(mdsq.Error, match="covers K up to 8 and every prime"):
        schedule_of(K)


@pytest.mark.parametrize(
    ("K", "M", "step", "extra"), [(2, 1, 8, 2), (3, 2, 12, 4), (4, 3, 24, 12), (4, 1, 18, 6)]
)
def test_the_documented_distortions_of_extra_width(K, M, step, extra):
    """Here every estimate is a whole number, half a sample above the real one: that adds 1/6."""
    codec, zeta = Codec(Design(K=K, M=M, step=step, extra_width=extra)), M * step + extra
    J = [
        sum((K * x + i - Fraction(K - 1, 2)) ** 2 for i, x in enumerate(X))
        for X in mdsq.optimal_labeling(K, M + 1).labels.tolist()
    ]
    mean_J = (step * sum(J[:M]) + extra * J[M]) / zeta
    expected = [
        zeta**2 * (Fraction(1, 12) + Fraction(K - n, K * n * (K - 1)) * mean_J) for n in range(1, K)
    ] + [Fraction(M * step**3 + extra**3, 12 * zeta)]
    samples = np.arange(K * zeta)
    indices = codec.encode(samples)
    for size, distortion in enumerate(expected, 1):
        masks = [mask for mask in range(2**K) if mask.bit_count() == size]
        total = sum(int(((codec.decode(indices, flags(m, K)) - samples) ** 2).sum()) for m in masks)
        assert Fraction(total, len(masks) * K * zeta) == distortion + Fraction(1, 6)


def test_extra_width_leads_from_one_M_to_the_next():
    def ratio(**values):
        errors = mdsq.summarize(Design(K=3, step=1000, **values)).mse_by_count
        return errors[0] / errors[-1]

    ratios = [ratio(M=2, extra_width=extra) for extra in (0, 1, 250, 500, 750, 999)]
    assert ratios == sorted(ratios)
    assert ratios[1] == pytest.approx(ratios[0], rel=0.01)
    assert ratios[-1] == pytest.approx(ratio(M=3), rel=0.01)


@pytest.mark.parametrize(
    ("K", "gains"),
    [
        (3, [0.00, 0.31, 0.50, 0.13, 0.58]),
        (4, [0.28, 1.43, 0.63, 0.78, 0.39]),
        (5, [0.56, 1.41, 1.72, 1.11, 0.68]),
    ],
)
def test_the_centroid_has_the_reference_gains_and_never_loses(K, gains):
    for M, gain in zip([1, 2, 3, 4, 8], gains, strict=True):
        average, centroid = (
            mdsq.summarize(Design(K=K, M=M, step=600, decoder=decoder))
            for decoder in ("average", "centroid")
        )
        ratio = average.mse_by_count[-2] / centroid.mse_by_count[-2]
        assert 10 * math.log10(ratio) == pytest.approx(gain, abs=0.0051)
        assert average.mse_by_count[0] == centroid.mse_by_count[0]
        assert average.fingerprint == centroid.fingerprint


@pytest.mark.parametrize(("step", "extra"), [(1, 0), (2, 1), (5, 0), (7, 2)])
@pytest.mark.parametrize(("K", "M"), [(3, 1), (3, 7), (4, 2), (5, 3), (6, 4)])
def test_the_centroid_is_never_worse_for_any_set(K, M, step, extra):
    average, centroid = (
        mdsq.summarize(Design(K=K, M=M, step=step, extra_width=extra, decoder=decoder)).mse_by_set
        for decoder in ("average", "centroid")
    )
    assert all(centroid[key] <= average[key] for key in average)


def side_error(codec, samples):
    K, indices = codec.design.K, codec.encode(samples)
    return sum(((codec.decode(indices, flags(1 << i, K)) - samples) ** 2).sum() for i in range(K))


@pytest.mark.parametrize(
    ("K", "M", "bits", "cells", "allowed_db"),
    [(2, 4, 13, 16, 0.02), (4, 4, 12, 20, 0.02), (2, 16, 11, 256, 0.2)],
)
def test_edge_labels_save_a_bit_and_stay_lossless(K, M, bits, cells, allowed_db):
    plain, codec = Codec(Design(K=K, M=M)), Codec(Design(K=K, M=M, edge_labels=True))
    assert (plain.design.index_bits, codec.design.index_bits) == (bits + 1, bits)
    indices = codec.encode(INT16)
    assert indices.max() < 2**bits
    assert (codec.decode(indices) == INT16).all()
    assert ((indices + codec.bias) != (plain.encode(INT16) + plain.bias)).any(axis=1).sum() == cells
    assert 0 < 10 * math.log10(side_error(codec, INT16) / side_error(plain, INT16)) <= allowed_db


@pytest.mark.parametrize(("K", "M", "bits"), [(2, 4, 5), (2, 8, 6), (3, 4, 3), (4, 4, 3)])
def test_edge_labels_cost_what_a_matching_of_all_unused_tuples_does(K, M, bits):
    samples = np.arange(K * M * 2**bits)
    ends = {"K": K, "M": M, "sample_min": 0, "sample_max": samples[-1]}
    codec, plain = Codec(Design(**ends, edge_labels=True)), Codec(Design(**ends))
    usual = plain.encode(samples) + plain.bias - codec.bias
    outside = samples[((usual < 0) | (usual >= 2**bits)).any(axis=1)]
    used = set(map(tuple, usual.tolist()))
    unused = [x for x in itertools.product(range(2**bits), repeat=K) if x not in used]
    cost = sum((codec.decode(unused, flags(1 << i, K)) - outside[:, None]) ** 2 for i in range(K))
    assert side_error(codec, outside) == cost[linear_sum_assignment(cost)].sum()


def test_too_many_edge_cells_are_refused():
    with pytest.raises(mdsq.Error, match="4,096 cells to fit 9 bits, and the limit is 1,024"):
        Codec(Design(K=2, M=64, edge_labels=True))


def test_edge_labels_that_are_not_needed_change_no_bit():
    with_option = Codec(Design(K=3, M=5, edge_labels=True))
    assert with_option.fingerprint == Codec(Design(K=3, M=5)).fingerprint
