"""Opening the recording that a command is given, with the reader that its content needs."""

import os
import re
import warnings
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from numpy.typing import ArrayLike

from .._base.arrays import as_array
from .._base.errors import Error
from .._base.limits import MAX_STREAM_CHANNELS
from .._base.text import counted, quoted
from .._files.text_file import reading
from .._stream.design import StreamDesign
from .._stream.fields import Fields
from .arrays import from_array, read_npy
from .channels import Choice, Selection
from .foreign import refuse_binary, refuse_foreign
from .recording import Recording, without_holes
from .sound import read_sound
from .text import read_csv

_SOUND_MARK = re.compile(rb"RIFF|RIFX|RF64|riff|fLaC|FORM....AIF", re.DOTALL)
_SOUND_KINDS = (".wav", ".flac", ".aif", ".aiff")

Signal = str | os.PathLike[str] | ArrayLike
NaValues = str | float | Iterable[str | float] | None


def recording_of(
    signal: Signal,
    channel: Choice,
    separator: str | None,
    salvage: bool,
    fields: Fields | None = None,
    *,
    holes: bool = False,
    na_values: NaValues = None,
) -> Recording:
    """Opens a file as `open_recording` does, or takes an array."""
    if isinstance(signal, str | os.PathLike):
        return open_recording(
            Path(signal), channel, separator, salvage, fields, holes=holes, na_values=na_values
        )
    selection = Selection(channel, fields, holes, _marks(na_values))
    recording = from_array(as_array(signal, "the signal"), "the signal", selection)
    if not recording.frames or not recording.channels:
        raise Error(f"{recording.source} holds no samples.")
    return recording if holes else without_holes(recording, salvage)


def open_recording(
    path: Path,
    channel: Choice = None,
    separator: str | None = None,
    salvage: bool = False,
    fields: Fields | None = None,
    *,
    holes: bool = False,
    na_values: NaValues = None,
) -> Recording:
    """Opens a file of sound, text or a NumPy array, and issues the reader's warnings.

    ``salvage`` takes what is whole of a damaged file, which is otherwise refused. With a design's
    ``fields``, the channels are the columns of those names, in the fields' order.
    With ``holes``, a missing reading is NaN; without, it is damage. ``na_values`` are further
    marks for one, such as -9999.
    """
    selection = Selection(channel, fields, holes, _marks(na_values))
    recording = _read(path, selection, separator, salvage)
    if not recording.frames or not recording.channels:
        raise Error(f"{path} holds no samples.")
    for warning in recording.warnings:
        warnings.warn(warning, stacklevel=3)
    if fields:
        _warn_of_other_units(recording, fields)
    return replace(recording, path=path)


def _marks(na_values: NaValues) -> tuple[str, ...]:
    if na_values is None:
        return ()
    if isinstance(na_values, str) or not isinstance(na_values, Iterable):
        na_values = [na_values]
    return tuple(str(mark).strip() for mark in na_values)


def _read(path: Path, selection: Selection, separator: str | None, salvage: bool) -> Recording:
    with reading(path):
        with path.open("rb") as file:
            start = file.read1(4096)
        if not path.is_file():
            raise Error(f"{path} is not a regular file, and a signal is read more than once.")
        if start.startswith(b"\x93NUMPY"):
            return read_npy(path, selection, salvage)
        if path.suffix.lower() == ".npy":
            raise Error(f"{path} is not a .npy file: it lacks the mark that starts one.")
        if _SOUND_MARK.match(start) or path.suffix.lower() in _SOUND_KINDS:
            return read_sound(path, selection, salvage)
        refuse_foreign(path, start)
    try:
        return read_csv(path, selection, separator, salvage)
    except Error:
        refuse_binary(path, start)
        raise


def _warn_of_other_units(recording: Recording, fields: Fields) -> None:
    """Warns where a column states a unit that is not its field's, since nothing converts it."""
    for channel, (field, heading) in enumerate(zip(fields, recording.channels, strict=False)):
        _, unit = recording.name_and_unit(channel)
        is_part_of_name = f"({unit})" in field.name or f"[{unit}]" in field.name
        if unit and field.unit not in ("", unit) and not is_part_of_name:
            warnings.warn(
                f"{recording.source}: column {quoted(heading)} is in {unit}, but the field "
                f"{quoted(field.name)} is in {field.unit}. The numbers are taken as they stand.",
                stacklevel=1,
            )


def stream_channels(recording: Recording) -> int:
    """Gives the ``channels`` of a stream for this recording, if a stream can take so many."""
    if len(recording.channels) > MAX_STREAM_CHANNELS:
        raise Error(
            f"{recording.source} has {len(recording.channels)} channels, but a stream takes up to "
            f"{MAX_STREAM_CHANNELS}. Pick some with --channel."
        )
    return len(recording.channels)


def check_channels(
    recording: Recording, design: StreamDesign, remedy: str = "pass --channels"
) -> None:
    """Refuses a recording whose count of channels is not the design's.

    The message ends in ``remedy``, followed by the recording's count.
    """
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
