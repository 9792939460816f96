"""Picks the arrivals to decode, by their port and by the sender that the log names."""

import re
from collections import Counter, OrderedDict
from collections.abc import Sequence

from .._base.limits import MAX_SENDERS
from .._base.sequence import SequenceSpace
from .._input.arrival import Arrival, Fault, Origin
from .._stream.design import default_window
from .._stream.layout import Layout
from .._stream.packet_reader import Description

MOST_NAMES = 1000  # that are remembered for a message
_MOST_TOPICS = 64  # of one sender; any more are labels that change from line to line
_RECENT = 1024  # packets that are compared with those of other topics
_TELLING_BYTES = 9  # two silent senders give the same shorter packets
_OUTAGE = 32  # blocks beyond the window that may pass before another gateway takes over
_TAKEOVER = 4  # blocks that a new topic must carry alone to have taken over
_VALID_WEIGHT = 2  # refused packets that one valid packet makes up for


class PacketFilter:
    """Applies --port and --sender.

    Attributes:
        ports: how many packets of the wanted senders came on each port, wanted or not.
        unwanted: senders that are not wanted, by identity.
        of_other_senders, on_other_ports: how many packets were passed over.
    """

    def __init__(self, senders: Sequence[str], ports: Sequence[int]) -> None:
        self.wanted, self.wanted_ports = senders, ports
        self.ports = Counter[int]()
        self.unwanted: dict[str, Origin] = {}
        self.of_other_senders = self.on_other_ports = 0

    def pick(self, arrivals: list[Arrival]) -> list[Arrival]:
        if self.wanted:
            arrivals = [named for each in arrivals if (named := self._of_wanted_sender(each))]
        self.ports.update(each.port for each in arrivals if each.port is not None and each.packet)
        return list(map(self._on_wanted_port, arrivals)) if self.wanted_ports else arrivals

    def _on_wanted_port(self, arrival: Arrival) -> Arrival:
        """Empties an uplink on another port. It stays, since it has used up a frame counter."""
        if arrival.port in self.wanted_ports or not arrival.packet:
            return arrival
        self.on_other_ports += 1
        return arrival._replace(packet=b"", description=None, fault=Fault.NO_PAYLOAD)

    def _of_wanted_sender(self, arrival: Arrival) -> Arrival | None:
        """Gives the arrival if it is wanted. Without a device, a word in its line may name it."""
        origin = arrival.sender or Origin()
        if any(map(origin.is_called, self.wanted)) or not (origin.identity or arrival.packet):
            return arrival
        for word in () if origin.device else self.wanted:
            if re.search(rf"(?i)(?<![\w-]){re.escape(word)}(?![\w-])", arrival.text):
                topic = f"{origin.topic}/{word}".removeprefix("/")
                return arrival._replace(sender=origin._replace(topic=topic))
        if origin.identity and len(self.unwanted) < MOST_NAMES:
            self.unwanted[origin.identity] = origin
        self.of_other_senders += bool(arrival.packet)
        return None


class SenderNames:
    """Names the senders of a fleet. Devices that share a name are told apart by their EUIs."""

    def __init__(self) -> None:
        self._owners: OrderedDict[str, str] = OrderedDict()  # the latest names, and who has each

    def __call__(self, origin: Origin | None) -> str | None:
        if origin is None or not (origin.name and origin.eui):
            return origin.identity if origin else None
        owner = self._owners.setdefault(origin.name, origin.eui)
        self._owners.move_to_end(origin.name)
        if len(self._owners) > MAX_SENDERS:
            self._owners.popitem(last=False)
        return origin.name if owner == origin.eui else origin.label


