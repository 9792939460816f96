"""Logs that tell which packets of one radio arrived. To add a kind, add a function to `_READERS`.

Each gives a flag for every packet that was sent, or None if the text is not of its kind.
"""

import re
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from .._base.arrays import Flags
from .._base.errors import Error
from .losses import arrivals_by_number
from .servers import uplinks_in

Pick = Callable[[list[str]], str]  # chooses among the names of several counters

_COUNTER = (
    r"f[ _]?cnt(?:_?up)?|frame[ _]?count(?:er)?|(?:icmp_|rtp\.)?seq(?:uence)?[ _]?(?:n[a-z]*)?"
)
COUNTER_NAME = re.compile(_COUNTER, re.IGNORECASE)
_LABELLED = re.compile(rf"(?i)\b({_COUNTER})[\"']? ?[=:] *\"?([0-9]{{1,15}})\b")
_PING_NUMBER = re.compile(r"\b(?:icmp_[sr]eq|seq)[= ]([0-9]{1,9})\b")
_WINDOWS_REPLY = re.compile(r"(?im)[=<][0-9]+ ?ms(?: +TTL=[0-9]+)? *$")


def arrivals_in_log(text: str, source: str, pick: Pick | None) -> Flags | None:
    """Reads a log of any known kind. ``pick`` is there if the user has named a counter."""
    text = re.sub(r"(?m)^[ \t]*#.*\n?", "", text)
    found = (read(text, source, pick) for read in _READERS)
    return next((arrived for arrived in found if arrived is not None), None)


def _ping(text: str, source: str, _: Pick | None) -> Flags | None:
    """Unix's ``ping`` numbers its lines. One that is no reply tells of a loss.

    64 bytes from 192.0.2.7: icmp_seq=1 ttl=64 time=0.1 ms
    Request timeout for icmp_seq 2
    3 packets transmitted, 1 received
    """
    if not re.search(r"(?m)^PING6?\b|\bicmp_[sr]eq\b", text) or not _PING_NUMBER.search(text):
        return None
    numbers: list[int] = []
    lost = set()
    for line in text.split("\n"):
        if found := _PING_NUMBER.search(line):
            if not re.search(r"(?i)\b(?:ttl|hlim|time)=[0-9]", line):
                lost.add(len(numbers))
            numbers.append(int(found[1]))
    arrived = arrivals_by_number(numbers, source, frozenset(lost))
    # Only the summary tells of losses before the first reply and after the last.
    totals = re.findall(r"(?m)^([0-9]{1,6}) packets transmitted", text)[:100]
    unseen = max(0, sum(map(int, totals)) - len(arrived))
    before = min(unseen, max(0, numbers[0] - 1))
    return np.pad(arrived, (before, unseen - before))


def _network_server(text: str, source: str, pick: Pick | None) -> Flags | None:
    """A network server's JSON gives each uplink's device, frame counter and time.

    {"end_device_ids": {"device_id": "pump"}, "received_at": "2026-05-04T10:15:00Z",
     "uplink_message": {"f_cnt": 7}}
    """
    labelled = _LABELLED.findall(text) if "{" in text else []
    names = list(dict.fromkeys(label for label, _ in labelled))
    # Parsing is slow, and adds nothing where one counter never goes back.
    is_plain = len(names) == 1 and all(int(a) <= int(b) for (_, a), (_, b) in pairwise(labelled))
    is_other_counter = pick and names and not pick(names).lower().startswith("f")
    if "{" not in text or is_plain or is_other_counter:
        return None
    uplinks = [uplink for uplink in uplinks_in(text.split("\n")) if uplink.counter is not None]
    if len(uplinks) < 2:
        return None
    devices = list(dict.fromkeys(up.sender.label for up in uplinks if up.sender.device))
    if len({uplink.sender.device for uplink in uplinks} - {""}) > 1:
        raise Error(
            f"{source} has the uplinks of several devices: {', '.join(devices[:20])}.\n"
            "A trace is of one radio, so keep the lines of one."
        )
    if all(uplink.time for uplink in uplinks):
        uplinks.sort(key=lambda uplink: uplink.time.nanoseconds if uplink.time else 0)
    return arrivals_by_number([uplink.counter or 0 for uplink in uplinks], source)


def _labelled_numbers(text: str, source: str, pick: Pick | None) -> Flags | None:
    """Any other log may label its sequence numbers.

    10:15:00 rx seq=7 rssi=-90
    """
    by_label: dict[str, list[int]] = {}
    for label, number in _LABELLED.findall(text):
        by_label.setdefault(label, []).append(int(number))
    labels = [label for label, numbers in by_label.items() if len(numbers) > 1]
    if not labels:
        return None
    if len(labels) > 1 and not pick:
        raise Error(
            f"{source} has several sequence numbers: {', '.join(labels[:20])}. "
            "Pick one with --trace-column NAME."
        )
    return arrivals_by_number(by_label[pick(labels) if pick else labels[0]], source)


def _windows_ping(text: str, _source: str, _: Pick | None) -> Flags | None:
    """Windows's ``ping`` prints no numbers, but a line for each packet, in the user's language.

    Pinging 192.0.2.7 with 32 bytes of data:
    Reply from 192.0.2.7: bytes=32 time<1ms TTL=64
    Request timed out.
    """
    arrived = []
    for paragraph in filter(_WINDOWS_REPLY.search, text.split("\n\n")):
        lines = [line.strip() for line in paragraph.strip().split("\n")]
        heads = [n for n, line in enumerate(lines) if line.endswith(":")]
        if heads:
            arrived += [bool(_WINDOWS_REPLY.search(line)) for line in lines[heads[0] + 1 :]]
    return np.array(arrived) if arrived else None


_READERS = (_ping, _network_server, _labelled_numbers, _windows_ping)
