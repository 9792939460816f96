"""The receiver's rules, one scenario at a time. Each is played to Python and to the C."""

import mdsq
import numpy as np
import pytest
from mdsq._base.errors import CheckError
from mdsq._c.stream.receiver import packet_digest
from mdsq._verify.protocol import joined
from mdsq._verify.stream.receiver import ReceiverTranscript

from tests.support.links import assert_all_are_counted, link_stream, receiver_runner
from tests.support.streams import stream_of
from tests.support.toolchains import run, sanitizing, write_c

STREAM = link_stream()
POOL = np.random.default_rng(0).integers(-300, 300, (400, 6, 2))
LOST = "nothing received"


def blocks(numbers, first_serial=0, stream=STREAM):
    """The packets of blocks that all differ, under these sequence numbers."""
    return [stream.compress(POOL[first_serial + at], n) for at, n in enumerate(numbers)]


def in_order(sent):
    return [packet for packets in sent for packet in packets]


def samples_of(given):
    return [block.samples.tolist() for block in given if block.status != LOST]


def decoded(sent):
    return samples_of(STREAM.decompress(packets) for packets in sent)


def gaps(given):
    return sum(block.status == LOST for block in given)


@pytest.fixture(scope="module")
def runner(tmp_path_factory):
    return receiver_runner(STREAM, 4, tmp_path_factory.mktemp("receiver"))


@pytest.fixture
def both(runner):
    """Python's receiver. When the test ends, the C must have done the same."""
    transcript = ReceiverTranscript(STREAM, 4)
    yield transcript
    transcript.count()
    runner.ask(joined([transcript.question()]))


def received(both, packets):
    given = [block for packet in packets for block in both.put(packet)] + both.flush()
    assert_all_are_counted(both.receiver, given, len(packets))
    return given


def numbers_out(both, *arrivals):
    """The numbers that come out after each (number, path)."""
    return [[b.number for b in both.put(blocks([n], n % 400)[0][path])] for n, path in arrivals]


def test_a_block_is_due_when_it_is_whole_or_the_window_passes(both):
    arrivals = (11, 0), (10, 0), (12, 0), (12, 1), (14, 1), (11, 1), (10, 1)
    assert numbers_out(both, *arrivals) == [[], [], [], [], [10], [11, 12], []]
    assert (both.receiver.late, [block.number for block in both.flush()]) == (1, [13, 14])


@pytest.mark.parametrize("first", [500, 2**15 - 2, 2**15 - 1])
def test_a_stream_begins_at_its_oldest_packet_even_across_the_wrap(both, first):
    sent = blocks(range(first, first + 6))
    given = received(both, [sent[2][0], sent[0][1], sent[3][0], sent[1][1], *in_order(sent[4:])])
    assert [(block.number, block.status) for block in given] == [
        (first + n, "ok") for n in range(6)
    ]


def test_a_deadline_takes_a_block_whatever_has_come(both):
    assert both.take() == both.flush() == []
    numbers_out(both, (0, 0), (1, 0), (1, 1))
    assert [block.arrived for block in both.take()] == [(True, False), (True, True)]
    assert [(block.number, block.status) for block in both.take()] == [(2, LOST)]


@pytest.mark.parametrize(
    "numbers",
    [[0] * 60, [1] * 9, [0, 1, 2] * 5, [*range(6), *range(30)], [*range(50), 0, 0, 0, 1]],
    ids=["sleep", "sleep from 1", "longer wakes", "reboot", "a long run, then sleep"],
)
def test_a_sender_that_starts_again_loses_nothing(both, numbers):
    sent = blocks(numbers)
    given = received(both, in_order(sent))
    assert (samples_of(given), gaps(given)) == (decoded(sent), 0)
    assert both.receiver.restarts == sum(np.diff(numbers) <= 0)


@pytest.mark.parametrize(("wake", "lost"), [(5, 7), (3, 7), (1, 3), (1, 5)])
def test_wakes_are_not_blended_where_packets_are_lost(both, wake, lost):
    sent = blocks([*range(wake)] * 16)
    dropped = in_order(sent)[lost - 1 :: lost]
    given = received(both, [packet for packet in in_order(sent) if packet not in dropped])
    assert len(given) == len(sent)
    for block, packets in zip(given, sent, strict=True):
        used = [p if came else None for p, came in zip(packets, block.arrived, strict=True)]
        assert (block.status, samples_of([block])) == ("ok", decoded([used]))


