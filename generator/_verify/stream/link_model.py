"""A seeded model of a sender, its link and a player, which knows what each packet belongs to.

`verify` plays its scenarios to a header and to Python. The tests compare both with what was sent.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from random import Random
from typing import NamedTuple, Protocol

from ..._stream.block import Block
from ..._stream.framing import framed
from ..._stream.jitter_buffer import history_blocks, reboot_jump, trusted_gap
from ..._stream.layout import Layout
from ..._stream.sender import DelayLine, Turn
from .damage import damaged


class Mishap(Enum):
    """What happens between two stretches of steady sending."""

    SLEEP = auto()  # the sender flushes, is silent for a while, and starts at 0
    REBOOT = auto()  # it starts at 0 at once, and loses the packets that it held
    PAUSE = auto()  # it is silent for a while, and goes on
    OUTAGE = auto()  # the link loses all for a while
    OLD_BATCH = auto()  # the link delivers some old blocks again
    STRAY = auto()  # a foreign packet has a far sequence number
    IMPOSTOR = auto()  # a foreign packet has the number of the newest block
    DAMAGE = auto()  # a packet is damaged, or padded by its radio
    # These two use distances near the receiver's thresholds, so they may mislead it.
    LEAP = auto()  # the sender's numbers jump forward or back
    ODD_PACKET = auto()  # a foreign packet has such a number


@dataclass(frozen=True)
class Conditions:
    """The behaviour of a simulated sender and link. Times are in blocks of the sender's clock."""

    mishaps: Sequence[Mishap] = ()  # in the order in which they happen
    stretch: tuple[int, int] = (10, 40)  # the fewest and the most blocks before and after each
    haste: float = 0  # the share of stretches that are cut to a block or two
    first_number: int = 0
    longest_silence: int = 300  # of a sleep, a pause or an outage
    loss: float = 0  # the share of the packets
    duplicates: float = 0  # likewise
    jitter: float = 0  # the most by which a packet is delayed at random
    lag: float = 0  # the delay of the last path


class TimedPacket(NamedTuple):
    time: float  # of its arrival
    packet: bytes
    serial: int | None  # its block's place among all that were sent; None if it is foreign


class Listener(Protocol):
    """A receiver, or a wrapper around one."""

    def put(self, packet: bytes) -> list[Block]: ...
    def take(self) -> list[Block]: ...
    def flush(self) -> list[Block]: ...


