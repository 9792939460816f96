"""Opening a recording by what it holds, and writing one by its file name."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path

from .._base.arrays import Floats
from .._base.errors import Error
from .._files.text_file import reading
from .arrays import npy_writer, read_npy
from .csv_file import csv_writer, read_csv
from .recording import Recording
from .wav import read_wav, wav_writer

Writer = Callable[[Path, Recording], AbstractContextManager[Callable[[Floats], object]]]
_WRITERS: dict[str, Writer] = {".wav": wav_writer, ".csv": csv_writer, ".npy": npy_writer}
_OTHER_KINDS = (".flac", ".mp3", ".ogg", ".m4a", ".raw", ".pcm", ".xlsx", ".npz", ".yaml", ".json")


def open_recording(path: Path, channel: str | int | None, separator: str | None) -> Recording:
    with reading(path):
        with path.open("rb") as file:
            mark = file.read(6)
        if not path.is_file():
            raise Error(f"{path} is not a regular file, and a signal is read more than once.")
        if mark == b"\x93NUMPY":
            return read_npy(path, channel)
        if path.suffix.lower() == ".npy":
            raise Error(f"{path} is not a .npy file: it lacks the mark that starts one.")
        if mark[:4] in (b"RIFF", b"RIFX", b"RF64", b"riff") or path.suffix.lower() == ".wav":
            return read_wav(path, channel)
    if path.suffix.lower() in _OTHER_KINDS:
        raise Error(f"{path} is not a WAV, CSV or .npy file. Convert it to one of those.")
    return read_csv(path, channel, separator)


def writer_for(path: Path, like: Recording) -> Writer:
    suffix = path.suffix.lower()
    if suffix == ".wav" and like.rate is None:
        raise Error(f"cannot write {path}: {like.source} has no sample rate. Use .csv or .npy.")
    if suffix not in _WRITERS:
        raise Error(f"cannot write {path}: the name must end in .wav, .csv or .npy.")
    return _WRITERS[suffix]
