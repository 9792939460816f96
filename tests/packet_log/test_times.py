"""``decode`` with a network server's senders, ports and times."""

import csv
import io
import json
import random
from base64 import b64encode
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pytest

from tests.support.fleets import START, Device, by_sender, check_rows, rows_from, through_gateways

from .links import blocks_of, decoded, design, heard, noise, refusal, text_of

NODE = {"one_radio": True, "spacing": 2, "frame_seconds": 60}
FLEET = "--base64 --all-senders"


def stamp(time):
    return datetime.fromtimestamp(time, UTC).isoformat().replace("+00:00", "Z")


def event(uplink, port=2, **more):
    message = {"f_port": port, "frm_payload": b64encode(uplink.packet).decode(), **more}
    device = {"device_id": uplink.sender}
    when = {} if uplink.time is None else {"received_at": stamp(uplink.time)}
    return json.dumps({"end_device_ids": device, **when, "uplink_message": message})


def log_of(uplinks):
    return "".join(f"{event(uplink)}\n" for uplink in uplinks)


def device(stream, name="shed", seed=0, **options):
    return Device(stream, name, np.random.default_rng(seed), **options)


def run(cli, text, options):
    Path("log.txt").write_text(text, encoding="utf-8")
    result = cli(f"decode radio.yaml log.txt {options}")
    assert result.status == 0, result.err
    return result


def json_rows(cli, text, options=FLEET):
    result = run(cli, text, f"{options} --json")
    return [json.loads(line) for line in result.out.splitlines()], result.err


@pytest.fixture
def stream(cli):
    return design(**NODE)


@pytest.fixture
def fleet(stream):
    nodes = [
        device(stream, f"pump-{n}", n, now=START + 100 * n, drift=n / 100 - 0.02) for n in range(4)
    ]
    sent = [each for node in nodes for each in node.work(12).reboot(9000).work(12).uplinks]
    return nodes, through_gateways(sent, np.random.default_rng(0), 0.2, 5, 0.2, 30)


def test_a_fleet_gives_the_rows_of_the_library_and_those_are_true(cli, stream, fleet):
    nodes, uplinks = fleet
    rows, messages = json_rows(cli, log_of(uplinks))
    assert rows == rows_from(stream.fleet(), [u._replace(time=stamp(u.time)) for u in uplinks])
    for node in nodes:
        assert not check_rows(node, uplinks, by_sender(rows)[node.name])
    assert "warning" not in messages

    table = list(csv.reader(io.StringIO(run(cli, log_of(uplinks), f"{FLEET} --times").out)))
    assert table[0] == ["sender", "time", "channel_0", "filled"]
    assert table[1:] == [
        [row["sender"], row["time"], str(row["values"]["channel_0"]), "01"[row["status"] != "ok"]]
        for row in rows
    ]
    cli.ok(f"decode radio.yaml log.txt {FLEET} -o rows.jsonl")
    assert [json.loads(line) for line in Path("rows.jsonl").read_text().splitlines()] == rows


ORDERS = {
    "newest first": lambda uplinks: uplinks[::-1],
    "two logs joined": lambda uplinks: uplinks[::2] + uplinks[1::2],
    "the later log first": lambda uplinks: uplinks[70:] + uplinks[:90],
    "by device": lambda uplinks: sorted(uplinks, key=lambda each: each.sender),
    "shuffled": lambda uplinks: random.Random(0).sample(uplinks, len(uplinks)),
}


@pytest.mark.parametrize("order", ORDERS)
def test_a_file_is_taken_in_the_order_of_its_times(cli, fleet, order):
    _, uplinks = fleet
    rows, messages = json_rows(cli, log_of(ORDERS[order](uplinks)))
    assert rows == json_rows(cli, log_of(uplinks))[0]
    assert "warning" not in messages


def test_without_frame_seconds_times_only_put_a_file_in_order(cli, stream):
    uplinks = device(stream).work(40).uplinks
    design(**NODE | {"frame_seconds": "null"})
    rows, _ = json_rows(cli, log_of(uplinks[::-1]), "--base64")
    assert [row["number"] for row in rows[::16]] == list(range(40))
    assert {(row["sender"], row["time"]) for row in rows} == {("shed", None)}
    assert "--times needs frame_seconds" in refusal(cli, log_of(uplinks), "--base64 --times")


