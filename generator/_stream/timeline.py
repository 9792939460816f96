"""Dates a sender's frames by the times at which its packets arrived.

A packet is sent right after a frame that its tag tells, so it stamps that frame with a time. The
frames between two stamps are interpolated, which follows a clock that drifts. Where two stamps do
not fit ``frame_seconds``, as around a pause, the frames between them have no time.
"""

from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from .._base.arrays import Floats
from .design import StreamDesign

DRIFT = 0.03  # by which a sender's clock may run fast or slow
LEAST_JITTER = 2  # seconds; many logs give only whole ones
_SLEW = 0.2  # how far jitter may stretch an interval, so that the frames' times always rise
_NOMINAL_REACH = 50  # frames before the first mark that frame_seconds alone dates, at a drift of 2%
_MEASURED_REACH = 4  # times the span of the marks, over which their own rate dates frames
_LONGEST_BACKLOG = 64  # packets at a run's start, for whose end its blocks wait
_ENOUGH_MISFITS = 3  # intervals, from which on it is the design that is wrong


def sent_after(design: StreamDesign, number: int, path: int) -> float:
    """Gives the frame after which a packet is sent. One radio spreads a turn over a block."""
    frame = (number + 1 + path * design.spacing) * design.block - 1
    return frame + path * design.block / design.K if design.one_radio else frame


class Pace(Enum):
    """How a packet's time fits that of an earlier one."""

    ON_TIME = auto()
    LATE = auto()  # the sender paused, or the packet was held up
    EARLY = auto()  # the earlier one was held up, or the server's clock stepped back


def pace_of(frame_seconds: float, frames: float, seconds: float) -> Pace:
    """Judges a packet that was sent some frames after another, and came some seconds after it."""
    lateness = seconds - frames * frame_seconds
    if abs(lateness) <= max(frame_seconds, LEAST_JITTER) + DRIFT * abs(frames) * frame_seconds:
        return Pace.ON_TIME
    return Pace.LATE if lateness > 0 else Pace.EARLY


class Mark(NamedTuple):
    """A frame that a packet has stamped."""

    frame: float
    time: float  # in seconds
    pace: Pace = Pace.ON_TIME  # since the mark before it


