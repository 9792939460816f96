"""One sender's packets are never spliced with another's, and one sender may have many names."""

import base64
import json

import pytest
from mdsq._input.packet_log import PacketReader
from mdsq._packet_log.senders import OneSender
from mdsq._stream.stream import layout_in

from tests.input.test_lines import bare

from .links import blocks_of, decoded, design, heard, noise, refusal, text_of

EUIS = {"pump-a": "70B3D57ED000000A", "pump-b": "70B3D57ED000000B"}
DECODED = {"number": 3, "path": 0, "values": {"data": list(range(16)), "device_id": [1]}}


def b64(packet):
    return base64.b64encode(packet).decode()


def things_stack(name, packet):
    gateway = {"gateway_ids": {"gateway_id": f"gw-{packet[-1]}", "eui": packet[-8:].hex()}}
    uplink = {"frm_payload": b64(packet), "decoded_payload": DECODED, "rx_metadata": [gateway]}
    device = {"device_id": name, "dev_eui": EUIS[name], "dev_addr": packet[-4:].hex()}
    return {"end_device_ids": device, "uplink_message": uplink}


def chirpstack(name, packet):
    device = {"tenantName": "farm", "deviceName": name, "devEui": EUIS[name].lower()}
    radio = [{"gatewayId": packet[-8:].hex(), "context": "EFwMtA==", "crcStatus": "CRC_OK"}]
    return {"deviceInfo": device, "data": b64(packet), "object": DECODED, "rxInfo": radio}


def helium(name, packet):
    message = {"dev_eui": EUIS[name], "name": name, "hotspots": [{"name": f"h{packet[-1]}"}]}
    return message | {"payload": b64(packet), "decoded": {"payload": DECODED}}


FORMS = {
    "The Things Stack": lambda name, p: json.dumps(things_stack(name, p)),
    "its storage": lambda name, p: json.dumps({"result": things_stack(name, p)}),
    "indented": lambda name, p: json.dumps(things_stack(name, p), indent=2),
    "printed by Python": lambda name, p: str(chirpstack(name, p) | {"adr": True}),
    "ChirpStack": lambda name, p: (
        f"application/1/device/x/event/up {json.dumps(chirpstack(name, p))}"
    ),
    "Helium": lambda name, p: json.dumps(helium(name, p)),
    "topic": lambda name, p: f"küche/{name}/up {b64(p)}",
    "flat topic": lambda name, p: f"{name} {b64(p)}",
    "topic and length": lambda name, p: f"2024-05-06T07:08:09+0100 /0x1f/{name}/ {len(p)} {b64(p)}",
    "key and value": lambda name, p: f'level=info device_id={name} data="{b64(p)}"',
    "JSON in a string": lambda name, p: json.dumps({"log": str({"dev_id": name, "data": b64(p)})}),
    "one topic": lambda name, p: "farm/up " + json.dumps({"node": name, "data": b64(p)}),
    "topic and JSON": lambda name, p: f'10:15:00 farm/{name} {{"data": "{b64(p)}"}}',
    "a topic for each path": lambda name, p: f"farm/{name}/{p[1] % 2} {b64(p)}",
}


def two_senders(form, first_of_b=0):
    stream = design()
    a, b = blocks_of(stream, noise(8)), blocks_of(stream, noise(8, seed=1), first_of_b)
    lines = [
        FORMS[form](name, packet)
        for blocks in zip(a, b, strict=True)
        for name, block in zip(EUIS, blocks, strict=True)
        for packet in block
    ]
    return "\n".join(lines), heard(stream, a).tolist(), heard(stream, b).tolist()


@pytest.mark.parametrize("form", FORMS)
def test_two_senders_are_refused_by_name_and_one_can_be_picked(cli, form):
    text, _, samples_of_b = two_senders(form)
    message = refusal(cli, text, "--base64")
    assert "pump-a" in message
    assert "pump-b" in message
    samples, messages = decoded(cli, text, "--base64 --sender PUMP-B")
    assert samples == samples_of_b
    assert "passed over: 16 packets of other senders\n" in messages


