"""The recording that a link is given."""

import os
from pathlib import Path

from numpy.typing import ArrayLike

from .._base.arrays import as_array
from .._base.errors import Error
from .._base.limits import MAX_STREAM_CHANNELS
from .._base.text import counted
from .._stream.design import StreamDesign
from .arrays import from_array
from .channels import Choice
from .files import open_recording
from .recording import Recording

Signal = str | os.PathLike[str] | ArrayLike


def recording_of(
    signal: Signal, channel: Choice, separator: str | None, salvage: bool
) -> Recording:
    """Of a file or an array."""
    if isinstance(signal, str | os.PathLike):
        return open_recording(Path(signal), channel, separator, salvage)
    recording = from_array(as_array(signal, "the signal"), "the signal", channel)
    if not recording.frames or not recording.channels:
        raise Error(f"{recording.source} holds no samples.")
    return recording


def stream_channels(recording: Recording) -> int:
    """The ``channels`` of a stream for this recording."""
    if len(recording.channels) > MAX_STREAM_CHANNELS:
        raise Error(
            f"{recording.source} has {len(recording.channels)} channels, but a stream takes up to "
            f"{MAX_STREAM_CHANNELS}. Pick some with --channel."
        )
    return len(recording.channels)


def check_channels(
    recording: Recording, design: StreamDesign, remedy: str = "pass --channels"
) -> None:
    """The recording's count of channels follows ``remedy`` in the message."""
    names = recording.channels
    if len(names) != design.channels:
        can_pick = len(names) > design.channels
        advice = f"Pick {design.channels} with --channel, or {remedy}"
        raise Error(
            f"{recording.source} has {counted(len(names), 'channel')} ({', '.join(names[:20])}), "
            f"but the design has {design.channels}.\n"
            f"{advice if can_pick else remedy.capitalize()} {len(names)}."
        )