def test_where_rows_close_up_without_times_there_is_a_warning(cli, stream):
    text = log_of(device(stream).work(10).reboot(18_000).work(10).uplinks)
    samples, messages = decoded(cli, text, "--base64")
    assert len(samples) == 20 * 16
    assert "warning: at row 161, the sender's numbers began anew" in messages
    assert "warning" not in run(cli, text, "--base64 --times").err


def test_times_at_the_start_of_lines_and_without_a_zone(cli, stream):
    node = device(stream).work(8)
    text = "".join(f"{stamp(each.time)} RX {each.packet.hex()}\n" for each in node.uplinks)
    rows, messages = json_rows(cli, text, "")
    assert not check_rows(node, node.uplinks, rows)
    assert "warning" not in messages
    zoneless, messages = json_rows(cli, text.replace("Z ", " "), "")
    assert zoneless == rows
    assert "warning: the time on line 1 has no zone" in messages


def test_a_log_with_no_times_or_too_few(cli, stream):
    uplinks = device(stream).work(8).uplinks
    untimed = [each._replace(time=None) for each in uplinks]
    assert "no packet with a time" in refusal(cli, log_of(untimed), "--base64 --times")
    text = log_of([*uplinks[:5], untimed[5], *uplinks[6:]])
    assert "the packet on line 6 has no time" in run(cli, text, "--base64 --times").err
    assert decoded(cli, text, "--base64")[0] == decoded(cli, log_of(uplinks), "--base64")[0]


def test_a_frame_seconds_that_the_log_contradicts(cli, stream):
    text = log_of(device(stream).work(8).work(50, is_heard=False).work(8).uplinks)
    message = refusal(cli, text, "--base64 --times --frame-seconds 600")
    assert "frame_seconds is 600, but the packets' times give 60." in message
    assert "give 60." in refusal(cli, text, "--base64 --times --frame-seconds 55")
    samples, messages = decoded(cli, text, "--base64 --frame-seconds 600")
    assert samples == decoded(cli, text, "--base64")[0]
    assert "warning: the log's times were not used" in messages


def test_devices_with_another_frame_seconds_stop_no_other(cli, stream):
    quick = design("quick.yaml", **NODE | {"frame_seconds": 20})
    nodes = [device(stream).work(9), device(quick, "barn", 1).work(27)]
    uplinks = sorted(nodes[0].uplinks + nodes[1].uplinks)
    rows, messages = json_rows(cli, log_of(uplinks), f"{FLEET} --times")
    assert not check_rows(nodes[0], uplinks, by_sender(rows)["shed"])
    assert len(check_rows(nodes[1], uplinks, by_sender(rows)["barn"])) == 27 * 16
    assert "(barn), the packets' times contradict frame_seconds" in messages


def test_firmware_that_does_not_spread_its_packets(cli):
    text = log_of(device(design(**NODE | {"one_radio": False, "spacing": 0})).work(9).uplinks)
    design(**NODE | {"spacing": 0})
    assert "not spread in time" in refusal(cli, text, "--base64 --times")


def test_a_servers_clock_that_steps_back(cli, stream):
    nodes = [device(stream, name, seed).work(20) for seed, name in enumerate("ab")]
    uplinks = sorted(nodes[0].uplinks + nodes[1].uplinks)
    stepped = uplinks[:40] + [each._replace(time=each.time - 3600) for each in uplinks[40:]]
    rows, messages = json_rows(cli, log_of(stepped))
    assert "warning: the log's clock steps back at line 41" in messages
    expected, _ = json_rows(cli, log_of(uplinks))
    assert [row["values"] for row in by_sender(rows)["a"]] == [
        row["values"] for row in by_sender(expected)["a"]
    ]


@pytest.mark.parametrize("reboots", [False, True])
def test_a_loggers_clock_that_starts_again_does_not_reorder_the_lines(cli, reboots):
    stream = design(one_radio=True, spacing=2)
    node = device(design("timed.yaml", **NODE)).work(12)
    uplinks = (node.reboot() if reboots else node).work(12).uplinks
    period = len(uplinks) // 2 if reboots else 9
    lines = [f"{stamp(START + n % period * 480)} {u.packet.hex()}\n" for n, u in enumerate(uplinks)]
    samples, messages = decoded(cli, "".join(lines))
    assert samples == decoded(cli, text_of([[each.packet for each in uplinks]]))[0]
    assert len(samples) == 24 * stream.design.block
    assert "clock steps back" in messages


