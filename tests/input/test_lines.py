"""Packets are found in lines as people and servers print them, and nothing else is."""

import base64
import json
import random
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest
from mdsq._input.arrival import Fault
from mdsq._input.packet_log import PacketReader
from mdsq._input.refusals import Refusals
from mdsq._input.tools import PACKET_LINES
from mdsq._packet_log.feed import open_feed
from mdsq._stream.stream import layout_in

from tests.support.streams import stream_of
from tests.support.toolchains import run, tool


def wide(*values):
    return pytest.param(*values, marks=pytest.mark.wide)


def spaced(packet, between=" ", byte="{:02X}"):
    return between.join(map(byte.format, packet))


def b64(packet):
    return base64.b64encode(packet).decode()


def as_text(packet):
    return "".join(chr(byte) if 32 <= byte < 127 else "." for byte in packet)


def uplink(payload, n, key="frm_payload"):
    token = b64(random.Random(n).randbytes(60))
    message = {"f_cnt": n, "rx_metadata": [{"eui": "B827EBFFFE1A2B3C", "uplink_token": token}]}
    message |= {key: payload} if payload else {}
    return json.dumps({"dev_addr": "260B1234", "uplink_message": message})


HEX = {
    "bare": lambda p, n: p.hex(),
    "upper": lambda p, n: f"  {p.hex().upper()}\t",
    "spaces": lambda p, n: spaced(p) + " ",
    "colons": lambda p, n: p.hex(":"),
    "dashes": lambda p, n: f"Notification received, value: (0x) {spaced(p, '-')}",
    "one 0x": lambda p, n: f"0x{p.hex()}",
    "each 0x": lambda p, n: f"{n} " + spaced(p, " ", "0x{:02x}"),
    "glued 0x": lambda p, n: spaced(p, "", "0x{:02X}"),
    "array": lambda p, n: "{" + spaced(p, ", ", "0x{:x}") + "},",
    "escapes": lambda p, n: spaced(p, "", "\\x{:02x}"),
    "Arduino": lambda p, n: f"12:00:{n % 60:02}.{n:03} -> " + spaced(p, " ", "{:X}"),
    "groups": lambda p, n: f"{n:08x}: {p.hex(' ', -2)}",
    "seconds": lambda p, n: f"{1700000000 + n} {p.hex()}",
    "microseconds": lambda p, n: f"{1700000000123456 + 977 * n},{p.hex()}",
    "count": lambda p, n: f"{n} {spaced(p)}",
    "count and colon": lambda p, n: f"{n}: {spaced(p)}",
    "count and colons": lambda p, n: f"{n} {p.hex(':')}",
    "hex ticks": lambda p, n: f"{0x1A2B00 + 17 * n:08X} {p.hex()}",
    "fraction": lambda p, n: f"{n / 50:.2f} {spaced(p)}",
    "clock": lambda p, n: f"12:34:{n % 60:02} {spaced(p)}",
    "clock and colons": lambda p, n: f"12:34:{n % 60:02} {p.hex(':')}",
    "ISO": lambda p, n: f"2024-05-06T07:08:{n % 60:02}+01:00 {spaced(p)}",
    "syslog": lambda p, n: f"Dec 23 02:06:{n % 60:02} gateway lora[812]: {p.hex()}",
    "kernel": lambda p, n: f"[{n / 7:12.6f}] RX: {spaced(p)} (rssi -{80 + n % 30})",
    "length": lambda p, n: f"RX path {n % 2} len={len(p)} {spaced(p)}",
    "length after": lambda p, n: f"RX {spaced(p)} {len(p)} bytes",
    "colours": lambda p, n: f"\x1b[0;32mI ({n}) now: from 24:6f:28:aa:bb:cc {p.hex()}\x1b[0m",
    "modem": lambda p, n: f"+RCV=1,{len(p)},{p.hex().upper()},-80,11",
    "topic": lambda p, n: f"farm/70b3d57ed0041234/{'left' if n % 2 else 'right'} {p.hex()}",
    "dots": lambda p, n: f"[10:15:00][D][link:042]: Received {spaced(p, '.')} ({len(p)})",
    "candump": lambda p, n: f"  can0  1A{n % 2}  [{len(p):02}]  {spaced(p)}",
    "CAN FD": lambda p, n: f"({1700000000 + n}.001000) can0 1A0##{n % 4}{p.hex().upper()}",
    "bytearray": lambda p, n: f"{n} got {bytearray(p)} from ('10.0.0.7', 5000)",
    "hexlify": lambda p, n: repr(b"RX " + p.hex().encode() + b"\r\n"),
    "list": lambda p, n: f"rx {list(p)}",
    "list of hex": lambda p, n: str([hex(byte) for byte in p]),
    "Java": lambda p, n: f"D/Ble: {[byte - 256 * (byte > 127) for byte in p]}",
    "decimals": lambda p, n: f"RX: {spaced(p, ' ', '{}')}",
    "decimals of three digits": lambda p, n: spaced(p, " ", "{:03}"),
    "a label that ends in hex": lambda p, n: f"farm/node-1f {spaced(p)}",
    "Vector": lambda p, n: (
        f"   {n / 100:.6f} 1  1A0        Rx   d {len(p)} {spaced(p)}  Length = 9"
    ),
    "candump -a": lambda p, n: f"  can0  1A0  [{len(p)}]  {spaced(p)}   '{as_text(p)}'",
    "Docker": lambda p, n: json.dumps({"log": f"rx\t{p.hex()}\r\n"}),
    "counts of bad CRCs": lambda p, n: f"crc_err={n} CRC error: 0 crc_fail=false rx {p.hex()}",
    "Node": lambda p, n: f"<Buffer {p.hex(' ')}>",
    "Node's JSON": lambda p, n: json.dumps({"payload": {"type": "Buffer", "data": list(p)}}),
    "dict": lambda p, n: str({"rssi": -80, "ok": True, "data": p}),
    "JSON": lambda p, n: uplink(p.hex(), n, "payload_hex"),
}
BASE64 = {
    "bare base64": lambda p, n: b64(p),
    "URL-safe": lambda p, n: base64.urlsafe_b64encode(p).decode().rstrip("="),
    "stamped": lambda p, n: f"2024-05-06T07:08:{n % 60:02}Z sensors/basement/pump data={b64(p)}",
    "uplink": lambda p, n: f"v3/farm@ttn/devices/pump/up {uplink(b64(p), n)}",
    "escaped": lambda p, n: uplink(b64(p), n, "data").replace("/", "\\/").replace("+", "\\u002B"),
    "quoted JSON": lambda p, n: json.dumps({"topic": "a/b", "payload": uplink(b64(p), n)}),
    "broken JSON": lambda p, n: uplink(b64(p), n)[:-2],
    "another key": lambda p, n: json.dumps({"t": 1700000000 + n, "pkt": b64(p)}),
}
CHATTER = [
    "rst:0x1 (POWERON_RESET),boot:0x13 (SPI_FAST_FLASH_BOOT)",
    "MAC 24:6f:28:aa:bb:cc",
    "1700000012 battery 3712 mV",
    "12:34:56 sensor added",
    "ready",
    "dead",
    "- - - - -",
    "----------",
    "12 sensors found",
]


