"""Requests for templates/probe/receiver.c.j2, whose replies come from Python's receiver."""

from enum import IntEnum, auto

from numpy.typing import ArrayLike

from ..._c.frame import checksum
from ..._c.stream.receiver import packet_digest
from ..._stream.block import Block, Status, status_code
from ..._stream.jitter_buffer import When, history_blocks
from ..._stream.receiver import COUNTERS
from ..._stream.stream import Stream, layout_in
from ..protocol import Question, flat, question
from .questions import REPORT, UNWRITTEN, Operation, report_of, words_of

MOST_EXCESS = 8  # bytes of a packet beyond packet_bytes
_WRAPS = (2**15, 2**16, 2**31, 2**32)  # the C's positions are moved to just below these
_RENUMBER_EVERY = 5  # packets
_CLOSING_WORDS = 40  # reserved for one more call without its packet, the flush and the counters


class Event(IntEnum):
    PUT = auto()
    TAKE = auto()
    COUNT = auto()
    ACCOUNT = auto()
    RENUMBER = auto()


class ReceiverTranscript:
    """Wraps Python's receiver, and records each call as a question for the C.

    Once it has ``most_steps`` or ``most_words``, it ignores all but `flush` and `count`.
    """

    def __init__(
        self, stream: Stream, window: int, most_steps: int = 2**32, most_words: int = 2**32
    ) -> None:
        self._layout = layout_in(stream)
        self.receiver = stream.receiver(window)
        self.reports = True  # whether the C is given somewhere to put its report and status
        self.polls = True  # whether it is asked for a block when none is due
        self._packet_bytes = stream.design.packet_bytes
        self._tag_bytes = stream.design.tag_bytes
        self._places = history_blocks(window) << layout_in(stream).path_bits
        self._most_steps = most_steps
        self._words_left = most_words - _CLOSING_WORDS - self._packet_bytes // 4
        self.packets = 0
        self._by_digest: dict[tuple[int, int], bytes] = {}
        self._request: list[ArrayLike] = [Operation.RECEIVE]
        self._expected: list[tuple[str, int, int]] = []  # what, after how many packets, its value

    @property
    def steps(self) -> int:
        """The effort so far. A block without packets costs little."""
        return self.packets + self.receiver.blocks // 4

    def put(self, packet: bytes) -> list[Block]:
        """Puts a packet in both receivers, unless its digest collides with an earlier one's."""
        if self._is_full() or self._collides(packet):
            return []
        self.put_in_c_alone(packet)
        blocks = self.receiver.put(packet)
        self._take(When.DUE, blocks, until_none=self.polls)
        if self.polls and blocks and self.packets % _RENUMBER_EVERY == 0:
            self._ask(Event.RENUMBER, _WRAPS[self.receiver.blocks % len(_WRAPS)] - 2)
        return blocks

    def take(self) -> list[Block]:
        if self._is_full():
            return []
        blocks = self.receiver.take()
        self._take(When.NOW, blocks[:1], until_none=not blocks)
        self._take(When.DUE, blocks[1:], until_none=True)
        return blocks

    def flush(self) -> list[Block]:
        blocks = self.receiver.flush()
        self._take(When.IF_HELD, blocks, until_none=True)
        return blocks

    def count(self) -> None:
        self._ask(Event.COUNT)
        for counter in COUNTERS:
            self._expect(f"the counter {counter}", getattr(self.receiver, counter))
            self._expect(f"the size of the counter {counter}", 4)
        self._expect("the size of a counter in arrived", 4)
        for path, count in enumerate(self.receiver.arrived):
            self._expect(f"the counter arrived[{path}]", count)

    def put_in_c_alone(self, packet: bytes) -> None:
        """Puts a packet in the C's receiver without taking blocks, which Python cannot do."""
        packet = packet[: self._packet_bytes + MOST_EXCESS]
        self._ask(Event.PUT, len(packet), words_of(packet))
        self.packets += 1

    def account(self, slots: int) -> None:
        """After distinct packets and no take, checks that all beyond ``slots`` were refused."""
        self._ask(Event.ACCOUNT, self.packets)
        self._expect("the sum of the counters in arrived", slots)
        self._expect("the counter refused", self.packets - slots)

    def question(self) -> Question:
        expected = self._expected

        def describe(at: int) -> str:
            what, packets, _ = expected[at]
            return f"{what}, after {packets} packets,"

        values = [value for _, _, value in expected]
        return question(flat(*self._request, 0), flat(values), describe)

    def _is_full(self) -> bool:
        return self.steps >= self._most_steps or self._words_left <= 0

    def _collides(self, packet: bytes) -> bool:
        """Whether a different packet had the same digest and the same place in the C's history."""
        bare = packet[: self._packet_bytes].rstrip(b"\0")
        place = int.from_bytes(packet[: self._tag_bytes]) % self._places
        return self._by_digest.setdefault((place, packet_digest(bare)), bare) != bare

    def _ask(self, *parts: ArrayLike) -> None:
        words = flat(*parts)
        self._request.append(words)
        self._words_left -= len(words)

    def _expect(self, what: str, value: int) -> None:
        self._expected.append((what, self.packets, value))

    def _take(self, when: When, blocks: list[Block], until_none: bool) -> None:
        self._ask(Event.TAKE, when, self.reports, len(blocks) + until_none)
        for block in blocks:
            self._expect("the result of receiver_take", 1)
            report = report_of(self._layout, block, self.reports)
            if not self.reports:  # nor is the status then written
                report[0] = status_code(Status.INCONSISTENT)
            for what, value in zip(REPORT, report, strict=False):
                self._expect(f"{what} from receiver_take", value)
            self._expect("a checksum of the samples taken", checksum(block.samples, UNWRITTEN))
        if until_none:
            self._expect("the result of receiver_take", 0)