@pytest.mark.parametrize("backlog", [range(30), range(20, 50)])
def test_a_gateways_backlog_is_no_wrong_pace(cli, stream, backlog):
    node = device(stream).work(36)
    end = node.uplinks[backlog[-1]].time
    uplinks = [
        each._replace(time=end - backlog[-1] + n) if n in backlog else each
        for n, each in enumerate(node.uplinks)
    ]
    rows, messages = json_rows(cli, log_of(uplinks), "--base64 --times")
    assert not check_rows(node, uplinks, rows)
    assert "warning" not in messages


def counted_log(uplinks):
    counters = [
        sum(other.run == each.run for other in uplinks[:n]) for n, each in enumerate(uplinks)
    ]
    return [event(each, f_cnt=counter) for each, counter in zip(uplinks, counters, strict=True)]


def test_the_frame_counter_tells_a_pause_from_a_wrap(cli):
    node = device(design(**NODE, tag_bytes=1)).work(20).pause(128 * 16 * 60).work(20)
    rows, _ = json_rows(cli, "\n".join(counted_log(node.uplinks)))
    assert len(check_rows(node, node.uplinks, rows)) == 7


def test_a_frame_counter_that_goes_back_tells_an_early_reboot_from_a_pause(cli, stream):
    node = device(stream).work(2).reboot(86_400).work(12)
    lines = counted_log(node.uplinks)
    lines[:2] = [event(each, f_cnt=50 + n) for n, each in enumerate(node.uplinks[:2])]
    rows, _ = json_rows(cli, "\n".join(lines[:2] + lines[4:]))
    assert not check_rows(node, node.uplinks[:2] + node.uplinks[4:], rows)


def test_a_file_that_is_too_large_to_sort_must_be_in_order(cli, fleet, monkeypatch):
    _, uplinks = fleet
    expected, _ = json_rows(cli, log_of(uplinks))
    monkeypatch.setattr("mdsq._base.limits.MAX_SORTED_PACKETS", 20)
    monkeypatch.setattr("mdsq._packet_log.feed._CHUNK", 3000)
    assert json_rows(cli, log_of(uplinks))[0] == expected
    assert "only sorted up to 20 packets" in refusal(cli, log_of(uplinks[::-1]), FLEET)


def test_too_many_senders(cli, fleet, monkeypatch):
    monkeypatch.setattr("mdsq._base.limits.MAX_SENDERS", 3)
    assert "over 3 senders at once" in refusal(cli, log_of(fleet[1]), f"{FLEET} -o out.csv")
    assert not Path("out.csv").exists()


@pytest.mark.parametrize("check_bytes", [0, 1])
def test_a_firmware_update_on_half_of_the_devices_stops_no_other(cli, check_bytes):
    keys = NODE | {"check_bytes": check_bytes, "packet_bytes": 12}
    new = design("new.yaml", **keys, predictors=[[58, -31]])
    old = design(**keys, predictors=[[60, -30]])
    nodes = [device(old, f"pump-{n}", n).work(10) for n in range(4)]
    for node in nodes[2:]:
        node.stream = new
        node.reboot()
    uplinks = sorted(each for node in nodes for each in node.work(20).uplinks)
    rows, messages = json_rows(cli, log_of(uplinks))
    for node in nodes[:2]:
        assert not check_rows(node, uplinks, by_sender(rows)[node.name])
    assert [node.name in messages for node in nodes] == [False, False, True, True]
    assert ("assume that the sender has this design" in messages) == (not check_bytes)


def test_ports(cli, stream):
    uplinks = device(stream).work(8).uplinks
    clock_sync = uplinks[-2]._replace(packet=bytes.fromhex("01605da75600"))
    text = log_of(uplinks[:-1]) + event(clock_sync, port=202) + "\n" + log_of(uplinks[-1:])
    samples, messages = decoded(cli, text, "--base64 --port 2 --port 3")
    assert samples == decoded(cli, log_of(uplinks), "--base64")[0]
    assert "1 packet on other ports" in messages
    assert "warning" not in messages
    assert "several ports are mixed: 13 packets on port 2, 1" in decoded(cli, text, "--base64")[1]
    assert "no packet on port 9.\nIt has 13 packets" in refusal(cli, text, "--base64 --port 9")
    assert "state no port" in refusal(cli, text_of(blocks_of(stream)), "--port 2")


