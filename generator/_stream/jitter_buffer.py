"""Sorts packets into blocks. This is the receiver's state machine, without any decoding.

docs/links.md says what a user gets from it, and templates/stream/jitter_buffer.j2 is the same in C.

The *queue* holds blocks until they are due. A *run* is a stretch of sequence numbers between two
restarts. A packet with an unexpected number is on *probation*, as in RFC 3550, until others confirm
it. A sender's *first numbers* are those that it uses just after it boots.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import Enum, IntEnum, auto
from typing import NamedTuple

from .._base.sequence import SequenceSpace
from .layout import Layout
from .packet_reader import Description

HISTORY_BY_WINDOW = {8: 32, 32: 64, 96: 128, 256: 512}  # widest window: blocks remembered
LEAST_FIRST_NUMBERS = 4  # a sender's first numbers are those below this, or below the window
LONG_RUN = 2**31  # blocks, more than a queue holds; a run's length is not counted beyond it
_MOST_TRUSTED_GAP = 32
_LONGEST_OUTAGE_TO_FIRST = 256


def history_blocks(window: int) -> int:
    """Gives the number of recent blocks whose packets are remembered, to detect duplicates."""
    return min(blocks for widest, blocks in HISTORY_BY_WINDOW.items() if window <= widest)


def trusted_gap(layout: Layout) -> int:
    """Gives how many blocks beyond the window a packet may lie without going on probation."""
    an_eighth_of_the_numbers = (1 << layout.number_bits) // 8
    return min(an_eighth_of_the_numbers, _MOST_TRUSTED_GAP)


def reboot_jump(layout: Layout) -> int:
    """Gives the shortest jump ahead to a first number that counts as a reboot, not an outage."""
    return min((1 << layout.number_bits) // 2, _LONGEST_OUTAGE_TO_FIRST + 1)


class When(IntEnum):
    """The caller's reason to take a block, with the values of the C's NAME_when_t."""

    DUE = 0
    IF_HELD = 1
    NOW = 2


class Counters:
    """What became of the packets that were put in. `Receiver` says what each counts."""

    def __init__(self) -> None:
        self.duplicates = self.late = self.strays = self.conflicts = self.restarts = 0


class DueBlock(NamedTuple):
    """The packets of a block that has left the buffer, and is ready to be decoded or concealed."""

    number: int
    packets: Sequence[Description]  # in the order of their arrival; they may contradict each other
    is_disputed: bool = False  # other bytes came for one of their paths
    following: Sequence[Description] = ()  # for a lost block, those of the next block that has any
    distance: int = 0  # from a lost block to that next one, in blocks


@dataclass(slots=True)
class _Group:
    """The packets that are held under one sequence number, in the order of their arrival."""

    packets: list[Description] = field(default_factory=list)
    is_disputed: bool = False  # other bytes came for one of their paths


@dataclass(slots=True)
class _Probation:
    """The block whose sequence number waits to be confirmed."""

    number: int
    group: _Group
    is_late: bool  # it lies just behind the queue, so if dropped it counts as late, not as strays


class _RunState(Enum):
    NONE = auto()  # no packet has come
    STARTING = auto()  # no block is out, so it may yet begin at a lower number
    FIRST = auto()  # blocks are out, and no other run has been heard
    REBOOTED = auto()  # a later run, which began at 0
    OLD_BATCH = auto()  # one that began elsewhere, and may be delayed packets
    STEADY = auto()  # one that has caught up with the earlier run, or resumed it


@dataclass(slots=True)
class _Run:
    """The run to which the newest blocks of the queue belong."""

    state: _RunState
    end: int  # the sequence number after its newest block
    length: int = 0
    to_earlier_end: int = 0  # from `end` to where the run before it ended; 0 once it is there

    def advance(self, count: int) -> None:
        self.end += count
        self.length += count
        self.to_earlier_end = max(self.to_earlier_end - count, 0)
        if self.state is _RunState.OLD_BATCH and self.to_earlier_end == 0:
            self.state = _RunState.STEADY


class JitterBuffer:
    """Holds packets until their block is due. After each `put`, take all that are due.

    ``count_agreeing`` tells how many of a block's packets, from the first on, agree with each
    other. Only the packets of a sender's first blocks are given to it.
    """

    def __init__(
        self,
        layout: Layout,
        window: int,
        counters: Counters,
        count_agreeing: Callable[[Sequence[Description]], int],
    ) -> None:
        self._K, self._numbers = layout.design.K, SequenceSpace(1 << layout.number_bits)
        self._window, self._near = window, window + trusted_gap(layout)
        self._first_numbers = max(window, LEAST_FIRST_NUMBERS)
        self._reboot_jump = reboot_jump(layout)
        self.counters, self._count_agreeing = counters, count_agreeing

        # The queue. A position is a block's place in it, and counts on from run to run.
        self._held: dict[int, _Group] = {}  # by position
        self._next = 0  # the position that comes out next
        self._end = 0  # one past the newest
        self._open = 0  # how many of the newest blocks still take packets; the others are due
        self._overrun = 0  # how many of the newest blocks were added by deadlines, not by packets
        self._number = 0  # under which the next block comes out
        self._skips_lost = False  # a reboot's blocks are next, from the first that was heard

        self._run = _Run(_RunState.NONE, 0)
        self._probation: _Probation | None = None
        # A ring with the bytes of the newest blocks, by number and then by path.
        self._history: list[dict[int, bytes]] = [{} for _ in range(history_blocks(window))]

    def put(self, packet: Description) -> None:
        """Holds a valid packet, or drops and counts it."""
        number = packet.number
        if self._run.state is _RunState.NONE:
            self._start_at(number)
        elif self._run.state is _RunState.STARTING:
            self._start_earlier(number)
        if self._continues_run(packet):
            self._hold(packet)
        else:
            self._sort(packet)
        self._open = min(self._open, self._window)  # the blocks that it has passed are due

    def take(self, when: When) -> DueBlock | None:
        """Removes and gives the oldest block, if it is due or ``when`` asks for it."""
        if self._next == self._end:
            if when == When.IF_HELD:
                self._drop_probation()
            if when != When.NOW or self._run.state is _RunState.NONE:
                return None
            self._extend(1)
            self._overrun += 1
        if self._run.state is _RunState.REBOOTED and self._end - self._next == self._run.length:
            self._skips_lost = True  # the blocks of earlier runs are out
        while True:
            group = self._held.get(self._next)
            if self._end - self._next == self._open:
                is_whole = group is not None and len(group.packets) == self._K
                if when == When.DUE and not is_whole:
                    return None
                self._open -= 1
            self._next += 1
            if group or not self._skips_lost:
                return self._give_out(self._next - 1)

    def take_all(self, when: When) -> list[DueBlock]:
        """Removes and gives all blocks that are due, or all that are held."""
        taken = []
        while due := self.take(when):
            taken.append(due)
        return taken

    def _continues_run(self, packet: Description) -> bool:
        """Says whether the packet is plainly new and expected. This only saves `_sort` its time."""
        if self._probation or self._run.to_earlier_end:
            return False
        ahead, paths = self._ahead(packet.number), self._remembered(packet.number)
        return ahead == self._open or (ahead < self._open and packet.path not in paths)

    def _sort(self, packet: Description) -> None:
        """Applies the first rule that fits the packet."""
        number, counters = packet.number, self.counters
        on_probation = self._bytes_on_probation(packet)
        earlier = on_probation or self._bytes_in_run(packet)
        is_open = self._ahead(number) < self._open

        if earlier == packet.packet:
            counters.duplicates += 1
        elif earlier and number < self._first_numbers:  # the sender has started again
            if on_probation:  # that block was a whole run
                self._restart(number)
                self._admit_from_probation()
            self._reboot()
            self._hold(packet)
        elif on_probation and self._probation:
            counters.conflicts += 1
            self._probation.group.is_disputed = True
        elif earlier and (is_open or self._behind(number) <= self._near):
            counters.conflicts += 1  # further behind, it is more likely that a short tag wrapped
            if group := self._held.get(self._position(number)):
                group.is_disputed = True
        elif self._is_straggler(packet):
            counters.late += 1
        elif is_open or (self._ahead(number) < self._near and not self._resumes(number)):
            self._accept(packet)
        elif self._is_late(number):
            counters.late += 1
        else:
            self._put_on_probation(packet)

    # Where a packet lies.

    def _ahead(self, number: int) -> int:
        """Counts the blocks from the oldest open one forward to a sequence number."""
        return self._numbers.forward(self._run.end - self._open, number)

    def _behind(self, number: int) -> int:
        """Counts the blocks from a sequence number forward to the oldest open one."""
        return self._numbers.modulus - self._ahead(number)

    def _position(self, number: int) -> int:
        return self._end - self._open + self._ahead(number)

    def _remembered(self, number: int) -> dict[int, bytes]:
        """Gives the history's packets by path. Past the run's end, they are an earlier run's."""
        return self._history[number % len(self._history)]

    def _bytes_in_run(self, packet: Description) -> bytes | None:
        """Gives what came under the same number and path in this run, if it is remembered."""
        run = self._run
        age = run.end - self._numbers.unwrap(packet.number, near=run.end - self._open)
        if 0 < age <= min(run.length, len(self._history)):
            return self._remembered(packet.number).get(packet.path)
        return None

    def _bytes_on_probation(self, packet: Description) -> bytes | None:
        if self._probation and self._probation.number == packet.number:
            for held in self._probation.group.packets:
                if held.path == packet.path:
                    return held.packet
        return None

    def _is_straggler(self, packet: Description) -> bool:
        """Says whether the packet is a late one from the run before the last restart.

        It is if it would skip blocks of the current run, and either repeats a packet of the earlier
        run or fills a hole near that run's end.
        """
        run = self._run
        skipped = self._numbers.forward(run.end, packet.number)
        least_skipped = 1 if run.length <= self._window else self._window
        if not least_skipped <= skipped < run.to_earlier_end:
            return False
        remembered = self._remembered(packet.number).get(packet.path)
        if remembered == packet.packet:
            return True
        may_be_hole = remembered is None or run.length + skipped >= len(self._history)
        return may_be_hole and run.to_earlier_end - skipped <= self._window

    def _resumes(self, number: int) -> bool:
        """Says whether a number lies where the run before the last restart would continue."""
        skipped = self._numbers.forward(self._run.end, number)
        past_earlier_end = skipped - self._run.to_earlier_end
        if self._run.state is _RunState.OLD_BATCH:
            return 0 <= past_earlier_end < self._near
        if self._run.state is _RunState.REBOOTED:  # seldom an old batch, so the test is stricter
            return 0 <= past_earlier_end < self._window and skipped >= self._window
        return False

    def _is_late(self, number: int) -> bool:
        """Says whether the packet missed its block, and lies only a little behind the newest one.

        A first number more likely means a reboot, unless it is very close and in the first run.
        """
        behind = self._behind(number)
        is_first_run = self._run.state in (_RunState.STARTING, _RunState.FIRST)
        if number < self._first_numbers and not (is_first_run and behind <= 2 * self._window):
            return False
        return 0 < behind - self._overrun <= self._near

    # The queue.

    def _start_at(self, number: int) -> None:
        self._run = _Run(_RunState.STARTING, number, LONG_RUN)  # it may have begun long before
        self._next, self._open, self._number = self._end, 0, number

    def _start_earlier(self, number: int) -> None:
        """Begins the stream at this number instead, if it is lower and the window reaches it."""
        blocks = self._numbers.forward(number, self._run.end)
        if self._open < blocks <= self._window:
            self._next, self._open, self._number = self._end - blocks, blocks, number

    def _extend(self, count: int) -> None:
        for number in range(self._run.end, self._run.end + min(count, len(self._history))):
            self._remembered(number).clear()
        self._end += count
        self._open += count
        self._run.advance(count)

    def _hold(self, packet: Description, is_disputed: bool = False) -> None:
        position = self._position(packet.number)
        if position >= self._end:  # the stream moves on, without the block on probation
            self._extend(position + 1 - self._end)
            self._overrun = 0
            self._drop_probation()
        group = self._held.setdefault(position, _Group())
        group.packets.append(packet)
        group.is_disputed |= is_disputed
        self._remembered(packet.number)[packet.path] = packet.packet

    def _accept(self, packet: Description) -> None:
        """Holds an expected packet, and also the block on probation if that lies just ahead.

        After an outage, a trailing path confirms the leading path's number in this way.
        """
        probation = self._probation
        if probation and self._numbers.forward(packet.number, probation.number) < self._window:
            self._admit_from_probation()
        self._hold(packet)

    def _give_out(self, position: int) -> DueBlock:
        self._skips_lost = False
        if self._run.state is _RunState.STARTING:
            self._run.state = _RunState.FIRST
        number, group = self._number, self._held.pop(position, None)
        self._number += 1
        if group is None:
            nearest = min(self._held, default=position)
            following = list(self._held[nearest].packets) if self._held else []
            return DueBlock(number, [], False, following, nearest - position)
        packets = group.packets
        if len(packets) > 1 and packets[0].number < self._first_numbers:
            count = self._count_agreeing(packets)
            self._move_to_next_run(packets[count:])
            packets = packets[:count]
        return DueBlock(number, packets, group.is_disputed)

    # Runs.

    def _begin_run(self, state: _RunState, number: int) -> None:
        """Begins a run at ``number``. All blocks that are still held become due."""
        self._run = _Run(state, number)
        self._open = 0

    def _restart(self, number: int) -> None:
        """Begins a run that counts as a restart, and remembers where the earlier run ended."""
        earlier_end = self._run.end
        if self._run.state is _RunState.OLD_BATCH:  # the run before that batch may yet resume
            earlier_end += self._run.to_earlier_end
        self._begin_run(_RunState.OLD_BATCH if number else _RunState.REBOOTED, number)
        self._run.to_earlier_end = self._numbers.forward(number, earlier_end)
        self.counters.restarts += 1

    def _reboot(self) -> None:
        """Restarts at 0, whichever first number was heard, since lower ones may yet come."""
        self._restart(0)
        if self._probation and self._probation.number < self._first_numbers:
            self._admit_from_probation()

    def _move_to_next_run(self, packets: list[Description]) -> None:
        """Holds packets that contradict one of a sender's first blocks: it has started again."""
        for packet in packets:
            while not self._has_place_for(packet):
                self._reboot()
            self._hold(packet)

    def _has_place_for(self, packet: Description) -> bool:
        """Says whether the current run still awaits this packet of a sender's first blocks."""
        return self._ahead(packet.number) <= packet.number and not self._bytes_in_run(packet)

    # Probation.

    def _put_on_probation(self, packet: Description) -> None:
        """Holds a packet aside until a neighbouring block, or all K packets, confirm its number.

        All K packets do not confirm a block that has only missed its deadline.
        """
        number, behind = packet.number, self._behind(packet.number)
        lead = self._numbers.distance(self._probation.number, number) if self._probation else 0
        if abs(lead) >= self._near:
            self._drop_probation()
        group = self._probation.group if self._probation else _Group()
        is_whole = len(group.packets) + 1 == self._K and behind > self._overrun
        if self._probation and (lead != 0 or is_whole):
            self._follow(self._probation.number if lead > 0 else number)
            self._admit_from_probation()
            self._hold(packet)
        else:
            group.packets.append(packet)
            self._probation = _Probation(number, group, is_late=behind <= self._near)

    def _follow(self, number: int) -> None:
        """Moves the queue to a number that probation has confirmed.

        If no case applies, the number ends an outage, and the blocks before it come out as lost.
        """
        run, ahead, behind = self._run, self._ahead(number), self._behind(number)
        if run.state is _RunState.STARTING and self._end - self._next == 1:
            self.counters.strays += len(self._held.pop(self._next).packets)  # that only block
            self._remembered(self._number).clear()
            self._start_at(number)
        elif self._resumes(number):
            self._begin_run(_RunState.STEADY, run.end + run.to_earlier_end)
        elif behind <= self._overrun:  # the deadlines ran ahead, so playout goes back
            self._begin_run(_RunState.STEADY, number)
        elif number < self._first_numbers and ahead >= self._reboot_jump:
            self._restart(0)
        elif behind <= ahead or (run.state is _RunState.OLD_BATCH and ahead < run.to_earlier_end):
            self._restart(number)

    def _admit_from_probation(self) -> None:
        """Moves the block on probation into the queue."""
        probation, self._probation = self._probation, None
        if probation:
            for packet in probation.group.packets:
                self._hold(packet, probation.group.is_disputed)

    def _drop_probation(self) -> None:
        probation, self._probation = self._probation, None
        if probation and probation.is_late:
            self.counters.late += len(probation.group.packets)
        elif probation:
            self.counters.strays += len(probation.group.packets)
