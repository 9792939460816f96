"""The JSON of LoRaWAN network servers: where each keeps the payload, device, port and time.

To add a server, add an entry to `SERVERS`, and one of its uplinks to tests/input/test_servers.py.
JSON of no known server is searched at any depth for the keys of `_ANY_OTHER`.
"""

import re
from base64 import b64decode
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any, NamedTuple

from .arrival import Origin
from .json_text import BracketJoiner, Object, objects_in, plain_key
from .times import Stamp, parse_time


class Server(NamedTuple):
    """The keys of one server's messages.

    A dot leads into an object, or into the first object of a list. Of several keys with spaces
    between them, the first that is present counts. Case and underscores do not matter.
    """

    marks: str  # any of these shows that a message is this server's
    payload: str
    eui: str
    name: str
    port: str
    counter: str
    time: str
    uplink: str = ""  # shows an uplink even if it has neither a payload nor a port
    omits_zeros: bool = False  # as the JSON of Protocol Buffers does


SERVERS = {
    # {"deviceInfo": {"deviceName": "pump", "devEui": "70b3d57ed000000a"},
    #  "time": "2026-05-04T10:15:00.123+00:00", "fCnt": 7, "fPort": 2, "data": "AAEC"}
    "ChirpStack 4": Server(
        marks="deviceInfo.devEui",
        payload="data",
        eui="deviceInfo.devEui",
        name="deviceInfo.deviceName",
        port="fPort",
        counter="fCnt",
        time="rxInfo.nsTime time",  # the latter may be by a gateway's clock, which can be far off
        uplink="fCnt rxInfo",
        omits_zeros=True,
    ),
    # {"applicationID": "1", "deviceName": "pump", "devEUI": "cLPVftAAAAo=", "fCnt": 7,
    #  "fPort": 2, "data": "AAEC", "publishedAt": "2026-05-04T10:15:00.123Z"}
    "ChirpStack 3": Server(
        marks="applicationID",
        payload="data",
        eui="devEUI",
        name="deviceName",
        port="fPort",
        counter="fCnt",
        time="publishedAt time timestamp",  # not rxInfo.time, which is by a gateway's clock
    ),
    # {"end_device_ids": {"device_id": "pump", "dev_eui": "70B3D57ED000000A"},
    #  "received_at": "2026-05-04T10:15:00.123456789Z",
    #  "uplink_message": {"f_port": 2, "f_cnt": 7, "frm_payload": "AAEC"}}
    "The Things Stack": Server(
        marks="end_device_ids",
        payload="uplink_message.frm_payload",
        eui="end_device_ids.dev_eui",
        name="end_device_ids.device_id",
        port="uplink_message.f_port",
        counter="uplink_message.f_cnt",
        time="uplink_message.received_at received_at",
        uplink="uplink_message",
        omits_zeros=True,
    ),
    # {"name": "pump", "dev_eui": "70B3D57ED000000A", "fcnt": 7, "port": 2, "payload": "AAEC",
    #  "reported_at": 1777889700123, "hotspots": []}
    "Helium": Server(
        marks="hotspots",
        payload="payload",
        eui="dev_eui",
        name="name",
        port="port",
        counter="fcnt",
        time="reported_at",
    ),
    # {"WirelessDeviceId": "0f0e", "PayloadData": "AAEC", "WirelessMetadata": {"LoRaWAN":
    #  {"DevEui": "70b3d57ed000000a", "FCnt": 7, "FPort": 2, "Timestamp": "2026-05-04T10:15:00Z"}}}
    "AWS IoT Core": Server(
        marks="WirelessMetadata",
        payload="PayloadData",
        eui="WirelessMetadata.LoRaWAN.DevEui",
        name="WirelessDeviceId",
        port="WirelessMetadata.LoRaWAN.FPort",
        counter="WirelessMetadata.LoRaWAN.FCnt",
        time="WirelessMetadata.LoRaWAN.Timestamp",
    ),
    # {"DevEUI_uplink": {"Time": "2026-05-04T12:15:00.123+02:00", "DevEUI": "70B3D57ED000000A",
    #  "FPort": "2", "FCntUp": "7", "payload_hex": "000102"}}
    "ThingPark": Server(
        marks="DevEUI_uplink DevEUI_downlink_Sent DevEUI_notification DevEUI_location",
        payload="DevEUI_uplink.payload_hex",
        eui="DevEUI_uplink.DevEUI",
        name="DevEUI_uplink.CustomerData.name",
        port="DevEUI_uplink.FPort",
        counter="DevEUI_uplink.FCntUp",
        time="DevEUI_uplink.Time",
        uplink="DevEUI_uplink",
    ),
}

