"""``mdsq design`` for one radio, with the gaps counted."""

import math
import re
from pathlib import Path

import mdsq
import numpy as np
import pytest

RADIO = {"one_radio": True, "interval": 8, "packet_bytes": 12, "tag_bytes": 1}
COMMAND = "design --one-radio --interval 32 --packet-bytes 32"


def drift(count):
    return np.random.default_rng(0).normal(0, 40, count).cumsum().round()


def bursts(count):
    """Quiet noise, and a loud tone in every fourth stretch of 256 samples."""
    t = np.arange(count)
    tone = 9000 * np.sin(t / 3.7 + np.sin(t / 300)) * (t // 256 % 4 == 1)
    return (tone + np.random.default_rng(0).normal(0, 1 + abs(tone) / 20)).round()


@pytest.mark.parametrize(("K", "spacing"), [(2, 0), (2, 4), (3, 2)])
def test_the_share_of_lost_blocks_needs_no_signal(K, spacing):
    found = mdsq.best_stream(K, **RADIO, M=1, spacing=spacing, conceal="line", loss=0.1, burst=4)
    # A Gilbert chain forgets at this rate, and a block's packets lie K · spacing + 1 apart.
    memory = 1 - 1 / 4 - 0.1 / 0.9 / 4
    lost_again = 0.1 + 0.9 * memory ** (K * spacing + 1)
    assert found.total_loss == pytest.approx(0.1 * lost_again ** (K - 1))
    assert found.delay_frames == (2 + (K - 1) * spacing) * K * 8
    assert (found.snr_db, found.overall_snr_db, found.overall_winner) == (None, {}, None)


def test_bursts_get_spacing_and_independent_losses_do_not():
    bursty = mdsq.best_stream(**RADIO, max_delay=160, loss=0.1, burst=4)
    assert bursty.design.block == 8 * bursty.design.K
    assert 100 < bursty.delay_frames <= 160
    assert bursty.total_loss < 0.01  # of the 7.5% that K = 2 without spacing loses
    assert mdsq.best_stream(**RADIO, max_delay=160, loss=0.1).design.spacing == 0


def test_it_foretells_simulate_on_a_bursty_signal():
    signal, link = bursts(16_384), {"loss": 0.4, "burst": 2}
    keys = {"K": 2, "spacing": 2, "conceal": "line"}
    found = mdsq.best_stream(**RADIO, **keys, max_delay=64, signal=signal, **link)
    result = mdsq.simulate(found.design, np.tile(signal, 6), **link)
    # The erasure code has too few gaps in one run to tell.
    for key in ("mdsq", "repetition", "coarse_copy", "once"):
        assert found.overall_snr_db[key] == pytest.approx(result.overall_snr_db[key], abs=0.6)
    assert found.snr_db == pytest.approx(result.received_snr_db["mdsq"], abs=0.6)
    assert found.total_loss == pytest.approx(result.blocks_by_count[0] / 6144, abs=0.02)


@pytest.mark.wide
def test_a_few_loud_blocks_count_in_a_recording_that_is_sampled():
    signal = np.random.default_rng(0).normal(0, 3, 400_000).round()
    for start in range(10_000, 400_000, 67_000):
        signal[start : start + 200] *= 2000
    keys = {"M": 1, "predictors": [[0]], "loss": 0}
    found = mdsq.best_stream(2, 32, 16, signal=signal, **keys)
    assert found.snr_db == pytest.approx(mdsq.simulate(found.design, signal, 0).snr_db, abs=0.3)


@pytest.mark.wide
def test_no_fixed_K_or_spacing_is_better_and_the_result_repeats():
    options = {**RADIO, "max_delay": 128, "loss": 0.1, "burst": 3, "signal": drift(3000)}
    found = mdsq.best_stream(**options)
    assert found == mdsq.best_stream(**options)
    for K, spacing in ((2, 0), (2, 6), (3, 0), (3, 1), (4, 0)):
        other = mdsq.best_stream(K, spacing=spacing, **options)
        assert other.overall_snr_db["mdsq"] < found.overall_snr_db["mdsq"] + 0.1


@pytest.mark.parametrize(
    ("signal", "method"),
    [(drift(2000), "line"), (np.round(3000 * np.sin(np.arange(2000) / 3.3)), "repeat")],
)
def test_concealment_is_picked_only_for_a_design_with_spacing(cli, signal, method):
    np.save("a.npy", signal)
    command = "design -K 2 --block 32 --packet-bytes 24 --loss 20% --signal a.npy"
    assert cli.json(command, "--spacing=1")["design"]["conceal"] == method
    assert f"--conceal {method} would gain" in cli.ok(command, "-oa.yaml")
    assert not {"conceal:", "spacing:", "one_radio:"} & set(Path("a.yaml").read_text().split())


def test_an_erasure_code_wins_where_losses_are_independent_and_is_named(cli):
    np.save("a.npy", np.random.default_rng(0).normal(0, 3000, 1000).round())
    printed = cli.ok(
        "design --one-radio --interval 8 --packet-bytes 12 --max-delay 160 --loss 2% --signal a.npy"
    )
    assert "An erasure code wins here" in printed
    assert "Reed-Solomon" in printed
    assert "(n 20, k " in printed


def test_a_recording_shorter_than_the_larger_blocks_still_gives_a_design():
    with pytest.warns(UserWarning, match="too short to train on"):
        found = mdsq.best_stream(**RADIO, loss=0.2, signal=drift(20))
    assert found.design.K == 2
    assert all(map(math.isfinite, found.overall_snr_db.values()))


def test_the_luck_of_a_short_trace_does_not_pick_the_design():
    trace = [0] + [1] * 9 + [0] + [1] * 9
    with pytest.warns(UserWarning, match="loses no block in the trace's 20 packets"):
        pair = mdsq.best_stream(2, **RADIO, trace=trace)
    assert pair.total_loss == pytest.approx(0.1**2)
    assert pair.design.conceal != "hold"
    with pytest.warns(UserWarning, match="may be luck"):
        long = mdsq.best_stream(2, **RADIO, trace=trace * 50)
    assert long.total_loss == pytest.approx(1 / 1000)
    assert mdsq.best_stream(2, **RADIO, trace=[1] * 20).total_loss == 0


def test_without_losses_a_short_packet_does_not_get_an_M_that_it_cannot_hold():
    options = {"K": 2, "block": 16, "packet_bytes": 12, "loss": 0, "signal": drift(600)}
    assert mdsq.best_stream(**options).snr_db >= mdsq.best_stream(**options, M=2).snr_db - 1


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (f"{COMMAND} --max-delay 100", "Use --max-delay 128 or more, or --interval 25 or less."),
        (f"{COMMAND} --max-delay 400 -K 2 --spacing 9", "or --spacing 4 or less."),
        (f"{COMMAND} --spacing 40 --tag-bytes 1", "Use spacing: 28 or less, or tag_bytes: 2."),
        (f"{COMMAND} --block 100", "use one of 64, 96, 128"),
        (f"{COMMAND} --burst 0.5", "burst"),
        (f"{COMMAND} --loss 6%", "one radio"),
        (f"{COMMAND} --resolution auto", "--resolution is about a recording"),
        ("design --one-radio --interval 200 --packet-bytes 32", "Here block is 400"),
        ("design --one-radio --interval 3000 --packet-bytes 900", "Here block is 6000"),
        ("design --one-radio --interval 0 --packet-bytes 32", "interval must be from 1"),
        ("design --one-radio --packet-bytes 32", "also needs --interval"),
        ("design --one-radio --interval 32", "also needs --packet-bytes"),
        ("design --interval 32 --packet-bytes 32", "Add --one-radio"),
        ("design --block 32 --packet-bytes 32", "also needs -K"),
        ("design --index-bits 8", "also needs -K"),
        ("design -K 2 --index-bits 8 --burst 2", "--burst is for a stream"),
    ],
)
def test_refusals(cli, command, message):
    assert message in cli.refuses(command, "--loss=5%")


