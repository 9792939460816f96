"""Requests for templates/probe/receiver.c.j2, whose replies come from Python's receiver."""

from enum import IntEnum, auto

from numpy.typing import ArrayLike

from ..._c.frame import checksum
from ..._stream.block import Block, Status, status_code
from ..._stream.stream import Stream
from ..protocol import Question, flat, question
from .questions import REPORT, UNWRITTEN, Operation, report_of, words_of

COUNTERS = ("blocks", "duplicates", "late", "refused", "strays", "conflicts", "restarts")
MOST_EXCESS = 8  # bytes of a packet beyond packet_bytes
_WHEN_DUE, _IF_HELD, _NOW = range(3)
_UNREPORTED = [status_code(Status.INCONSISTENT), *[UNWRITTEN] * 3]


class Event(IntEnum):
    PUT = auto()
    TAKE = auto()
    COUNT = auto()
    ACCOUNT = auto()


class Reception:
    """The life of one receiver, recorded as it is played to Python's."""

    def __init__(self, stream: Stream, window: int, polls: bool = True) -> None:
        """Unless it ``polls``, the C is asked for a block only when one is due."""
        self._polls = polls
        self.receiver = stream.receiver(window)
        self.reports = True  # whether the C is given somewhere to put its report and status
        self.packets = self.words = 0
        self._most_bytes = stream.design.packet_bytes + MOST_EXCESS
        self._request: list[ArrayLike] = [Operation.RECEIVE]
        self._due: list[tuple[str, int, int]] = []  # what, after how many packets, its value

    @property
    def steps(self) -> int:
        """Its effort. A block of which nothing came costs little."""
        return self.packets + self.receiver.blocks // 4

    def put(self, packet: bytes, takes: bool = True) -> None:
        """Unless it ``takes`` the blocks that come due, Python's receiver is left out."""
        packet = packet[: self._most_bytes]
        self._ask(Event.PUT, len(packet), words_of(packet))
        self.packets += 1
        if takes:
            self._take(_WHEN_DUE, self.receiver.put(packet), until_none=self._polls)

    def deadline(self) -> None:
        blocks = self.receiver.take()
        self._take(_NOW, blocks[:1], until_none=not blocks)
        self._take(_WHEN_DUE, blocks[1:], until_none=True)

    def flush(self) -> None:
        self._take(_IF_HELD, self.receiver.flush(), until_none=True)

    def count(self) -> None:
        self._ask(Event.COUNT)
        for counter in COUNTERS:
            self._expect(f"the counter {counter}", getattr(self.receiver, counter))
            self._expect(f"the size of the counter {counter}", 4)
        self._expect("the size of a counter in arrived", 4)
        for path, count in enumerate(self.receiver.arrived):
            self._expect(f"the counter arrived[{path}]", count)

    def account(self) -> None:
        """After distinct packets with no block taken: each must be used, or else refused."""
        self._ask(Event.ACCOUNT, self.packets)
        self._expect("the sum of the counters arrived and refused", self.packets)

    def question(self) -> Question:
        due = self._due

        def describe(at: int) -> str:
            return f"{due[at][0]}, after {due[at][1]} packets,"

        return question(flat(*self._request, 0), flat([own[2] for own in due]), describe)

    def _ask(self, *parts: ArrayLike) -> None:
        words = flat(*parts)
        self._request.append(words)
        self.words += len(words)

    def _expect(self, what: str, value: int) -> None:
        self._due.append((what, self.packets, value))

    def _take(self, when: int, blocks: list[Block], until_none: bool) -> None:
        self._ask(Event.TAKE, when, self.reports, len(blocks) + until_none)
        for block in blocks:
            self._expect("the result of receiver_take", 1)
            report = report_of(block) if self.reports else _UNREPORTED
            for what, value in zip(REPORT, report, strict=True):
                self._expect(f"{what} from receiver_take", value)
            self._expect("a checksum of the samples taken", checksum(block.samples, UNWRITTEN))
        if until_none:
            self._expect("the result of receiver_take", 0)
