"""A sender's blocks with their times, and the rows that they make: one for each frame."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from enum import Enum, auto
from typing import NamedTuple, TypedDict

import numpy as np

from .._base.arrays import Floats, Ints
from .block import Block, Status
from .design import StreamDesign
from .fields import ChannelField, Fields
from .jitter_buffer import DueBlock


class Event(Enum):
    """Why a block may not follow the one before it in time."""

    RESTART = auto()
    GAP_AT_WRAP = auto()  # it is concealed, but the sender may have restarted instead
    COUNTER_SKIP = auto()  # without a tag, nothing tells what the missing uplinks were
    PAUSE = auto()
    CLOCK_BACK = auto()  # packets came sooner than they could have been sent
    WRONG_PACE = auto()  # the packets keep contradicting frame_seconds


class Placed(NamedTuple):
    """A block that has its place, and is not yet decoded."""

    due: DueBlock
    times: Floats | None  # of its frames, in seconds since 1970; NaN where unknown
    event: Event | None


class SenderBlock(NamedTuple):
    """A decoded block, with whose it is and when its frames were taken."""

    block: Block
    sender: str | None = None
    times: Floats | None = None
    event: Event | None = None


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


def bounds_of(block: Block) -> list[int | None]:
    """Gives each channel's worst error in sample units, or None where the block has no bound."""
    if block.status != Status.OK:
        return [None] * len(block.exact)
    return [0 if is_exact else block.worst_error for is_exact in block.exact]


def time_texts(design: StreamDesign, blocks: Sequence[SenderBlock]) -> list[str]:
    """Writes each frame's time in RFC 3339, to a tenth of a frame or finer, or "" if unknown."""
    if all(each.times is None for each in blocks):
        return [""] * (len(blocks) * design.block)
    unknown = np.full(design.block, np.nan)
    times = np.concatenate([unknown if each.times is None else each.times for each in blocks])
    frame_seconds = design.frame_seconds or 0
    unit, per_second = next(
        (unit, per_second)
        for unit, per_second in (("s", 1), ("ms", 10**3), ("us", 10**6))
        if frame_seconds * per_second >= 10 or unit == "us"
    )
    ticks = np.rint(np.nan_to_num(times) * per_second).astype(np.int64)
    texts = np.datetime_as_string(ticks.astype(f"datetime64[{unit}]"), timezone="UTC")
    texts[np.isnan(times)] = ""
    return list(texts.tolist())


def rows_of(design: StreamDesign, blocks: Sequence[SenderBlock]) -> Iterator[Row]:
    fields = fields_of(design) if blocks else ()
    for each in blocks:
        block, samples = each.block, samples_in(design, [each])
        values, bounds = [], []
        for field, column, bound in zip(fields, samples.T, bounds_of(block), strict=True):
            is_missing = ((column == design.sample_min) & design.missing).tolist()
            numbers = (field.to_values(column) if design.fields else column).tolist()
            amount = None if bound is None else float(field.resolution * bound)
            values.append(
                [None if gone else n for n, gone in zip(numbers, is_missing, strict=True)]
            )
            bounds.append([None if gone else amount for gone in is_missing])
        for frame, time in enumerate(time_texts(design, [each])):
            yield Row(
                sender=each.sender,
                time=time or None,
                number=block.number,
                frame=frame,
                status=block.status.value,
                values={f.name: column[frame] for f, column in zip(fields, values, strict=True)},
                worst_error={
                    f.name: column[frame] for f, column in zip(fields, bounds, strict=True)
                },
            )
