"""Seeded links that lose, delay and repeat packets, from senders that pause and restart."""

from collections.abc import Iterator
from heapq import heappop, heappush
from itertools import count
from random import Random

from ..._stream.framing import framed
from ..._stream.jitter_buffer import reboot_jump, trusted_gap
from ..._stream.stream import Stream, compress_blocks, layout_in
from ..protocol import Question, flat
from ..runner import Runner
from .blocks import waves
from .damage import spoilt
from .questions import Operation
from .receiver import Reception

_CLOSING_WORDS = 40  # hold the last event but for its packet, and the counts


class Links:
    """A few blocks are compressed once, and sent again under any number."""

    def __init__(self, stream: Stream, window: int) -> None:
        self._stream, self._layout, self._window = stream, layout_in(stream), window
        self._sent = compress_blocks(stream, waves(stream.design, 5), 0)
        self._draws = Random(0)
        self._modulus = 1 << self._layout.number_bits
        self._near = window + trusted_gap(self._layout)

    def packet(self, number: int, path: int) -> bytes:
        payload = self._sent[number % len(self._sent)][path][self._layout.front :]
        return framed(self._layout, number % self._modulus, path, payload)

    def _jump(self, longest: int) -> int:
        """On or beside a distance at which the receiver changes its mind."""
        window, near, draws = self._window, self._near, self._draws
        ahead = [window, near, near, 2 * near, reboot_jump(self._layout), self._modulus // 2]
        behind = [window, 2 * window, near, 32, *draws.choices(range(self._modulus // 2), k=3)]
        marks = [*(mark for mark in ahead if mark <= longest), *(-mark for mark in behind)]
        return draws.choice(marks) + draws.randint(-3, 3)

    def _sent_in_turn(self, trouble: float, longest: int) -> Iterator[list[bytes]]:
        """The packets that each tick of the sender's clock brings. The start is the hardest."""
        draws, K, size = self._draws, self._layout.design.K, self._layout.design.packet_bytes
        number = draws.choice([0, -3, draws.randrange(self._modulus)])
        loss = draws.choice([0, 0.2, 0.6])
        if draws.random() < 0.25:
            yield [self.packet(number + self._jump(longest), 0)]
        for tick in count():
            packets = []
            match draws.randrange(6) if draws.random() < trouble + 0.4 * (tick < 3) else None:
                case 0:
                    number += self._jump(longest)
                case 1:  # a restart
                    number = draws.randrange(self._window + 2)
                case 2 | 3:  # a stray, or a packet from long ago
                    packets.append(self.packet(number + self._jump(longest), draws.randrange(K)))
                case 4:
                    packets.append(spoilt(self._layout, self.packet(number, 0), draws))
                case 5:  # from a radio that pads, even past the most that a packet holds
                    packet = self.packet(number, draws.randrange(K))
                    packets.append(packet.ljust(size, b"\0") + b"\xff" * draws.randrange(4))
            for path in range(K):
                copies = (draws.random() >= loss) + (draws.random() < trouble / 2)
                packets += [self.packet(number, path)] * copies
            yield packets
            number += 1

    def _schedule(self, steps: int, longest: int, words: int) -> Reception:
        """Of about so many steps, with no longer outage and no more words."""
        draws, reception = self._draws, Reception(self._stream, self._window)
        delay, trouble = draws.choice([0, 1, 1, 3]) * self._window, draws.choice([0, 0.1, 0.2, 0.4])
        hurry, spare = draws.choice([0, 0, 0.1, 0.6]), words - self._layout.design.packet_bytes // 4
        flying: list[tuple[float, bytes]] = []
        clocked = draws.random() < 0.3  # then a deadline comes with each tick, and at first more
        ticks, time = self._sent_in_turn(trouble, longest), 0
        while reception.steps < steps and reception.words + _CLOSING_WORDS < spare:
            if flying and flying[0][0] < time:
                reception.put(heappop(flying)[1])
            elif draws.random() < (0.5 * (time < 4) if clocked else hurry):
                reception.deadline()
            elif draws.random() < trouble / 7:
                reception.flush()
            else:
                reception.reports = draws.random() < 0.9
                for packet in next(ticks):
                    heappush(flying, (time + delay * draws.random(), packet))
                time += 1
                if clocked:
                    reception.deadline()
        reception.count()
        reception.flush()
        reception.count()
        return reception

    def schedules(self, steps: int, words: int) -> Iterator[Question]:
        """Short and long ones, of about so many steps in all."""
        scripted = [self._flood()]
        if steps > self._near * self._layout.design.K:
            scripted.append(self._echo())
        yield from (question for question in scripted if len(question.request) <= words)
        while steps > 0:
            length = self._draws.choices([10, 30, 120, 500], [20, 10, 4, 1])[0]
            longest = min(steps, self._draws.choices([100, 300], [4, 1])[0])
            reception = self._schedule(min(steps + 8, length), longest, words)
            steps -= reception.steps + 1
            yield reception.question()

    def _flood(self) -> Question:
        """More packets than the receiver has room for, since no block is taken."""
        reception = Reception(self._stream, self._window)
        for number in range(self._window + 2):
            for path in range(self._layout.design.K):
                reception.put(self.packet(number, path), takes=False)
        reception.account()
        return reception.question()

    def _echo(self) -> Question:
        """One packet again and again, until the receiver no longer takes it for a late one."""
        reception, packet = Reception(self._stream, self._window), self.packet(self._window, 1)
        reception.put(self.packet(self._window, 0))
        reception.deadline()
        for _ in range(self._near * self._layout.design.K + 2):
            reception.put(packet)
        reception.count()
        return reception.question()

    def steady(self, blocks: int) -> Question:
        """Every packet, in order. A block is asked for only once it is whole."""
        reception = Reception(self._stream, self._window, polls=False)
        for number in range(blocks):
            for path in range(self._layout.design.K):
                reception.put(self.packet(number, path))
        return reception.question()


def links_for(stream: Stream, runner: Runner) -> Links | None:
    """With the window that the compiler was given. None with no tag, or too little RAM."""
    design = stream.design
    if not design.tag_bytes:
        return None
    window, size = runner.reply(flat(Operation.RECEIVER_SHAPE).astype("u4")).tolist()
    needed = size + design.packet_bytes + 4 * design.block * design.channels
    return Links(stream, window) if needed <= runner.room.memory else None
