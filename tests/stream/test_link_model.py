"""The receiver, in Python and in C, against a model that knows what was sent."""

from dataclasses import replace
from random import Random

import numpy as np
import pytest
from mdsq._stream.design import default_window
from mdsq._stream.packet_reader import read_packet
from mdsq._stream.stream import layout_in
from mdsq._verify.protocol import joined
from mdsq._verify.stream.link_model import Conditions, Mishap, Scenario
from mdsq._verify.stream.receiver import ReceiverTranscript

from tests.support.links import assert_all_are_counted, link_stream, receiver_runner

SAMPLES = np.random.default_rng(0).integers(-3000, 3000, (1200, 6, 2))
DESIGNS = {
    "spaced": ({"K": 3, "spacing": 2, "conceal": "line"}, None),
    "plain": ({}, None),
    "short tag": ({"K": 3, "tag_bytes": 1, "conceal": "repeat"}, 3),
    "narrow": ({"K": 5}, 1),
    "far apart": ({"spacing": 36}, None),
    "eight paths": ({"K": 8, "tag_bytes": 1}, 4),
}


class Bench:
    """Plays scenarios to one design, and keeps them for the C."""

    def __init__(self, keys, window):
        self.stream = link_stream(**keys)
        self.window = window or default_window(self.stream.design)
        self.pool = self.stream.compress_all(np.concatenate(SAMPLES))
        self.questions = []

    def play(self, conditions, draws, *player):
        """The scenario, its blocks, and for each of these its serial, or None if it is lost."""
        scenario = Scenario(layout_in(self.stream), self.window, self.pool, conditions, draws)
        transcript = ReceiverTranscript(self.stream, self.window)
        given = scenario.play(transcript, *player)
        transcript.count()
        self.questions.append(transcript.question())
        self.receiver = transcript.receiver
        assert_all_are_counted(self.receiver, given, transcript.packets)
        return scenario, given, [self.serial_of(block) for block in given]

    def serial_of(self, block):
        """It fails for an `ok` block that is a blend, or further off than its `worst_error`."""
        if block.status != "ok":
            return None
        errors = np.abs(SAMPLES - block.samples).max(axis=(1, 2))
        serial = int(errors.argmin())
        assert errors[serial] <= block.worst_error < 1000
        return serial

    def link(self, draws, **conditions):
        """It loses, repeats and delays packets, within the window."""
        slack = self.window - (self.stream.design.K - 1) * self.stream.design.spacing - 1
        lag = draws.randint(0, slack)
        return Conditions(
            loss=draws.choice([0, 0.1, 0.2]),
            duplicates=draws.choice([0, 0.2]),
            lag=lag,
            jitter=draws.randint(0, slack - lag),
            **conditions,
        )


@pytest.fixture(
    scope="module",
    params=[pytest.param(n, marks=() if n == "spaced" else pytest.mark.wide) for n in DESIGNS],
)
def design(request, tmp_path_factory):
    bench = Bench(*DESIGNS[request.param])
    return bench, receiver_runner(bench.stream, bench.window, tmp_path_factory.mktemp("link"))


@pytest.fixture
def bench(design):
    """When the test ends, the C must have done all that Python did."""
    bench, runner = design
    bench.questions = []
    yield bench
    if bench.questions:
        runner.ask(joined(bench.questions))


def seeds(count=4):
    return map(Random, range(count))


def heard(scenario):
    return {arrival.serial for arrival in scenario.arrivals} - {None}


def test_an_ordinary_link_gives_each_block_from_all_that_arrived(bench):
    stream = bench.stream
    for draws in seeds():
        mishaps = draws.choices([Mishap.OUTAGE, Mishap.STRAY, Mishap.PAUSE], k=2)
        first = draws.choice([0, 2 ** layout_in(stream).number_bits - 9])
        stretch = (bench.window + 2, bench.window + 15)
        conditions = bench.link(draws, mishaps=mishaps, first_number=first, stretch=stretch)
        scenario, given, _ = bench.play(replace(conditions, longest_silence=50), draws)
        arrived = {arrival.packet for arrival in scenario.arrivals}
        expected = []
        for serial in range(given[0].number - first, max(heard(scenario)) + 1):
            packets = stream.compress(SAMPLES[serial], first + serial)
            expected.append(stream.decompress([p if p in arrived else None for p in packets]))
        assert [block.arrived for block in given] == [block.arrived for block in expected]
        for block, wanted in zip(given, expected, strict=True):
            assert block == replace(wanted, number=block.number) or not any(block.arrived)
        assert (bench.receiver.restarts, bench.receiver.conflicts) == (0, 0)


