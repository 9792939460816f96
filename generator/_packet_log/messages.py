"""The packets in JSON messages, as gateways and network servers write them.

No server is known by name. A message is searched at any depth for the keys under which servers put
a payload, a device's name and the radio's CRC. Case and underscores in a key do not count.
"""

import ast
import json
import re
import warnings
from base64 import b64decode
from collections.abc import Iterator
from typing import Any, NamedTuple

from .candidates import Candidate, candidates_in
from .senders import Origin, origin_in

_PAYLOAD_KEY = re.compile("data|(?:frm)?payload(?:data|hex|raw)?")
_EUI_KEYS = ("deveui", "deviceeui", "hardwareserial", "eui")
_NAME_KEYS = ("deviceid", "devid", "devicename", "wirelessdeviceid", "device")
_ADDRESS_KEYS = ("mac", "macaddress", "coreid", "nodeid", "node", "sender", "from")
_HOLDS_DEVICE = re.compile(".*device.*|identifiers|wirelessmetadata|lorawan")
# Parts to skip: a payload formatter's output, downlinks, and frames that are still encrypted.
_OTHER_PART = re.compile(
    "decoded|decodedpayload|normalizedpayload|payloadfields|object|downlink.*|txpk|macpayload"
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

_KEY = re.compile(r"""["']\s*:""")
_OBJECT_START = re.compile(r"""\{\s*["']""")
_PAIR = re.compile(r"""["'](\w+)["']\s*:\s*(?:["']([^"']*)|(-?\d{1,9}))""")
_MOST_FAILURES = 8  # JSON errors in one line, since each can cost a scan of the whole line
_DEEPEST = 16


class Message(NamedTuple):
    """The candidates for one packet, with what the line says of its sender and its CRC."""

    candidates: list[Candidate]
    origin: Origin
    crc_failed: bool = False
    is_from_gateway: bool = False


def is_json(line: str) -> bool:
    return bool(_KEY.search(line))


def messages_in(line: str, in_base64: bool) -> tuple[list[Message], Origin]:
    """The payloads in a line, and the sender that the line as a whole names."""
    documents = list(_documents(line))
    origin = origin_in(line.partition("{")[0])
    search = _PayloadSearch(in_base64)
    for document in documents:
        search.visit(document, origin)
    if documents and isinstance(documents[0], dict):
        origin = _origin_of(_normalized(documents[0]), origin)
    uplinks = [each for each in search.messages if not _DOWNLINK_TOPIC.search(each.origin.topic)]
    return uplinks, origin


def _documents(line: str) -> Iterator[object]:
    """Yields the JSON objects in a line, or the key-value pairs that remain of broken ones."""
    found = []
    position = failures = 0
    while failures < _MOST_FAILURES and (start := _OBJECT_START.search(line, position)):
        try:
            document, position = json.JSONDecoder().raw_decode(line, start.start())
            found.append(document)
        except (ValueError, RecursionError):
            if not failures and (document := _python_literal(line[start.start() :])):
                yield from [*found, document]
                return
            failures += 1
            position = start.end()
    if found and not failures:
        yield from found
        return
    pairs = [(key, int(number) if number else text) for key, text, number in _PAIR.findall(line)]
    facts = {key: value for key, value in pairs if not _PAYLOAD_KEY.fullmatch(_plain(key))}
    yield from (facts | {key: value} for key, value in pairs if key not in facts)


def _python_literal(text: str) -> object:
    """Parses a dict as Python prints it, or returns None."""
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.literal_eval(text[: text.rfind("}") + 1])
    except (ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
        return None


def _plain(key: object) -> str:
    return str(key).lower().replace("_", "")


def _normalized(document: dict[Any, Any]) -> dict[str, Any]:
    return {_plain(key): value for key, value in document.items()}


def _origin_of(keys: dict[str, Any], outer: Origin, depth: int = 0) -> Origin:
    """The device that an object names, itself or in a part such as ``end_device_ids``."""

    def first(names: tuple[str, ...]) -> str:
        values = (keys.get(name) for name in names)
        return next((str(value) for value in values if isinstance(value, str | int)), "")

    eui = first(_EUI_KEYS)
    name = first(_NAME_KEYS)
    if _BASE64_EUI.fullmatch(eui):
        eui = b64decode(eui).hex()
    if eui and not name:
        name = first(("name",))
    origin = outer._replace(eui=eui or outer.eui, name=name or outer.name)
    topic, address = first(("topic",)), first(_ADDRESS_KEYS)
    if topic or address:
        levels = filter(None, [topic or outer.topic, address])
        origin = origin._replace(topic="/".join(levels), may_be_label=False)
    for key, value in keys.items():
        parts = value[:1] if key == "identifiers" and isinstance(value, list) else [value]
        for part in parts:
            if isinstance(part, dict) and _HOLDS_DEVICE.fullmatch(key) and depth < _DEEPEST:
                origin = _origin_of(_normalized(part), origin, depth + 1)
    return origin


class _PayloadSearch:
    """Collects a message for each object that has a payload."""

    def __init__(self, in_base64: bool) -> None:
        self._in_base64 = in_base64
        self.messages: list[Message] = []

    def visit(self, value: object, origin: Origin, depth: int = 0) -> None:
        if depth > _DEEPEST:
            return
        if isinstance(value, list):
            for item in value:
                self.visit(item, origin, depth + 1)
        elif isinstance(value, dict):
            self._visit_object(_normalized(value), origin, depth)

    def _visit_object(self, keys: dict[str, Any], outer: Origin, depth: int) -> None:
        origin = _origin_of(keys, outer)
        candidates = []
        for key, value in keys.items():
            if _OTHER_PART.fullmatch(key):
                continue
            is_payload = _PAYLOAD_KEY.fullmatch(key)
            if is_payload and isinstance(value, str) and _OBJECT_START.match(value):
                self.visit(list(_documents(value)), origin, depth + 1)  # JSON within a string
            elif is_payload and (text := _as_text(value)):
                found = candidates_in(text, self._in_base64)
                candidates += [candidate._replace(is_named=True) for candidate in found]
            else:
                self.visit(value, origin, depth + 1)
        if candidates:
            radio = keys.get("rxinfo")
            facts = keys | _normalized(radio) if isinstance(radio, dict) else keys
            crc_failed = any(facts.get(key) == failure for key, failure in _CRC_FAILURES)
            self.messages.append(Message(candidates, origin, crc_failed, "stat" in keys))


def _as_text(payload: object) -> str:
    """Returns a payload as text to search for packets, or no text if it is a structure."""
    if isinstance(payload, list):
        return str(payload) if all(isinstance(item, int) for item in payload) else ""
    if isinstance(payload, bytes):
        return repr(payload)
    return payload if isinstance(payload, str) else ""
