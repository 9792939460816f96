"""Sorts one sender's packets into blocks by their times of arrival.

The time since the last packet says which frame the sender has reached. That tells a copy from a
still sensor, a wrap from a restart, and an outage from a power cut, whatever the bytes are.

A *run* is a stretch of sequence numbers between two restarts. A packet that does not fit the
current run begins a candidate run, which takes over once the packets after it confirm it.
"""

import math
from enum import IntEnum

from .jitter_buffer import Counters, DueBlock
from .layout import Layout
from .packet_reader import Description
from .rows import Break, Placed
from .timeline import DRIFT, Pace, Timeline, sent_after

LONGEST_SILENCE = 1024  # blocks after which a short tag has wrapped too often to be unwrapped
_MOST_ON_PROBATION = 4096  # packets
_EVENTS = {Pace.ON_TIME: None, Pace.LATE: Break.PAUSE, Pace.EARLY: Break.CLOCK_BACK}


class Fit(IntEnum):
    """How well a packet fits a run, from best to worst."""

    ON_TIME = 0
    NEAR = 1  # its number fits but its time does not: it was held up, or the sender paused
    REBOOT = 2  # a sender that booted after the run's last packet could have sent it
    FAR = 3


class _TimedRun:
    """Holds the packets of one run until their blocks are due.

    Its sequence numbers are unwrapped: they count on from that of its first packet.
    """

    def __init__(
        self,
        layout: Layout,
        window: int,
        packet: Description,
        time: float,
        counter: int,
        fit: Fit | None,
    ) -> None:
        design = self._design = layout.design
        assert design.frame_seconds
        self._frame_seconds = design.frame_seconds
        self._window, self._modulus = window, 1 << layout.number_bits
        self.began_at, self.began_as = time, fit
        frame = sent_after(design, packet.number, packet.path)
        self.timeline = Timeline(design.frame_seconds, frame, time)
        self.held = {packet.number: DueBlock(packet.number, [packet])}
        self.heard = {(packet.number, packet.path): packet.packet}  # of the latest blocks
        self._next: int | None = None  # the block that comes out next, once one has
        self.counter = counter  # the frame counter of the latest packet, if the log has one
        self._first_packet = packet.packet
        self._doubted_before = -math.inf  # the frame after a pause that may have been a reboot
        self._undatable: set[int] = set()  # blocks from before it that were first heard after it
        self._first_lap = 0  # the wraps of the first block, which `number` leaves out
        self._event: Break | None = None  # of the last block; one that lasts is told once

    def locate(self, packet: Description, time: float, counter: int) -> tuple[Fit, int]:
        """Says how a packet fits, and gives the sequence number that it would have in this run."""
        block, last = self._design.block, self.timeline.last
        lap, reach = self._modulus * block, self._window * block  # all of these are in frames
        elapsed = (time - last.time) / self._frame_seconds
        longest = max(lap // 2, LONGEST_SILENCE * block)
        sent = sent_after(self._design, packet.number, packet.path)
        could_be_reboot = sent * (1 - DRIFT) <= elapsed + 1

        near_laps = round((last.frame - sent) / lap)
        ahead = sent + near_laps * lap - last.frame
        # Few uplinks since the last one rule out a wrap, whatever the time says.
        goes_on = 0 < counter - self.counter <= self._window * self._design.K and 0 < ahead <= reach

        laps = near_laps if goes_on else round((last.frame + elapsed - sent) / lap)
        frame = sent + laps * lap
        if abs(elapsed) <= longest and self.timeline.pace(frame, time, last) is Pace.ON_TIME:
            # A long power cut may be on time by chance, within the drift that is allowed.
            is_first = could_be_reboot and packet.number < self._window and elapsed > reach
            is_chance = is_first and laps > 0 and not self.timeline.is_as_foreseen(frame, time)
            fit = Fit.REBOOT if is_chance else Fit.ON_TIME
            return fit, packet.number + laps * self._modulus

        # Of a reboot and a pause, the one with fewer lost packets is the likelier.
        is_likelier = sent < (ahead if ahead > 0 else ahead + lap)
        if could_be_reboot and not goes_on and (is_likelier or counter < self.counter):
            fit = Fit.REBOOT
        elif -reach <= ahead <= max(reach, elapsed * (1 + DRIFT)):
            fit = Fit.NEAR
        else:
            fit = Fit.FAR
        return fit, packet.number + near_laps * self._modulus

    def add(self, number: int, packet: Description, time: float, counters: Counters) -> None:
        frame = sent_after(self._design, number, packet.path)
        if frame > (last := self.timeline.last).frame:
            self.timeline.add(frame, time)
            could_be_reboot = frame * (1 - DRIFT) * self._frame_seconds <= time - last.time
            if could_be_reboot and number < self._window and self.timeline.last.pace is Pace.LATE:
                self._doubted_before = frame
        if number not in self.held and (number + 1) * self._design.block <= self._doubted_before:
            self._undatable.add(number)
        earlier = self.heard.get((number, packet.path))
        if earlier == packet.packet:
            counters.duplicates += 1
        elif earlier is not None:
            counters.conflicts += 1
            if number in self.held:
                self.held[number] = self.held[number]._replace(is_disputed=True)
        elif self._is_closed(number):
            counters.late += 1
        else:
            group = self.held.get(number, DueBlock(number, []))
            self.held[number] = group._replace(packets=[*group.packets, packet])
            self.heard[number, packet.path] = packet.packet

    def is_copied_by(self, other: "_TimedRun", front: int) -> bool:
        """Whether another run has only this one's first packet, and the signal has moved on."""
        payloads = [packet[front:] for packet in self.heard.values()]
        has_moved = bool(payloads) and self._first_packet[front:] not in payloads
        return has_moved and list(other.heard.values()) == [self._first_packet]

    def _is_closed(self, number: int) -> bool:
        if self._next is not None:
            return number < self._next
        return self._is_overdue(number + 1) or (number < 0 and self.began_as is Fit.REBOOT)

    def _is_overdue(self, number: int) -> bool:
        return self.timeline.settled >= sent_after(self._design, number + self._window, 0)

    def take(self, gives_up: bool = False) -> list[Placed]:
        """Removes and gives the blocks that are due, or with ``gives_up`` all that are held."""
        taken, block = [], self._design.block
        while self.held:
            number = min(self.held) if self._next is None else self._next
            is_due = self._is_overdue(number) or self._is_ready(number)
            if not gives_up and (not is_due or self.timeline.must_wait(number * block)):
                break
            taken.append(self._give_out(number))
        if gives_up:
            self.heard.clear()
        return taken

    def _is_ready(self, number: int) -> bool:
        """Whether all packets of a block are in, and the times of its frames are known."""
        group, block = self.held.get(number), self._design.block
        if group is None or len(group.packets) < self._design.K:
            return False
        is_settled = self.timeline.settled >= (number + 1) * block - 1
        return is_settled and self.timeline.can_date(number * block) and self.timeline.fits > 0

    def _give_out(self, number: int) -> Placed:
        block = self._design.block
        times, pace = self.timeline.take(number * block, block)
        if number in self._undatable:
            times[:] = math.nan
        event = Break.WRONG_PACE if self.timeline.is_contradicted else _EVENTS[pace]
        if self._next is None:
            self._first_lap = number // self._modulus
            event = event if self.began_as is None else Break.RESTART
        event, self._event = None if event is self._event else event, event
        self._next = number + 1
        for path in range(self._design.K):
            self.heard.pop((number - 2 * self._window, path), None)
        shown = number - self._first_lap * self._modulus
        if group := self.held.pop(number, None):
            return Placed(group._replace(number=shown), times, event)
        nearest = min(self.held)
        following = list(self.held[nearest].packets)
        return Placed(DueBlock(shown, [], False, following, nearest - number), times, event)


class TimeSorter:
    """Takes the packets of one sender with their times, and gives its blocks as they fall due."""

    def __init__(self, layout: Layout, window: int, counters: Counters) -> None:
        self._layout, self._window, self._counters = layout, window, counters
        self._run: _TimedRun | None = None
        self._candidate: _TimedRun | None = None
        self._candidate_is_behind = False  # if dropped, its packets count as late, not as strays

    def put(self, packet: Description, time: float, counter: int) -> list[Placed]:
        """Takes a packet with LoRaWAN's frame counter, which is 0 throughout if it is unknown."""
        run, candidate = self._run, self._candidate
        if run is None:
            self._run = _TimedRun(self._layout, self._window, packet, time, counter, None)
            return []
        fit, number = run.locate(packet, time, counter)
        if candidate:
            other_fit, other_number = candidate.locate(packet, time, counter)
            if other_fit is Fit.ON_TIME or other_fit is Fit.NEAR < fit:
                candidate.add(other_number, packet, time, self._counters)
                candidate.counter = max(candidate.counter, counter)
                return self._restart() if self._is_confirmed(run, candidate, time) else []
            if fit is not Fit.ON_TIME and self._is_reboot():
                return self._restart() + self.put(packet, time, counter)

        is_copy = run.heard.get((number, packet.path)) == packet.packet and fit is not Fit.REBOOT
        if is_copy:
            self._counters.duplicates += 1
            return []
        self._drop_candidate()
        if fit <= Fit.NEAR:
            run.add(number, packet, time, self._counters)
            run.counter = max(run.counter, counter) if fit is Fit.NEAR else counter
            return run.take()
        self._candidate = _TimedRun(self._layout, self._window, packet, time, counter, fit)
        frame = sent_after(self._layout.design, number, packet.path)
        self._candidate_is_behind = frame < run.timeline.last.frame
        return []

    def flush(self) -> list[Placed]:
        """Gives all blocks that are held. The run goes on if more packets follow."""
        taken = self._restart() if self._is_reboot() else []
        self._drop_candidate()
        return taken + (self._run.take(gives_up=True) if self._run else [])

    def _is_confirmed(self, run: _TimedRun, candidate: _TimedRun, time: float) -> bool:
        """Whether the candidate goes on as a sender does. A batch of old packets comes at once."""
        timeline, design = candidate.timeline, self._layout.design
        age = time - candidate.began_at
        if age > timeline.jitter and timeline.fits > timeline.misfits:
            return True
        # The rest is for a sender whose pace is not that of the design.
        has_lasted = age > self._window * design.block * (design.frame_seconds or 0)
        return (
            has_lasted or run.timeline.is_contradicted or len(candidate.heard) > _MOST_ON_PROBATION
        )

    def _restart(self) -> list[Placed]:
        assert self._run and self._candidate
        taken = self._run.take(gives_up=True)
        self._run, self._candidate = self._candidate, None
        self._counters.restarts += 1
        return taken + self._run.take()

    def _drop_candidate(self) -> None:
        if self._candidate and self._candidate_is_behind:
            self._counters.late += len(self._candidate.heard)
        elif self._candidate:
            self._counters.strays += len(self._candidate.heard)
        self._candidate = None

    def _is_reboot(self) -> bool:
        """Whether there is a candidate that stands even if nothing confirms it."""
        run, candidate = self._run, self._candidate
        if not (run and candidate) or run.is_copied_by(candidate, self._layout.front):
            return False
        return candidate.began_as is Fit.REBOOT and not candidate.timeline.is_contradicted
