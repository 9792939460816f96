"""Sound files, through soundfile: WAV with its relatives, AIFF and FLAC.

libsndfile reads the lesser of what a header states and what a file holds, without complaint. So
both are measured here, and a difference is reported.
"""

import os
import re
import shutil
import struct
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np
import soundfile

from .._base.arrays import Floats
from .._base.errors import Error
from .._base.text import counted
from .._files.text_file import reading
from .channels import Selection
from .recording import Recording, damaged, without_holes

Mend = tuple[int, bytes] | None  # a patch of the header: its offset and its bytes
_FLAC_LENGTH = 22  # the offset of the low 32 bits of a FLAC file's count of frames
_UNKNOWN = 2**62
_STREAMED = 0x7FFF0000  # a writer that cannot seek back leaves a length from here up
_MOST_CHUNKS = 10_000
_METADATA = re.compile(rb"LIST|[iI][dD]3.|TAG.|APET|cue |smpl|bext|iXML|_PMX", re.DOTALL)


class _Length(NamedTuple):
    frames: int  # that are read
    mend: Mend = None
    damage: str = ""
    left_out: str = ""
    warning: str = ""


class _Forward(soundfile.SoundFile):  # type: ignore[misc]
    def seekable(self) -> bool:
        """Keeps soundfile from seeking after each read, which fails in FLAC of unknown length."""
        return False


def read_sound(path: Path, selection: Selection, salvage: bool) -> Recording:
    with _opened(path) as file:
        names = [str(number) for number in range(file.channels)]
        frames = file.frames
        rate = file.samplerate
        kind = (file.format, file.subtype)
    columns = selection.columns(names, list(range(len(names))), str(path))
    measure = _flac_length if kind[0] == "FLAC" else _chunk_length
    length = measure(path, frames, salvage)
    if length.damage and not length.frames:
        raise Error(f"{path} {length.damage}")
    if length.damage and not salvage:
        raise damaged(f"{path} {length.damage}")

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
        left_out=[length.left_out] if length.left_out else [],
        salvaged=bool(length.damage),
        warnings=[f"{path} {length.warning}"] if length.warning else [],
    )
    return without_holes(recording, salvage) if kind[1] in ("FLOAT", "DOUBLE") else recording


def _chunk_length(path: Path, frames: int, salvage: bool) -> _Length:
    with path.open("rb") as raw:
        extent = _sound_extent(raw)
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
    whole = f"{held:,} of its {stated:,} frames" if stated < _UNKNOWN else f"{held:,} frames"
    damage = f"is cut off or damaged: only the first {whole} can be decoded."
    return _Length(held, None, damage, f"all after the first {whole}, which cannot be decoded")


def _decodable(path: Path, mend: Mend, known: int, step: int) -> tuple[int, bool]:
    """Counts the frames that decode, to within a step, and says whether they reach the end."""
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
    warning = f"does not state its length, so a cut would not show. It holds {frames:,} frames."
    return _Length(frames, warning=warning)


def _longer(stated: int, held: int, mend: Mend, salvage: bool, is_read: bool = False) -> _Length:
    if stated == held:
        return _Length(held)
    cause = f"gives its length as {counted(stated, 'frame')}, but holds {held:,}."
    damage = f"{cause} Its recorder did not finish the header."
    if is_read:
        return _Length(held, warning=f"{cause} All are read.")
    if salvage or not stated:
        return _Length(held, mend, damage, warning=f"{cause} All are read.")
    warning = f"{damage} Only {stated:,} are read; --salvage reads them all."
    rest = f"{counted(held - stated, 'frame')} beyond the length in the header"
    return _Length(stated, None, "", rest, warning)


