"""best_stream, and ``mdsq design`` for streams."""

import math
import os
import re
from pathlib import Path

import mdsq
import numpy as np
import pytest
import soundfile

LINK = {"K": 2, "block": 64, "packet_bytes": 34}
COMMAND = "design -K 2 --block 64 --packet-bytes 34"


def resonant(count, seed, radius=0.99, angles=(1.1, 2.3)):
    """Noise through sharp resonances, which no built-in predictor fits."""
    poles = np.poly([radius * np.exp(sign * 1j * a) for a in angles for sign in (1, -1)]).real
    noise = np.fft.rfft(np.random.default_rng(seed).normal(0, 300, count))
    return np.round(np.fft.irfft(noise / np.fft.rfft(poles, count)))


def expected_snr(design, signal, loss):
    """For two paths, by the public codec alone."""
    stream, blocks = mdsq.Stream(design), signal.reshape(-1, design.block)
    errors = np.zeros(3)
    for block in blocks:
        a, b = stream.compress(block)
        for n, packets in enumerate(([a, None], [None, b], [a, b])):
            errors[n] += ((stream.decompress(packets).samples - block) ** 2).sum()
    shares = np.array([loss, loss, 1 - loss]) / (1 + loss)
    return 10 * math.log10(signal.var() * signal.size / (errors @ shares))


def test_training_gains_on_another_take_what_it_reports():
    found = mdsq.best_stream(**LINK, loss=0.05, signal=resonant(12_800, 0))
    take, plain = resonant(3200, 1), mdsq.StreamDesign(**LINK, M=found.design.M)
    gain = expected_snr(found.design, take, 0.05) - expected_snr(plain, take, 0.05)
    assert gain > 6
    assert found.snr_db - found.built_in_snr_db == pytest.approx(gain, abs=1)
    assert found.trained_samples + found.judged_samples == 12_800
    assert found == mdsq.best_stream(**LINK, loss=0.05, signal=resonant(12_800, 0))


def test_the_part_set_aside_decides_on_training_and_the_whole_gives_the_snr():
    # With 40 blocks, a stretch is one block, and the third of every four is set aside.
    blocks = resonant(2560, 0).reshape(-1, 64)
    blocks[2::4] = resonant(640, 1, angles=(0.1, 0.4), radius=0.9).reshape(-1, 64) // 100
    found = mdsq.best_stream(**LINK, loss=0.1, signal=blocks.ravel())
    assert found.snr_db == pytest.approx(expected_snr(found.design, blocks.ravel(), 0.1))
    assert found.design.predictors is None
    assert (found.trained_samples, found.snr_db) == (1920, found.built_in_snr_db)


@pytest.mark.parametrize("loss", [0.2, 0.001])
def test_no_other_M_is_better(loss):
    with pytest.warns(UserWarning, match="too short to train on"):
        found = mdsq.best_stream(2, 64, 50, loss, signal=(signal := resonant(960, 0)))
    designs = [mdsq.StreamDesign(K=2, M=M, block=64, packet_bytes=50) for M in range(1, 9)]
    best = max(expected_snr(design, signal, loss) for design in designs)
    assert best - 0.1 < found.snr_db < best + 1e-9


def test_without_a_signal(cli):
    data = cli.json("design -K 3 --block 64 --packet-bytes 90 --loss 1% --channels 2 --tag-bytes 1")
    assert (data["snr_db"], data["winner"]) == (None, None)
    assert data["design"]["M"] == mdsq.high_rate_M(3, 0.01) > 1
    assert (data["design"]["channels"], data["design"]["tag_bytes"]) == (2, 1)
    assert "predictors" not in data["design"]
    assert cli.json(COMMAND, "--loss=0")["design"]["M"] == 64
    assert cli.json(COMMAND, "--loss=0", "-M5")["design"]["name"] == "mdsq_k2_m5"
    assert " dB" not in cli.ok(COMMAND, "--loss=5%")


@pytest.mark.parametrize("file", ["radio.yaml", "radio.json"])
def test_the_file_holds_the_design_with_the_recording_s_channels(cli, file):
    name = "a\n.wav" if os.name == "posix" else "a.wav"  # it goes into a comment of the design
    soundfile.write(name, np.column_stack([resonant(2000, n) for n in (0, 1)]) / 2**15, 8000)
    command = "design -K 2 --block 32 --packet-bytes 40 --loss 5% --check-bytes 1 --name radio -o"
    data = cli.json(command, file, "--signal", name)
    design = mdsq.load_stream(file).design
    assert design == mdsq.StreamDesign(**data["design"])
    assert (design.channels, design.check_bytes, bool(design.predictors)) == (2, 1, True)
    cli.ok(command, file, "--signal", name, "--channel=1", "--force")
    assert mdsq.load_stream(file).design.channels == 1


