"""Missing readings: what takes their place among the indices, and the mask that marks them.

templates/stream/missing.j2 is the same in C, and docs/packets.md gives the bits. A missing reading
has the offset 0. The encoder repeats the reading before it, so the marker never reaches prediction
or rate control, and the decoder puts the marker back wherever the mask says.
"""

from typing import Any

import numpy as np

from .._base.arrays import Flags, Ints
from .bit_reader import ManyPayloads, OnePayload

_LIST, _BITMAP = 0b10, 0b11  # the first two bits of a mask; a single 0 says that none is missing


def frame_bits(block: int) -> int:
    """Gives the width of a frame's number in a list of changes."""
    return (block - 1).bit_length()


def most_mask_bits(block: int) -> int:
    """Gives the length of a bitmap. The encoder writes a list only where that is shorter."""
    return 2 + block


def filled(offsets: Ints, middle: int) -> Ints:
    """Gives each missing offset the last present one of its row, or else the row's first.

    A row with no reading at all gets ``middle``, which costs the fewest bits.
    """
    present = offsets != 0
    first = present.argmax(axis=-1)[..., None]
    sources = np.where(present, np.arange(offsets.shape[-1]), first)
    held = np.take_along_axis(offsets, np.maximum.accumulate(sources, axis=-1), axis=-1)
    return np.where(held == 0, middle, held)


def mask_fields(missing: Flags, as_bitmap: bool = False) -> tuple[Ints, Ints]:
    """Codes each row of flags as bit fields, and gives their values and their widths.

    The first field is the mask's form, and then comes one for each frame, which may be empty.
    """
    block = missing.shape[-1]
    changes = np.diff(missing, prepend=False)
    count = changes.sum(axis=-1, keepdims=True)
    entry_bits = frame_bits(block) + 1
    is_bitmap = (count * entry_bits >= block) | as_bitmap
    more_follow = changes.cumsum(axis=-1) < count
    entries = (np.arange(block) << 1 | more_follow) * changes
    has_any = (count > 0) | as_bitmap
    values = [np.where(is_bitmap, _BITMAP, _LIST) * has_any, np.where(is_bitmap, missing, entries)]
    widths = [1 + has_any, np.where(is_bitmap, 1, entry_bits * changes)]
    return np.concatenate(values, axis=-1), np.concatenate(widths, axis=-1)


def read_mask(bits: OnePayload | ManyPayloads, block: int) -> Flags:
    """Reads one channel's mask. For many payloads, it gives a row for each.

    A field that a payload does not have is read with the width 0, and so as 0.
    """
    has_any = bits.take(1)
    missing = np.zeros((*np.shape(has_any), block), dtype=np.bool_)
    is_bitmap = bits.take(has_any)
    more_follow: Any = has_any - is_bitmap
    previous = -1
    while np.any(more_follow):
        change = bits.take(more_follow * frame_bits(block), most=block - 1)
        bits.require((more_follow == 0) | (change > previous))
        missing ^= np.arange(block) >= np.where(more_follow, change, block)[..., None]
        more_follow, previous = bits.take(more_follow) * bits.valid, change
    if np.any(is_bitmap):
        for frame in range(block):
            missing[..., frame] |= bits.take(is_bitmap) == 1
    return missing
