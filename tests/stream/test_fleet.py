"""Each reading that was heard comes out once, within its bound and within a frame of its time."""

import gc
from datetime import UTC, datetime

import mdsq
import numpy as np
import pytest

from tests.support.fleets import START, Device, by_sender, check_rows, rows_from, through_gateways

MINUTE, HOUR = 60, 3600
NODE = {"K": 2, "M": 1, "block": 12, "packet_bytes": 20, "frame_seconds": MINUTE}
BLOCK = 12 * MINUTE
DESIGNS = {
    "one radio": {"one_radio": True, "spacing": 2},
    "a short tag": {"one_radio": True, "K": 3, "tag_bytes": 1, "spacing": 1, "conceal": "line"},
    "two radios": {"channels": 2, "packet_bytes": 30},
    "two radios with spacing": {"tag_bytes": 1, "spacing": 3},
}
pytestmark = pytest.mark.filterwarnings("error")


def stream_of(**changes):
    return mdsq.Stream(mdsq.StreamDesign(**NODE | changes))


def device(name="node", seed=0, stream=None, **options):
    stream = stream or stream_of(**DESIGNS["one radio"])
    return Device(stream, name, np.random.default_rng(seed), **options)


def undated(node, uplinks=None):
    uplinks = uplinks or node.uplinks
    return check_rows(node, uplinks, rows_from(node.stream.fleet(), uplinks))


LIVES = {
    "steady": lambda node: node.work(30),
    "reboots at once": lambda node: node.work(14).reboot().work(16),
    "has a power cut": lambda node: node.work(14).reboot(5 * HOUR + 7).work(16),
    "is not heard for long": lambda node: node.work(9).work(140, is_heard=False).work(9),
    "wraps": lambda node: node.reboot(number=2**15 - 14).work(30),
    "pauses": lambda node: node.work(14).pause(25 * MINUTE).work(16),
}


def check_fleet(design, seed):
    stream, draws = stream_of(**DESIGNS[design]), np.random.default_rng(seed)
    nodes = []
    for name, live in LIVES.items():
        for is_still in (False, True):
            now, drift = START + HOUR * draws.random(), draws.uniform(-0.02, 0.02)
            nodes.append(live(Device(stream, f"{name} {is_still}", draws, now, drift, is_still)))
    sent = [uplink for node in nodes for uplink in node.uplinks]
    uplinks = through_gateways(sent, draws, loss=0.15, jitter=10, copies=0.3, copy_delay=90)
    rows = by_sender(rows_from(stream.fleet(), uplinks))
    for node in nodes:
        times = [each.time for each in uplinks if each.sender == node.name]
        for reading in check_rows(node, uplinks, rows[node.name]):
            (pause,) = node.pauses  # only the frames between the packets around a pause
            before, after = (
                max(t for t in times if t < pause),
                min(t for t in times if t > pause + 999),
            )
            assert before - 2 * MINUTE < reading.time < after


@pytest.mark.parametrize("design", DESIGNS)
def test_a_fleet_with_loss_jitter_copies_and_drift(design):
    check_fleet(design, seed=0)


@pytest.mark.wide
@pytest.mark.parametrize("seed", range(1, 11))
@pytest.mark.parametrize("design", DESIGNS)
def test_more_fleets(design, seed):
    check_fleet(design, seed)


def test_a_row():
    fields = [{"name": "level", "resolution": 0.01}, {"name": "air", "resolution": 0.5}]
    stream = stream_of(block=4, packet_bytes=40, fields=fields, missing=True)
    samples = stream.to_samples([[1.5, 20], [1.51, 20], [1.51, 20.5], [1.52, np.nan]])
    fleet = stream.fleet()
    for packet in stream.compress(samples, 412):
        fleet.put(packet, "pump-a", "2026-05-04T12:15:00+02:00")
    assert fleet.flush()[3] == {
        "sender": "pump-a",
        "time": "2026-05-04T10:15:00Z",
        "number": 412,
        "frame": 3,
        "status": "ok",
        "values": {"level": 1.52, "air": None},
        "worst_error": {"level": 0, "air": None},
    }