def test_wakes_on_one_path_after_a_long_run(both):
    sent = blocks([*range(50), 0, 0, 0])
    alone = [[first, None] for first, _ in sent]
    assert samples_of(received(both, [first for first, _ in alone])) == decoded(alone)


def test_a_restart_waits_for_first_packets_that_were_overtaken(both):
    sent = blocks([*range(9), *range(5)])
    given = received(both, in_order([*sent[:9], sent[10], sent[9], *sent[11:]]))
    assert (samples_of(given), both.receiver.restarts) == (decoded(sent), 1)


@pytest.mark.parametrize("before", [4, 7, 15, 34])
def test_stragglers_of_the_earlier_run_are_late(both, before):
    sent = blocks([*range(before), *range(10)])
    timed = [(at + 2.5 * path, sent[at][path]) for at in range(len(sent)) for path in (0, 1)]
    given = received(both, [packet for _, packet in sorted(timed)])
    assert (len(given), gaps(given), both.receiver.restarts) == (before + 10, 0, 1)
    assert all(block.arrived == (True, True) for block in given[before:])
    assert both.receiver.late in (1, 2)


@pytest.mark.parametrize(("first", "again"), [(0, 7), (40, 7), (63, 7), (64, 0), (80, 0)])
def test_an_old_batch_invents_no_gap(both, first, again):
    sent = blocks(range(110))
    given = received(both, in_order(sent[:100] + sent[first : first + 7] + sent[100:]))
    assert (len(given), gaps(given)) == (110 + again, 0)
    assert samples_of(given[-10:]) == decoded(sent[100:])


@pytest.mark.parametrize(("one", "other"), [(10, 55), (55, 10)])
def test_two_old_batches_invent_no_gap(both, one, other):
    sent = blocks(range(110))
    batches = sent[one : one + 2] + sent[other : other + 2]
    given = received(both, in_order(sent[:100] + batches + sent[100:]))
    assert (len(given), gaps(given)) == (114, 0)


def test_blocks_that_are_lost_during_an_old_batch_are_gaps(both):
    sent = blocks(range(110))
    assert gaps(received(both, in_order(sent[:100] + sent[20:23] + sent[106:]))) == 6


@pytest.mark.parametrize("numbers", [range(0, 700, 70), [*range(20), 95]])
def test_all_packets_of_a_far_block_confirm_it(both, numbers):
    given = received(both, in_order(blocks(numbers)))
    assert [block.number for block in given if block.status == "ok"] == list(numbers)


@pytest.mark.parametrize("at", [0, 9, 40])
def test_one_stray_changes_nothing(both, at):
    sent = blocks(range(50, 70))
    packets = in_order(sent)
    packets.insert(at, blocks([9000])[0][1])
    given = received(both, packets)
    assert (samples_of(given), gaps(given), given[0].number) == (decoded(sent), 0, 50)
    assert (both.receiver.strays, both.receiver.restarts) == (1, 0)


def test_no_number_of_duplicates_looks_like_a_restart(both):
    packets = in_order(blocks(range(6)))
    padded = [packet + b"\0" for packet in packets[:8]]
    given = received(both, packets[:8] + padded * 29 + packets[8:])
    assert (len(given), both.receiver.duplicates, both.receiver.restarts) == (6, 8 * 29, 0)


def test_a_conflict_shifts_nothing(both):
    sent, (foreign,) = blocks(range(20)), blocks([10], 99)
    packets = [*in_order(sent[:10]), sent[10][0], foreign[0], sent[10][1], *foreign]
    given = received(both, packets + in_order(sent[11:]))
    assert given == [STREAM.decompress(packets) for packets in sent]
    assert (both.receiver.conflicts, both.receiver.restarts) == (3, 0)


@pytest.mark.parametrize("path", [0, 1])
def test_of_two_packets_that_contradict_the_first_is_used_and_not_trusted(both, path):
    first, second = blocks([10, 10])
    (block,) = received(both, [first[1], second[path]])
    assert samples_of([block]) == decoded([[None, first[1]]])
    assert (block.status, block.worst_error) == ("inconsistent", 65535)
    assert (block.arrived, both.receiver.conflicts) == ((False, True), 1)


