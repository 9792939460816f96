"""Telling the senders in one log apart, by the devices and topics that its lines name.

Two names need not be two senders: each path may have a device or a topic of its own, and several
gateways may hear one radio. So the packets decide. Two devices are two senders once they use the
same path. Two topics are, once they give different bytes for one packet, or their sequence numbers
run apart.
"""

import re
from collections import Counter, OrderedDict
from collections.abc import Sequence
from typing import NamedTuple

from .._stream.design import default_window
from .._stream.layout import Layout
from .._stream.packet_reader import Description
from .candidates import HEX, LONG

_NAMED_TOPIC = re.compile(r"(?i)topic\W{1,3}([^\s,'\"]+)")
_TOPIC = re.compile(
    r"(?:^|\s)([\w$@.:+-]*/[\w$@.:+/-]*[\w/]):?\s+(?:\d+\s+){0,3}\W*$"  # with levels
    r"|^(?![0-9a-fA-F]+\b)([^\W\d][\w.-]*) $"  # a single level, as `mosquitto_sub -v` prints it
)
# Unlike a date or -80dBm/7dB, a topic has a level that is a name.
_NAMED_LEVEL = re.compile(r"(?:^|/)[^\W\d][\w@.-]*(?:/(?!\d{4}:)|$)")
_WORD_LEVEL = re.compile(r"(?:^|/)[^\W\d]+/|/[^\W\d]+$")  # which ch3 and SF7/125 lack
_DEVICE = re.compile(r"(?i)\bdev(?:ice)?_?(?:eui|id|name)[\\\"']* ?[:=][ \\\"']*(\w[\w:-]*)")
_MAC_ADDRESS = re.compile(rf"(?<![\w-])(?<!{HEX}{{2}}:){HEX}{{2}}(?::{HEX}{{2}}){{5}}(?!:?\w)")
_LONGEST_PREFIX = 256
_MOST_NAMES = 1000  # that are remembered for the message
_MOST_TOPICS = 64  # of one sender; any more are labels that change from line to line
_RECENT = 1024  # packets that are compared with those of other topics
_OUTAGE = 32  # blocks beyond the window that may pass before another gateway takes over
_VALID_CREDIT = 2  # refused packets that one valid packet makes up for
_TAKEOVER = 4  # blocks that a new topic must carry alone to have taken over


class Origin(NamedTuple):
    """What a line says of where its packet came from. Any part may be empty."""

    eui: str = ""
    name: str = ""
    topic: str = ""  # or a network address; either may name a gateway or a path, not a sender
    may_be_label: bool = False  # the topic could as well be a word such as "Retry" or "rx/7.bin"

    @property
    def device(self) -> str:
        return self.eui or self.name

    @property
    def identity(self) -> str:
        return self.device or self.topic

    @property
    def label(self) -> str:
        return f"{self.name} ({self.eui})" if self.name and self.eui else self.identity

    def is_called(self, word: str) -> bool:
        """Whether the word is the device's name or EUI, or the topic or some levels of it."""
        word = word.casefold()
        if self.eui and re.sub("[-: ]", "", word) == re.sub("[-: ]", "", self.eui.casefold()):
            return True
        return word == self.name.casefold() or f"/{word}/" in f"/{self.topic.casefold()}/"


def origin_in(prefix: str) -> Origin:
    """Finds the MQTT topic in the text before a packet, or else a device's name or MAC address.

    In free text those may also be a gateway's, so each counts as a topic, and the packets decide.
    """
    if not prefix:
        return Origin()
    prefix = prefix[-_LONGEST_PREFIX:]
    if named := _NAMED_TOPIC.search(prefix):
        return Origin(topic=named[1])
    found = _TOPIC.search(prefix)
    topic = (found[1] or found[2]) if found else ""
    if _NAMED_LEVEL.search(topic):
        return Origin(topic=topic, may_be_label="." in topic or not _WORD_LEVEL.search(topic))
    return Origin(topic="/".join(_DEVICE.findall(prefix) or _MAC_ADDRESS.findall(prefix)[:1]))