@pytest.mark.parametrize("is_still", [False, True])
def test_a_sender_that_starts_anew_for_each_block(is_still):
    node = device(stream=stream_of(), is_still=is_still)
    for _ in range(6):
        node.work(1).reboot(5)
    assert not undated(node)


@pytest.mark.parametrize("blocks", [20, 100, 126, 130, 390])
def test_a_power_cut_under_a_short_tag_invents_no_rows(blocks):
    """After 100 blocks, number 0 is due again to within a clock's drift."""
    node = device(stream=stream_of(tag_bytes=1, one_radio=True))
    assert not undated(node.work(28).reboot(blocks * BLOCK + 9 * MINUTE).work(6))


def test_numbers_that_jump_begin_a_new_run():
    assert not undated(device().work(10).reboot(number=5000).work(10).reboot(number=900).work(10))


def test_a_lone_packet_that_fits_nothing_is_a_stray():
    node, other = device().work(20), device(seed=1).reboot(number=176).work(1)
    stray = other.uplinks[0]._replace(time=node.uplinks[20].time + 5)
    fleet = node.stream.fleet()
    assert not check_rows(node, node.uplinks, rows_from(fleet, sorted([*node.uplinks, stray])))
    assert fleet.strays == 1


def test_a_late_copy_of_the_first_packet_is_no_reboot():
    node = device().work(20)
    copy = node.uplinks[0]._replace(time=node.now + HOUR)
    assert not undated(node, [*node.uplinks, copy])


def test_frames_far_before_the_only_packets_have_no_time():
    node = device(stream=stream_of(block=30, one_radio=True, spacing=8), drift=0.02).work(22)
    assert 0 < len(undated(node, node.uplinks[-5:-1])) < 150


def test_a_pause_that_may_have_been_a_reboot_gives_no_wrong_time():
    node = device().work(2).reboot(100 * MINUTE).work(9)
    uplinks = node.uplinks[1:2] + node.uplinks[4:]  # block 1, and then the new run's block 2
    rows = rows_from(node.stream.fleet(), uplinks)
    assert {(row["status"], row["time"]) for row in rows if row["number"] == 0} == {("ok", None)}


def test_a_late_batch_from_a_second_gateway_adds_no_rows():
    node = device().work(120)
    heard = [each for place, each in enumerate(node.uplinks) if place not in (50, 71)]
    batch = [each._replace(time=node.uplinks[220].time + 9) for each in node.uplinks[40:120]]
    uplinks = sorted(heard + batch, key=lambda each: each.time)
    fleet = node.stream.fleet()
    assert not check_rows(node, heard, rows_from(fleet, uplinks))
    assert (fleet.duplicates + fleet.late, fleet.restarts) == (80, 0)


@pytest.mark.parametrize("held_up", [range(30, 31), range(30, 60), range(1)])
def test_packets_that_a_gateway_held_up_do_not_bend_the_times(held_up):
    node = device().work(50)
    release = node.uplinks[held_up[-1]].time + 4 * MINUTE
    uplinks = [
        each._replace(time=release) if place in held_up else each
        for place, each in enumerate(node.uplinks)
    ]
    assert not undated(node, uplinks)


def test_a_clock_that_steps_back_is_named_and_loses_nothing():
    node = device().work(30)
    uplinks = [
        each._replace(time=each.time - HOUR * (n >= 30)) for n, each in enumerate(node.uplinks)
    ]
    with pytest.warns(UserWarning, match="'node'.*clock step back"):
        rows = rows_from(node.stream.fleet(), uplinks)
    assert [(row["number"], row["frame"]) for row in rows] == [each[3:] for each in node.readings]
    assert sum(row["time"] is None for row in rows) == 5


