import contextlib
import itertools
import math

import mdsq
import numpy as np
import pytest
from mdsq import Codec, Design

from tests.support.matrices import mostly_wide
from tests.support.reference import flags


def chances(rates):
    """Of each set, given that something arrives."""
    K = len(rates)
    return {
        mask: math.prod(1 - p if got else p for p, got in zip(rates, flags(mask, K), strict=True))
        / (1 - math.prod(rates))
        for mask in range(1, 2**K)
    }


def expected_error(design, rates):
    """Every sample through the codec with every set."""
    codec, samples = Codec(design), np.arange(design.sample_min, design.sample_max + 1)
    indices = codec.encode(samples)
    return sum(
        chance * ((codec.decode(indices, flags(mask, design.K)) - samples) ** 2).mean()
        for mask, chance in chances(rates).items()
    )


def exhaustive_error(K, bits, count, rates, most_M):
    """Every M, step and extra_width, with reference cells up to twice the least that could fit."""
    errors, widest = [], 2 * count // (K * 2**bits) + 4
    link = {"K": K, "index_bits": bits, "sample_min": 0, "sample_max": count - 1}
    for M, step, edges in itertools.product(range(1, most_M + 1), range(1, widest), (False, True)):
        for extra in range(min(step, widest - M * step)):
            with contextlib.suppress(mdsq.Error):
                design = Design(**link, M=M, step=step, extra_width=extra, edge_labels=edges)
                errors.append(expected_error(design, rates))
    return min(errors)


@pytest.mark.parametrize(
    ("bits", "count", "rates"),
    mostly_wide(
        [
            (1, 100, [0.1] * 4),
            (2, 100, [0.03] * 2),
            (3, 256, [0.01] * 2),
            (4, 500, [0.002] * 2),
            (4, 256, [0.3, 0.01]),
            (5, 1024, [0.1] * 2),
            (2, 200, [0.05] * 3),
            (4, 700, [0.01] * 3),
            (3, 400, [0.1, 0.02, 0.3, 0.05]),
        ],
        quick=[(2, 100, [0.03] * 2), (4, 256, [0.3, 0.01]), (4, 700, [0.01] * 3)],
    ),
)
def test_the_search_finds_what_an_exhaustive_one_does(bits, count, rates):
    found = mdsq.best_design(len(rates), bits, rates, sample_min=0, sample_max=count - 1)
    error = expected_error(found.design, rates)
    assert found.design.index_bits == bits
    assert found.snr_db == pytest.approx(10 * math.log10((count**2 - 1) / 12 / error))
    assert error == pytest.approx(exhaustive_error(len(rates), bits, count, rates, 12), rel=1e-9)


@pytest.mark.parametrize(
    ("K", "loss", "M", "codec_db", "layered_db"),
    [
        (2, 0.1, 1, 4.13, 0.31),
        (2, 0.01, 2, 8.52, 4.89),
        (3, 0.1, 1, 7.23, 4.54),
        (3, 0.05, 2, 8.84, 7.54),
        (3, 0.01, 4, 13.73, 15.21),
        (4, 0.2, 1, 7.51, 4.61),
        (4, 0.01, 4, 17.23, 27.34),
    ],
)
def test_gains_over_repetition_at_high_rate(K, loss, M, codec_db, layered_db):
    found = mdsq.best_design(K, 12, loss, sample_min=0, sample_max=2**32 - 1)
    repetition = found.alternatives["repetition"]
    assert repetition == pytest.approx(12 * 20 * math.log10(2))
    assert found.alternatives["layered"] - repetition == pytest.approx(layered_db, abs=0.006)
    assert found.winner == ("mdsq" if codec_db > layered_db else "layered")

    # The reference values have no extra cell, which can only add to them.
    whole = Design(K=K, M=M, index_bits=12, sample_min=0, sample_max=2**32 - 1)
    errors = mdsq.summarize(whole).mse_by_count
    error = sum(p * errors[mask.bit_count() - 1] for mask, p in chances([loss] * K).items())
    gain = 10 * math.log10(2**64 / 12 / error) - repetition
    assert gain == pytest.approx(codec_db, abs=0.02)
    assert gain - 1e-3 <= found.snr_db - repetition <= gain + 0.6


def test_the_overall_snr_counts_the_samples_of_which_nothing_arrives():
    found = mdsq.best_design(2, 4, 0.1, sample_min=0, sample_max=254)
    codec, samples = Codec(found.design), np.arange(255)
    gaps = codec.decode(codec.encode(samples), [False, False]) - samples
    error = 0.99 * expected_error(found.design, [0.1, 0.1]) + 0.01 * (gaps**2).mean()
    assert found.overall_snr_db["mdsq"] == pytest.approx(10 * math.log10(samples.var() / error))
    assert found.overall_winner == max(found.overall_snr_db, key=found.overall_snr_db.get)


def test_a_link_with_no_loss_can_be_lossless():
    found = mdsq.best_design(2, 12, 0)
    assert (found.snr_db, found.design.step) == (math.inf, 1)