# Among others, this reads LORIOT, and the "rxpk" of Semtech's packet forwarder.
_ANY_OTHER = Server(
    marks="",
    payload="data payload frm_payload payload_hex payload_raw PayloadData",
    eui="dev_eui device_eui hardware_serial eui",
    name="device_id dev_id device_name WirelessDeviceId device",
    port="f_port",
    counter="f_cnt f_cnt_up",
    time="received_at recvTime time timestamp ts",
)
_MARKS = {plain_key(key.split(".")[0]) for each in SERVERS.values() for key in each.marks.split()}
_PAYLOAD_KEYS = set(plain_key(_ANY_OTHER.payload).split())
_ADDRESS = "mac mac_address coreid node_id node sender from"
_DEVICE_PART = re.compile(".*device.*|identifiers|lorawan")
# These hold a payload formatter's output, downlinks, and frames that are still encrypted.
_NO_UPLINK = re.compile(
    "decoded|decodedpayload|normalizedpayload|payloadfields|object|.*downlink.*|txpk|macpayload"
)
_DOWNLINK_TOPIC = re.compile("/down(?:/|$)")
_CRC_FAILURES = (
    ("stat", -1),
    ("crcstatus", "BAD_CRC"),
    ("crcstatus", False),
    ("crcok", False),
    ("crcerror", True),
)
_BASE64_EUI = re.compile("[0-9a-zA-Z+/]{11}=")  # as ChirpStack 3 writes it
_WHOLE_NUMBER = re.compile(r"([0-9]{1,10})(?:\.0)?")  # pandas writes 7.0
_DEEPEST = 16


class ServerEvent(NamedTuple):
    """What one message in JSON says. Its payload is still as it was written."""

    sender: Origin
    is_known: bool = False  # it is of a known server, or a downlink
    is_uplink: bool = False  # or else a join, a status, a downlink or the like
    payloads: tuple[str, ...] = ()  # several, if it is given under several keys
    port: int | None = None
    counter: int | None = None
    time: Stamp | None = None
    crc_failed: bool = False
    is_from_gateway: bool = False


def events_in(objects: list[Object], sender: Origin) -> list[ServerEvent]:
    """Returns the events in a line's objects. ``sender`` is what the text before them names."""
    events = []
    for event in _search(objects, ServerEvent(sender), depth=0):
        is_downlink = _DOWNLINK_TOPIC.search(event.sender.topic)
        events.append(ServerEvent(event.sender, is_known=True) if is_downlink else event)
    return events


def uplinks_in(lines: Iterable[str]) -> Iterator[ServerEvent]:
    """Yields the uplinks of a whole log."""
    joiner = BracketJoiner()
    joined = [whole for line in enumerate(lines) for whole in joiner.put(*line)]
    for _, line in joined + joiner.flush():
        yield from (event for event in events_in(objects_in(line), Origin()) if event.is_uplink)


def sender_in(found: Object, outer: Origin, depth: int = 0) -> Origin:
    """Returns the sender that an object of no known server names, itself or in a part."""
    sender = _device(found, _ANY_OTHER, outer)
    if sender.eui != outer.eui and sender.name == outer.name:
        sender = sender._replace(name=_text(found, "name") or outer.name)
    topic, address = _text(found, "topic"), _text(found, _ADDRESS)
    if topic or address:
        levels = filter(None, [topic or outer.topic, address])
        sender = sender._replace(topic="/".join(levels), may_be_label=False)
    for key, value in found.items():
        part = value[0] if key == "identifiers" and value and isinstance(value, list) else value
        if isinstance(part, dict) and _DEVICE_PART.fullmatch(key) and depth < _DEEPEST:
            sender = sender_in(part, sender, depth + 1)
    return sender


def _search(value: object, outer: ServerEvent, depth: int) -> Iterator[ServerEvent]:
    """Yields the events within a value. ``outer`` holds what the objects around it say."""
    if depth > _DEEPEST:
        return
    if isinstance(value, list):
        for item in value:
            yield from _search(item, outer, depth + 1)
    elif isinstance(value, dict):
        server = _server_of(value)
        if not server:
            yield from _other_events(value, outer, depth)
        elif (event := _known_event(value, server, outer)).payloads:
            yield event
        else:  # a tool such as jq may have moved the payload
            moved = _other_events(value, event, depth)
            yield from [each for each in moved if each.payloads] or [event]