@pytest.mark.filterwarnings("ignore:.*too short to train on")
def test_the_coarse_copy_has_its_own_K_whatever_the_design_has():
    signal = np.random.default_rng(0).normal(0, 3000, 400).round()
    options = {"one_radio": True, "interval": 4, "packet_bytes": 28, "loss": 0.3, "signal": signal}
    # Two or three copies lose at least 0.3³ of the blocks, which holds noise to 15.7 dB.
    found = mdsq.best_stream(2, **options, M=1, predictors=[[0]], max_delay=80)
    assert found.overall_snr_db["coarse_copy"] > 20


def test_the_erasure_code_keeps_up_with_the_signal(cli):
    np.save("a.npy", np.random.default_rng(0).normal(0, 9000, 400).round())
    command = "design --one-radio -K 2 --interval 2 --packet-bytes 10 --max-delay 40 --loss 5%"
    n, k = map(int, re.search(r"\(n (\d+), k (\d+)\)", cli.ok(command, "--signal=a.npy")).groups())
    # A codeword holds 40 frames. These are the fewest packets for blocks of 2, 3, 4, … frames.
    assert n == 20
    assert k in (20, 14, 10, 8, 7, 6, 5, 4, 3, 2, 1)


def test_the_baselines_get_the_default_delay_as_the_design_does(cli):
    np.save("a.npy", np.random.default_rng(0).normal(0, 3000, 400).round())
    command = "design --one-radio -K 2 --interval 8 --packet-bytes 12 --loss 2% --signal a.npy"
    printed = cli.ok(command, "-oa.yaml")
    assert printed == cli.ok(command, "-oa.yaml", "--max-delay=160")
    # Independent losses need no spacing, so the design takes two blocks of 16.
    assert "may take 160 frames of delay. In simulate they get the design's 32." in printed
    assert "the design's delay of 32 frames" in cli.ok("simulate a.yaml a.npy --loss 2%")


