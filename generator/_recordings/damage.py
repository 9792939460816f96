"""How damage is refused, and how frames that are no numbers are left out."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .._base.arrays import Floats
from .._base.errors import Error
from .._base.text import counted
from .recording import Recording

_PIECE = 2**16


def damaged(cause: str) -> Error:
    """For a file of which a part is whole."""
    return Error(f"{cause}\nTo take what is whole and leave the rest, pass --salvage.")


def without_holes(recording: Recording, salvage: bool) -> Recording:
    """Looks through a file of floats for NaN and infinity."""
    count, cause = 0, ""
    for number, piece in enumerate(recording.read(_PIECE)):
        holes = ~np.isfinite(piece)
        count += int(holes.any(axis=1).sum())
        if count and not cause:
            frame, channel = np.argwhere(holes)[0]
            name, value = recording.channels[channel], piece[frame, channel]
            cause = f"frame {number * _PIECE + frame} of channel {name} is {value}"
    if not count:
        return recording
    if not salvage or count == recording.frames:
        refusal = damaged if count < recording.frames else Error
        raise refusal(f"{recording.source}: {cause}, which cannot be coded.")

    def read(length: int) -> Iterator[Floats]:
        rest = np.empty((0, len(recording.channels)))
        for piece in recording.read(length):
            rest = np.concatenate([rest, piece[np.isfinite(piece).all(axis=1)]])
            if len(rest) >= length:
                yield rest[:length]
                rest = rest[length:]
        if len(rest):
            yield rest

    note = f"{counted(count, 'frame')} of {recording.frames:,}, with holes; {cause}"
    frames, left_out = recording.frames - count, [*recording.left_out, note]
    return replace(recording, frames=frames, read=read, left_out=left_out, salvaged=True)