@pytest.mark.parametrize("longest_wake", [1, 9])
def test_a_sender_that_sleeps_on_a_clean_link_loses_nothing(bench, longest_wake):
    conditions = Conditions([Mishap.SLEEP] * 8, stretch=(1, longest_wake))
    scenario, _, serials = bench.play(conditions, Random(0))
    assert serials == list(range(scenario.blocks_sent))
    assert (bench.receiver.restarts, min(bench.receiver.arrived)) == (8, scenario.blocks_sent)


def test_restarts_and_old_batches_invent_no_gap(bench):
    if bench.stream.design.tag_bytes == 1:
        pytest.skip("a 1-byte tag cannot tell a reboot from an outage")
    for draws in seeds():
        mishaps = draws.choices([Mishap.SLEEP, Mishap.REBOOT, Mishap.OLD_BATCH], k=3)
        stretch = (bench.window + 4, bench.window + 45)
        conditions = replace(bench.link(draws, mishaps=mishaps, stretch=stretch), jitter=0)
        scenario, _, serials = bench.play(conditions, draws)
        came_out = set(serials) - {None}
        assert serials.count(None) <= scenario.blocks_sent - len(came_out)
        # A restart gives out the held blocks, so packets that still trail them are late. Only a
        # block that lost its first packet depends on those.
        missing = heard(scenario) - came_out
        assert len(missing) <= bench.receiver.late
        layout = layout_in(bench.stream)
        leading = {a.serial for a in scenario.arrivals if read_packet(layout, a.packet).path == 0}
        depends_on_trailing = missing - leading if layout.design.spacing else set()
        assert len(missing - depends_on_trailing) <= len(mishaps)


def test_an_impostor_is_never_blended_and_shifts_nothing(bench):
    for draws in seeds():
        stretch = (bench.window + 6, bench.window + 8)
        conditions = Conditions([Mishap.IMPOSTOR], stretch=stretch)
        scenario, _, serials = bench.play(conditions, draws)
        assert len(serials) == scenario.blocks_sent
        assert all(serial in (at, None) for at, serial in enumerate(serials))
        assert serials.count(None) <= 1 <= bench.receiver.conflicts


@pytest.mark.parametrize(("mishaps", "period"), [([Mishap.PAUSE], 1), ([], 0.8)])
def test_playout_recovers_from_a_pause_and_from_drift(bench, mishaps, period):
    for draws in seeds(2):
        conditions = Conditions(mishaps, stretch=(50, 60), longest_silence=70)
        scenario, _, serials = bench.play(conditions, draws, period, bench.window)
        came_out = [serial for serial in serials if serial is not None]
        assert came_out == sorted(set(came_out))
        assert len(came_out) >= scenario.blocks_sent - 2


def test_a_player_at_the_design_s_delay_gets_every_packet_that_is_not_lost(bench):
    design = bench.stream.design
    for draws in seeds(2):
        conditions = Conditions(stretch=(50, 60), loss=0.2)
        scenario, _, _ = bench.play(conditions, draws, 1, (design.K - 1) * design.spacing + 1)
        assert sum(bench.receiver.arrived) == len(scenario.arrivals)


def test_whatever_happens_each_packet_is_counted_once_and_none_is_blended(bench):
    misleading = [mishap for mishap in Mishap if mishap != Mishap.DAMAGE]
    for draws in seeds(6):
        conditions = Conditions(
            mishaps=draws.choices(misleading, k=8),
            stretch=(1, 8),
            longest_silence=20,
            loss=0.3,
            duplicates=0.2,
            jitter=draws.choice([0, 2 * bench.window]),
        )
        _, given, _ = bench.play(conditions, draws, draws.choice([0, 0.9]))
        assert len(given) == bench.receiver.blocks > 0
