"""A recording as the simulation sees it, whatever file it came from."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from .._base.arrays import Floats


@dataclass(frozen=True)
class Recording:
    source: str  # for messages
    frames: int
    channels: list[str]
    read: Callable[[int], Iterator[Floats]]  # (frames, channels) pieces of a given length
    rate: int | None = None  # of a WAV file, whose full scale is -1 to 1
    wav_format: tuple[str, str] = ("WAV", "PCM_16")
    skipped: list[str] = field(default_factory=list)  # columns that are no signal
    times: tuple[str, list[str]] | None = None  # the name and the text of a time column
    has_header: bool = False
    is_flat: bool = False  # an array of one dimension
