"""Opening a recording by what it holds."""

import re
import warnings
from dataclasses import replace
from pathlib import Path

from .._base.errors import Error
from .._files.text_file import reading
from .channels import Choice
from .npy_file import read_npy
from .recording import Recording
from .sound import read_sound
from .text.reader import read_csv

_SOUND_MARK = re.compile(rb"RIFF|RIFX|RF64|riff|fLaC|FORM....AIF", re.DOTALL)
_SOUND_KINDS = (".wav", ".flac", ".aif", ".aiff")
_OTHER_KINDS = (".mp3", ".ogg", ".m4a", ".raw", ".pcm", ".xlsx", ".npz", ".yaml", ".json")


def open_recording(
    path: Path, channel: Choice = None, separator: str | None = None, salvage: bool = False
) -> Recording:
    """``salvage`` takes what is whole of a damaged file, which is otherwise refused."""
    recording = _read(path, channel, separator, salvage)
    if not recording.frames or not recording.channels:
        raise Error(f"{path} holds no samples.")
    for doubt in recording.warnings:
        warnings.warn(doubt, stacklevel=3)
    return replace(recording, path=path)


def _read(path: Path, channel: Choice, separator: str | None, salvage: bool) -> Recording:
    with reading(path):
        with path.open("rb") as file:
            mark = file.read(12)
        if not path.is_file():
            raise Error(f"{path} is not a regular file, and a signal is read more than once.")
        if mark.startswith(b"\x93NUMPY"):
            return read_npy(path, channel, salvage)
        if path.suffix.lower() == ".npy":
            raise Error(f"{path} is not a .npy file: it lacks the mark that starts one.")
        if _SOUND_MARK.match(mark) or path.suffix.lower() in _SOUND_KINDS:
            return read_sound(path, channel, salvage)
    if path.suffix.lower() in _OTHER_KINDS:
        raise Error(
            f"{path} is not a WAV, FLAC, AIFF, CSV or .npy file. Convert it to one of those."
        )
    return read_csv(path, channel, separator, salvage)
