"""Concealment, against its definition in exact fractions and against signals with known gaps."""

from fractions import Fraction
from math import isqrt

import numpy as np
import pytest
from mdsq import StreamDesign
from mdsq._stream.concealment import Concealer
from mdsq._verify.protocol import joined
from mdsq._verify.stream.receiver import ReceiverTranscript

from tests.support.links import receiver_runner
from tests.support.streams import FIELDS, FLAG, stream_of


def concealer_of(conceal, block, channels=1, **keys):
    size = {"block": block, "channels": channels, "packet_bytes": 4 * block * channels}
    return Concealer(StreamDesign(K=2, M=1, conceal=conceal, **size, **keys))


def hear(concealer, signal, block):
    for start in range(0, len(signal), block):
        concealer.remember(signal[start : start + block])


@pytest.mark.parametrize("conceal", ["hold", "line", "repeat"])
def test_before_any_block_it_is_the_middle_of_the_range(conceal):
    concealer = concealer_of(conceal, 4, sample_min=10, sample_max=19)
    assert concealer.conceal().tolist() == [15] * 4


def test_hold_ignores_what_follows():
    concealer = concealer_of("hold", 4, channels=2)
    concealer.remember(np.array([[1, 2], [3, 4], [5, 6], [7, -8]]))
    assert concealer.conceal(np.zeros((4, 2), int), 1).tolist() == [[7, -8]] * 4


def test_a_line_restores_ramps_across_a_gap_of_two_blocks():
    ramps = np.arange(16)[:, None] * [3, -700, 0]
    concealer = concealer_of("line", 4, channels=3)
    concealer.remember(ramps[:4])
    assert concealer.conceal(ramps[12:], 2).tolist() == ramps[4:8].tolist()
    assert concealer.conceal(ramps[12:], 1).tolist() == ramps[8:12].tolist()
    assert concealer.conceal().tolist() == [ramps[11].tolist()] * 4


def test_a_line_is_rounded_to_the_nearest():
    concealer = concealer_of("line", 4)
    concealer.remember(np.zeros(4, int))
    assert concealer.conceal(np.full(4, -2), 1).tolist() == [0, -1, -1, -2]


@pytest.mark.parametrize("block", [8, 100, 500])
def test_repeat_restores_periodic_signals_of_each_channel(block):
    draws = np.random.default_rng(0)
    periods = [draws.integers(-9000, 9000, length) for length in (5, 37, 336)]
    signal = np.column_stack([np.resize(period, 1000 + 2 * block) for period in periods])
    concealer = concealer_of("repeat", block, channels=3)
    hear(concealer, signal[:1000], block)
    gap = np.vstack([concealer.conceal(), concealer.conceal()])
    assert gap.tolist() == signal[1000:].tolist()


M = -(2**15)  # a missing reading


@pytest.mark.parametrize("conceal", ["hold", "line", "repeat"])
def test_missing_readings_are_passed_over_and_a_dead_sensor_stays_missing(conceal):
    concealer = concealer_of(conceal, 4, channels=3, missing=True)
    assert concealer.conceal().tolist() == [[M, M, M]] * 4
    concealer.remember(np.array([[M, 9, M]] * 4))
    concealer.remember(np.array([[M, M, M], [5, M, M], [5, M, M], [M, M, 7]]))
    following = np.array([[M, 1, M], [M, 1, M], [5, 1, M], [5, 1, M]])
    assert concealer.conceal(following, 2).tolist() == [[5, M, 7]] * 4
    assert concealer.conceal(following, 1).tolist() == [[5, M, 7]] * 4


def test_a_line_joins_the_nearest_readings():
    concealer = concealer_of("line", 4, missing=True)
    concealer.remember(np.array([0, 100, M, M]))
    assert concealer.conceal(np.array([M, 150, 0, 0]), 1).tolist() == [110, 120, 130, 140]


@pytest.mark.parametrize("conceal", ["line", "repeat"])
def test_an_exact_field_is_held(conceal):
    fields = [{"name": "level", "resolution": 1}, {"name": "state", "resolution": 1, "exact": True}]
    concealer = concealer_of(conceal, 4, channels=2, fields=fields)
    hear(concealer, np.tile([[90, 90], [0, 0], [0, 0], [10, 10]], (96, 1)), 4)
    level, state = concealer.conceal(np.full((4, 2), 60), 1).T.tolist()
    assert level == {"line": [20, 30, 40, 50], "repeat": [90, 0, 0, 10]}[conceal]
    assert state == [10] * 4


@pytest.mark.parametrize(
    ("conceal", "block", "missing"),
    [
        ("line", 6, True),
        *(
            pytest.param(*case, marks=pytest.mark.wide)
            for case in [
                ("hold", 6, True),
                ("repeat", 6, True),
                ("repeat", 400, True),
                ("line", 6, False),
                ("repeat", 6, False),
            ]
        ),
    ],
)
def test_the_c_conceals_alike_and_stays_among_the_readings(conceal, block, missing, tmp_path):
    keys = {"conceal": conceal, "block": block, "packet_bytes": 4 * block, "missing": missing}
    stream = stream_of("tagged", fields=[*FIELDS, FLAG], **keys)
    transcript, draws = ReceiverTranscript(stream, 4), np.random.default_rng(0)
    given = []
    for number in range(80):
        samples = np.column_stack([draws.integers(900, 999, (block, 2)), [number % 2 * 8] * block])
        if missing:
            samples[draws.random(samples.shape) < draws.choice([0, 0.5, 1], 3)] = M
        if draws.random() < 0.6:
            given += transcript.put(stream.compress(samples, number)[0])
    given += transcript.flush()
    receiver_runner(stream, 4, tmp_path).ask(joined([transcript.question()]))

    lost = [block for block in given if block.status == "nothing received"]
    concealed = np.concatenate([block.samples for block in lost])
    readings = concealed[:, :2][concealed[:, :2] != M]
    assert 800 < readings.min() < readings.max() < 1100
    assert set(concealed[:, 2]) == ({0, 8, M} if missing else {0, 8})
    assert not any(any(block.exact) for block in lost)


def repeated_by_definition(history, length):
    mean = sum(history[-256:]) // 256
    dropped = max(max(abs(x - mean) for x in history).bit_length() - 7, 0)
    coarse = [int(Fraction(x - mean, 2**dropped)) for x in history]
    latest = coarse[-48:]

    def squared_correlation(period):
        earlier = coarse[-48 - period : -period]
        product = sum(a * b for a, b in zip(earlier, latest, strict=True))
        energies = sum(a * a for a in earlier) * sum(b * b for b in latest)
        return Fraction(product**2, energies) if product > 0 else 0

    period = max(range(12, 337), key=squared_correlation)
    gain = isqrt(int(squared_correlation(period) * 256**2))
    samples = list(history)
    for _ in range(length):
        samples.append(mean + (gain * (samples[-period] - mean) + 128) // 256)
    return samples[len(history) :]


@pytest.mark.parametrize(("tone", "noise"), [(0, 0), (0, 1), (50, 20), (2**21, 2**20), (0, 2**22)])
def test_repeat_follows_its_definition(tone, noise):
    draws = np.random.default_rng(tone + noise)
    signal = np.rint(tone * np.sin(np.arange(384) / 7)).astype(int)
    signal += draws.integers(-noise, noise + 1, 384) - 1000
    concealer = concealer_of("repeat", 64, sample_min=-(2**23), sample_max=2**23 - 1)
    hear(concealer, signal, 64)
    gap = np.concatenate([concealer.conceal() for _ in range(3)])
    assert gap.tolist() == repeated_by_definition(signal.tolist(), 192)
