"""Sound files, through soundfile: WAV with its relatives, AIFF and FLAC."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile

from .._base.arrays import Floats
from .._base.errors import Error
from .._base.text import counted
from .._files.text_file import reading
from .channels import Selection
from .chunks import sound_extent
from .damage import damaged, without_holes
from .recording import Recording

Mend = tuple[int, bytes] | None  # an offset in the header, and what to read there instead
_FLAC_LENGTH = 22  # the offset of the low 32 bits of its count of frames
_UNKNOWN = 2**62


class _Length(NamedTuple):
    frames: int  # that are read
    mend: Mend = None
    damage: str = ""
    left_out: str = ""
    doubt: str = ""


class _Forward(soundfile.SoundFile):  # type: ignore[misc]
    def seekable(self) -> bool:
        """Else soundfile seeks after each read, which fails in a FLAC file of unknown length."""
        return False


def read_sound(path: Path, selection: Selection, salvage: bool) -> Recording:
    with _opened(path) as file:
        names = [str(number) for number in range(file.channels)]
        frames, rate, kind = file.frames, file.samplerate, (file.format, file.subtype)
    columns = selection.columns(names, list(range(len(names))), str(path))
    length = (_flac_length if kind[0] == "FLAC" else _chunk_length)(path, frames, salvage)
    if length.damage and not (salvage and length.frames):
        raise (damaged if length.frames else Error)(f"{path} {length.damage}")

    def read(count: int) -> Iterator[Floats]:
        with _opened(path, length.mend) as file:
            for start in range(0, length.frames, count):
                piece = file.read(min(count, length.frames - start), "float64", always_2d=True)
                yield piece[:, columns]

    recording = Recording(
        str(path),
        length.frames,
        [names[c] for c in columns],
        read,
        rate,
        kind,
        left_out=[length.left_out] * bool(length.left_out),
        salvaged=bool(length.damage),
        warnings=[f"{path} {length.doubt}"] * bool(length.doubt),
    )
    return without_holes(recording, salvage) if kind[1] in ("FLOAT", "DOUBLE") else recording


def _chunk_length(path: Path, frames: int, salvage: bool) -> _Length:
    with path.open("rb") as raw:
        extent = sound_extent(raw)
    if not extent or extent.stated == extent.held:
        return _Length(frames)
    if extent.stated is None:
        return _open_ended(frames)
    if extent.stated > extent.held:
        damage = f"is cut off: {extent.held} of {extent.stated} bytes of sound are there."
        missing = f"{counted(extent.stated - extent.held, 'byte')} of sound that the file lacks"
        return _Length(frames, None, damage, missing)
    with _opened(path, extent.mend) as file:
        held = file.frames
    # libsndfile itself reads to the end of some files, whatever their header states.
    stated = frames if frames < held else round(held * extent.stated / extent.held)
    return _longer(stated, held, extent.mend, salvage, frames == held)


def _flac_length(path: Path, stated: int, salvage: bool) -> _Length:
    with path.open("rb") as raw:
        mend = (_FLAC_LENGTH, bytes(4)) if raw.read(4) == b"fLaC" and stated < 2**32 else None
    held, ends_well = _decodable(path, mend, 0, 2**14)
    if not ends_well:
        held, _ = _decodable(path, mend, held, 16)
    if stated - 16 < held <= stated and not ends_well:  # a tag may follow the sound
        held, _ = _decodable(path, None, held, 1)
    if held == stated:
        return _Length(held)
    if held > stated:
        return _longer(stated, held, mend, salvage)
    if stated > _UNKNOWN and ends_well:
        return _open_ended(held)
    whole = f"{held:,}{f' of its {stated:,}' * (stated < _UNKNOWN)} frames"
    damage = f"is cut off or damaged: only the first {whole} can be decoded."
    return _Length(held, None, damage, f"all after the first {whole}, which cannot be decoded")


def _decodable(path: Path, mend: Mend, known: int, step: int) -> tuple[int, bool]:
    """The frames before the end or the first fault, to within a step; and whether it is the end."""
    count = 0
    with _opened(path, mend) as file:
        room = np.empty((2**14, file.channels), np.int16)
        try:
            while more := len(file.read(out=room[: known - count if count < known else step])):
                count += more
        except soundfile.LibsndfileError:
            return count, False
    return count, True


def _open_ended(frames: int) -> _Length:
    doubt = f"does not state its length, so a cut would not show. It holds {frames:,} frames."
    return _Length(frames, doubt=doubt)


def _longer(stated: int, held: int, mend: Mend, salvage: bool, is_read: bool = False) -> _Length:
    if stated == held:
        return _Length(held)
    cause = f"gives its length as {counted(stated, 'frame')}, but holds {held:,}."
    damage = f"{cause} Its recorder did not finish the header."
    if is_read:
        return _Length(held, doubt=f"{cause} All are read.")
    if salvage or not stated:
        return _Length(held, mend, damage, doubt=f"{cause} All are read.")
    doubt = f"{damage} Only {stated:,} are read; --salvage reads them all."
    rest = f"{counted(held - stated, 'frame')} beyond the length in the header"
    return _Length(stated, None, "", rest, doubt)


@contextmanager
def _opened(path: Path, mend: Mend = None) -> Iterator[soundfile.SoundFile]:
    with reading(path), ExitStack() as stack:
        raw = stack.enter_context(path.open("rb"))
        descriptor = raw.fileno()
        if mend:  # in a copy, since a Python file object would swallow Ctrl-C in its callbacks
            mended = stack.enter_context(tempfile.TemporaryFile())
            shutil.copyfileobj(raw, mended)
            mended.seek(mend[0])
            mended.write(mend[1])
            mended.flush()
            os.lseek(descriptor := mended.fileno(), 0, os.SEEK_SET)
        # libsndfile gets a descriptor of its own, since some versions close it when they fail.
        try:
            yield stack.enter_context(_Forward(os.dup(descriptor)))
        except soundfile.LibsndfileError as error:
            kind = {".flac": "a FLAC", ".aif": "an AIFF", ".aiff": "an AIFF"}
            raise Error(
                f"{path} is not {kind.get(path.suffix.lower(), 'a WAV')} file that can be read: "
                f"{error.error_string}"
            ) from None
