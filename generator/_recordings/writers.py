"""Writing a recording, in the kind of file that its name asks for."""

import csv
import errno
import os
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from itertools import islice
from pathlib import Path

import numpy as np
import soundfile
from numpy.lib import format as npy

from .._base.arrays import Floats
from .._base.errors import Error
from .._base.text import printable
from .._files.output import MAKER, check_apart
from .._input.table.cells import is_number
from .recording import Recording

Writer = Callable[[Path, Recording], AbstractContextManager[Callable[[Floats], object]]]
_PCM_BITS = {"PCM_U8": 8, "PCM_16": 16, "PCM_24": 24, "PCM_32": 32}


def writer_for(path: Path, like: Recording) -> Writer:
    """Picks the writer by the ending of the name, or says why there is none."""
    check_apart([path], signal=like.path)
    writers: dict[str, Writer] = {".wav": wav_writer, ".csv": csv_writer, ".npy": npy_writer}
    suffix = path.suffix.lower()
    if suffix == ".wav" and like.rate is None:
        raise Error(f"cannot write {path}: {like.source} has no sample rate. Use .csv or .npy.")
    if suffix not in writers:
        raise Error(f"cannot write {path}: the name must end in .wav, .csv or .npy.")
    return writers[suffix]


@contextmanager
def wav_writer(path: Path, like: Recording) -> Iterator[Callable[[Floats], None]]:
    """Writes in the recording's sample format; a compressed one becomes 16-bit PCM."""
    container, subtype = like.wav_format
    container = container if container in ("WAVEX", "RF64") else "WAV"
    subtype = subtype if subtype in (*_PCM_BITS, "FLOAT", "DOUBLE") else "PCM_16"
    bits = _PCM_BITS.get(subtype)

    def write(piece: Floats) -> None:
        if bits:  # rounded here, since libsndfile would truncate
            full = 2 ** (bits - 1)
            piece = np.rint(piece * full).clip(-full, full - 1).astype(np.int32) << 32 - bits
        file.write(np.ascontiguousarray(piece))

    try:
        with (
            path.open("wb") as raw,
            soundfile.SoundFile(
                os.dup(raw.fileno()), "w", like.rate, len(like.channels), subtype, None, container
            ) as file,
        ):
            file.software = MAKER
            yield write
    except (soundfile.LibsndfileError, AssertionError):  # soundfile asserts that all was written
        raise OSError(errno.EIO, "the sound could not be written; the disk may be full") from None


def as_text(cell: str) -> str:
    """Marks a cell so that no spreadsheet takes it for a formula."""
    cell = printable(cell)
    return f"'{cell}" if cell.startswith(("=", "+", "-", "@")) and not is_number(cell) else cell


@contextmanager
def csv_writer(path: Path, like: Recording) -> Iterator[Callable[[Floats], None]]:
    """Writes the header and the time column that the recording had."""
    names = [like.times[0], *like.channels] if like.times else like.channels
    times = iter(like.times[1] if like.times else [])

    def write(piece: Floats) -> None:
        for row in piece.tolist():
            writer.writerow([*map(as_text, islice(times, 1)), *(f"{v:.12g}" for v in row)])

    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        if like.has_header:
            writer.writerow(map(as_text, names))
        yield write


@contextmanager
def npy_writer(
    path: Path, like: Recording, kind: str = "<f8"
) -> Iterator[Callable[[Floats], None]]:
    """Opens a .npy file for pieces. The header is updated after each, so the file stays valid.

    NumPy leaves room in the header for the length to grow.
    """
    flat = like.is_flat or (like.rate is not None and len(like.channels) == 1)
    frames = 0

    def write_header() -> None:
        shape = (frames,) if flat else (frames, len(like.channels))
        file.seek(0)
        npy.write_array_header_1_0(file, {"descr": kind, "fortran_order": False, "shape": shape})
        file.flush()

    def write(piece: Floats) -> None:
        nonlocal frames
        file.seek(0, os.SEEK_END)
        file.write(piece.astype(kind).tobytes())
        file.flush()
        frames += len(piece)
        write_header()

    with path.open("wb") as file:
        write_header()
        yield write