def played(both, times):
    """A player needs block n at time n, and the sender's blocks arrive at these times."""
    given, deadline = [], 0
    for time, packets in zip(times, blocks(range(len(times))), strict=True):
        while deadline < time:
            deadline += 1
            given += both.take() if len(given) < deadline else []
        given += both.put(packets[0]) + both.put(packets[1])
    return given + both.flush()


@pytest.mark.parametrize(
    "times",
    [
        [n + 13 * (n >= 20) for n in range(60)],
        [n + 90 * (n >= 20) for n in range(60)],
        [n * 1.01 for n in range(250)],
    ],
    ids=["pause", "long pause", "slow clock"],
)
def test_playout_finds_the_sender_again(both, times):
    given = played(both, times)
    assert samples_of(given) == decoded(blocks(range(len(times))))
    assert gaps(given) <= times[-1] - len(times) + 3
    assert both.receiver.restarts == 0


def test_one_block_that_misses_its_deadline_is_late(both):
    given = played(both, [0, 1, 2.5, 3, 4])
    assert [block.status for block in given] == ["ok", "ok", LOST, "ok", "ok"]
    assert both.receiver.late == 2


@pytest.mark.wide
def test_numbers_count_on_past_16_bits(both):
    numbers = [start + n for start in range(30_000, 80_000, 12_000) for n in (0, 1)]
    assert received(both, in_order(blocks(numbers)))[-1].number == 78_001


def run_in_c(folder, packets, body, stream=STREAM, split=False, window=4):
    """Runs statements under sanitizers. `put(i)` puts packet i, and `take` prints what is due."""
    write_c(stream, folder, split)
    rows = ", ".join(f"{{{', '.join(map(str, packet))}}}" for packet in packets)
    (folder / "main.c").write_text(f"""
        #include <stdio.h>
        #include <stdlib.h>
        #define TAGGED_WINDOW {window}
        #include "tagged.h"
        static tagged_receiver_t receiver;
        static const uint8_t packets[][TAGGED_MAX_PACKET_BYTES] = {{{rows}}};
        static void put(int i) {{ tagged_receiver_put(&receiver, packets[i], sizeof *packets); }}
        static void take(tagged_when_t when)
        {{
            tagged_sample_t samples[TAGGED_BLOCK * TAGGED_CHANNELS];
            tagged_report_t report;

            while (tagged_receiver_take(&receiver, when, samples, &report, NULL)) {{
                printf("%u:%u ", report.number, report.arrived);
            }}
        }}
        int main(void) {{ {body} return 0; }}
    """)
    sources = ["main.c", "tagged.c"] if split else ["main.c"]
    run(*sanitizing("cc"), "-O0", *sources, "-o", "main", cwd=folder)
    return run(folder / "main").split()


@pytest.mark.parametrize(
    "conceal", ["repeat", *(pytest.param(c, marks=pytest.mark.wide) for c in ("hold", "line"))]
)
def test_a_receiver_of_random_bytes_is_a_fresh_one(tmp_path, conceal):
    stream = link_stream(conceal=conceal)
    body = """
        for (int trial = 0; trial < 300; trial++) {
            for (size_t at = 0; at < sizeof receiver; at++) {
                ((uint8_t *)&receiver)[at] = (uint8_t)(trial < 256 ? trial : rand());
            }
            take(TAGGED_NOW);
            for (int i = 0; i < 3; i++) { put(i); take(TAGGED_WHEN_DUE); }
            take(TAGGED_IF_HELD);
            printf("%u+%u ", receiver.blocks, receiver.late + receiver.refused);
        }"""
    printed = run_in_c(tmp_path, in_order(blocks([7, 9], stream=stream)), body, stream)
    assert printed == ["7:3", "8:0", "9:1", "3+0"] * 300