@pytest.mark.parametrize("lost", [[0], [5], [4, 5], [3, 4, 5, 6, 7, 8], [19]])
def test_without_a_tag_the_ports_are_the_paths_and_counters_tell_losses(cli, stream, lost):
    uplink = device(stream).work(1).uplinks[0]._replace(time=None)
    stream = design(tag_bytes=0)
    blocks = blocks_of(stream, noise(10))
    lines = [
        event(uplink._replace(packet=blocks[n // 2][n % 2]), port=n % 2 + 1, f_cnt=n + 7)
        for n in [*range(12), *range(11, 20)]
        if n not in lost
    ]
    for n in lost:
        blocks[n // 2][n % 2] = None
    samples, messages = decoded(cli, "\n".join(lines), "--base64")
    assert samples == heard(stream, blocks).tolist()
    assert "warning" not in messages


@pytest.mark.parametrize(("port", "options"), [(0, ""), (202, "--port 1 --port 2"), (202, "")])
def test_without_a_tag_other_uplinks_are_no_losses(cli, stream, port, options):
    uplink = device(stream).work(1).uplinks[0]._replace(time=None)
    stream = design(tag_bytes=0)
    blocks = blocks_of(stream, noise(6))
    sent = [(packet, path + 1) for block in blocks for path, packet in enumerate(block)]
    sent[5:5] = [(b"\x01\x60" if port else b"", port)] * 2
    lines = [event(uplink._replace(packet=p), port=at, f_cnt=n) for n, (p, at) in enumerate(sent)]
    samples, messages = decoded(cli, "\n".join(lines), f"--base64 {options}")
    assert samples == heard(stream, blocks).tolist()
    assert ("as in: --port 1 --port 2" in messages) == (port > 0 and not options)


def test_without_a_tag_a_loss_on_one_port_is_named(cli, stream):
    uplink = device(stream).work(1).uplinks[0]._replace(time=None)
    packets = [packet for block in blocks_of(design(tag_bytes=0), noise(10)) for packet in block]
    lines = [event(uplink._replace(packet=p), port=1, f_cnt=n) for n, p in enumerate(packets)]
    assert "warning" not in decoded(cli, "\n".join(lines), "--base64")[1]
    del lines[6:8]
    assert "at row 49, the frame counter skips" in decoded(cli, "\n".join(lines), "--base64")[1]


@pytest.mark.parametrize(
    "name", ["=1+1", "-5", "@x", 'a,"b"', "a\nwarning: b", "\x1b[2J", "1e5", "é"]
)
def test_a_senders_name_stays_text(cli, stream, name):
    text = log_of(device(stream, name).work(1).uplinks + device(stream, "other").work(1).uplinks)
    assert json_rows(cli, text)[0][0]["sender"] == name
    lines = run(cli, text, FLEET).out.splitlines()
    cell, _ = next(csv.reader(lines[1:]))
    assert len(lines) == 1 + 2 * 16
    assert cell[0] not in "=+-@"
    assert cell.removeprefix("'") == name.replace("\n", "\\n").replace("\x1b", "\\x1b")
    message = refusal(cli, text, "--base64")
    assert "\x1b" not in message
    assert "\nwarning" not in message


def test_two_devices_of_one_name_stay_apart(cli, stream):
    text = "".join(
        log_of(device(stream, seed=n).work(3).uplinks).replace(
            '"shed"', f'"shed", "dev_eui": "{eui}"'
        )
        for n, eui in enumerate(["70B3D57ED000000A", "70B3D57ED000000B"])
    )
    rows = by_sender(json_rows(cli, text)[0])
    assert {name: len(each) for name, each in rows.items()} == {
        "shed": 48,
        "shed (70B3D57ED000000B)": 48,
    }


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--json -o out.csv", "must be a .jsonl"),
        ("--times -o out.npy", "--times is for CSV or JSON"),
        ("--all-senders -o out.npy", "--all-senders is for CSV or JSON"),
        ("--all-senders --trace-out trace.txt", "a trace is of one sender"),
        ("--port 256", "port must be from 0 to 255"),
        ("--all-senders --tag-bytes 0 --spacing 0", "--all-senders needs a tag"),
    ],
)
def test_options_that_do_not_go_together(cli, stream, options, message):
    assert message in refusal(cli, text_of(blocks_of(stream)), options)
