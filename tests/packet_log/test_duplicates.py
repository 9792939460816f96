"""A packet that comes again is dropped, unless the packets around it show that it is new."""

import random
import re

import numpy as np
import pytest

from .links import decoded, design, heard, noise, text_of

SILENCE = np.zeros(16, int)


def run(stream, *parts):
    return stream.compress_all(np.concatenate(parts))


def check(cli, stream, log, expected, duplicates):
    samples, messages = decoded(cli, text_of(log))
    assert samples == heard(stream, expected).tolist()
    counted = re.search(r"(\d+) duplicate", messages)
    assert (int(counted[1]) if counted else 0) == duplicates
    return messages


@pytest.mark.parametrize("tag_bytes", [1, 2])
@pytest.mark.parametrize("again", [slice(90, 97), slice(60, 100), slice(0, 3), slice(0, 200)])
def test_an_old_batch_that_comes_again_is_dropped(cli, tag_bytes, again):
    """Under a tag of one byte, block 72 has the sequence number that is due after 199."""
    stream = design(tag_bytes=tag_bytes)
    blocks = run(stream, noise(210))
    log = blocks[:200] + blocks[again] + blocks[200:]
    assert "anew" not in check(cli, stream, log, blocks, 2 * len(blocks[again]))


def test_a_log_that_is_there_twice(cli):
    stream = design()
    blocks = run(stream, *[SILENCE] * 5, noise(50))
    check(cli, stream, blocks + blocks, blocks, 110)


def test_only_so_many_packets_are_remembered(cli, monkeypatch):
    monkeypatch.setattr("mdsq._stream.tag_sorter.REMEMBERED", 20)
    stream = design()
    blocks = run(stream, noise(100))
    check(cli, stream, blocks + blocks[90:], blocks, 20)
    check(cli, stream, blocks + blocks[:5], blocks + blocks[:5], 0)


@pytest.mark.parametrize("lost", [range(0), range(200, 201), range(200, 220), range(120, 140)])
def test_a_still_signal_repeats_its_packets_when_the_tag_wraps(cli, lost):
    stream = design(tag_bytes=1)
    blocks = run(stream, *[SILENCE + 7] * 300)
    blocks = [[None, None] if n in lost else block for n, block in enumerate(blocks)]
    check(cli, stream, blocks, blocks, 0)


