"""The receiver, in Python and in C, against a model that knows what was sent."""

import random
from dataclasses import replace

import mdsq
import numpy as np
import pytest
from mdsq._codecs import interface_of
from mdsq._verify.stream.questions import Operation
from mdsq._verify.stream.receiver import Reception

from tests.support.streams import stream_of
from tests.support.targets import runner_for
from tests.support.toolchains import STRICT, sanitizing, write_c

SMALL = {"block": 6, "channels": 2, "packet_bytes": 16, "check_bytes": 2}


def sent(stream, number, run=0):
    samples = np.random.default_rng([number, run]).integers(-300, 300, (6, 2))
    return stream.compress(samples, number)


class Link:
    """A sender's life as a list of packets, with what a receiver must make of them."""

    def __init__(self, stream, window, seed):
        self.stream, self.window, self.draws = stream, window, random.Random(seed)
        design = stream.design
        self.modulus = 2 ** (8 * design.tag_bytes - (design.K - 1).bit_length())
        self.near = window + min(32, self.modulus // 8)
        self.foreign = stream_of("tagged", **dict(design) | {"sample_max": 32000})
        self.packets, self.blocks = [], []
        self.counts = dict.fromkeys(["duplicates", "late", "refused", "strays", "restarts"], 0)
        self.first = self.number = self.draws.choice([0, self.modulus - 9, 7])
        self._stretch()
        for _ in range(3):
            self._pause()
            self._stretch()

    def _pause(self):
        half, tag = self.modulus // 2, self.number % self.modulus
        if self.near + self.window + 2 < tag < half and self.draws.random() < 0.6:
            self.number = 0
            self.counts["restarts"] += 1
        else:
            missed = self.draws.randint(1, min(half - self.window - 2, 250))
            self.blocks += [[None] * self.stream.design.K] * missed
            self.number += missed

    def _stretch(self):
        """Its first two blocks come whole and in order, and so does its last."""
        draws, timed = self.draws, []
        length, loss = draws.randint(8, 40), draws.choice([0, 0.1, 0.3])
        for tick in range(length):
            rough, packets = (
                1 < tick < length - 1,
                sent(self.stream, self.number, self.counts["restarts"]),
            )
            for path, packet in enumerate(packets):
                time = tick + rough * draws.random() * self.window
                if rough and draws.random() < loss:
                    packets[path] = None
                    continue
                timed.append((time, packet))
                if rough and draws.random() < 0.1:
                    timed.append((time + draws.random(), packet))
                    self.counts["duplicates"] += 1
            if rough and draws.random() < 0.2:
                timed.append((tick, draws.choice(sent(self.foreign, self.number))))
                self.counts["refused"] += 1
            if tick == 4:
                timed.append((tick, sent(self.stream, self.number + self.modulus // 2)[0]))
                self.counts["strays"] += 1
            self.blocks.append(packets)
            self.number += 1
        self.packets += [packet for _, packet in sorted(timed)]

    def expected(self):
        last = None
        for number, packets in enumerate(self.blocks, self.first):
            block = replace(self.stream.decompress(packets), number=number)
            if not any(packets):
                block = replace(block, samples=np.tile(last, (6, 1)), worst_error=65535)
            last = block.samples[-1]
            yield block


CASES = [
    (2, 2, 4),
    (3, 1, 3),
    *(pytest.param(*case, marks=pytest.mark.wide) for case in [(2, 1, 8), (5, 2, 1), (8, 2, 20)]),
]


@pytest.mark.parametrize(("K", "tag_bytes", "window"), CASES)
def test_python_and_c_give_what_the_model_knows(K, tag_bytes, window, tmp_path):
    stream = stream_of("tagged", K=K, tag_bytes=tag_bytes, **SMALL)
    compiler = [*sanitizing("cc"), *STRICT, f"-DTAGGED_WINDOW={window}"]
    subject = interface_of(stream).checks().subject(write_c(stream, tmp_path / "generated"))
    runner, restarts = runner_for(subject, compiler, tmp_path), 0
    assert runner.reply(np.array([Operation.RECEIVER_SHAPE], "u4")).tolist() == [
        window,
        76
        + 4 * K
        + 2 * K * (32 if window <= 8 else 64)
        + ((window + 1) * K + 1) * 28,  # the formula of docs/links.md
    ]
    for seed in range(6):
        link, receiver = Link(stream, window, seed), stream.receiver(window)
        blocks = [block for packet in link.packets for block in receiver.put(packet)]
        assert blocks + receiver.flush() == list(link.expected())
        assert {counter: getattr(receiver, counter) for counter in link.counts} == link.counts
        assert list(receiver.arrived) == np.not_equal(link.blocks, None).sum(axis=0).tolist()
        restarts += receiver.restarts

        in_c = Reception(stream, window)
        for packet in link.packets:
            in_c.put(packet)
        in_c.flush()
        in_c.count()
        runner.ask(in_c.question())
    assert restarts


@pytest.mark.wide
def test_numbers_count_on_past_16_bits(stream, tmp_path):
    subject = interface_of(stream).checks().subject(write_c(stream, tmp_path / "generated"))
    in_c = Reception(stream, 4)
    for start in range(30_000, 80_000, 12_000):
        for packet in [*sent(stream, start), *sent(stream, start + 1)]:
            in_c.put(packet)
    in_c.flush()
    in_c.count()
    assert (in_c.receiver.blocks, in_c.receiver.restarts) == (48_002, 0)
    runner_for(subject, [*sanitizing("cc"), *STRICT], tmp_path).ask(in_c.question())


@pytest.fixture
def stream():
    return stream_of("tagged", **SMALL)


def numbers(receiver, stream, *arrivals):
    """The numbers that come out after each (number, path)."""
    return [[b.number for b in receiver.put(sent(stream, n)[path])] for n, path in arrivals]


def test_a_block_is_due_when_it_is_whole_or_the_window_passes(stream):
    receiver = stream.receiver(window=3)
    arrivals = (11, 0), (10, 0), (12, 0), (12, 1), (13, 1), (11, 1), (10, 1)
    assert numbers(receiver, stream, *arrivals) == [[], [], [], [], [10], [11, 12], []]
    assert (receiver.late, [block.number for block in receiver.flush()]) == (1, [13])


def test_a_deadline_takes_a_block_whatever_has_come(stream):
    receiver = stream.receiver()
    assert receiver.take() == receiver.flush() == []
    numbers(receiver, stream, (0, 0), (1, 0), (1, 1))
    assert [block.arrived for block in receiver.take()] == [(True, False), (True, True)]
    assert [(block.number, block.status) for block in receiver.take()] == [(2, "nothing received")]


def test_a_stray_that_comes_first_is_forgotten(stream):
    receiver = stream.receiver()
    assert numbers(receiver, stream, (9000, 0), (50, 0), (50, 1), (51, 0)) == [[], [], [50], []]
    assert (receiver.strays, receiver.restarts) == (1, 0)


def test_no_number_of_duplicates_looks_like_a_restart(stream, tmp_path):
    both = Reception(stream, 4)
    packets = [packet for number in range(50, 56) for packet in sent(stream, number)]
    for packet in packets[:8] * 30 + packets[8:]:
        both.put(packet)
    both.count()
    receiver = both.receiver
    assert (receiver.blocks, receiver.duplicates, receiver.restarts) == (6, 8 * 29, 0)
    subject = interface_of(stream).checks().subject(write_c(stream, tmp_path / "generated"))
    runner_for(subject, sanitizing("cc"), tmp_path).ask(both.question())


def test_a_receiver_whose_deadlines_run_ahead_finds_the_sender_again(stream):
    receiver = stream.receiver()
    numbers(receiver, stream, (100, 0), (100, 1))
    for _ in range(5):
        receiver.take()
    statuses = []
    for number in range(101, 150):
        blocks = [block for packet in sent(stream, number) for block in receiver.put(packet)]
        statuses += [block.status for block in blocks or receiver.take()]
    assert statuses[0] == "nothing received"
    assert statuses[-8:] == ["ok"] * 8


@pytest.mark.parametrize(
    ("changes", "window", "message"),
    [
        ({"tag_bytes": 0}, 4, "needs a tag"),
        ({}, 0, "window must be from 1 to 256"),
        ({"tag_bytes": 1}, 33, "window must be from 1 to 32"),
    ],
)
def test_refusals(changes, window, message):
    with pytest.raises(mdsq.Error, match=message):
        stream_of("tagged", **changes).receiver(window)