def _server_of(message: Object) -> Server | None:
    if _MARKS.isdisjoint(message):
        return None
    return next((server for server in SERVERS.values() if _has(message, server.marks)), None)


def _known_event(message: Object, server: Server, outer: ServerEvent) -> ServerEvent:
    payload = _payload_text(_first(message, server.payload))
    port, counter = _number(message, server.port), _number(message, server.counter)
    is_uplink = bool(payload) or port is not None or _has(message, server.uplink)
    # A payload always has a port. If that is missing, the message was trimmed, and says nothing.
    if server.omits_zeros and (port or not payload):
        port, counter = port or 0, counter or 0
    sender = _device(message, server, outer.sender)
    return ServerEvent(
        sender if sender.device else sender_in(message, sender),
        is_known=True,
        is_uplink=is_uplink,
        payloads=(payload,) if payload else (),
        port=port,
        counter=counter,
        time=_time(message, server) or outer.time,
    )


def _other_events(found: Object, outer: ServerEvent, depth: int) -> Iterator[ServerEvent]:
    counter = _number(found, _ANY_OTHER.counter)
    # Only beside a frame counter is a "port" LoRaWAN's, and not UDP's.
    port = _number(found, _ANY_OTHER.port if counter is None else f"{_ANY_OTHER.port} port")
    event = ServerEvent(
        sender_in(found, outer.sender),
        is_uplink=True,
        port=outer.port if port is None else port,
        counter=outer.counter if counter is None else counter,
        time=_time(found, _ANY_OTHER) or outer.time,
    )
    payloads = []
    inner: list[ServerEvent] = []
    for key, value in found.items():
        is_payload = key in _PAYLOAD_KEYS
        if isinstance(value, str) and value.startswith("{"):
            value = objects_in(value) or value  # JSON within a string, as in Docker's logs
        if is_payload and (text := _payload_text(value)):
            payloads.append(text)
        elif isinstance(value, dict | list) and not _NO_UPLINK.fullmatch(key):
            inner += _search(value, event, depth + 1)
    yield from inner
    if payloads:
        radio = found.get("rxinfo")
        facts = found | radio if isinstance(radio, dict) else found
        crc_failed = any(facts.get(key) == failure for key, failure in _CRC_FAILURES)
        yield event._replace(
            payloads=tuple(payloads), crc_failed=crc_failed, is_from_gateway="stat" in found
        )
    elif counter is not None and not inner:
        yield event


def _device(message: Object, server: Server, outer: Origin) -> Origin:
    eui, name = _text(message, server.eui), _text(message, server.name)
    if _BASE64_EUI.fullmatch(eui):
        eui = b64decode(eui).hex()
    return Origin(eui or outer.eui, name or outer.name, outer.topic, outer.may_be_label)


def _payload_text(payload: object) -> str:
    """Returns a payload as text that spells its bytes, or no text if it is a structure."""
    if isinstance(payload, list):
        return str(payload) if payload and all(isinstance(item, int) for item in payload) else ""
    if isinstance(payload, bytes):
        return repr(payload)
    return payload if isinstance(payload, str) else ""


@cache
def _paths(keys: str) -> list[tuple[str, list[str]]]:
    paths = [path.split(".") for path in plain_key(keys).split()]
    return [(head, rest) for head, *rest in paths]


def _first(message: Object, keys: str) -> Any:
    """Returns the value of the first of these keys that the message has, or None."""
    for head, rest in _paths(keys):
        if head not in message:
            continue
        value = message[head]
        for key in rest:
            if value and isinstance(value, list):
                value = value[0]
            value = value.get(key) if isinstance(value, dict) else None
        if value is not None:
            return value
    return None


def _has(message: Object, keys: str) -> bool:
    return _first(message, keys) is not None


def _text(message: Object, keys: str) -> str:
    value = _first(message, keys)
    return str(value) if isinstance(value, str | int) else ""


def _number(message: Object, keys: str) -> int | None:
    value = _first(message, keys)
    found = isinstance(value, str | int | float) and _WHOLE_NUMBER.fullmatch(str(value))
    return int(found[1]) if found else None


def _time(message: Object, server: Server) -> Stamp | None:
    value = _first(message, server.time)
    if server is _ANY_OTHER and isinstance(value, int) and value < 2**32:
        return None  # it may be a counter of the device's uptime
    stamp = parse_time(str(value)) if isinstance(value, str | int | float) else None
    return stamp if stamp and stamp.has_date else None