class Scenario:
    """Simulates one sender and its link. Block n has the payloads of ``pool[n % len(pool)]``.

    Attributes:
        arrivals: all that the link delivers, in order.
        blocks_sent: how many blocks the sender sent.
    """

    def __init__(
        self,
        layout: Layout,
        window: int,
        pool: Sequence[Sequence[bytes]],
        conditions: Conditions,
        draws: Random,
    ) -> None:
        self._layout, self._window, self._pool = layout, window, pool
        self._conditions, self._draws = conditions, draws
        self._modulus, self._near = 1 << layout.number_bits, window + trusted_gap(layout)
        self._line = DelayLine(layout.design)
        self._number, self._time = conditions.first_number, 0.0
        self._earlier_end = 0  # the number from which the sender last went back
        self._run: list[list[bytes]] = []  # the packets of each block since the last restart
        self._serials: dict[bytes, int] = {}
        self.arrivals: list[TimedPacket] = []
        self.blocks_sent = 0

        for mishap in conditions.mishaps:
            stretch = (1, 2) if draws.random() < conditions.haste else conditions.stretch
            self._send_blocks(draws.randint(*stretch))
            number = self._number
            self._suffer(mishap)
            if self._number < number:
                self._earlier_end = number
        self._send_blocks(draws.randint(*conditions.stretch))
        self._flush()
        self.arrivals.sort(key=lambda arrival: arrival.time)

    def play(self, listener: Listener, period: float = 0, latency: float = 0) -> list[Block]:
        """Feeds the arrivals to a listener, and returns all blocks that come out.

        With a ``period``, a player needs one block in each, starting ``latency`` after the first
        arrival. When it has none, it forces one out with ``take``.
        """
        blocks: list[Block] = []
        played = 0
        for arrival in self.arrivals:
            while period and self.arrivals[0].time + latency + played * period < arrival.time:
                played += 1
                if len(blocks) < played:
                    blocks += listener.take()
            blocks += listener.put(arrival.packet)
        return blocks + listener.flush()

    def _packet(self, serial: int, number: int, path: int) -> bytes:
        payload = self._pool[serial % len(self._pool)][path][self._layout.front :]
        return framed(self._layout, number % self._modulus, path, payload)

    def _send_blocks(self, count: int, is_heard: bool = True) -> None:
        for _ in range(count):
            serial, paths = self.blocks_sent, range(self._layout.design.K)
            packets = [self._packet(serial, self._number, path) for path in paths]
            self._serials |= dict.fromkeys(packets, serial)
            self._run.append(packets)
            self.blocks_sent += 1
            self._number += 1
            turn = self._line.turn(packets)
            self._transmit(turn if is_heard else [])

    def _flush(self) -> None:
        for turn in self._line.flush():
            self._transmit(turn)

    def _transmit(self, turn: Turn) -> None:
        conditions, draws = self._conditions, self._draws
        for path, packet in enumerate(turn):
            if packet is None or draws.random() < conditions.loss:
                continue
            sent = self._time + (conditions.lag if path == len(turn) - 1 else 0)
            for _ in range(2 if draws.random() < conditions.duplicates else 1):
                time = sent + conditions.jitter * draws.random()
                self.arrivals.append(TimedPacket(time, packet, self._serials[packet]))
        self._time += 1

    def _suffer(self, mishap: Mishap) -> None:
        draws, silence = self._draws, self._draws.randint(1, self._conditions.longest_silence)
        match mishap:
            case Mishap.SLEEP:
                self._flush()
                self._time += self._window + silence
                self._number, self._run = 0, []
            case Mishap.REBOOT:
                self._line = DelayLine(self._layout.design)
                self._number, self._run = 0, []
            case Mishap.PAUSE:
                self._time += silence
            case Mishap.OUTAGE:
                longest = min(self._modulus // 2 - self._window, reboot_jump(self._layout)) - 1
                self._send_blocks(1 + silence % max(longest - self._window, 1), is_heard=False)
            case Mishap.OLD_BATCH:
                self._deliver_old_batch()
            case Mishap.STRAY:
                margin = self._near + self._window
                far = draws.randint(margin, max(self._modulus - margin - self._window, margin))
                self._insert(self._foreign(self._number + far))
            case Mishap.IMPOSTOR:
                self._insert(self._foreign(self._number - 1))
            case Mishap.DAMAGE:
                packet, size = draws.choice(self._run[-1]), self._layout.design.packet_bytes
                padded = packet.ljust(size, b"\0") + b"\xff" * draws.randrange(4)
                self._insert(draws.choice([padded, damaged(self._layout, packet, draws)]))
            case Mishap.LEAP:
                self._number += self._critical_distance()
            case Mishap.ODD_PACKET:
                self._insert(self._foreign(self._number + self._critical_distance()))

    def _deliver_old_batch(self) -> None:
        """Delivers old blocks again, which have left the delay line but whose tags read as past."""
        old = self._run[-(self._modulus // 2) : -self._window]
        start = self._draws.randint(0, len(old))
        self._time += self._conditions.jitter + self._conditions.lag
        for packets in old[start : start + self._draws.randint(1, 8)]:
            self.arrivals += [TimedPacket(self._time, p, self._serials[p]) for p in packets]

    def _foreign(self, number: int) -> bytes:
        serial = self.blocks_sent + len(self._pool) // 2
        return self._packet(serial, number, self._draws.randrange(self._layout.design.K))

    def _insert(self, packet: bytes) -> None:
        """Delivers a foreign packet at about the time when the newest block arrives."""
        self.arrivals.append(TimedPacket(self._time - 1.5 + self._draws.random(), packet, None))

    def _critical_distance(self) -> int:
        window, near, half = self._window, self._near, self._modulus // 2
        ahead = [0, window, near, 2 * near, reboot_jump(self._layout), half]
        behind = [window, 2 * window, near, history_blocks(window), self._draws.randrange(half)]
        marks = [mark for mark in ahead if mark <= self._conditions.longest_silence]
        marks += [-mark for mark in behind]
        if self._number < half:
            marks.append(-self._number)
        to_earlier_end = self._earlier_end - self._number
        if 0 < to_earlier_end < 2 * self._conditions.longest_silence + 4 * near:
            marks += [to_earlier_end + past for past in (-window, 0, window, near)] * 2
        return self._draws.choice(marks) + self._draws.randint(-2, 2)