@cache
def sent(key):
    """Silence, which gives the shortest packets, and then a noisy wave."""
    stream = stream_of(key)
    design, draws = stream.design, np.random.default_rng(0)
    wave = np.sin(np.arange(24 * design.block * design.channels) / 9) * 900
    samples = np.rint(wave + draws.normal(0, 30, len(wave))).astype(np.int64)
    blocks = samples.reshape(24, design.block, -1)
    blocks[:3] = blocks[12:15] = 0
    return stream, [
        packet
        for block in stream.compress_all(blocks.reshape(-1, design.channels))
        for packet in block
    ]


def read(stream, lines, in_base64=False):
    """The counts of a log, and its packets with None in the place of each that is missing."""
    reader, refusals = PacketReader(layout_in(stream), in_base64), Refusals(layout_in(stream))
    arrivals = reader.read(lines) + reader.flush()
    for arrival in arrivals:
        refusals.add(arrival)
    placed = [each for each in arrivals if each.keeps_place and each.fault != Fault.NO_PAYLOAD]
    log = SimpleNamespace(other=reader.other, refusals=refusals, arrivals=arrivals)
    return log, [each.description and each.description.packet for each in placed]


def bare(packets):
    return [packet and packet.rstrip(b"\0") for packet in packets]


@pytest.mark.parametrize("key", ["tagged", wide("link_a"), wide("three_axes")])
@pytest.mark.parametrize("form", HEX | BASE64)
def test_every_form_among_other_lines(key, form):
    stream, packets = sent(key)
    lines = [(HEX | BASE64)[form](packet, n) for n, packet in enumerate(packets)]
    lines = [*CHATTER, "", *lines[:21], *CHATTER, " ", *lines[21:]]
    log, found = read(stream, lines, form in BASE64)
    assert found == bare(packets)
    assert (log.other, log.refusals.refused) == (2 * len(CHATTER), 0)


def test_forms_may_change_from_line_to_line():
    stream, packets = sent("tagged")
    forms = list(HEX.values())
    lines = [forms[n % len(forms)](packet, n) for n, packet in enumerate(packets)]
    assert read(stream, lines)[1] == bare(packets)