def test_the_block_is_explained_only_where_it_is_at_fault(cli):
    assert "Here block" not in cli.refuses(COMMAND, "--loss=5%", "--spacing=2", "--tag-bytes=0")


@pytest.mark.filterwarnings("ignore:.*loses no block")
@pytest.mark.parametrize("link", [{"trace": [1] * 3000 + [0] * 600}, {"loss": 1 / 6, "burst": 300}])
def test_a_long_outage_costs_short_blocks_as_much_as_long_ones(link):
    # No scheme can bridge the outage, and all hold the samples that arrive.
    keys = {"K": 4, "M": 1, "predictors": [[0]], "conceal": "hold", "packet_bytes": 80}
    found = mdsq.best_stream(**keys, one_radio=True, interval=8, signal=drift(20_000), **link)
    for key in ("once", "erasure_code"):
        assert found.overall_snr_db[key] == pytest.approx(found.overall_snr_db["mdsq"], abs=0.5)


def test_repetition_has_its_own_K_and_a_code_of_one_block_is_repetition(cli):
    np.save("a.npy", np.random.default_rng(0).normal(0, 3000, 800).round())
    command = "design --one-radio -K 2 -M 1 --interval 2 --packet-bytes 60 --signal a.npy"
    # Packets hold 20 frames without loss, so ten copies are best, which lose 0.6¹⁰ of the blocks.
    options = ("--loss=60%", "--max-delay=20", "--conceal=hold")
    printed = cli.ok(command, *options)
    assert re.search(r"repetition \(K 10, spacing 0\) .* lossless +0.605%", printed)
    assert "Repetition wins here" in printed
    assert "Reed-Solomon" not in printed
    assert cli.json(command, *options)["overall_winner"] == "repetition"
