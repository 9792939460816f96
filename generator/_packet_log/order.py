"""Puts a file's arrivals in the order of their times, and checks those against the design."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import islice, pairwise
from statistics import median

from .._base import limits
from .._base.errors import Error
from .._base.sequence import SequenceSpace
from .._base.text import figure
from .._input.arrival import Arrival, Origin
from .._stream.design import default_window
from .._stream.layout import Layout
from .._stream.packet_reader import read_packets
from .._stream.timeline import LEAST_JITTER, Pace, pace_of, sent_after

_DISORDER = 60  # seconds by which a line may be out of order in a file that is too large to sort
_MOST_STEPS = 10  # of the clock, that are named
_PACE_SAMPLE = 10_000  # packets
_LEAST_INTERVALS = 4

Interval = tuple[float, float]  # in frames, and in seconds


class TimeOrder:
    """Holds the arrivals of a file until its end, and then gives them by time.

    If a packet has no time, the order of the lines stands and no time is used. That order also
    stands if the tags show that it is better, as where the clock stepped back. A file that is too
    large to hold must be in order already.

    Attributes:
        clock_steps: the lines at which the log's clock stepped back.
        pace_fault: how the times contradict the design, if they do. They are then not used.
    """

    def __init__(self, layout: Layout, name: str, file_bytes: int) -> None:
        self._layout, self._name = layout, name
        self._numbers = SequenceSpace(1 << layout.number_bits)
        self._most_held = limits.MAX_SORTED_PACKETS
        if file_bytes > limits.MAX_SORTED_BYTES:
            self._most_held = _PACE_SAMPLE
        self._held: list[Arrival] = []
        self._senders: dict[Origin | None, Origin | None] = {}  # so that each is held once
        self._has_times = True
        self._latest: float | None = None  # the time that a file too large to hold has reached
        self.clock_steps: list[int] = []
        self.pace_fault = ""

    def put(self, arrivals: list[Arrival], is_last: bool) -> Iterator[tuple[list[Arrival], bool]]:
        """Yields the arrivals that are known to be next in batches, with whether each is last."""
        if self._latest is not None:
            self._check_order(arrivals)
        elif self._has_times and not all(map(self._can_be_sorted, arrivals)):
            self._has_times = False
            yield from ((self._parsed(batch), False) for batch in self._held_batches())
        elif self._has_times:
            self._hold(arrivals)
            arrivals = []
            is_full = len(self._held) > self._most_held or len(self._senders) > limits.MAX_SENDERS
            if is_last or is_full:
                self._sort(is_last)
                for batch in self._held_batches():
                    if arrivals:
                        yield arrivals, False
                    arrivals = self._parsed(batch)
        yield arrivals if self._has_times else without_times(arrivals), is_last

    def _can_be_sorted(self, arrival: Arrival) -> bool:
        if self._layout.design.tag_bytes:
            return arrival.time is not None or arrival.description is None
        return arrival.time is not None and arrival.counter is not None  # else lines tell the paths

    def _hold(self, arrivals: list[Arrival]) -> None:
        """Keeps arrivals without their parsed form, which would take several times the memory."""
        for each in arrivals:
            sender = self._senders.setdefault(each.sender, each.sender)
            time = each.time or (self._held[-1].time if self._held else None)
            self._held.append(each._replace(description=None, sender=sender, time=time, text=""))

    def _held_batches(self) -> Iterator[list[Arrival]]:
        held, self._held = self._held, []
        size = self._layout.batch_blocks
        return (held[start : start + size] for start in range(0, len(held), size))

    def _parsed(self, arrivals: list[Arrival]) -> list[Arrival]:
        packets = [b"" if each.fault else each.packet for each in arrivals]
        found = zip(arrivals, read_packets(self._layout, packets), strict=True)
        parsed = [each._replace(description=description) for each, description in found]
        return parsed if self._has_times else without_times(parsed)

    def _sort(self, is_whole_file: bool) -> None:
        held = self._held
        if not is_whole_file:
            self._check_order(held)
        times = list(map(_seconds, held))
        if sum((b > a) - (b < a) for a, b in pairwise(times)) < 0:  # the newest is first
            held.reverse()
            times.reverse()
        by_time = sorted(held, key=_seconds)
        if times == sorted(times) or self._travel(by_time) <= self._travel(held):
            self._held = by_time
        else:
            steps = (b for a, b in pairwise(held) if _seconds(b) < _seconds(a) - LEAST_JITTER)
            self.clock_steps = [each.line for each in islice(steps, _MOST_STEPS)]
        self._check_pace()

    def _travel(self, arrivals: list[Arrival]) -> float:
        """Adds up the steps between each sender's packets. The order of sending has the least."""
        last: dict[Origin | None, Arrival] = {}
        seen, frames, design = set[int](), 0.0, self._layout.design
        tag, conflict = design.tag_bytes, default_window(design) * design.block
        for each in (each for each in arrivals if not each.fault):
            if (digest := hash((each.sender, each.packet))) not in seen:
                seen.add(digest)
                earlier = last.get(each.sender, each)
                frames += abs(self._frames_between(earlier, each))
                if tag and earlier is not each and earlier.packet[:tag] == each.packet[:tag]:
                    frames += conflict  # other bytes under one tag: two runs are interleaved
                last[each.sender] = each
        return frames

    def _frames_between(self, earlier: Arrival, later: Arrival) -> float:
        """Gives the frames from one packet's sending to another's, by their tags."""
        design, paths = self._layout.design, 1 << self._layout.path_bits
        tags = (int.from_bytes(each.packet[: design.tag_bytes]) for each in (earlier, later))
        (start, start_path), (end, end_path) = (divmod(tag, paths) for tag in tags)
        end = self._numbers.unwrap(end, start)
        return sent_after(design, end, end_path) - sent_after(design, start, start_path)

    def _check_pace(self) -> None:
        """Finds a fault that all senders share. That of a few is for the fleet to name."""
        stated = self._layout.design.frame_seconds
        if not stated:
            return
        by_sender = self._intervals(self._held[:_PACE_SAMPLE])
        intervals = [interval for each in by_sender for interval in each]
        judged = [each for each in (*by_sender, intervals) if len(each) >= _LEAST_INTERVALS]
        if not judged or any(_bear_out(each, stated) for each in judged):
            return
        self._has_times = False
        seen = median(seconds / frames for frames, seconds in intervals)
        if seen > 0 and _bear_out(intervals, seen, share=2 / 3):
            self.pace_fault = (
                f"frame_seconds is {stated:g}, but the packets' times give {figure(seen)}.\n"
                "Correct it in the design, or with --frame-seconds."
            )
        else:
            self.pace_fault = (
                f"the packets are not spread in time as frame_seconds {stated:g} asks.\nThe times "
                "must be those of arrival. With one_radio, a turn's packets go out evenly over a "
                "block; without it, they all go at the block's end."
            )

    def _intervals(self, arrivals: list[Arrival]) -> list[list[Interval]]:
        """Gives each sender's intervals from one packet to the next."""
        last: dict[Origin | None, Arrival] = {}
        intervals = defaultdict(list)
        reach = default_window(self._layout.design) * self._layout.design.block
        for each in (each for each in arrivals if not each.fault):
            earlier = last.get(each.sender)
            if earlier and 0 < (frames := self._frames_between(earlier, each)) <= reach:
                intervals[each.sender].append((frames, _seconds(each) - _seconds(earlier)))
            if not earlier or earlier.packet != each.packet:
                last[each.sender] = each
        return list(intervals.values())

    def _check_order(self, arrivals: list[Arrival]) -> None:
        for each in (each for each in arrivals if each.time):
            self._latest = max(self._latest or 0, _seconds(each))
            if _seconds(each) < self._latest - _DISORDER:
                raise Error(
                    f"{self._name}, line {each.line:,}: the time goes back, and a file is only "
                    f"sorted up to {limits.MAX_SORTED_PACKETS:,} packets, {limits.MAX_SENDERS:,} "
                    f"senders and {limits.MAX_SORTED_BYTES >> 20} MiB.\nSort the file or split it. "
                    "To take its lines as they are, send them through a pipe."
                )


def _bear_out(intervals: list[Interval], frame_seconds: float, share: float = 0.2) -> bool:
    """Whether a share of the intervals fit, also when added up. The rest may be a backlog."""
    fitting = [each for each in intervals if pace_of(frame_seconds, *each) is Pace.ON_TIME]
    frames, seconds = sum(each[0] for each in fitting), sum(each[1] for each in fitting)
    is_steady = pace_of(frame_seconds, frames, seconds) is Pace.ON_TIME
    return is_steady and len(fitting) > share * len(intervals)


def _seconds(arrival: Arrival) -> float:
    return arrival.time.seconds if arrival.time else 0


def without_times(arrivals: list[Arrival]) -> list[Arrival]:
    return [each._replace(time=None) if each.time else each for each in arrivals]
