"""Diagnosing why packets are refused. The design is blamed only if the packets point to it."""

from collections import Counter, deque
from enum import Enum, auto
from itertools import accumulate, islice

from .._stream.layout import Layout
from .._stream.packet_reader import read_packets
from .arrival import Arrival, Fault

_KEPT = 100  # refused packets that are kept for the diagnosis
_BY_CHANCE = 4  # above this many refused packets for each valid one, validity may be chance
_MOST_EXTRA_BYTES = 16  # of a radio's header or trailer
_MOST_PIECES = 16  # lines of one packet


class Cause(Enum):
    RADIO_CRC = auto()  # the gateway says that they are damaged
    NO_LEADING_ZEROS = auto()  # hex that cannot be cut into bytes
    ENCRYPTED = auto()  # whole LoRaWAN frames
    HEADER = auto()  # other bytes before each packet
    TRAILER = auto()
    SPLIT = auto()  # over lines that were not joined
    CUT_SHORT = auto()
    DESIGN = auto()
    OTHER_TRAFFIC = auto()


class _Succession:
    """Counts the packets whose tag is the next after a recent one's on the same path."""

    def __init__(self, layout: Layout) -> None:
        self._step = 1 << layout.path_bits
        self._recent: deque[int] = deque(maxlen=4 * layout.design.K)
        self.count = 0

    def follows(self, tag: int) -> bool:
        return tag - self._step in self._recent

    def add(self, tag: int, follows_elsewhere: bool = False) -> None:
        self.count += follows_elsewhere or self.follows(tag)
        self._recent.append(tag)


class Refusals:
    """Keeps count of the packets that were valid and refused, and a sample of the latter."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._design = layout.design
        self._valid_tags = _Succession(layout)
        self._refused_tags = _Succession(layout)
        self._faults = Counter[Fault | None]()
        self._sample: list[bytes] = []
        self.valid = 0
        self.refused = 0
        self.first_line = 0

    def add(self, arrival: Arrival) -> None:
        if found := arrival.description:
            self.valid += 1
            self._valid_tags.add(found.number << self._layout.path_bits | found.path)
        if not arrival.is_refused:
            return
        self.refused += 1
        self.first_line = self.first_line or arrival.line
        self._faults[arrival.fault] += 1
        if arrival.fault != Fault.RADIO_CRC:
            tag = int.from_bytes(arrival.packet[: self._design.tag_bytes])
            self._refused_tags.add(tag, self._valid_tags.follows(tag))
            if len(self._sample) < _KEPT:
                self._sample.append(arrival.packet)

    @property
    def crc_failed(self) -> int:
        return self._faults[Fault.RADIO_CRC]

    @property
    def unexplained(self) -> int:
        return self.refused - self.crc_failed

    @property
    def is_hopeless(self) -> bool:
        """Whether no packet is valid, or so few that they are likely to be so by chance."""
        if not self.valid:
            return True
        if self._design.check_bytes == 2 or self.unexplained <= _BY_CHANCE * self.valid:
            return False
        is_stream = self._design.tag_bytes and 3 * self._valid_tags.count >= self.valid
        return not is_stream or self._refused_tags.count > _BY_CHANCE * self.valid

    def cause(self) -> tuple[Cause, int]:
        """Returns the likely cause of most refusals, and the count of bytes for its message."""
        sample = self._sample
        if self.crc_failed >= self.unexplained:
            return Cause.RADIO_CRC, 0
        # About half of the lines without leading zeros have an odd number of digits.
        if 5 * self._faults[Fault.ODD_DIGITS] > self.unexplained:
            return Cause.NO_LEADING_ZEROS, 0
        if 2 * self._faults[Fault.ENCRYPTED] > self.unexplained:
            return Cause.ENCRYPTED, 0
        if self._are_split():
            return Cause.SPLIT, 0
        # Tags that count up show packets of a stream, with no header before them.
        counts_up = 4 * self._refused_tags.count >= self.unexplained
        for extra in range(1, _MOST_EXTRA_BYTES + 1):
            if not counts_up and self._are_mostly_valid([packet[extra:] for packet in sample]):
                return Cause.HEADER, extra
            if self._are_mostly_valid([packet[:-extra] for packet in sample]):
                return Cause.TRAILER, extra
        if not counts_up and self._design.tag_bytes and self.unexplained > 2 * self._design.K:
            return Cause.OTHER_TRAFFIC, 0
        sizes = set(map(len, sample))
        size = max(sizes)
        if len(sample) > 2 and len(sizes) == 1 and size < self._design.packet_bytes:
            return Cause.CUT_SHORT, size
        return Cause.DESIGN, size

    def _are_split(self) -> bool:
        """Whether many of the refused lines make a valid packet with the next ones."""
        pieces = self._sample
        joined = [
            packet
            for start in range(len(pieces))
            for packet in islice(accumulate(pieces[start:]), 1, _MOST_PIECES)
            if len(packet) <= self._design.packet_bytes
        ]
        valid = filter(None, read_packets(self._layout, joined))
        sizes = [len(description.packet) for description in valid]
        return len(sizes) > 1 and 4 * sum(sizes) > sum(map(len, pieces))

    def _are_mostly_valid(self, packets: list[bytes]) -> bool:
        valid = sum(description is not None for description in read_packets(self._layout, packets))
        return valid >= 2 and 3 * valid > 2 * len(packets)