@contextmanager
def _opened(path: Path, mend: Mend = None) -> Iterator[soundfile.SoundFile]:
    with reading(path), ExitStack() as stack:
        raw = stack.enter_context(path.open("rb"))
        descriptor = raw.fileno()
        if mend:  # patch a copy, since a Python file object would swallow Ctrl-C in its callbacks
            mended = stack.enter_context(tempfile.TemporaryFile())
            shutil.copyfileobj(raw, mended)
            mended.seek(mend[0])
            mended.write(mend[1])
            mended.flush()
            os.lseek(descriptor := mended.fileno(), 0, os.SEEK_SET)
        # libsndfile gets a copy of the descriptor, since some versions close it when they fail.
        try:
            yield stack.enter_context(_Forward(os.dup(descriptor)))
        except soundfile.LibsndfileError as error:
            kind = {".flac": "a FLAC", ".aif": "an AIFF", ".aiff": "an AIFF"}
            raise Error(
                f"{path} is not {kind.get(path.suffix.lower(), 'a WAV')} file that can be read: "
                f"{error.error_string}"
            ) from None


class _Container(NamedTuple):
    first: int  # the offset of the first chunk
    chunk: struct.Struct  # its name and its size
    sound: bytes
    align: int = 2
    counted: int = 0  # the bytes of a chunk's header that its size includes


_RIFF = _Container(12, struct.Struct("<4sI"), b"data")
_CONTAINERS = {
    b"RIFF": _RIFF,
    b"RF64": _RIFF,
    b"RIFX": _Container(12, struct.Struct(">4sI"), b"data"),
    b"riff": _Container(40, struct.Struct("<4s12xQ"), b"data", align=8, counted=24),
    b"FORM": _Container(12, struct.Struct(">4sI"), b"SSND"),
}


class _Extent(NamedTuple):
    stated: int | None  # bytes of sound; none if the writer left that open
    held: int  # as stated, if only other chunks follow; else all up to the end of the file
    mend: tuple[int, bytes]  # the patch that would make the header state all that is held


def _sound_extent(file: BinaryIO) -> _Extent | None:
    """Measures the chunk of sound, or gives None if there is none."""
    end = file.seek(0, os.SEEK_END)
    file.seek(0)
    container = _CONTAINERS.get(mark := file.read(4))
    if not container:
        return None
    start = container.first
    wide = None  # the offset and the value of the 64-bit size, in an RF64 file
    for _ in range(_MOST_CHUNKS):
        name, size = _chunk(file, start, container)
        start += container.chunk.size
        if start > end:
            break
        if name == b"ds64" and mark == b"RF64":
            wide = start + 8, int.from_bytes(file.read(16)[8:], "little")
        if name == container.sound:
            held = end - start
            form = container.chunk.format
            code = "<Q" if wide else form[0] + form[-1]  # of the size alone
            width = struct.calcsize(code)
            offset, size = wide or (start - width, size)
            mend = offset, struct.pack(code, min(held + container.counted, 256**width - 1))
            if size > held and size >= (_STREAMED if width == 4 else 2**62):
                return _Extent(None, held, mend)
            is_whole = size <= held + 1 and any(
                _only_chunks(file, start + size + pad, end, container)
                for pad in (-size % container.align, 0)
            )
            return _Extent(size, size if is_whole else held, mend)
        start += size + -size % container.align
    return None


def _chunk(file: BinaryIO, start: int, container: _Container) -> tuple[bytes, int]:
    file.seek(min(start, 2**40))
    name, size = container.chunk.unpack(file.read(container.chunk.size).ljust(container.chunk.size))
    return name, max(size - container.counted, 0)


def _only_chunks(file: BinaryIO, start: int, end: int, container: _Container) -> bool:
    """Whether what follows the sound is metadata, and neither more sound nor another file."""
    if start >= end:
        return True
    name, size = _chunk(file, start, container)
    is_named = re.fullmatch(rb"[\w ]{4}", name) and name not in (*_CONTAINERS, container.sound)
    return bool(_METADATA.match(name) or (is_named and start + container.chunk.size + size <= end))