class Senders:
    """Lets the packets of one sender through: the one that is wanted, or else the first.

    Attributes:
        first: the origin that was let through first, unless its packets then proved foreign.
        others: further senders that were found, by identity.
        unwanted: the origins that ``wanted`` does not name.
        passed_over: how many packets of ``others`` and ``unwanted`` were skipped.
    """

    def __init__(self, layout: Layout, wanted: Sequence[str], window: int | None = None) -> None:
        self._design = layout.design
        self._modulus = 1 << layout.number_bits
        self._window = window or default_window(layout.design)
        self.wanted = wanted
        self.first: Origin | None = None
        self.others: dict[str, Origin] = {}
        self.unwanted: dict[str, Origin] = {}
        self.passed_over = 0
        self._members: dict[str, Origin] = {}  # the names of our sender, the oldest first
        self._credit = Counter[str]()  # of each device, from its valid and its refused packets
        self._uses = Counter[str]()  # how often each name came that may be just a counter
        self._paths: dict[str, set[int]] = {}  # that each member has used
        self._proven: set[str] = set()  # members that gave the same packet as another
        self._newest: dict[int, int] = {}  # the last sequence number on each path
        self._recent: OrderedDict[tuple[int, int], tuple[str, bytes]] = OrderedDict()
        # held packets of new topics that are ahead
        self._waiting: dict[str, list[Description]] = {}
        self._alone = Counter[str]()  # their packets since the last one of another member

    def with_wanted_word(self, origin: Origin, text: str) -> Origin:
        """Where no device is named, a wanted word in the text counts as a level of its topic."""
        if origin.device or any(map(origin.is_called, self.wanted)):
            return origin
        for word in self.wanted:
            if re.search(rf"(?i)(?<![\w-]){re.escape(word)}(?![\w-])", text):
                return origin._replace(topic=f"{origin.topic}/{word}".removeprefix("/"))
        return origin

    def passes_over(self, origin: Origin, is_valid: bool) -> bool:
        """Whether a packet is known to be another sender's. If so, it is counted."""
        if self.wanted and not any(map(origin.is_called, self.wanted)):
            if origin.identity and len(self.unwanted) < _MOST_NAMES:
                self.unwanted[origin.identity] = origin
        elif not self._is_other(origin, is_valid):
            return False
        self.passed_over += 1
        return True

    def admit(self, origin: Origin, description: Description) -> list[Description]:
        """Takes a packet, and returns those now known to be our sender's: usually just it."""
        name = origin.identity
        are_joined = len(self.wanted) > 1  # the user has said that these names are one sender
        if not name or are_joined or self._is_label(origin):
            self._newest[description.path] = description.number
            return [description]
        if not origin.device and len(self._members) >= _MOST_TOPICS:
            return [*self.flush(), description]
        is_new = name not in self._members
        self.first = self.first or origin
        self._members.setdefault(name, origin)
        self._paths.setdefault(name, set()).add(description.path)
        if other := self._contradicted_name(origin, description):
            self._expel(max(name, other, key=list(self._members).index))
        elif is_new and not origin.device:
            self._meet(name, description)
        if name not in self._members:
            self.passed_over += 1
            return []
        if name in self._waiting:
            return self._wait(name, description)
        self._newest[description.path] = description.number
        return [description, *self._settle(description)]

    def flush(self) -> list[Description]:
        return [packet for name in list(self._waiting) for packet in self._waiting.pop(name)]

    def _is_label(self, origin: Origin) -> bool:
        """Whether a doubtful topic is just a label in the line, and names no sender.

        Without a tag the packets cannot tell, so it is a label. A name with a number may be a
        counter, so it is a label until it has come with more than K packets.
        """
        if origin.device or not origin.may_be_label:
            return False
        if not self._design.tag_bytes:
            return True
        if origin.topic in self._members or not re.search(r"\d", origin.topic):
            return False
        if len(self._uses) >= _MOST_NAMES:
            self._uses.clear()
        self._uses[origin.topic] += 1
        return self._uses[origin.topic] <= self._design.K

    def _is_other(self, origin: Origin, is_valid: bool) -> bool:
        """Updates the credit of a device, and tells whether the origin is another sender.

        A device with other traffic has a valid packet now and then by chance, so its valid packets
        are weighed against its refused ones.
        """
        name = origin.identity
        if not origin.device:
            return name in self.others
        if name in self._credit or len(self._credit) < _MOST_NAMES:
            self._credit[name] += _VALID_CREDIT if is_valid else -1
        is_foreign = self._credit[name] < 0
        if name in self.others and not is_foreign and self.first:
            first = self.first.identity
            if self._credit[first] < 0 and first in self._members:
                self._expel(first)
                self.first = self.others.pop(name)
        is_stranger = self.first is not None and name not in self._members
        return name in self.others or (is_stranger and (is_foreign or not is_valid))

    def _contradicted_name(self, origin: Origin, description: Description) -> str:
        """Returns the name of a member that cannot be this packet's sender, or an empty string."""
        name = origin.identity
        if origin.device or not self._design.tag_bytes:
            for other, paths in self._paths.items():
                is_alike = bool(self._members[other].device) == bool(origin.device)
                shares_path = description.path in paths or self._design.one_radio
                if other != name and is_alike and shares_path:
                    return other
            return ""
        slot = (description.number, description.path)
        other, packet = self._recent.pop(slot, (name, b""))
        self._recent[slot] = (name, description.packet)
        if len(self._recent) > min(_RECENT, self._modulus * self._design.K // 4):
            self._recent.popitem(last=False)
        if other == name or other not in self._members or {name, other} <= self._proven:
            return ""
        if packet != description.packet:
            return other
        if len(packet) >= LONG:  # two silent senders give the same short packets
            self._proven |= {name, other}
        return ""

    def _meet(self, name: str, description: Description) -> None:
        """Judges a new topic on a path that is already in use.

        It is another gateway if it continues the sequence numbers, and else another sender.
        """
        if description.path not in self._newest or name in self._proven:
            return
        lead = self._distance(self._newest[description.path], description.number)
        if abs(lead) > self._window + _OUTAGE:
            self._expel(name)
        elif lead > 1:
            self._waiting[name] = []

    def _wait(self, name: str, description: Description) -> list[Description]:
        self._waiting[name].append(description)
        self._alone[name] += 1
        has_taken_over = self._alone[name] >= _TAKEOVER * self._design.K
        return self._waiting.pop(name) if has_taken_over or name in self._proven else []

    def _settle(self, description: Description) -> list[Description]:
        """Releases or expels the waiting topics, by their lead over a member's new packet."""
        released = []
        for name, packets in list(self._waiting.items()):
            self._alone[name] = 0
            lead = self._distance(description.number, packets[0].number)
            if lead < 0 or name in self._proven:
                released += self._waiting.pop(name)
            elif lead > self._window or len(packets) > _RECENT:
                self._expel(name)
        return released

    def _distance(self, start: int, end: int) -> int:
        half = self._modulus // 2
        return (end - start + half) % self._modulus - half

    def _expel(self, name: str) -> None:
        origin = self._members.pop(name)
        del self._paths[name]
        self.passed_over += len(self._waiting.pop(name, ()))
        if len(self.others) < _MOST_NAMES:
            self.others[name] = origin