class Timeline:
    """The times of one run of a sender.

    Attributes:
        fits, misfits: how many intervals between packets agreed with ``frame_seconds``, or did not.
    """

    def __init__(self, frame_seconds: float, frame: float, time: float) -> None:
        self._frame_seconds = frame_seconds
        self.jitter = max(frame_seconds, LEAST_JITTER)
        self._marks = [Mark(frame, time)]
        self.last = self._steady_since = self._marks[0]  # the latter has no pause after it
        self.fits = self.misfits = 0
        self._has_begun = False  # whether any frame was taken

    def _lateness(self, frame: float, time: float, since: Mark) -> float:
        return time - since.time - (frame - since.frame) * self._frame_seconds

    def pace(self, frame: float, time: float, since: Mark) -> Pace:
        return pace_of(self._frame_seconds, frame - since.frame, time - since.time)

    def add(self, frame: float, time: float) -> None:
        """Stamps a frame after the last. A last mark that proves to have been held up goes."""
        marks, pace = self._marks, self.pace(frame, time, self.last)
        if pace is Pace.ON_TIME:
            self.misfits = self.misfits if self.fits or len(marks) > 1 else 0  # an opening backlog
            self.fits += 1
        elif self.last.pace is not Pace.LATE or pace is Pace.LATE:  # a backlog counts once
            self.misfits += 1
        if self._was_held_up(frame, time, pace):
            marks.pop()
            pace = self.pace(frame, time, marks[-1]) if marks else Pace.ON_TIME
        if marks and pace is Pace.ON_TIME:
            interval = (frame - marks[-1].frame) * self._frame_seconds
            due = marks[-1].time + interval
            time = min(max(time, due - _SLEW * interval), due + _SLEW * interval)
        self.last = Mark(frame, time, pace)
        marks.append(self.last)
        if pace is not Pace.ON_TIME or len(marks) == 1:
            self._steady_since = self.last

    def is_as_foreseen(self, frame: float, time: float) -> bool:
        """Whether a packet comes when the rate so far says, with no allowance for other drift."""
        start, last = self._steady_since, self.last
        ratio = (frame - last.frame) / max(last.frame - start.frame, 1)
        foreseen = ratio * self._lateness(last.frame, last.time, start)
        return abs(self._lateness(frame, time, last) - foreseen) <= self.jitter * (1 + ratio)

    def _was_held_up(self, frame: float, time: float, pace: Pace) -> bool:
        """Whether a new packet shows that the last one came later than it was sent."""
        if len(self._marks) == 1:
            return pace is Pace.EARLY
        before, last = self._marks[-2:]
        if last.pace is Pace.LATE:
            delay = self._lateness(last.frame, last.time, before)
            return pace is Pace.EARLY or self._lateness(frame, time, before) < delay / 2
        return pace is Pace.EARLY and self.pace(frame, time, before) is Pace.ON_TIME

    @property
    def is_contradicted(self) -> bool:
        """Whether the packets keep coming at another pace than the design's."""
        return self.misfits >= _ENOUGH_MISFITS and self.misfits > self.fits

    @property
    def settled(self) -> float:
        """The frame up to which the times will stay. A late mark may yet be taken back."""
        last, before = self.last, self._marks[max(len(self._marks) - 2, 0)]
        is_late = self._lateness(last.frame, last.time, before) > self.jitter
        return before.frame if is_late else last.frame

    def can_date(self, frame: int) -> bool:
        """Whether the frame is after the first mark, or no further before it than marks reach."""
        first = self._marks[0].frame
        return first - frame <= self.settled - first

    def must_wait(self, frame: int) -> bool:
        """Whether a frame lies too far before the first mark, until more marks have come."""
        first = self._marks[0].frame
        reach = max(_NOMINAL_REACH, _MEASURED_REACH * (self.settled - first))
        is_in_backlog = len(self._marks) == 1 and self.misfits > 0
        is_far = first - frame > reach and not self._has_begun
        return (is_far or is_in_backlog) and self.misfits <= _LONGEST_BACKLOG

    def take(self, first: int, count: int) -> tuple[Floats, Pace]:
        """Gives the times of some frames, with NaN for unknown ones, and the reason for those.

        Earlier frames are forgotten.
        """
        marks = self._marks
        if first < marks[0].frame and not self._has_begun:
            marks.insert(0, self._extrapolated(first))
        self._has_begun = True
        while len(marks) > 2 and marks[1].frame <= first:
            del marks[0]
        frames = np.arange(first, first + count)
        known_frames, known_times, paces = zip(*marks, strict=True)
        times, reason = np.interp(frames, known_frames, known_times, np.nan), Pace.ON_TIME
        for start, end, pace in zip(known_frames, known_frames[1:], paces[1:], strict=False):
            if pace is not Pace.ON_TIME and start < first + count - 1 and end > first:
                times[(frames > start) & (frames < end)] = np.nan
                reason = pace
        if self.misfits > self.fits:
            times[:] = np.nan
        return times, reason

    def _extrapolated(self, frame: int) -> Mark:
        """Dates a frame before the first mark, or else the earliest one that can be dated."""
        first = reached = self._marks[0]
        distance = first.frame - frame
        for mark in self._marks[1:]:
            if mark.pace is not Pace.ON_TIME or reached.frame - first.frame >= distance:
                break
            reached = mark
        span = reached.frame - first.frame
        if _MEASURED_REACH * span >= min(distance, _NOMINAL_REACH):
            reach, seconds = _MEASURED_REACH * span, (reached.time - first.time) / span
        else:  # over a short span, jitter would mislead by more than drift does
            reach, seconds = _NOMINAL_REACH, self._frame_seconds
        distance = min(distance, reach)
        return Mark(first.frame - distance, first.time - distance * seconds)