@pytest.mark.parametrize("first_of_b", [2, 20, 5000])
def test_topics_whose_numbers_differ_are_two_senders(cli, first_of_b):
    assert "2 senders" in refusal(cli, two_senders("topic", first_of_b)[0], "--base64")


def test_a_sender_is_picked_by_its_eui(cli):
    text, samples_of_a, _ = two_senders("ChirpStack")
    assert decoded(cli, text, "--base64 --sender 70:B3:D5:7E:D0:00:00:0A")[0] == samples_of_a


def test_an_eui_in_base64_is_known_by_its_hex(cli):
    text, samples_of_a, _ = two_senders("Helium")
    text = text.replace(EUIS["pump-a"], "cLPVftAAAAo=")
    assert decoded(cli, text, "--base64 --sender 70B3D57ED000000A")[0] == samples_of_a


def test_mac_addresses_tell_senders_apart(cli):
    text = two_senders("flat topic")[0]
    text = text.replace("pump-a", "from 24:6f:28:aa:bb:01").replace("pump-b", "24:6f:28:aa:bb:02:")
    assert "24:6f:28:aa:bb:01, 24:6f:28:aa:bb:02." in refusal(cli, text, "--base64")


@pytest.mark.parametrize("form", ["7,{},{}", '{{"station": "{}", "data": "{}"}}'])
def test_any_word_in_the_lines_picks_a_sender(cli, form):
    text, _, samples_of_b = two_senders("flat topic")
    text = "\n".join(form.format(*line.split()) for line in text.splitlines())
    assert decoded(cli, text, "--base64 --sender pump-b")[0] == samples_of_b


def test_a_word_that_two_topics_share_does_not_join_them(cli):
    text = two_senders("topic")[0].replace("pump-", "pump.")
    assert "2 senders" in refusal(cli, text, "--base64 --sender pump")


@pytest.mark.parametrize(
    "label",
    [
        "packet{}",
        "ch{}",
        "SF{}/125",
        "rx/{}.bin",
        "RX -8{}dBm/7dB",
        "2024/05/06T07:08:0{}",
        "06/May/2024:07:08:0{}",
    ],
)
def test_without_a_tag_labels_that_change_are_no_senders(cli, label):
    stream = design(tag_bytes=0)
    blocks = blocks_of(stream, noise(4))
    lines = [f"{label.format(n)} {line}" for n, line in enumerate(text_of(blocks).split())]
    assert decoded(cli, "\n".join(lines))[0] == heard(stream, blocks).tolist()


def test_an_indented_array_of_messages_and_downlinks(cli):
    stream = design()
    blocks, other = blocks_of(stream, noise(3)), blocks_of(stream, noise(3, seed=1))
    messages = [things_stack("pump-a", packet) for block in blocks for packet in block]
    messages.insert(2, {"downlink_sent": {"frm_payload": b64(other[1][0])}})
    text = "config {\n" + json.dumps(messages, indent=4)
    assert decoded(cli, text, "--base64")[0] == heard(stream, blocks).tolist()


ONE_SENDER = {
    "a topic for each path": lambda n, path: [f"farm/pump/{path}"],
    "gateways that all hear": lambda n, path: ["gw/1/rx", "gw/2/rx"],
    "gateways that take turns": lambda n, path: [f"gw/{(n + path) % 3}/rx"],
    "a gateway that takes over": lambda n, path: [f"gw/{n // 10}/rx"] if n not in (8, 9) else [],
    "labels that count": lambda n, path: [f"packet{2 * n + path}"],
}


@pytest.mark.parametrize("link", ONE_SENDER)
def test_one_sender_under_several_topics(cli, link):
    stream = design()
    blocks, topics = blocks_of(stream, noise(40)), ONE_SENDER[link]
    lines = [
        f"{topic} {packet.hex()}"
        for n, block in enumerate(blocks)
        for path, packet in enumerate(block)
        for topic in topics(n, path)
    ]
    arrived = [block if topics(n, 0) else [None, None] for n, block in enumerate(blocks)]
    samples, messages = decoded(cli, "\n".join(lines))
    assert samples == heard(stream, arrived).tolist()
    assert "warning" not in messages


