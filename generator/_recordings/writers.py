"""The formats in which `decode` and `simulate` write frames.

Each writer leaves a valid file after every write, so it serves a live feed as well as a file.
"""

import csv
import errno
import io
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from functools import partial
from itertools import islice
from math import isnan
from pathlib import Path
from typing import BinaryIO, NamedTuple, Protocol

import numpy as np
import soundfile
from numpy.lib import format as npy

from .._base.arrays import Floats
from .._base.errors import Error
from .._base.text import printable
from .._files.output import MAKER, check_apart
from .._input.table.cells import is_number
from .recording import Recording

_WAV_BYTES = 2**32 - 2**12  # of sound, beside the header
_SAMPLE_BYTES = {"PCM_U8": 1, "PCM_16": 2, "PCM_24": 3, "PCM_32": 4, "FLOAT": 4, "DOUBLE": 8}


class FileShape(NamedTuple):
    """What a writer must know before the first frame."""

    channels: int
    header: Sequence[str] = ()  # of a CSV file
    is_flat: bool = False  # an array has one dimension
    is_whole: bool = False  # an array holds integers
    rate: int | None = None
    wav_format: tuple[str, str] = ("WAV", "PCM_16")


class Frames(Protocol):
    """Some frames to write. A format asks only for the form that it needs."""

    def values(self) -> Floats:
        """Gives (frames, channels) values, with NaN for a missing reading."""

    def text(self, suffix: str) -> str:
        """Gives a line for each frame, in the format with this suffix."""


Write = Callable[[Frames], object]
WriteText = Callable[[str], object]


class FullError(Error):
    """The file has reached its format's size limit. What was written is valid."""


@contextmanager
def text_file(path: Path) -> Iterator[WriteText]:
    """Opens a file for unbuffered writes, each of which is undone if it fails partway."""

    def write(text: str) -> None:
        start, data = file.tell(), memoryview(text.encode())
        try:
            while data:
                data = data[file.write(data) :]
        except OSError:
            with suppress(OSError):
                file.truncate(start)
            raise

    with path.open("wb", buffering=0) as file:
        yield write


def text_writer(suffix: str, write_text: WriteText, shape: FileShape) -> Write:
    """Makes the writer of a text format, for a file or for standard output."""
    unwritten_header = ""
    if suffix == ".csv" and shape.header:
        unwritten_header = csv_lines([map(as_text, shape.header)])

    def write(frames: Frames) -> None:
        nonlocal unwritten_header
        write_text(unwritten_header + frames.text(suffix))
        unwritten_header = ""

    return write


def csv_lines(rows: Iterable[Iterable[str]]) -> str:
    lines = io.StringIO()
    csv.writer(lines, lineterminator="\n").writerows(rows)
    return lines.getvalue()


def as_text(cell: str) -> str:
    """Marks a cell so that no spreadsheet takes it for a formula."""
    cell = printable(cell)
    return f"'{cell}" if cell.startswith(("=", "+", "-", "@")) and not is_number(cell) else cell


@contextmanager
def _lines_file(suffix: str, path: Path, shape: FileShape) -> Iterator[Write]:
    with text_file(path) as write_text:
        yield text_writer(suffix, write_text, shape)


@contextmanager
def _npy_file(path: Path, shape: FileShape) -> Iterator[Write]:
    """Writes the header again after each piece. NumPy leaves room in it for the length to grow."""
    kind, length = "<i8" if shape.is_whole else "<f8", 0

    def write_header() -> None:
        size = (length,) if shape.is_flat else (length, shape.channels)
        file.seek(0)
        npy.write_array_header_1_0(file, {"descr": kind, "fortran_order": False, "shape": size})
        file.flush()

    def write(frames: Frames) -> None:
        nonlocal length
        values = frames.values()
        file.seek(0, os.SEEK_END)
        file.write(values.astype(kind).tobytes())
        file.flush()
        length += len(values)
        write_header()

    with path.open("wb") as file:
        write_header()
        yield write


