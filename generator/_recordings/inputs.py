"""Opening the recording that a command is given, by what it holds."""

import os
import re
import warnings
from dataclasses import replace
from pathlib import Path

from numpy.typing import ArrayLike

from .._base.arrays import as_array
from .._base.errors import Error
from .._base.limits import MAX_STREAM_CHANNELS
from .._base.text import counted
from .._files.text_file import reading
from .._stream.design import StreamDesign
from .._stream.fields import Fields
from .arrays import from_array, read_npy
from .channels import Choice, Selection, warn_of_other_units
from .recording import Recording
from .sound import read_sound
from .text.reader import read_csv

_SOUND_MARK = re.compile(rb"RIFF|RIFX|RF64|riff|fLaC|FORM....AIF", re.DOTALL)
_SOUND_KINDS = (".wav", ".flac", ".aif", ".aiff")
_OTHER_KINDS = (".mp3", ".ogg", ".m4a", ".raw", ".pcm", ".xlsx", ".npz", ".yaml", ".json")


def open_recording(
    path: Path,
    channel: Choice = None,
    separator: str | None = None,
    salvage: bool = False,
    fields: Fields | None = None,
) -> Recording:
    """``salvage`` takes what is whole of a damaged file, which is otherwise refused."""
    recording = _read(path, Selection(channel, fields), separator, salvage)
    if not recording.frames or not recording.channels:
        raise Error(f"{path} holds no samples.")
    for doubt in recording.warnings:
        warnings.warn(doubt, stacklevel=3)
    if fields:
        warn_of_other_units(fields, recording.channels, recording.units, recording.source)
    return replace(recording, path=path)


def _read(path: Path, selection: Selection, separator: str | None, salvage: bool) -> Recording:
    with reading(path):
        with path.open("rb") as file:
            mark = file.read(12)
        if not path.is_file():
            raise Error(f"{path} is not a regular file, and a signal is read more than once.")
        if mark.startswith(b"\x93NUMPY"):
            return read_npy(path, selection, salvage)
        if path.suffix.lower() == ".npy":
            raise Error(f"{path} is not a .npy file: it lacks the mark that starts one.")
        if _SOUND_MARK.match(mark) or path.suffix.lower() in _SOUND_KINDS:
            return read_sound(path, selection, salvage)
    if path.suffix.lower() in _OTHER_KINDS:
        raise Error(
            f"{path} is not a WAV, FLAC, AIFF, CSV or .npy file. Convert it to one of those."
        )
    return read_csv(path, selection, separator, salvage)


Signal = str | os.PathLike[str] | ArrayLike


def recording_of(
    signal: Signal,
    channel: Choice,
    separator: str | None,
    salvage: bool,
    fields: Fields | None = None,
) -> Recording:
    """Of a file or an array."""
    if isinstance(signal, str | os.PathLike):
        return open_recording(Path(signal), channel, separator, salvage, fields)
    recording = from_array(as_array(signal, "the signal"), "the signal", Selection(channel, fields))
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
    if design.fields and len(names) != design.channels:
        raise Error(
            f"{recording.source} has {counted(len(names), 'channel')} ({', '.join(names[:20])}), "
            f"but the design has {counted(design.channels, 'field')} "
            f"({', '.join(field.name for field in design.fields)}).\n"
            "Name one channel for each field with --channel, or change the design's fields."
        )
    if len(names) != design.channels:
        can_pick = len(names) > design.channels
        advice = f"Pick {design.channels} with --channel, or {remedy}"
        raise Error(
            f"{recording.source} has {counted(len(names), 'channel')} ({', '.join(names[:20])}), "
            f"but the design has {design.channels}.\n"
            f"{advice if can_pick else remedy.capitalize()} {len(names)}."
        )