@pytest.mark.parametrize("seed", range(4))
def test_a_repeating_signal_on_a_link_that_loses_reorders_and_copies(cli, seed):
    stream, draws = design(tag_bytes=1, spacing=seed % 2), random.Random(seed)
    blocks = run(stream, *[noise(1 + seed // 2)] * (300 // (1 + seed // 2)))
    lossy = [[packet if draws.random() < 0.8 else None for packet in b] for b in blocks[1:-1]]
    blocks[1:-1] = lossy
    arrivals = [
        (number + path * stream.design.spacing + 2 * draws.random(), packet)
        for number, block in enumerate(blocks)
        for path, packet in enumerate(block)
        for _ in range(draws.choice([1, 1, 2]) if packet else 0)
    ]
    copies = len(arrivals) - sum(packet is not None for block in blocks for packet in block)
    check(cli, stream, [[packet for _, packet in sorted(arrivals)]], blocks, copies)


def test_a_sender_that_restarts_may_begin_as_before(cli):
    stream = design()
    runs = [run(stream, *[SILENCE] * 6, noise(4, seed)) for seed in range(3)]
    blocks = [block for blocks in runs for block in blocks]
    assert "began anew 2 times" in check(cli, stream, blocks, blocks, 0)


@pytest.mark.parametrize("place", range(3))
def test_a_wake_may_have_one_block_of_an_earlier_wake(cli, place):
    stream = design()
    wakes = [noise(3, seed).reshape(3, 16) for seed in range(3)]
    wakes[1][place] = wakes[0][place]
    blocks = [block for wake in wakes for block in run(stream, *wake)]
    check(cli, stream, blocks, blocks, 0)


def test_a_sleeping_sender_through_two_gateways_of_which_one_is_slow(cli):
    stream = design()
    blocks = [block for seed in range(8) for block in run(stream, noise(1, seed))]
    packets = [packet for block in blocks for packet in block]
    log = [*zip(packets, [None] * 3 + packets[:-3], strict=True), packets[-3:]]
    assert "keeps restarting" in check(cli, stream, log, blocks, 16)


def test_a_sleeping_sender_whose_blocks_are_equal_gets_a_note(cli):
    stream = design()
    block = run(stream, noise(1))
    assert "note: most packets were duplicates" in check(cli, stream, block * 6, block, 10)


def test_a_conflict_gets_a_warning_and_shifts_nothing(cli):
    stream = design()
    blocks, other = run(stream, noise(20)), run(stream, noise(20, seed=1))
    log = [*blocks[:12], other[10][:1], *blocks[12:]]
    assert "warning: 1 conflict" in check(cli, stream, log, blocks, 0)


SPACED = {"K": 3, "spacing": 2}


def turns_of(stream, samples, first=0):
    """The blocks of a run, and the turns in which the sender spaces their packets."""
    blocks, spacing = stream.compress_all(samples, first), stream.design.spacing
    turns = [[] for _ in range(len(blocks) + (stream.design.K - 1) * spacing)]
    for number, block in enumerate(blocks):
        for path, packet in enumerate(block):
            turns[number + path * spacing].append(packet)
    return blocks, turns


def lossy(turns, draws, loss):
    return [[packet for packet in turn if draws.random() >= loss] for turn in turns]


def only(blocks, turns):
    came = {packet for turn in turns for packet in turn}
    return [[packet if packet in came else None for packet in block] for block in blocks]


@pytest.mark.parametrize("seed", range(3))
def test_a_late_batch_with_packets_that_the_first_gateway_missed(cli, seed):
    stream = design(**SPACED)
    blocks, turns = turns_of(stream, noise(150))
    first = lossy(turns, random.Random(seed), 0.03)
    samples, messages = decoded(cli, text_of(first[:110] + turns[20:60] + first[110:]))
    assert samples == heard(stream, only(blocks, first)).tolist()
    assert "shifted" not in messages


@pytest.mark.parametrize("seed", range(4))
def test_two_gateways_logs_one_after_the_other(cli, seed):
    stream, draws = design(**SPACED), random.Random(seed)
    blocks, turns = turns_of(stream, noise(64))
    first, second = lossy(turns, draws, 0.1), lossy(turns, draws, 0.1)
    samples, _ = decoded(cli, text_of(first + second))
    assert len(samples) == 64 * 16
    assert samples[: 50 * 16] == heard(stream, only(blocks, first)[:50]).tolist()


@pytest.mark.parametrize("opens_at", [3, 40, 57, 70])
def test_a_still_sensor_that_reboots_keeps_what_follows(cli, opens_at):
    stream = design(**SPACED)
    before, early = turns_of(stream, np.tile(SILENCE, 60))
    after, late = turns_of(stream, np.concatenate([*[SILENCE] * opens_at, *[SILENCE + 1] * 9]))
    del early[54][0]
    samples, messages = decoded(cli, text_of(early + late))
    assert samples == heard(stream, only(before, early) + after).tolist()
    assert "at row 961, the sender's numbers began anew" in messages


def test_a_still_sensor_whose_reboot_is_not_heard_keeps_what_follows(cli):
    stream = design()
    before, after = run(stream, *[SILENCE] * 60), run(stream, *[SILENCE] * 45, noise(5))
    check(cli, stream, before + after[10:], before + after[10:], 0)


def test_a_still_signal_after_an_outage_of_over_half_a_short_tag_gets_a_warning(cli):
    blocks = run(design(K=3, tag_bytes=1), *[SILENCE] * 200)
    assert "at row 1,281, a still signal's" in decoded(cli, text_of(blocks[:80] + blocks[120:]))[1]


def test_a_reboot_that_looks_like_an_outage_gets_a_warning_with_the_row(cli):
    stream = design(**SPACED)
    _, early = turns_of(stream, noise(30), first=9000)
    _, late = turns_of(stream, noise(40, seed=1))
    _, messages = decoded(cli, text_of(early + late[14:]))
    assert "warning: at row 481, a gap was filled in" in messages


def test_a_log_that_starts_just_after_the_tag_wraps(cli):
    stream = design(**SPACED, tag_bytes=1)
    blocks, turns = turns_of(stream, noise(40), first=54)
    assert (
        decoded(cli, text_of(turns[10:]))[0] == heard(stream, only(blocks, turns[10:])[6:]).tolist()
    )