@contextmanager
def _wav_file(path: Path, shape: FileShape) -> Iterator[Write]:
    """Writes in the shape's sample format; a compressed one becomes 16-bit PCM.

    PCM has no NaN, so a missing reading is silence there.
    """
    container, subtype = shape.wav_format
    container = container if container in ("WAVEX", "RF64") else "WAV"
    subtype = subtype if subtype in _SAMPLE_BYTES else "PCM_16"
    bits, frame_bytes = 8 * _SAMPLE_BYTES[subtype], shape.channels * _SAMPLE_BYTES[subtype]
    has_limit, length = container != "RF64", 0

    def write(frames: Frames) -> None:
        nonlocal length
        values = frames.values()
        piece = values[: _WAV_BYTES // frame_bytes - length] if has_limit else values
        if subtype.startswith("PCM"):  # rounded here, since libsndfile would truncate
            full = 2 ** (bits - 1)
            whole = np.rint(np.nan_to_num(piece) * full).clip(-full, full - 1)
            piece = whole.astype(np.int32) << 32 - bits
        file.write(np.ascontiguousarray(piece))
        length += len(piece)
        if has_limit:
            _write_wav_sizes(raw, length * frame_bytes)
        if len(piece) < len(values):
            raise FullError("a WAV file holds 4 GiB. Use .npy.")

    try:
        with (
            path.open("wb", buffering=0) as raw,
            soundfile.SoundFile(
                os.dup(raw.fileno()), "w", shape.rate, shape.channels, subtype, None, container
            ) as file,
        ):
            file.software = MAKER
            yield write
    except (soundfile.LibsndfileError, AssertionError):  # soundfile asserts that all was written
        raise OSError(errno.EIO, "the sound could not be written; the disk may be full") from None


def _write_wav_sizes(raw: BinaryIO, sound_bytes: int) -> None:
    """Fills in the two sizes in a WAV header, which libsndfile does only when it closes a file."""
    end = raw.seek(0, os.SEEK_END)
    for place, size in ((4, end - 8), (end - sound_bytes - 4, sound_bytes)):
        raw.seek(place)
        raw.write(size.to_bytes(4, "little"))
    raw.seek(end)


FORMATS: dict[str, Callable[[Path, FileShape], AbstractContextManager[Write]]] = {
    ".wav": _wav_file,
    ".csv": partial(_lines_file, ".csv"),
    ".npy": _npy_file,
    ".jsonl": partial(_lines_file, ".jsonl"),
}


class _RecordingFrames(NamedTuple):
    """Frames of a recording, which in CSV get its time column back."""

    piece: Floats
    times: Iterator[str]

    def values(self) -> Floats:
        return self.piece

    def text(self, suffix: str) -> str:
        return csv_lines(
            [*map(as_text, islice(self.times, 1)), *("" if isnan(v) else f"{v:.12g}" for v in row)]
            for row in self.piece.tolist()
        )


def writer_for(
    path: Path, like: Recording
) -> Callable[[Path, Recording], AbstractContextManager[Callable[[Floats], object]]]:
    """Picks the writer of a recording by the ending of the name, or says why there is none."""
    check_apart([path], signal=like.path)
    suffix = path.suffix.lower()
    if suffix == ".wav" and like.rate is None:
        raise Error(f"cannot write {path}: {like.source} has no sample rate. Use .csv or .npy.")
    if suffix not in (".wav", ".csv", ".npy"):
        raise Error(f"cannot write {path}: the name must end in .wav, .csv or .npy.")
    return partial(_recording_file, suffix)


@contextmanager
def _recording_file(
    suffix: str, path: Path, like: Recording
) -> Iterator[Callable[[Floats], object]]:
    names = [like.times[0], *like.channels] if like.times else like.channels
    times = iter(like.times[1] if like.times else [])
    shape = FileShape(
        len(like.channels),
        header=names if like.has_header else (),
        is_flat=like.is_flat or (like.rate is not None and len(like.channels) == 1),
        rate=like.rate,
        wav_format=like.wav_format,
    )
    with FORMATS[suffix](path, shape) as write:
        yield lambda piece: write(_RecordingFrames(piece, times))