class OneSender:
    """Lets the packets of the first sender through, where one sender is to be decoded.

    Two names need not be two senders: each path may have a device or a topic of its own, and
    several gateways may hear one radio. Two devices are two senders once they use the same path.
    Two topics are, once they give different bytes for one packet or their numbers run apart.

    Attributes:
        first: the sender that is let through.
        others: the further senders, by identity.
        passed_over: how many packets were not let through.
    """

    def __init__(self, layout: Layout, window: int | None) -> None:
        self._design = layout.design
        self._numbers = SequenceSpace(1 << layout.number_bits)
        self._window = window or default_window(layout.design)
        self.first: Origin | None = None
        self.others: dict[str, Origin] = {}
        self.passed_over = 0
        self._members: dict[str, Origin] = {}  # the names of our sender, the oldest first
        self._owners: dict[int, str] = {}  # the member that uses each path
        self._places = 0  # packets and losses so far
        self._scores = Counter[str]()  # of devices; below 0 for one that sends other traffic
        self._uses = Counter[str]()  # of names that may be just a counter
        self._newest: dict[int, int] = {}  # the last sequence number on each path
        self._recent: OrderedDict[tuple[int, int], tuple[str, bytes]] = OrderedDict()
        self._proven: set[str] = set()  # members that gave the same packet as another
        self._waiting: list[Arrival] = []  # of a new topic whose numbers are ahead

    def put(self, arrival: Arrival) -> list[Arrival]:
        """Takes an arrival, and gives those now known to be our sender's: usually just it."""
        origin, packet = arrival.sender, arrival.description
        if origin is None or self._is_label(origin):
            is_ours = True
            if packet:
                self._newest[packet.path] = packet.number
        elif origin.device or not self._design.tag_bytes:
            is_ours = self._is_our_device(origin, arrival)
        elif packet and origin.topic not in self.others:
            return self._put_of_topic(origin, packet, arrival)
        else:
            is_ours = origin.topic not in self.others
        self.passed_over += bool(arrival.packet) and not is_ours
        self._places += is_ours and arrival.keeps_place and arrival.fault != Fault.NO_PAYLOAD
        return [arrival] if is_ours else []

    def flush(self) -> list[Arrival]:
        waiting, self._waiting = self._waiting, []
        for packet in filter(None, (each.description for each in waiting)):
            self._newest[packet.path] = packet.number
        return waiting

    def _is_label(self, origin: Origin) -> bool:
        """Whether a topic is only a word in the line, such as "packet17", and names no sender."""
        if origin.device or origin.topic in self._members:
            return False
        if len(self._members) >= _MOST_TOPICS:
            return True
        if not self._design.tag_bytes:  # then the packets cannot tell
            return origin.may_be_label
        if not origin.may_be_label or not re.search(r"\d", origin.topic):
            return False
        if len(self._uses) >= MOST_NAMES:
            self._uses.clear()
        self._uses[origin.topic] += 1
        return self._uses[origin.topic] <= self._design.K

    def _is_our_device(self, origin: Origin, arrival: Arrival) -> bool:
        """Judges a device. One of another kind has a valid packet now and then, by chance."""
        name, packet, scores = origin.identity, arrival.description, self._scores
        if arrival.packet and (name in scores or len(scores) < MOST_NAMES):
            scores[name] += _VALID_WEIGHT if packet else -1
        if self.first and name not in self._members and (not packet or scores[name] < 0):
            return False
        if not packet:
            return True
        if self.first and name in self.others and scores[self.first.identity] < 0:
            self.first, self._members, self._owners, self.others = None, {}, {}, {}
        # Without a tag, a packet's place in the log is its path.
        path = packet.path if self._design.tag_bytes else self._places % self._design.K
        owner = self._owners.setdefault(0 if self._design.one_radio else path, name)
        if name in self.others or owner != name:
            self._exclude(origin)
            return False
        self._include(origin)
        return True

    def _put_of_topic(self, origin: Origin, packet: Description, arrival: Arrival) -> list[Arrival]:
        name, is_new = origin.topic, origin.topic not in self._members
        self._include(origin)
        lead = self._numbers.distance(self._newest.get(packet.path, packet.number), packet.number)
        if rival := self._contradicted_topic(name, packet):
            self._exclude(self._members[max(name, rival, key=list(self._members).index)])
        elif is_new and name not in self._proven and abs(lead) > self._window + _OUTAGE:
            self._exclude(origin)
        if name not in self._members:
            self.passed_over += 1
            return []
        is_waiting = any(each.sender == origin for each in self._waiting)
        if (is_waiting or (is_new and lead > 1)) and name not in self._proven:
            self._waiting.append(arrival)
            return self.flush() if len(self._waiting) >= _TAKEOVER * self._design.K else []
        self._newest[packet.path] = packet.number
        return [arrival, *self._settle(packet)]

    def _contradicted_topic(self, name: str, packet: Description) -> str:
        """Gives the member that had other bytes under this number and path, or an empty string."""
        slot = (packet.number, packet.path)
        other, earlier = self._recent.pop(slot, (name, b""))
        self._recent[slot] = (name, packet.packet)
        if len(self._recent) > min(_RECENT, self._numbers.modulus * self._design.K // 4):
            self._recent.popitem(last=False)
        if other == name or other not in self._members or {name, other} <= self._proven:
            return ""
        if earlier == packet.packet and len(earlier) >= _TELLING_BYTES:
            self._proven |= {name, other}
        return "" if earlier == packet.packet else other

    def _settle(self, packet: Description) -> list[Arrival]:
        """Lets the waiting packets in once ours have passed them, or out if they are far ahead."""
        while self._waiting and (first := self._waiting[0]).description and first.sender:
            lead = self._numbers.distance(packet.number, first.description.number)
            if lead <= self._window or first.sender.topic in self._proven:
                return self.flush() if lead < 0 else []
            self._exclude(first.sender)
        return []

    def _include(self, origin: Origin) -> None:
        self.first = self.first or origin
        self._members.setdefault(origin.identity, origin)

    def _exclude(self, origin: Origin) -> None:
        self._members.pop(origin.identity, None)
        kept = [each for each in self._waiting if each.sender != origin]
        self.passed_over += len(self._waiting) - len(kept)
        self._waiting = kept
        if len(self.others) < MOST_NAMES:
            self.others[origin.identity] = origin
