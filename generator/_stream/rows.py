"""A sender's blocks with their times, and the rows that they make: one for each frame."""

from collections.abc import Sequence
from decimal import Decimal
from enum import Enum, auto
from typing import NamedTuple, TypedDict

import numpy as np

from .._base.arrays import Floats, Ints
from .._base.text import string_literal
from .block import Block, Status
from .design import StreamDesign
from .fields import ChannelField, Fields, decimal_text
from .jitter_buffer import DueBlock


class Break(Enum):
    """Why a block may not follow the one before it in time."""

    RESTART = auto()
    GAP_AT_WRAP = auto()  # it is concealed, but the sender may have restarted instead
    COUNTER_SKIP = auto()  # without a tag, nothing tells what the missing uplinks were
    STILL_REPEATS = auto()  # packets before it were dropped as copies, and may have been new
    PAUSE = auto()
    CLOCK_BACK = auto()  # packets came sooner than they could have been sent
    WRONG_PACE = auto()  # the packets keep contradicting frame_seconds


class Placed(NamedTuple):
    """A block that has its place, and is not yet decoded."""

    due: DueBlock
    times: Floats | None  # of its frames, in seconds since 1970; NaN where unknown
    event: Break | None


class SenderBlock(NamedTuple):
    """A decoded block, with whose it is and when its frames were taken."""

    block: Block
    sender: str | None = None
    times: Floats | None = None
    event: Break | None = None


class Row(TypedDict):
    """One frame. What is not known is None."""

    sender: str | None
    time: str | None
    number: int
    frame: int
    status: str
    values: dict[str, float | None]
    worst_error: dict[str, float | None]


def fields_of(design: StreamDesign) -> Fields:
    """Gives the design's fields, or else ones whose values are the samples themselves."""
    return design.fields or tuple(
        ChannelField(name=f"channel_{channel}", resolution=Decimal(1))
        for channel in range(design.channels)
    )


def samples_in(design: StreamDesign, blocks: Sequence[SenderBlock]) -> Ints:
    return np.concatenate([each.block.samples for each in blocks]).reshape(-1, design.channels)


class RowTexts:
    """Writes the frames of some blocks as text. It goes by columns, since rows would be slow.

    Without fields, a value is its sample divided by ``scale``.
    """

    def __init__(self, design: StreamDesign, blocks: Sequence[SenderBlock], scale: float) -> None:
        self._design, self._blocks, self._scale = design, blocks, scale
        self._samples = samples_in(design, blocks)

    def for_each_frame(self, texts: list[str]) -> list[str]:
        """Repeats each block's text for its frames."""
        return list(np.array(texts, dtype=object).repeat(self._design.block).tolist())

    def times(self) -> list[str]:
        """Writes each frame's time in RFC 3339, to a tenth of a frame, or "" if it is unknown."""
        if all(each.times is None for each in self._blocks):
            return [""] * len(self._samples)
        unknown = np.full(self._design.block, np.nan)
        times = np.concatenate([unknown if b.times is None else b.times for b in self._blocks])
        seconds = self._design.frame_seconds or 0
        unit, digits = ("s", 0) if seconds >= 10 else ("ms", 3) if seconds >= 0.01 else ("us", 6)
        ticks = np.rint(np.nan_to_num(times) * 10**digits).astype(np.int64)
        texts = np.datetime_as_string(ticks.astype(f"datetime64[{unit}]"), timezone="UTC")
        texts[np.isnan(times)] = ""
        return list(texts.tolist())

    def values(self, channel: int, missing: str, before: str = "") -> list[str]:
        """Writes one channel's values. That is slow, so each distinct one is written once."""
        design = self._design
        distinct, places = np.unique(self._samples[:, channel], return_inverse=True)
        if design.fields:
            texts = design.fields[channel].texts(distinct)
        else:
            texts = [f"{value:.12g}" for value in (distinct / self._scale).tolist()]
        if design.missing and distinct[0] == design.sample_min:
            texts[0] = missing
        return list(np.array([before + text for text in texts], dtype=object)[places].tolist())

    def json_lines(self) -> str:
        """Writes each frame as a `Row`, on a line of its own."""
        design, blocks = self._design, [each.block for each in self._blocks]
        names = (each.sender for each in self._blocks)
        senders = ["null" if name is None else string_literal(name) for name in names]
        numbers = [block.number if design.tag_bytes else "null" for block in blocks]
        parts = [
            self.for_each_frame([f'{{"sender": {sender}, "time": ' for sender in senders]),
            [f'"{time}"' if time else "null" for time in self.times()],
            self.for_each_frame([f', "number": {number}, "frame": ' for number in numbers]),
            [str(frame) for frame in range(design.block)] * len(blocks),
            self.for_each_frame([f', "status": "{each.status}", "values": {{' for each in blocks]),
        ]
        bounds = []
        for channel, field in enumerate(fields_of(design)):
            key = f"{', ' if channel else ''}{string_literal(field.name)}: "
            parts.append(self.values(channel, "null", key))
            bounds.append(self._bounds(channel, key if channel else f'}}, "worst_error": {{{key}'))
        return "}}\n".join(map("".join, zip(*parts, *bounds, strict=True))) + "}}\n"

    def _bounds(self, channel: int, before: str) -> list[str]:
        texts = [before + self._bound(each.block, channel) for each in self._blocks]
        texts = self.for_each_frame(texts)
        if self._design.missing:
            for frame in np.flatnonzero(self._samples[:, channel] == self._design.sample_min):
                texts[frame] = f"{before}null"
        return texts

    def _bound(self, block: Block, channel: int) -> str:
        if block.status != Status.OK:
            return "null"
        bound = 0 if block.exact[channel] else block.worst_error
        if fields := self._design.fields:
            return decimal_text(fields[channel].resolution * bound)
        return f"{bound / self._scale:.12g}"
