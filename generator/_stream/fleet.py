"""Decodes the packets of many senders, each apart from the others."""

import heapq
import json
import math
import warnings
from collections import OrderedDict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from numbers import Real

from .._base import limits
from .._base.errors import Error
from .._base.text import quoted
from .._sample.codec import Packet
from .concealment import Concealer
from .decoder import Decoder, as_bytes
from .jitter_buffer import Counters
from .packet_reader import Description, read_packet
from .receiver import checked_window, decode_blocks
from .rows import Break, Placed, Row, RowTexts, SenderBlock
from .tag_sorter import History, TagSorter
from .time_sorter import LONGEST_SILENCE, TimeSorter
from .timeline import DRIFT, LEAST_JITTER

_LEAST_MEMORY = 3600  # seconds for which a silent sender is remembered, however short its blocks
_YEAR_3000 = datetime(3000, 1, 1, tzinfo=UTC).timestamp()

CLOCK_FAULTS = {
    Break.CLOCK_BACK: "packets came sooner than they can have been sent, so some rows have no "
    "time. Did the server's clock step back, or does the sender not keep to its schedule?",
    Break.WRONG_PACE: "the packets' times contradict frame_seconds, so the rows have no time. "
    "Check that key, and that one radio spreads its packets evenly over a block.",
}


@dataclass(slots=True)
class _Sender:
    name: str | None
    sorter: TimeSorter | TagSorter
    concealer: Concealer
    heard_at: float = 0


Due = tuple[_Sender, Placed]


class FleetDecoder:
    """The work of `Fleet` in two steps, so that `decode` can decode many blocks at once."""

    def __init__(self, decoder: Decoder, window: int | None, counters: Counters) -> None:
        design = decoder.layout.design
        self._decoder, self.counters = decoder, counters
        self._window = checked_window(design, window)
        self._block_seconds = design.block * (design.frame_seconds or 0)
        self._history = History()
        self._active: dict[str | None, _Sender] = {}
        self._silent: OrderedDict[str | None, _Sender] = OrderedDict()  # with no block held
        # When each active sender with times was last looked at, the earliest first.
        self._watched: list[tuple[float, int, _Sender]] = []
        self._last_time = -math.inf

    def sort(
        self, packet: Description, name: str | None, time: float | None, counter: int = 0
    ) -> list[Due]:
        """Takes a valid packet, and gives the blocks that are due, of this sender and others."""
        sender = self._active.get(name) or self._activate(name, time)
        if isinstance(sender.sorter, TagSorter):
            return [(sender, placed) for placed in sender.sorter.put(packet)]
        if time is None:
            raise Error(f"the packets of {quoted(name)} had times so far, but this one has none.")
        sender.heard_at = time
        due = [(sender, placed) for placed in sender.sorter.put(packet, time, counter)]
        return due + self._move_on(time)

    def give_up(self) -> list[Due]:
        """Gives all blocks that are held."""
        senders = self._active.values()
        return [(sender, placed) for sender in senders for placed in sender.sorter.flush()]

    def decode(self, due: Sequence[Due]) -> list[SenderBlock]:
        """Decodes or conceals blocks. Give it every due block once, in order."""
        concealers = [sender.concealer for sender, _ in due]
        blocks = decode_blocks(self._decoder, [placed.due for _, placed in due], concealers)
        decoded = []
        for (sender, placed), block in zip(due, blocks, strict=True):
            self.counters.conflicts += len(placed.due.packets) - sum(block.arrived)
            decoded.append(SenderBlock(block, sender.name, placed.times, placed.event))
        return decoded

    def _activate(self, name: str | None, time: float | None) -> _Sender:
        if len(self._active) >= limits.MAX_SENDERS:
            raise Error(
                f"there are over {limits.MAX_SENDERS:,} senders at once.\n"
                "Split the fleet, as by MQTT topic, and decode each part on its own."
            )
        sender = self._silent.pop(name, None) or self._new_sender(name, time is not None)
        self._active[name] = sender
        if len(self._active) + len(self._silent) > limits.MAX_SENDERS:
            self._silent.popitem(last=False)
        if isinstance(sender.sorter, TimeSorter):
            self._watch(sender, sender.heard_at if time is None else time)
        return sender

    def _new_sender(self, name: str | None, has_times: bool) -> _Sender:
        decoder, layout = self._decoder, self._decoder.layout
        sorter: TimeSorter | TagSorter
        if has_times and self._block_seconds:
            sorter = TimeSorter(layout, self._window, self.counters)
        else:
            sorter = TagSorter(decoder, self._window, self.counters, self._history)
        return _Sender(name, sorter, Concealer(layout.design))

    def _watch(self, sender: _Sender, since: float) -> None:
        heapq.heappush(self._watched, (since, next(self._history.names), sender))

    def _move_on(self, now: float) -> list[Due]:
        """Gives the blocks of senders that have fallen silent, and forgets those long gone."""
        due: list[Due] = []
        deadline = now - self._window * self._block_seconds * (1 + DRIFT) - LEAST_JITTER
        while self._watched[0][0] < deadline:
            *_, sender = heapq.heappop(self._watched)
            if sender.heard_at >= deadline:
                self._watch(sender, sender.heard_at)
            else:
                due += [(sender, placed) for placed in sender.sorter.flush()]
                self._silent[sender.name] = self._active.pop(sender.name)
        # It takes two packets to forget, since one may have a time that is far off.
        memory = max(LONGEST_SILENCE * self._block_seconds, _LEAST_MEMORY)
        forgotten = min(now, self._last_time) - memory
        while self._silent and next(iter(self._silent.values())).heard_at < forgotten:
            self._silent.popitem(last=False)
        self._last_time = now
        return due


