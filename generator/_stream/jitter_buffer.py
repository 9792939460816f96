"""Sorts packets into blocks. This is the receiver's state machine, without any decoding.

docs/links.md gives it as a table, and templates/stream/jitter_buffer.j2 is the same in C.

A *run* is a stretch of sequence numbers between two restarts. A *position* is a block's place in
the queue, and counts on from run to run. A position plus ``_shift`` is a sequence number.

A sender's *first numbers* are those that it uses just after it boots. A *reboot* is a restart at 0.
An *old batch* is a run of delayed packets, after which the earlier run may resume. A packet with an
unexpected number is on *probation*: it is held aside until other packets confirm that number.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

from .._base.sequence import SequenceSpace
from .layout import Layout
from .packet_reader import Description

HISTORY_BY_WINDOW = {8: 32, 32: 64, 96: 128, 256: 512}  # widest window: blocks remembered
LEAST_FIRST_NUMBERS = 4  # a sender's first numbers are those below this, or below the window
_LONGEST_OUTAGE_TO_FIRST = 256


def history_blocks(window: int) -> int:
    """Gives the number of recent blocks whose packets are remembered, to detect duplicates."""
    return min(blocks for widest, blocks in HISTORY_BY_WINDOW.items() if window <= widest)


def trusted_gap(layout: Layout) -> int:
    """Gives how many blocks beyond the window a packet may lie without going on probation."""
    return min(1 << layout.number_bits - 3, 32)


def reboot_jump(layout: Layout) -> int:
    """Gives the shortest jump ahead to a first number that counts as a reboot, not an outage."""
    return min(1 << layout.number_bits - 1, _LONGEST_OUTAGE_TO_FIRST + 1)


class When(IntEnum):
    """The caller's reason to take a block, with the values of the C's NAME_when_t."""

    DUE = 0
    IF_HELD = 1
    NOW = 2


class Counters:
    """What became of the packets that were put in. `Receiver` says what each counts."""

    def __init__(self) -> None:
        self.duplicates = self.late = self.strays = self.conflicts = self.restarts = 0


@dataclass(slots=True)
class PacketGroup:
    """The packets that are held under one sequence number, in the order of their arrival."""

    packets: list[Description] = field(default_factory=list)
    is_disputed: bool = False  # other bytes came for one of their paths


class DueBlock(NamedTuple):
    """The packets of a block that has left the buffer, and is ready to be decoded or concealed."""

    number: int
    packets: list[Description]  # in the order of their arrival; they may contradict each other
    is_disputed: bool
    following: list[Description]  # for a lost block, the packets of the next block that has any
    distance: int  # from a lost block to that next one, in blocks


class JitterBuffer:
    """Holds packets until their block is due. After each `put`, call `take` until it gives None.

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
        self._counters, self._count_agreeing = counters, count_agreeing

        self._has_given = False  # whether any block has come out yet
        # The queue.
        self._held: dict[int, PacketGroup] = {}  # by position
        self._next = 0  # the position that comes out next
        self._open = 0  # the first that still takes packets; those before it are due
        self._end = 0  # one past the newest
        self._overrun = 0  # how far deadlines have moved `end` past the newest packet
        self._skipped = 0  # positions that never came out
        self._skips_lost = False  # after a reboot, lost blocks are skipped until one comes out
        # A ring with the bytes of the newest blocks, by number and then by path.
        self._history: list[dict[int, bytes]] = [{} for _ in range(history_blocks(window))]
        # The current run.
        self._start = self._shift = 0
        self._to_earlier_end = 0  # from `end` to the number at which the run before it ended
        # The block on probation.
        self._candidate = PacketGroup()
        self._candidate_number = 0
        self._candidate_is_late = False  # if dropped, its packets count as late, not as strays

    def put(self, packet: Description, is_new: bool = False) -> None:
        """Takes a valid packet, and applies the first row that fits in docs/links.md's table.

        With ``is_new``, the caller knows that it is no duplicate, even if its bytes came before.
        """
        number, counters = packet.number, self._counters
        if not self._has_given:
            self._open_at(number)
        position = self._position_of(number)
        earlier = self._earlier_bytes(packet, position)
        is_duplicate = earlier == packet.packet and not is_new
        starts_again = earlier is not None and number < self._first_numbers
        is_conflict = earlier is not None and self._is_in_use(packet, position)

        if is_duplicate:
            counters.duplicates += 1
        elif starts_again:
            self._start_again(packet)
        elif is_conflict:
            self._dispute(packet, position)
        elif self._is_straggler(packet, position, is_new):
            counters.late += 1
        elif self._is_expected(number, position):
            self._accept(packet)
        elif self._is_late(number, position):
            counters.late += 1
        else:
            self._put_on_probation(packet)
        self._open = max(self._open, self._end - self._window)

    def take(self, when: When) -> DueBlock | None:
        """Removes and gives the oldest block, if it is due or ``when`` asks for it."""
        if self._next == self._end:
            if when == When.IF_HELD:
                self._drop_candidate()
            if when != When.NOW or not self._has_given:
                return None
            self._extend(1)
            self._overrun += 1
        if self._next == self._start:  # the blocks of earlier runs are out
            self._skips_lost = self._is_reboot()
        while True:
            group = self._held.get(self._next)
            is_whole = group is not None and len(group.packets) == self._K
            if when == When.DUE and not is_whole and self._next == self._open:
                return None
            self._next += 1
            self._open = max(self._open, self._next)
            if group or not self._skips_lost:
                return self._give_out(self._next - 1)
            self._skipped += 1  # a run begins with the first block that was heard of it

    # Where a packet lies.

    def _ahead(self, number: int, position: int) -> int:
        """Counts the blocks from a position forward to a sequence number, modulo the wrap."""
        return self._numbers.forward(position + self._shift, number)

    def _behind(self, number: int) -> int:
        """Counts the blocks from a sequence number forward to ``_open``, modulo the wrap."""
        return self._numbers.modulus - self._ahead(number, self._open)

    def _position_of(self, number: int) -> int:
        """Unwraps a sequence number to the position nearest to ``_open``, ahead or behind."""
        return self._numbers.unwrap(number - self._shift, near=self._open)

    def _remembered(self, position: int) -> dict[int, bytes]:
        """Gives the history's packets at a position, by path.

        Past ``_end``, they may be what an earlier run left under the same number.
        """
        return self._history[(position + self._shift) % len(self._history)]

    def _is_remembered(self, position: int) -> bool:
        return self._start <= position < self._end <= position + len(self._history)

    def _bytes_on_probation(self, packet: Description) -> bytes | None:
        for held in self._candidate.packets:
            if (held.number, held.path) == (packet.number, packet.path):
                return held.packet
        return None

    def _is_reboot(self) -> bool:
        """Says whether the current run began at sequence number 0."""
        return self._start + self._shift == 0

    def _is_old_batch(self) -> bool:
        """Says whether the current run may be a batch of delayed packets.

        Such a run did not begin at 0, and has not yet caught up with the earlier run.
        """
        return self._to_earlier_end > 0 and not self._is_reboot()

    # The conditions in the table of docs/links.md, in its order.

    def _earlier_bytes(self, packet: Description, position: int) -> bytes | None:
        """Gives the earlier bytes with this number and path, from this run or from probation."""
        earlier = self._bytes_on_probation(packet)
        if earlier is None and self._is_remembered(position):
            return self._remembered(position).get(packet.path)
        return earlier

    def _is_in_use(self, packet: Description, position: int) -> bool:
        """Says whether the packet's number is near or on probation, so that it can conflict.

        Further behind, other bytes under the same number mean that a short tag has wrapped.
        """
        return position >= self._open - self._near or self._bytes_on_probation(packet) is not None

    def _is_straggler(self, packet: Description, position: int, is_new: bool) -> bool:
        """Says whether the packet is a late one from the run before the last restart.

        It is if it would skip blocks of the current run, and either repeats a packet of the earlier
        run or fills a hole near that run's end.
        """
        skipped = self._ahead(packet.number, self._end)
        length = self._end - self._start
        before_end = self._to_earlier_end - skipped
        if before_end <= 0 or skipped < (1 if length <= self._window else self._window):
            return False
        left = self._remembered(position).get(packet.path)
        is_hole = left is None or length + skipped >= len(self._history)  # or it is overwritten
        return (left == packet.packet and not is_new) or (is_hole and before_end <= self._window)

    def _is_expected(self, number: int, position: int) -> bool:
        """Says whether the packet's block still takes packets, or lies only a little ahead."""
        if position < self._end:
            return position >= self._open
        return position < self._open + self._near and not self._resumes(number)

    def _is_late(self, number: int, position: int) -> bool:
        """Says whether the packet missed its block, and lies only a little behind the newest one.

        A first number more likely means a restart. It counts as late only if it is very close, and
        the sender has never restarted.
        """
        behind = self._behind(number)
        is_close = behind <= 2 * self._window and self._is_remembered(position)
        if number < self._first_numbers and (self._counters.restarts or not is_close):
            return False
        return 0 < behind - self._overrun <= self._near

    def _resumes(self, number: int) -> bool:
        """Says whether a number lies where the run before the last restart would continue.

        After a reboot the test is stricter, since a run that began at 0 is seldom an old batch.
        """
        skipped = self._ahead(number, self._end)
        past_end = skipped - self._to_earlier_end
        if self._is_old_batch():
            return 0 <= past_end < self._near
        return self._to_earlier_end > 0 and 0 <= past_end < self._window <= skipped

    # The actions in that table. Those of probation are further down.

    def _start_again(self, packet: Description) -> None:
        """Begins a new run, because a first number has come again with other bytes."""
        if self._bytes_on_probation(packet) is not None:  # those were a short run of their own
            self._restart(packet.number)
            self._hold_candidate()
        self._reboot()
        self._hold(packet)

    def _dispute(self, packet: Description, position: int) -> None:
        """Counts a conflicting packet, and marks the block that it contradicts."""
        self._counters.conflicts += 1
        if self._bytes_on_probation(packet) is not None:
            self._candidate.is_disputed = True
        elif position in self._held:
            self._held[position].is_disputed = True

    def _accept(self, packet: Description) -> None:
        """Holds an expected packet, and also the block on probation if that lies just ahead.

        After an outage, a trailing path confirms the leading path's number in this way.
        """
        lead = self._numbers.forward(packet.number, self._candidate_number)
        if lead < self._window and not self._candidate_is_late:
            self._hold_candidate()
        self._hold(packet)

    # The queue.

    def _open_at(self, number: int) -> None:
        """Starts the queue at the lowest number within the window, while no block has come out."""
        if self._next == self._end:
            self._next = self._open = self._end = number
        elif self._end - self._window <= number < self._open:
            self._next = self._open = number

    def _extend(self, count: int) -> None:
        for position in range(self._end, self._end + min(count, len(self._history))):
            self._remembered(position).clear()
        self._end += count
        self._to_earlier_end = max(self._to_earlier_end - count, 0)

    def _make_room(self, position: int) -> None:
        if position >= self._end:
            self._extend(position + 1 - self._end)
            self._overrun = 0

    def _hold(self, packet: Description, is_disputed: bool = False) -> None:
        position = self._open + self._ahead(packet.number, self._open)
        if position >= self._end:  # the stream moves on without the block on probation
            self._make_room(position)
            self._drop_candidate()
        group = self._held.setdefault(position, PacketGroup())
        group.packets.append(packet)
        group.is_disputed |= is_disputed
        self._remembered(position)[packet.path] = packet.packet

    def _give_out(self, position: int) -> DueBlock:
        self._has_given, self._skips_lost = True, False
        number, group = position - self._skipped, self._held.pop(position, None)
        if group is None:
            nearest = min(self._held, default=position)
            following = list(self._held[nearest].packets) if self._held else []
            return DueBlock(number, [], False, following, nearest - position)
        packets = group.packets
        if len(packets) > 1 and packets[0].number < self._first_numbers:
            count = self._count_agreeing(packets)
            if count < len(packets):
                self._put_back(packets[count:])
            packets = packets[:count]
        return DueBlock(number, packets, group.is_disputed, [], 0)

    def _put_back(self, packets: list[Description]) -> None:
        """Moves packets that contradict one of a sender's first blocks into its next run."""
        if self._next > self._start:  # the next run has not begun yet
            self._reboot()
            self._make_room(self._start + packets[0].number)
        for packet in packets:
            self.put(packet)

    # Runs.

    def _begin_run(self, number: int) -> None:
        """Begins a run at ``number``. All blocks that are still held become due."""
        self._open = self._start = self._end
        self._shift = number - self._end
        self._to_earlier_end = 0

    def _restart(self, number: int) -> None:
        """Begins a run that counts as a restart, and remembers where the earlier run ended.

        If one old batch follows another, it keeps the end of the run that came before both.
        """
        to_end = self._to_earlier_end if self._is_old_batch() else -self._overrun
        earlier_end = self._end + to_end + self._shift
        self._begin_run(number)
        self._to_earlier_end = self._numbers.forward(number, earlier_end)
        self._counters.restarts += 1

    def _reboot(self) -> None:
        """Restarts at 0, whichever first number was heard, since lower ones may yet come."""
        self._restart(0)
        if self._candidate_number < self._first_numbers:
            self._hold_candidate()

    # Probation.

    def _put_on_probation(self, packet: Description) -> None:
        """Holds a packet aside until a neighbouring block, or all K packets, confirm its number.

        All K packets do not confirm a block that has only missed its deadline.
        """
        number, other = packet.number, self._candidate_number
        behind = self._behind(number)
        is_newer = self._numbers.forward(other, number) < self._near
        is_older = self._numbers.forward(number, other) < self._near
        if not is_newer and not is_older:
            self._drop_candidate()
        count = len(self._candidate.packets)
        is_whole = count + 1 == self._K and behind > min(self._overrun, self._near)
        if count and (number != other or is_whole):
            self._follow(other if is_newer else number)
            self._hold_candidate()
            self._hold(packet)
        else:
            self._candidate.packets.append(packet)
            self._candidate_number = number
            self._candidate_is_late = behind <= self._near or self._resumes(number)

    def _follow(self, number: int) -> None:
        """Moves the queue to a number that probation has confirmed.

        If no case applies, the number ends an outage, and the blocks before it come out as lost.
        """
        ahead = self._ahead(number, self._open)
        is_behind = self._position_of(number) < self._open
        if not self._has_given and self._end - self._next == 1:  # the first block was the stray
            self._counters.strays += len(self._held.pop(self._next).packets)
            self._remembered(self._next).clear()
            self._next = self._open = self._end = number
        elif self._resumes(number):
            self._begin_run(self._end + self._shift + self._to_earlier_end)
        elif self._behind(number) <= self._overrun:  # playout goes back to the sender
            self._begin_run(number)
        elif number < self._first_numbers and ahead >= self._reboot_jump:
            self._restart(0)
        elif is_behind or (self._is_old_batch() and ahead < self._to_earlier_end):
            self._restart(number)

    def _hold_candidate(self) -> None:
        candidate, self._candidate = self._candidate, PacketGroup()
        for packet in candidate.packets:
            self._hold(packet, candidate.is_disputed)

    def _drop_candidate(self) -> None:
        if count := len(self._candidate.packets):
            if self._candidate_is_late:
                self._counters.late += count
            else:
                self._counters.strays += count
            self._candidate = PacketGroup()
