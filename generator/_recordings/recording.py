"""A recording as every command sees it, whatever file it came from."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, TypedDict

from .._base.arrays import Floats


class Skipped(NamedTuple):
    """A column that is not coded."""

    name: str
    reason: str


class Omissions(TypedDict):
    """What is not coded or is in doubt, under the keys that results and their JSON use."""

    skipped_columns: list[str]
    skipped_reasons: dict[str, str]
    left_out: list[str]
    salvaged: bool
    warnings: list[str]


@dataclass(frozen=True)
class Recording:
    source: str  # for messages
    frames: int
    channels: list[str]
    read: Callable[[int], Iterator[Floats]]  # (frames, channels) pieces of a given length
    rate: int | None = None  # of a sound file, whose full scale is -1 to 1
    wav_format: tuple[str, str] = ("WAV", "PCM_16")
    skipped: list[Skipped] = field(default_factory=list)
    times: tuple[str, Iterable[str]] | None = None  # the name and the text of a time column
    has_header: bool = False
    is_flat: bool = False  # an array of one dimension
    left_out: list[str] = field(default_factory=list)  # lines or frames: how many, where and why
    salvaged: bool = False  # the file is damaged, and this is the part that is whole
    path: Path | None = None
    warnings: list[str] = field(default_factory=list)  # doubts, which `open_recording` also gives
    units: list[str] = field(default_factory=list)  # of each channel, if a row gives them
    decimals: Callable[[int], int | None] | None = None  # to which a channel is written, in text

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