class Fleet(Counters):
    """Turns the packets of many senders into rows of dated readings. `Stream.fleet` makes one.

    It reads no clock, so the same calls always give the same rows.

    Attributes:
        refused, duplicates, late, strays, conflicts, restarts: as for a receiver, of all senders.
    """

    def __init__(self, decoder: Decoder, window: int | None = None) -> None:
        super().__init__()
        self._layout = decoder.layout
        self._decoder = FleetDecoder(decoder, window, self)
        self.refused = 0

    def put(
        self, packet: Packet, sender: str | None = None, time: datetime | str | float | None = None
    ) -> list[Row]:
        """Takes one packet, and gives the rows that are then due, of this sender or of others.

        ``time`` is when the packet arrived: a datetime or ISO 8601 text with a zone, or seconds
        since 1970. It dates the rows if the design has ``frame_seconds``.
        """
        if not isinstance(sender, str | None):
            raise Error(f"a sender's name must be text, not {quoted(sender)}.")
        seconds = None if time is None else _seconds(time)
        description = read_packet(self._layout, as_bytes(packet))
        if description is None:
            self.refused += 1
            return []
        return self._rows(self._decoder.sort(description, sender, seconds))

    def flush(self) -> list[Row]:
        """Gives the rows of all blocks that are still held. Call it at the end of a feed."""
        return self._rows(self._decoder.give_up())

    def _rows(self, due: list[Due]) -> list[Row]:
        blocks = self._decoder.decode(due)
        for each in blocks:
            if each.event in CLOCK_FAULTS:
                warnings.warn(f"{quoted(each.sender)}: {CLOCK_FAULTS[each.event]}", stacklevel=3)
        lines = RowTexts(self._layout.design, blocks, 1).json_lines() if blocks else ""
        return [json.loads(line) for line in lines.splitlines()]


def _seconds(time: object) -> float:
    given = time
    if isinstance(time, str):
        with suppress(ValueError):
            time = datetime.fromisoformat(time)
    if isinstance(time, datetime):
        if time.utcoffset() is None:
            raise Error(f"the time {quoted(given)} has no zone. Give one, such as Z or UTC.")
        time = time.timestamp()
    if isinstance(time, Real) and not isinstance(time, bool) and 0 <= float(time) < _YEAR_3000:
        return float(time)
    raise Error(
        f"a time is a datetime, text such as 2026-05-04T10:15:00Z, or seconds since 1970, "
        f"not {quoted(given)}."
    )
