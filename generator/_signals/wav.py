"""WAV files, through soundfile."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import soundfile

from .._base.arrays import Floats
from .._base.errors import Error
from .channels import Choice, picked
from .recording import Recording

# libsndfile reads a cut-off file without complaint, and says so only in its log.
_SHORT_DATA = re.compile(r"^data : (\d+) \(should be (\d+)\)", re.MULTILINE)
_STREAMED = 0x7FFF0000  # a writer that cannot seek back leaves a length from here up


def read_wav(path: Path, channel: Choice) -> Recording:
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
