"""A recording as every command sees it, whatever file it came from."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple, TypedDict

import numpy as np

from .._base.arrays import Floats
from .._base.errors import Error
from .._base.text import counted
from .._input.timing import Timing, timing_of
from .channels import split_heading

_PIECE = 2**16  # frames
HOLE_REMEDY = (
    "\nA stream can carry missing readings: design it with --resolution auto, or with --missing."
)


class Skipped(NamedTuple):
    """A column that is not coded."""

    name: str
    reason: str


class Omissions(TypedDict):
    """What is not coded or is uncertain, under the keys that results and their JSON use."""

    skipped_columns: list[str]
    skipped_reasons: dict[str, str]
    left_out: list[str]
    salvaged: bool
    warnings: list[str]


@dataclass(frozen=True)
class Recording:
    """The channels to code, a way to read them, and what was left out of the file.

    If it was opened with ``holes``, a missing reading is NaN, and its frame keeps its place.
    """

    source: str  # for messages
    frames: int
    channels: list[str]
    read: Callable[[int], Iterator[Floats]]  # (frames, channels) pieces of a given length
    rate: int | None = None  # of a sound file, whose full scale is -1 to 1
    wav_format: tuple[str, str] = ("WAV", "PCM_16")
    skipped: list[Skipped] = field(default_factory=list)
    times: tuple[str, Iterable[str]] | None = None  # the name and the text of a time column
    seconds: Callable[[], Floats | None] = lambda: None  # of each frame, if a column tells
    has_header: bool = False
    is_flat: bool = False  # an array of one dimension
    left_out: list[str] = field(default_factory=list)  # lines or frames: how many, where and why
    salvaged: bool = False  # the file is damaged, and this is the part that is whole
    path: Path | None = None
    warnings: list[str] = field(default_factory=list)  # `open_recording` also issues these
    units: list[str] = field(default_factory=list)  # of each channel, if a row gives them
    # digits after a text channel's decimal mark
    decimals: Callable[[int], int | None] | None = None

    @cached_property
    def timing(self) -> Timing | None:
        """How the frames are spaced in time, if a column tells."""
        seconds = self.seconds()
        return None if seconds is None else timing_of(seconds)

    def name_and_unit(self, channel: int) -> tuple[str, str]:
        """Gives a channel's bare name, and the unit from its heading or a row of units, if any."""
        name, unit = split_heading(self.channels[channel])
        return name, unit or (self.units[channel] if self.units else "")

    def omissions(self) -> Omissions:
        reasons: dict[str, str] = {}
        for name, reason in dict.fromkeys(self.skipped):  # columns may share a name
            reasons[name] = f"{reasons[name]}; {reason}" if name in reasons else reason
        return Omissions(
            skipped_columns=[column.name for column in self.skipped],
            skipped_reasons=reasons,
            left_out=self.left_out,
            salvaged=self.salvaged,
            warnings=self.warnings,
        )


def damaged(cause: str) -> Error:
    """Makes the error for a damaged file of which --salvage could read a part."""
    return Error(f"{cause}\nTo take what is whole and leave the rest, pass --salvage.")


def with_holes(recording: Recording, marks: Sequence[float]) -> Recording:
    """Turns infinities, and the numbers that mark a missing reading, into NaN."""

    def read(length: int) -> Iterator[Floats]:
        for piece in recording.read(length):
            yield np.where(np.isinf(piece) | np.isin(piece, marks), np.nan, piece)

    return replace(recording, read=read)


def without_holes(recording: Recording, salvage: bool) -> Recording:
    """Refuses a file of floats that holds NaN or infinity, or leaves those frames out."""
    count = 0
    cause = ""
    for number, piece in enumerate(recording.read(_PIECE)):
        holes = ~np.isfinite(piece)
        count += int(holes.any(axis=1).sum())
        if count and not cause:
            frame, channel = np.argwhere(holes)[0]
            name = recording.channels[channel]
            cause = f"frame {number * _PIECE + frame} of channel {name} is {piece[frame, channel]}"
    if not count:
        return recording
    if not salvage or count == recording.frames:
        refusal = damaged if count < recording.frames else Error
        raise refusal(f"{recording.source}: {cause}, which cannot be coded.{HOLE_REMEDY}")

    def read(length: int) -> Iterator[Floats]:
        rest = np.empty((0, len(recording.channels)))
        for piece in recording.read(length):
            rest = np.concatenate([rest, piece[np.isfinite(piece).all(axis=1)]])
            if len(rest) >= length:
                yield rest[:length]
                rest = rest[length:]
        if len(rest):
            yield rest

    note = f"{counted(count, 'frame')} of {recording.frames:,}, with holes; {cause}"
    frames = recording.frames - count
    left_out = [*recording.left_out, note]
    return replace(recording, frames=frames, read=read, left_out=left_out, salvaged=True)