@pytest.mark.parametrize(("label", "outage"), [("packet{}", 3), ("packet{}", 50), ("rx/no/{}", 3)])
def test_labels_that_count_go_on_after_an_outage(cli, label, outage):
    stream = design()
    blocks = blocks_of(stream, noise(120))
    blocks[10 : 10 + outage] = [[None, None]] * outage
    packets = [packet for block in blocks for packet in block if packet]
    lines = [f"{label.format(n)} {packet.hex()}" for n, packet in enumerate(packets)]
    assert decoded(cli, "\n".join(lines))[0] == heard(stream, blocks).tolist()


def test_flat_topics_with_numbers_are_senders(cli):
    text = two_senders("flat topic")[0].replace("pump-a", "node1").replace("pump-b", "node2")
    assert "2 senders: node1, node2." in refusal(cli, text, "--base64")


@pytest.mark.parametrize("tag_bytes", [0, 2])
def test_each_path_may_be_a_device(cli, tag_bytes):
    stream = design(tag_bytes=tag_bytes)
    blocks = blocks_of(stream, noise(4))
    uplinks = [helium(*pair) for block in blocks for pair in zip(EUIS, block, strict=True)]
    text = "\n".join(map(json.dumps, uplinks))
    assert decoded(cli, text, "--base64")[0] == heard(stream, blocks).tolist()


def test_without_a_tag_another_sender_marks_no_loss(cli):
    stream = design(tag_bytes=0)
    blocks = blocks_of(stream, noise(4))
    text = "".join(f"farm/a {packet.hex()}\nfarm/b -\n" for block in blocks for packet in block)
    assert decoded(cli, text, "--sender a")[0] == heard(stream, blocks).tolist()


def test_a_device_of_another_kind_is_no_second_sender(cli):
    """One of its packets is valid, as may be by chance."""
    stream = design()
    blocks = blocks_of(stream, noise(4))
    foreign = [b"\xff" * 20] * 7 + [blocks_of(stream, noise(1, seed=1))[0][0]]
    packets = [packet for block in blocks for packet in block]
    pairs = zip(packets, foreign, strict=True)
    lines = [FORMS["Helium"](*uplink) for pair in pairs for uplink in zip(EUIS, pair, strict=True)]
    samples, messages = decoded(cli, "\n".join(lines), "--base64")
    assert samples == heard(stream, blocks).tolist()
    assert "passed over: 8 packets of other senders" in messages


def test_a_first_packet_that_was_valid_by_chance_does_not_keep_the_sender_out(cli):
    stream = design()
    packets = [packet for block in blocks_of(stream, noise(3)) for packet in block]
    chance = blocks_of(stream, noise(1, seed=1), first=900)[0][0]
    uplinks = [("pump-b", chance), ("pump-a", packets[0]), *[("pump-b", b"\xff" * 20)] * 3]
    uplinks += [("pump-a", packet) for packet in packets[1:]]
    reader, sender = PacketReader(layout_in(stream), True), OneSender(layout_in(stream), None)
    arrivals = reader.read([FORMS["Helium"](*uplink) for uplink in uplinks])
    found = [kept.packet for each in arrivals for kept in sender.put(each) if kept.description]
    assert bare(found) == bare([chance, *packets[1:]])


def test_a_device_that_was_renamed_can_be_joined(cli):
    stream = design()
    blocks = blocks_of(stream, noise(4))
    names = ["pump-a", "pump-a", "pump-b", "pump-b"]
    lines = [FORMS["Helium"](names[n], packet) for n in range(4) for packet in blocks[n]]
    assert "give --sender for each" in refusal(cli, "\n".join(lines), "--base64")
    samples, _ = decoded(cli, "\n".join(lines), "--base64 --sender pump-a --sender pump-b")
    assert samples == heard(stream, blocks).tolist()
