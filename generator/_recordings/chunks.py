"""How much sound a file's header states, and how much the file holds.

libsndfile reads the lesser of the two without complaint, so the sizes are read here.
"""

import os
import re
import struct
from typing import BinaryIO, NamedTuple

_STREAMED = 0x7FFF0000  # a writer that cannot seek back leaves a length from here up
_MOST_CHUNKS = 10_000
_METADATA = re.compile(rb"LIST|[iI][dD]3.|TAG.|APET|cue |smpl|bext|iXML|_PMX", re.DOTALL)


class _Container(NamedTuple):
    first: int  # the offset of the first chunk
    chunk: struct.Struct  # its name and its size
    sound: bytes
    align: int = 2
    counted: int = 0  # the bytes of a chunk's own header that its size includes


_RIFF = _Container(12, struct.Struct("<4sI"), b"data")
CONTAINERS = {
    b"RIFF": _RIFF,
    b"RF64": _RIFF,
    b"RIFX": _Container(12, struct.Struct(">4sI"), b"data"),
    b"riff": _Container(40, struct.Struct("<4s12xQ"), b"data", align=8, counted=24),
    b"FORM": _Container(12, struct.Struct(">4sI"), b"SSND"),
}


class Extent(NamedTuple):
    stated: int | None  # bytes of sound; none if the writer left that open
    held: int  # as stated, if only other chunks follow; else all up to the end of the file
    mend: tuple[int, bytes]  # an offset, and what would make the header state all that is held


def sound_extent(file: BinaryIO) -> Extent | None:
    """None if no chunk of sound is found."""
    end = file.seek(0, os.SEEK_END)
    file.seek(0)
    container = CONTAINERS.get(mark := file.read(4))
    if not container:
        return None
    start, wide = container.first, None
    for _ in range(_MOST_CHUNKS):
        name, size = _chunk(file, start, container)
        start += container.chunk.size
        if start > end:
            break
        if name == b"ds64" and mark == b"RF64":
            wide = start + 8, int.from_bytes(file.read(16)[8:], "little")
        if name == container.sound:
            held, form = end - start, container.chunk.format
            code = "<Q" if wide else form[0] + form[-1]  # of the size alone
            width = struct.calcsize(code)
            offset, size = wide or (start - width, size)
            mend = offset, struct.pack(code, min(held + container.counted, 256**width - 1))
            if size > held and size >= (_STREAMED if width == 4 else 2**62):
                return Extent(None, held, mend)
            is_whole = size <= held + 1 and any(
                _only_chunks(file, start + size + pad, end, container)
                for pad in (-size % container.align, 0)
            )
            return Extent(size, size if is_whole else held, mend)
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
    is_named = re.fullmatch(rb"[\w ]{4}", name) and name not in (*CONTAINERS, container.sound)
    return bool(_METADATA.match(name) or (is_named and start + container.chunk.size + size <= end))