def test_numbers_in_status_lines_are_not_taken_for_short_packets():
    (stream, packets), draws = sent("tagged"), random.Random(0)
    words = [draws.randbytes(5).hex() for _ in range(1000)]
    assert any(any(stream.decompress([bytes.fromhex(w), None]).arrived) for w in words)
    log, _ = read(stream, [packets[8].hex(), *(f"checksum {word}" for word in words)])
    assert (log.refusals.valid, log.refusals.refused, log.other) == (1, 0, 1000)


def test_a_message_without_a_payload_is_no_packet():
    stream, packets = sent("tagged")
    log, _ = read(stream, [uplink(b64(packets[8]), 0), uplink("", 1)], in_base64=True)
    assert (log.refusals.valid, log.refusals.refused, log.other) == (1, 0, 1)


@pytest.mark.parametrize("lead", ["", "12:00:01 RX: "])
def test_a_lost_or_damaged_packet_keeps_its_place(lead):
    stream, packets = sent("link_a")
    a, b = packets[8:10]
    texts = ["-", a[:30].hex(), b.hex(), "-", a.hex()[:-1], a[:2].hex(), a.hex()]
    key = "AppKey 2B7E151628AED2A6ABF7158809CF4F3C"
    lines = [key, "choose a mode -", *(lead + text for text in texts), "retrying -"]
    assert read(stream, lines)[1] == bare([None, None, b, None, None, None, a])


@pytest.mark.parametrize("key", ["link_a", "tagged"])
@pytest.mark.parametrize(
    "form",
    [
        lambda packets: "rx " + " ".join(packet.hex() for packet in packets),
        lambda packets: " / ".join(f"path {i}: {spaced(p)}" for i, p in enumerate(packets)),
        lambda packets: str(list(map(list, packets))),
        lambda packets: json.dumps({"packets": [packet.hex() for packet in packets]}),
        lambda packets: json.dumps([{"data": packet.hex()} for packet in packets]),
        str,
    ],
)
def test_every_packet_of_a_line_is_read(key, form):
    stream, packets = sent(key)
    packets = packets[6:24]
    assert read(stream, [form(packets[:2]), form(packets[2:])])[1] == bare(packets)


def test_short_packets_share_a_line_where_they_have_a_tag():
    stream, packets = sent("tagged")
    assert read(stream, [", ".join(packet.hex() for packet in packets)])[1] == bare(packets)


@pytest.mark.parametrize("form", ["candump -a", "Docker"])
def test_short_packets_without_a_tag_are_not_passed_over(form):
    stream, packets = sent("link_a")
    lines = [HEX[form](packet, n) for n, packet in enumerate(packets[6:])]
    assert read(stream, lines)[1] == bare(packets[6:])


@pytest.mark.parametrize(
    "form",
    [
        lambda p: f"CRC error: {spaced(p)}",
        lambda p: f"rx {p.hex()} crc=bad",
        lambda p: json.dumps({"payload": p.hex(), "rxInfo": {"crcStatus": "BAD_CRC"}}),
        lambda p: json.dumps({"data": p.hex(), "crc_error": True}),
    ],
)
def test_a_packet_whose_line_says_that_its_crc_failed_is_refused(form):
    stream, packets = sent("tagged")
    log, found = read(stream, [packets[8].hex(), form(packets[9]), packets[10].hex()])
    assert (found, log.refusals.crc_failed) == (bare([packets[8], None, packets[10]]), 1)


def test_downlinks_and_encrypted_frames_are_no_packets():
    stream, packets = sent("tagged")
    lines = [
        uplink(b64(packets[8]), 0),
        "application/1/device/a/command/down " + json.dumps({"data": b64(packets[9])}),
        json.dumps({"payload": {"mac_payload": {"frm_payload": b64(packets[10])}}}),
    ]
    assert read(stream, lines, in_base64=True)[1] == bare([packets[8]])


def test_a_row_of_readings_is_no_packet():
    stream, packets = sent("link_a")
    readings = "adc 101, 99, 120, 131, 140, 152, 149, 133, 118, 104"
    assert read(stream, [packets[8].hex(), readings, packets[9].hex()])[1] == bare(packets[8:10])


@pytest.mark.parametrize(
    "line",
    [
        '{"a":' * 5000,
        '{"data": [' + "9" * 5000 + "]}",
        "{'a': " + "(" * 500 + "}",
        "{'data': 'x\\d', {}: 1}",
        "b'" * 5000,
        "1," * 5000,
        '{"data": 5, "stat": {}, "device": {"eui": []}, "identifiers": []}',
    ],
    ids=range(7),
)
def test_junk_is_passed_over(line):
    stream, packets = sent("three_paths")
    log, found = read(stream, [packets[9].hex(), line, packets[10].hex()])
    assert [packet for packet in found if packet] == bare(packets[9:11])
    assert log.other + log.refusals.refused == 1


