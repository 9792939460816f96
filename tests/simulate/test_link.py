"""The link: its draws, and its exact probabilities, held against counts and closed forms."""

from itertools import groupby, product
from math import comb

import numpy as np
import pytest
from mdsq import Error
from mdsq._simulate.link import link_of, masks_of

TRACE = (np.random.default_rng(5).random(42) > 0.4).astype(int).tolist()


def gap_shares(lost, longest):
    shares = np.zeros(longest)
    for is_lost, run in groupby(lost):
        length = len(list(run))
        shares[min(length, longest) - 1] += length * is_lost
    return shares / len(lost)


def test_independent_losses_are_one_draw_for_each_packet():
    following = link_of(2, [0.1, 0.4], None).arrivals(7)
    drawn = np.concatenate([following(count) for count in (3, 0, 500)])
    assert (drawn == (np.random.default_rng(7).random((503, 2)) >= [0.1, 0.4])).all()


@pytest.mark.parametrize(("loss", "burst"), [(0.1, 4), (0.3, 1), (0.5, 1.2), (0.8, 4)])
def test_bursts_have_the_rate_and_the_mean_length_asked_for(loss, burst):
    link = link_of(2, loss, None, burst=burst)
    arrived = link.arrivals(0)(100_000)
    for lost in ~arrived.T:
        runs = (np.diff(lost.astype(int), prepend=0) == 1).sum()
        assert (lost.mean(), lost.sum() / runs) == pytest.approx((loss, burst), rel=0.06)
    following = link.arrivals(0)
    assert (np.concatenate([following(n) for n in range(30)]) == arrived[:435]).all()


@pytest.mark.parametrize("options", [{"loss": 0.3, "burst": 3}, {"trace": TRACE}])
def test_one_radio_sends_description_i_of_block_n_in_turn_n_plus_i_spacings(options):
    link = link_of(1, **{"loss": None, "trace": None, **options}, one_radio=True)
    packets = link.arrivals(1)(400)[:, 0]
    for K, spacing in product((2, 3), (0, 1, 5)):
        following = link.for_sender(K, spacing).arrivals(1)
        blocks = np.concatenate([following(2), following(98)])
        sent = [[packets[K * (n + i * spacing) + i] for i in range(K)] for n in range(100)]
        assert blocks.tolist() == sent


def test_spacing_on_two_radios_reads_a_later_line_of_the_trace():
    link = link_of(2, None, [[0, 0], [1, 1], [1, 1]], spacing=1)
    assert link.arrivals(0)(3).tolist() == [[0, 1], [1, 1], [1, 0]]
    assert link.total_loss() == 0


@pytest.mark.parametrize(
    ("K", "percents"), [(2, [7.3, 4.3, 2.7, 1.6, 1.1]), (3, [5.4, 1.4, 0.56, 0.17, 0.03])]
)
def test_spacing_saves_blocks_from_bursts(K, percents):
    """The figures are those of a separate, short simulation, at 10% loss in bursts of 4."""
    link = link_of(K, 0.1, None, burst=4, one_radio=True)
    lost = [100 * link.for_sender(K, spacing).total_loss() for spacing in (0, 1, 2, 4, 8)]
    assert lost == pytest.approx(percents, abs=0.25)
    assert lost[0] == pytest.approx(10 * 0.75 ** (K - 1))
    chain = np.array([[3 / 4, 1 / 4], [1 / 36, 35 / 36]])
    lost_again = np.linalg.matrix_power(chain, 2 * K + 1)[0, 0]
    assert lost[2] == pytest.approx(10 * lost_again ** (K - 1))


@pytest.mark.parametrize(
    ("one_radio", "burst", "spacing"), [(True, 5, 0), (True, 5, 2), (True, 1, 1), (False, 4, 1)]
)
def test_the_probabilities_agree_with_a_long_draw(one_radio, burst, spacing):
    link = link_of(3, 0.45, None, burst=burst, one_radio=one_radio, spacing=spacing)
    arrived = link.arrivals(2)(100_000)
    lost = ~arrived.any(axis=1)
    sets = np.bincount(masks_of(arrived), minlength=8) / len(arrived)
    counts = np.bincount(arrived.sum(axis=1), minlength=4)[1:] / (~lost).sum()
    assert link.set_probabilities() == pytest.approx(sets, abs=0.007)
    assert link.count_shares() == pytest.approx(counts, abs=0.007)
    assert link.gap_shares(4) == pytest.approx(gap_shares(lost.tolist(), 4), abs=0.007)
    assert link.gap_shares(4).sum() == pytest.approx(link.set_probabilities()[0])


def test_an_erasure_code_under_independent_losses_follows_the_binomial():
    link = link_of(2, 0.2, None, one_radio=True)
    binomial = [comb(6, j) * 0.2**j * 0.8 ** (6 - j) for j in range(7)]
    residual = sum(binomial[j] * j / 6 for j in range(3, 7))
    assert link.erasure_gap_shares(6, 4, 5).sum() == pytest.approx(residual)


@pytest.mark.parametrize(("n", "k"), [(5, 2), (8, 6), (3, 3)])
def test_an_erasure_code_under_bursts_agrees_with_a_long_draw(n, k):
    link = link_of(1, 0.4, None, burst=5, one_radio=True)
    words = ~link.arrivals(3)(n * 40_000).reshape(-1, n)
    lost = words[:, :k] & (words.sum(axis=1, keepdims=True) > n - k)
    counted = gap_shares(lost.ravel().tolist(), 7)
    assert link.erasure_gap_shares(n, k, 7) == pytest.approx(counted, abs=0.008)


def test_a_trace_of_one_radio_is_counted_from_every_start():
    link = link_of(2, None, [0, 0, 1, 1, 1, 1, 1, 1, 0, 0], one_radio=True)
    # The burst of four runs over the end. It takes two blocks, or one and two halves.
    assert link.set_probabilities() == pytest.approx([0.3, 0.1, 0.1, 0.5])
    assert link.modelled().burst == 4
    assert link.gap_shares(3) == pytest.approx([0.1, 0.2, 0])
    assert link.for_sender(2, 1).total_loss() == pytest.approx(0.1)
    assert link.erasure_gap_shares(3, 2, 4).sum() == pytest.approx(7 / 20)


@pytest.mark.parametrize(
    ("loss", "options", "message"),
    [
        ("90%", {"burst": 2}, r"rules out bursts of 2.*\n.*--burst 9 or more, or --loss 66.6%"),
        (0.1, {"burst": 0.5}, "at least 1"),
        (0.1, {"burst": "long"}, "burst must be a number"),
        (1, {"burst": 3}, "never ends"),
        ([0.1, 0.2], {"one_radio": True}, "one radio has one loss rate"),
        (0.1, {"trace_columns": "a"}, "with --trace FILE"),
        (None, {"burst": 2, "trace": [[1, 1]]}, "holds its bursts already"),
    ],
)
def test_a_link_that_cannot_be_is_refused(loss, options, message):
    with pytest.raises(Error, match=message):
        link_of(2, loss, **{"trace": None, **options})