@pytest.mark.parametrize(
    ("signal", "link", "words"),
    [
        (resonant(4096, 0), "20 --loss 2%", "mdsq wins here"),
        (resonant(4096, 0), "34 --loss 0 --loss 50%", "RED of RFC 2198"),
        (resonant(4096, 0), "34 --loss 30%", "within 0.5 dB.\nGaps make most of the error"),
        (9000 * np.sin(np.arange(4096) / 40), "14 --loss 0 --loss 5%", "Interleaving wins here"),
        (resonant(4096, 0) // 64, "130 --loss 5%", "One packet alone is already lossless"),
    ],
)
def test_the_conclusion(cli, signal, link, words):
    np.save("a.npy", signal)
    assert words in cli.ok(f"design -K 2 --block 64 --packet-bytes {link} --signal a.npy -o a.yaml")
    assert words in cli.ok(f"simulate a.yaml a.npy {link.split(' ', 1)[1]}")


def test_with_a_tolerance_training_saves_bytes_and_the_conclusion_counts_them(cli):
    np.save("a.npy", signal := resonant(4096, 0) // 8)
    cli.ok(
        "design -K 2 --block 64 --packet-bytes 120 --tolerance 0 --loss 5% --signal a.npy -oa.yaml"
    )
    design = mdsq.load_stream("a.yaml").design
    plain = mdsq.StreamDesign(**dict(design) | {"predictors": None})
    trained, built_in = (mdsq.simulate(d, signal, 0) for d in (design, plain))
    assert trained.lossless_share == 1
    assert trained.mean_packet_bytes < built_in.mean_packet_bytes - 8
    assert "but its mean packet has" in cli.ok("simulate a.yaml a.npy --loss 0 --loss 20%")


@pytest.mark.parametrize(
    ("signal", "word", "has_snr"),
    [
        (resonant(50, 0), "too short", False),
        (resonant(500, 0), "too short to train on", True),
        (np.full(3000, 7), "is constant", False),
        (np.arange(3000) == 9, "nearly constant", True),
        (resonant(3000, 0).clip(-3000, 3000), "looks clipped", True),
        (np.sign(np.sin(np.arange(3000) / 9 + 1)) * 32767.5 - 0.5, "looks clipped", True),
        (resonant(3000, 0) * 20, "is clipped", True),
    ],
)
def test_a_poor_recording_gets_a_word_and_still_a_design(cli, signal, word, has_snr):
    np.save("a.npy", signal.astype(int))
    result = cli(COMMAND, "--loss=5%", "--signal=a.npy", "--scale=1", "-oa.yaml")
    assert result.status == 0
    assert word in result.err
    assert ("without gaps" in result.out) == has_snr
    assert mdsq.load_stream("a.yaml").design.block == 64


def test_a_scale_that_leaves_few_values_is_named_as_the_limit(cli):
    np.save("a.npy", 3.025 * np.sin(np.arange(3000) / 9))
    result = cli(COMMAND, "--loss=5%", "--signal=a.npy", "--scale=10")
    # A power of 30.25² / 2 over a rounding error of 1/12 is 37.4 dB.
    assert "only 61 of the range's 65,536 values" in result.err
    assert abs(int(re.search(r"about (\d+) dB", result.err)[1]) - 37.4) < 1
    assert "add -o FILE" in result.out
    assert "warning" not in cli(COMMAND, "--loss=5%", "--signal=a.npy", "--scale=100").err
    np.save("a.npy", np.round(30 * np.sin(np.arange(3000) / 9 + 1) * np.linspace(0, 1, 3000)))
    assert "warning" not in cli(COMMAND, "--loss=5%", "--signal=a.npy").err


def test_a_signal_that_rests_at_its_lowest_is_not_clipped():
    walk = np.random.default_rng(0).normal(0, 9, 3000).cumsum().round()
    walk[walk.argmin() :][:200] = walk.min()
    assert mdsq.best_stream(**LINK, loss=0.05, signal=walk).warnings == []


def test_a_long_recording_is_sampled_from_all_over():
    signal = np.concatenate([np.zeros(900_000), resonant(100_000, 0)])
    found = mdsq.best_stream(**LINK, loss=0.05, signal=signal, M=1)
    assert found.trained_samples + found.judged_samples < 200_000
    assert found.snr_db > found.built_in_snr_db + 6


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("design -K 2 --loss 5%", "--block and --packet-bytes for a stream, or --index-bits"),
        ("design -K 2 --index-bits 8 --loss 5% --signal a.npy", "use mdsq simulate"),
        (f"{COMMAND} --index-bits 8 --loss 5%", "--block is for a stream"),
        (f"{COMMAND} --loss 5% --channel 1", "--channel is about a recording"),
        (f"{COMMAND} --loss 5% --signal a.npy --channels 1", "has 2 channels (0, 1)"),
        (f"{COMMAND} --loss 5% --signal wide.npy", "a stream takes up to 16"),
        (f"{COMMAND} --loss 5% --signal a.npy --force -o a.npy", "the signal itself"),
        (f"{COMMAND} --loss 5% --plot a.png -o a.yaml", "need a usable --signal"),
        ("design -K 2 --loss 5% --block 64", "also needs --packet-bytes"),
        ("design -K 2 --loss 5% --packet-bytes 64", "also needs --block"),
        (f"{COMMAND} --loss 5% a.npy", "a.npy follows no option. A recording goes after --signal"),
        (f"{COMMAND} --loss 5% --signal a.npy --channels 0,1", "use --channel 0,1"),
        (f"{COMMAND} --loss 5% --signal a.npy --channels x", "use --channel x"),
        (f"{COMMAND} --loss 5% -o radio.h", "Use -o radio.yaml"),
        (f"{COMMAND} --loss 1", "nothing arrives"),
        ("design -K 2 --block 128 --packet-bytes 9 --loss 5%", "packet_bytes 9 is too small"),
    ],
)
def test_refusals(cli, command, message):
    np.save("a.npy", np.ones((100, 2)))
    np.save("wide.npy", np.ones((100, 17)))
    assert message in cli.refuses(command)
    assert sorted(path.name for path in Path().iterdir()) == ["a.npy", "wide.npy"]


def test_a_tie_is_explained_against_the_strongest_baseline(cli):
    np.save("a.npy", np.random.default_rng(0).normal(0, 3000, 640).round())
    # At 10 bits a sample all schemes with copies are alike, since the gaps decide.
    printed = cli.ok("design -K 2 --block 32 --packet-bytes 44 --loss 5% --signal a.npy")
    assert "It is a tie: mdsq and repetition" in printed
    assert "better than a coarse copy." in printed