def things_stack(n, **event):
    device = {"device_id": "pump", "dev_eui": "70B3D57ED000000A"}
    return {"end_device_ids": device, "received_at": f"2026-05-04T10:15:{n:02}Z", **event}


@pytest.mark.parametrize(
    "opening",
    [
        lambda token: things_stack(0, join_accept={"session_key_id": token}),
        lambda token: things_stack(0, uplink_message={"rx_metadata": [{"uplink_token": token}]}),
        lambda token: {"uplink_message": {"rx_metadata": [{"uplink_token": token}]}},
        lambda token: {"deviceInfo": {"devEui": "0a"}, "margin": 7, "deduplicationId": token},
    ],
    ids=["join", "no payload", "no device", "status"],
)
def test_a_log_may_open_with_a_message_that_has_no_packet(opening):
    """Its token would even be a valid packet."""
    stream, packets = sent("tagged")
    log, found = read(stream, [json.dumps(opening(b64(packets[8])))], in_base64=True)
    assert (found, log.refusals.refused, log.other) == ([], 0, 1)


def test_uplinks_as_node_prints_them():
    stream, packets = sent("tagged")
    messages = [
        things_stack(n, uplink_message=json.loads(uplink(b64(packet), n))["uplink_message"])
        | {"correlation_ids": [b64(bytes(range(n, n + 40)))] * 3}
        for n, packet in enumerate(packets)
    ]
    script = f"for (const message of {json.dumps(messages)}) console.log(message)"
    log, found = read(stream, run(tool("node"), "-e", script).splitlines(), in_base64=True)
    assert (found, log.refusals.refused, log.other) == (bare(packets), 0, 0)
    last = log.arrivals[-1]
    assert (last.sender.name, last.counter, last.time.seconds) == ("pump", 47, 1_777_889_747)


@pytest.mark.parametrize(
    ("lead", "seconds"),
    [
        ("2026-05-04T12:15:00+02:00 farm/pump", 1_777_889_700),
        ("[2026-05-04 10:15:00.500] rx", 1_777_889_700.5),
        ("1777889700.25", 1_777_889_700.25),
        ("1777889700", None),  # or microseconds since a boot
        ("2026-05-04", None),
        ("May  4 10:15:00", None),
        ("10:15:00.123 ->", None),
    ],
)
def test_only_a_whole_date_and_time_is_a_time(lead, seconds):
    stream, packets = sent("tagged")
    (arrival,) = read(stream, [f"{lead} {packets[8].hex()}"])[0].arrivals
    assert (arrival.time and arrival.time.seconds) == seconds


TOOLS = {
    "candump": lambda p: f" (2026-05-04 10:15:00.123456)  can0  1A0  [{len(p):02}]  {spaced(p)}",
    "candump -L": lambda p: f"(1777889700.123456) can0 1A0##1{p.hex().upper()} R",
    "gatttool": lambda p: f"Indication   handle = 0x000e value: {p.hex(' ')} ",
    "nRF Connect": lambda p: f"I Notification received from 6e400003, value: (0x) {spaced(p, '-')}",
    "RAK RUI3": lambda p: f"+EVT:RXP2P:-68:11:{p.hex().upper()}",
    "REYAX RYLR": lambda p: f"+RCV=50,{2 * len(p)},{p.hex()},-99,40",
    "Seeed Wio-E5": lambda p: f'+TEST: RX "{p.hex().upper()}"',
    "Microchip RN2483": lambda p: f"radio_rx  {p.hex().upper()}",
}


@pytest.mark.parametrize("name", PACKET_LINES)
def test_a_known_tool_needs_no_earlier_packet_to_show_its_form(name):
    """A packet of three bytes would else be passed over, once another form is established."""
    stream, packets = sent("link_a")
    short = packets[0].ljust(3, b"\0")
    lines = [packets[8].hex(), f"rx {short.hex()}", TOOLS[name](short), TOOLS[name](b"\xff" * 3)]
    assert read(stream, lines)[1] == bare([packets[8], short, None])


def test_a_name_in_json_keeps_all_its_characters(tmp_path):
    stream, packets = sent("tagged")
    message = {"dev_id": "Pumpe \N{EN DASH} S\N{LATIN SMALL LETTER U WITH DIAERESIS}d"}
    log = tmp_path / "uplinks.json"
    log.write_bytes(json.dumps(message | {"data": packets[8].hex()}, ensure_ascii=False).encode())
    with open_feed(log) as feed:
        (arrival,) = read(stream, next(feed.batches(1)))[0].arrivals
    assert arrival.sender.name == message["dev_id"]