@pytest.mark.parametrize("seconds", [6, 40, 90, 600])
def test_a_wrong_frame_seconds_is_named_and_dates_nothing(seconds):
    node = device().work(12).work(40, is_heard=False).work(12).reboot().work(12)
    fleet = stream_of(**DESIGNS["one radio"], frame_seconds=seconds).fleet()
    with pytest.warns(UserWarning, match="contradict frame_seconds"):
        rows = rows_from(fleet, node.uplinks)
    assert {row["time"] for row in rows} == {None}
    heard = {(each.run, each.number) for each in node.uplinks}
    assert sum(row["status"] == "ok" for row in rows) == 12 * len(heard)


def test_fast_frames_under_whole_seconds_have_times_that_rise():
    node = device(stream=stream_of(frame_seconds=0.01, one_radio=True)).work(100)
    rows = rows_from(node.stream.fleet(), [u._replace(time=int(u.time)) for u in node.uplinks])
    times = np.array([datetime.fromisoformat(row["time"]).timestamp() for row in rows])
    assert (np.diff(times) > 0).all()
    assert np.abs(times - [each.time for each in node.readings]).max() <= 1


def test_a_silent_sender_gives_up_its_blocks_as_the_time_moves_on():
    first, second = device("first").work(3), device("second").work(12)
    fleet = first.stream.fleet()
    uplinks = sorted(first.uplinks + second.uplinks)
    rows = [row for each in uplinks for row in fleet.put(each.packet, each.sender, each.time)]
    assert not check_rows(first, uplinks, by_sender(rows)["first"])


def test_only_active_senders_count_toward_the_limit(monkeypatch):
    monkeypatch.setattr("mdsq._base.limits.MAX_SENDERS", 3)
    node = device().work(1)
    fleet, packet = node.stream.fleet(), node.uplinks[0].packet
    rows = [row for n in range(20) for row in fleet.put(packet, f"{n}", START + 9 * BLOCK * n)]
    assert len(rows) == 19 * 12
    for name in "ab":
        fleet.put(packet, name, START + 9 * BLOCK * 19)
    with pytest.raises(mdsq.Error, match="over 3 senders at once"):
        fleet.put(packet, "c", START + 9 * BLOCK * 19)


def test_memory_does_not_grow_with_senders_that_have_gone():
    node = device().work(1)
    fleet, objects = node.stream.fleet(), []
    for first in (0, 200):
        for n in range(first, first + 200):
            fleet.put(node.uplinks[0].packet, f"{n}", START + 20 * BLOCK * n)
        gc.collect()
        objects.append(len(gc.get_objects()))
    assert objects[1] - objects[0] < 200


def test_without_times_each_sender_gets_the_receivers_blocks():
    nodes = [device(name, seed).work(20) for seed, name in enumerate("ab")]
    uplinks = through_gateways(nodes[0].uplinks + nodes[1].uplinks, np.random.default_rng(0), 0.3)
    rows = by_sender(rows_from(nodes[0].stream.fleet(), [u._replace(time=None) for u in uplinks]))
    for node in nodes:
        assert len(check_rows(node, uplinks, rows[node.name])) == len(rows[node.name])


def test_bad_input():
    node = device().work(2)
    fleet, packet = node.stream.fleet(), node.uplinks[0].packet
    assert (fleet.put(b"", "a", datetime.now(UTC)), fleet.refused) == ([], 1)
    fleet.put(packet, "a", START)
    for arguments, message in [
        ((packet, "a", datetime(2026, 5, 4)), "has no zone"),
        ((packet, "a", "2026-05-04 10:15"), "has no zone"),
        ((packet, "a", "noon"), "a time is a datetime"),
        ((packet, "a", START * 1000), "seconds since 1970"),
        ((packet, "a", float("nan")), "a time is"),
        ((packet, "a"), "this one has none"),
        ((packet, 7), "must be text"),
        ((packet.hex(), "a"), "must be a bytes object"),
    ]:
        with pytest.raises(mdsq.Error, match=message):
            fleet.put(*arguments)
    with pytest.raises(mdsq.Error, match="needs a tag"):
        stream_of(tag_bytes=0).fleet()
