"""WAV files, through soundfile."""

import errno
import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import soundfile

from .._base.arrays import Floats
from .._base.errors import Error
from .._files.output import MAKER
from .channels import picked
from .recording import Recording

_PCM_BITS = {"PCM_U8": 8, "PCM_16": 16, "PCM_24": 24, "PCM_32": 32}
# libsndfile reads a cut-off file without complaint, and says so only in its log.
_SHORT_DATA = re.compile(r"^data : (\d+) \(should be (\d+)\)", re.MULTILINE)
_STREAMED = 0x7FFF0000  # a writer that cannot seek back leaves a length from here up


def read_wav(path: Path, channel: str | int | None) -> Recording:
    with _opened(path) as file:
        short = _SHORT_DATA.search(file.extra_info)
        if short and int(short[2]) + 1 < int(short[1]) < _STREAMED:
            raise Error(f"{path} is cut off: {short[2]} of {short[1]} bytes of sound are there.")
        if not file.frames and path.stat().st_size > 4096:
            raise Error(f"{path} gives its length as 0. Its recorder did not finish the header.")
        names = [str(number) for number in range(file.channels)]
        columns = picked(names, list(range(file.channels)), channel, str(path))
        frames, rate, kind = file.frames, file.samplerate, (file.format, file.subtype)

    def read(length: int) -> Iterator[Floats]:
        with _opened(path) as file:
            while len(piece := file.read(length, dtype="float64", always_2d=True)):
                yield piece[:, columns]

    return Recording(str(path), frames, [names[c] for c in columns], read, rate, kind)


@contextmanager
def _opened(path: Path) -> Iterator[soundfile.SoundFile]:
    # libsndfile gets a descriptor of its own, since some versions close it when they fail.
    try:
        with path.open("rb") as raw, soundfile.SoundFile(os.dup(raw.fileno())) as file:
            yield file
    except soundfile.LibsndfileError as error:
        raise Error(f"{path} is not a WAV file that can be read: {error.error_string}") from None


@contextmanager
def wav_writer(path: Path, like: Recording) -> Iterator[Callable[[Floats], None]]:
    """Writes in the recording's own sample format; a compressed one becomes 16-bit PCM."""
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
        raise OSError(errno.EIO, "the sound could not be written; is the disk full?") from None
