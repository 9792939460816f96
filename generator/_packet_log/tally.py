"""Counts how the decoded blocks arrived, and notes the rows that need a warning."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from .._stream.block import Status
from .._stream.design import StreamDesign
from .._stream.rows import Break, SenderBlock, samples_in
from .senders import MOST_NAMES

MOST_PLACES = 100  # that are remembered of each kind
_NEAR_END = 100  # a bound wider than the range over this says nothing of clamping


class Place(NamedTuple):
    row: int  # counted from 1, without a header
    sender: str | None


@dataclass
class Places:
    """The places at which one kind of thing happened."""

    count: int = 0
    untold: list[Place] = field(default_factory=list)  # the first that no warning has named yet
    senders: Counter[str | None] = field(default_factory=Counter)

    def add(self, place: Place, count: int = 1) -> None:
        self.count += count
        if len(self.untold) < MOST_PLACES:
            self.untold.append(place)
        if place.sender in self.senders or len(self.senders) < MOST_NAMES:
            self.senders[place.sender] += count


class Tally:
    """What the blocks so far were like.

    Attributes:
        inconsistent: blocks whose packets contradict each other.
        at_ends: for each channel, its values that lie at an end of the range.
        undated: rows whose time is not known, although their packets had times.
        missing: readings that the sender marked as missing.
    """

    def __init__(self, design: StreamDesign) -> None:
        self._design = design
        self._by_paths = Counter[tuple[bool, ...]]()
        self._bounds: set[tuple[int, int, tuple[bool, ...]]] = set()  # of the blocks that are ok
        self.blocks = self.undated = self.missing = 0
        self.has_times = False
        self.events: dict[Break, Places] = defaultdict(Places)
        self.inconsistent = Places()
        self.at_ends: dict[int, Places] = defaultdict(Places)

    def add(self, blocks: list[SenderBlock]) -> list[SenderBlock]:
        """Counts the blocks, and returns them unchanged."""
        if blocks and (self._design.fields or self._design.missing):
            self._add_values(blocks)
        for block, sender, times, event in blocks:
            self._by_paths[block.arrived] += 1
            if block.status == Status.OK:
                self._bounds.add((sum(block.arrived), block.worst_error, block.exact))
            elif block.status == Status.INCONSISTENT:
                self.inconsistent.add(Place(self._rows + 1, sender))
            if event:
                self.events[event].add(Place(self._rows + 1, sender))
            if times is not None:
                self.has_times = True
                self.undated += int(np.isnan(times).sum())
            self.blocks += 1
        return blocks

    @property
    def _rows(self) -> int:
        return self.blocks * self._design.block

    def _add_values(self, blocks: list[SenderBlock]) -> None:
        """Counts missing readings, and those that the sender may have clamped to its range."""
        design = self._design
        samples = samples_in(design, blocks).reshape(len(blocks), design.block, -1)
        is_heard = np.array([each.block.status == Status.OK for each in blocks])[:, None, None]
        is_missing = (samples == design.sample_min) & design.missing
        self.missing += int((is_missing & is_heard).sum())
        if not design.fields:
            return
        least, most = design.sample_min + design.missing, design.sample_max
        errors = np.array([[each.block.worst_error] for each in blocks])
        bounds = np.where([each.block.exact for each in blocks], 0, errors)[:, None]
        bounds = bounds.clip(max=(most - least) // _NEAR_END)
        is_at_end = (np.minimum(samples - least, most - samples) <= bounds) & is_heard & ~is_missing
        for place, channel in np.argwhere(is_at_end.any(axis=1)).tolist():
            frames = np.flatnonzero(is_at_end[place, :, channel])
            row = self._rows + place * design.block + int(frames[0]) + 1
            self.at_ends[channel].add(Place(row, blocks[place].sender), len(frames))

    def worst_error(self, packets: int | None = None, channel: int | None = None) -> int:
        """Gives the greatest bound of the blocks with so many packets, or of one channel."""
        errors = (
            error
            for count, error, exact in self._bounds
            if packets in (None, count) and not (all(exact) if channel is None else exact[channel])
        )
        return max(errors, default=0)

    def blocks_with(self, packets: int) -> int:
        return sum(count for paths, count in self._by_paths.items() if sum(paths) == packets)

    def arrived_on(self, path: int) -> int:
        return sum(count for paths, count in self._by_paths.items() if paths[path])
