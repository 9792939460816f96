"""Logs as real tools write them, and why the packets of some are refused."""

import base64
import json
import random
from pathlib import Path

import pytest

from .links import blocks_of, decoded, design, heard, noise, refusal, text_of

CASES = Path(__file__).parents[1] / "data" / "packet_logs"


def decode(cli, name, *options):
    return cli("decode", CASES / "link.yaml", CASES / f"{name}.log", *options)


@pytest.mark.parametrize(
    "case",
    [
        "plain",
        "deep_sleep",
        "two_devices --base64 --sender pump-a",
        "two_in_a_line --base64",
        "radio_crc_failed --base64",
        "dump_zephyr",
        "dump_esp_idf",
        "dotted",
        "can_fd",
        "python_bytes",
        "decimal_list",
    ],
)
def test_each_log_gives_the_same_samples(cli, case):
    result = decode(cli, *case.split())
    assert (result.status, result.out) == (0, (CASES / "expected.csv").read_text())
    assert "0.00% on path 0, 0.00% on path 1" in result.err
    assert ("keep its state, link_sender_t" in result.err) == (case == "deep_sleep")
    assert ("warning" in result.err) == (case == "deep_sleep")
    assert ("CRC failed for 1 packet" in result.err) == ("crc" in case)


@pytest.mark.parametrize(
    ("case", "message"),
    [
        ("two_devices --base64", "2 senders: pump-a, pump-b.\nPick one, as in: --sender pump-a"),
        ("two_devices --base64 --sender pump", "no packet of pump.\nIt has packets of: pump-a, p"),
        ("two_devices", "Add --base64"),
        ("plain --sender pump-a", "name no device or topic"),
        ("unpadded", "Print two digits"),
    ],
)
def test_a_log_that_cannot_be_read_is_refused_for_its_true_cause(cli, case, message):
    result = decode(cli, *case.split())
    assert (result.status, result.out) == (2, "")
    assert message in result.err
    assert "sender's design" not in result.err


def gateway(packet, stat=1):
    return json.dumps({"rxpk": [{"stat": stat, "data": base64.b64encode(packet).decode()}]})


@pytest.mark.parametrize(
    ("form", "options", "message"),
    [
        (lambda p, draws: "ffff0100" + p.hex(), "", "without their first 4 bytes"),
        (lambda p, draws: p[:12].hex(), "", "Each has 12 bytes, but packet_bytes is 20"),
        (lambda p, draws: f"{list(p[:10])}\n{list(p[10:])}", "", "spread over several lines"),
        (lambda p, draws: draws.randbytes(20).hex(), "", "other traffic"),
        (lambda p, draws: gateway(p, stat=-1), "--base64", "damaged on the air"),
        (lambda p, draws: gateway(b"\x40" + draws.randbytes(32)), "--base64", "LoRaWAN frames"),
    ],
)
def test_the_design_is_not_blamed_for_other_causes(cli, form, options, message):
    draws = random.Random(0)
    packets = [packet for block in blocks_of(design(), noise(20)) for packet in block]
    text = refusal(cli, "\n".join(form(packet, draws) for packet in packets), options)
    assert message in text
    assert "\nIs this the sender's design" not in text


@pytest.mark.parametrize("sender", [{"check_bytes": 2, "packet_bytes": 22}, {"block": 32}])
def test_the_design_is_blamed_where_the_tags_count_up(cli, sender):
    text = text_of(blocks_of(design(**sender), noise(40)))
    design()
    assert "Is this the sender's design?" in refusal(cli, text)


def test_bytes_after_each_packet_are_named(cli):
    blocks = blocks_of(design(packet_bytes=60), noise(20))
    text = text_of([[packet + b"\xb0\x09" for packet in block] for block in blocks])
    assert "without their last 2 bytes" in refusal(cli, text)


def test_a_stream_among_much_other_traffic_is_read(cli):
    stream, draws = design(check_bytes=1), random.Random(0)
    blocks = blocks_of(stream, noise(10))
    traffic = [[draws.randbytes(20) for _ in range(12)] + block for block in blocks]
    samples, messages = decoded(cli, text_of(traffic))
    assert samples == heard(stream, blocks).tolist()
    assert "120 of 140 packets were refused. They carry no sequence numbers" in messages


def test_a_log_in_another_order_gets_a_warning(cli):
    blocks = blocks_of(design(), noise(30))
    assert "has the newest first" in decoded(cli, text_of(blocks[::-1]))[1]
    by_path = list(zip(*blocks, strict=True))
    assert "merge the logs by time" in decoded(cli, text_of(by_path))[1]


def test_a_line_that_is_too_long_gets_a_warning(cli, monkeypatch):
    monkeypatch.setattr("mdsq._packet_log.feed._CHUNK", 100)
    monkeypatch.setattr("mdsq._packet_log.feed.MAX_PACKET_LINE", 300)
    text = text_of(blocks_of(design(), noise(20))).replace("\n", " ")
    assert "warning: 1 line had over" in decoded(cli, text)[1]