def test_a_split_receiver_has_the_window_of_the_file_that_holds_it(tmp_path):
    """tagged.c is compiled without it. Block 1 waits until a packet is 40 blocks newer."""
    packets = [first for first, _ in blocks(range(1, 42))]
    body = 'for (int i = 0; i < 41; i++) { put(i); take(TAGGED_WHEN_DUE); printf(". "); }'
    assert run_in_c(tmp_path, packets, body, split=True, window=40) == [*"." * 40, "1:1", "."]


@pytest.mark.wide
def test_a_restart_before_any_take_keeps_both_runs(tmp_path):
    """Python cannot get here, since its `put` takes what is due."""
    packets = [first for first, _ in blocks([1, 2, 1, 0])]
    body = "for (int i = 0; i < 4; i++) put(i); take(TAGGED_IF_HELD);"
    assert run_in_c(tmp_path, packets, body) == ["1:1", "2:1", "3:1", "4:1"]


@pytest.mark.wide
def test_outages_that_are_never_taken_end_in_refusals(tmp_path):
    """A slot keeps 16 bits of its block's position, so blocks 65,536 apart must not meet."""
    packets = in_order(blocks([99, *range(100, 100 + 9 * 8192, 8192)]))
    body = """
        for (int i = 0; i < 20; i++) put(i);
        take(TAGGED_IF_HELD);
        printf("%u:refused", receiver.refused);"""
    printed = run_in_c(tmp_path, packets, body, window=16)
    heard = [word for word in printed if not word.endswith(":0")]
    assert heard == ["99:3", *(f"{100 + 8192 * n}:3" for n in range(5)), "8:refused"]


@pytest.mark.wide
def test_a_copy_is_known_after_2_to_the_32_blocks_of_one_run(tmp_path):
    body = """
        put(0);
        receiver.state.run.length = 0xFFFFFFFFu;
        put(2);
        put(0);
        printf("%u", receiver.duplicates);"""
    assert run_in_c(tmp_path, in_order(blocks([9, 10])), body) == ["1"]


def test_the_default_window_spans_the_spacing():
    stream = link_stream(K=3, spacing=5)
    sender, receiver = stream.sender(), stream.receiver()
    turns = [sender.put(samples) for samples in POOL[:30]] + sender.flush()
    given = [block for turn in turns for packet in turn if packet for block in receiver.put(packet)]
    assert given == [stream.decompress(packets) for packets in blocks(range(30), stream=stream)]


def test_the_c_refuses_a_window_that_the_spacing_does_not_fit(tmp_path):
    with pytest.raises(CheckError, match="must be from 6 to 256"):
        receiver_runner(link_stream(spacing=5), 5, tmp_path)


def test_a_trailing_path_confirms_the_end_of_an_outage():
    stream = link_stream(spacing=5)
    sender, receiver = stream.sender(), stream.receiver()
    turns = [sender.put(samples) for samples in POOL[:60]]
    packets = [packet for turn in turns[:10] + turns[47:] for packet in turn if packet]
    for packet in packets:
        receiver.put(packet)
    receiver.flush()
    assert sum(receiver.arrived) == len(packets)


def test_a_line_leads_to_the_next_block_that_is_held():
    stream = stream_of("tagged", block=4, conceal="line")
    receiver = stream.receiver()
    for packet in stream.compress([0] * 4, 0) + stream.compress([90] * 4, 3):
        receiver.put(packet)
    assert [block.samples.tolist() for block in receiver.flush()[:2]] == [
        [10, 20, 30, 40],
        [50, 60, 70, 80],
    ]


def test_a_digest_notices_every_flipped_bit():
    packet = blocks([0])[0][0]
    value, size = int.from_bytes(packet), len(packet)
    flipped = {packet_digest((value ^ 1 << bit).to_bytes(size)) for bit in range(8 * size)}
    assert packet_digest(packet) not in flipped


@pytest.mark.parametrize(
    ("changes", "window", "message"),
    [
        ({"tag_bytes": 0}, 4, "needs a tag"),
        ({"K": 3, "spacing": 4}, 8, "Use a window of 9 or more"),
        ({}, 0, "window must be from 1 to 256"),
        ({"tag_bytes": 1}, 33, "window must be from 1 to 32"),
    ],
)
def test_refusals(changes, window, message):
    with pytest.raises(mdsq.Error, match=message):
        stream_of("tagged", **changes).receiver(window)
