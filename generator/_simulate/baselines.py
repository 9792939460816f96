"""Two simple schemes, run on the same blocks, losses and bits as the codec.

Offsets are (blocks, length), and ``arrived`` is (blocks, K). Both give the middle of the range for
a block of which nothing is left, as the codec does.
"""

import numpy as np

from .._base.arrays import Flags, Floats, Ints


def _quantized(offsets: Ints, samples: int, bits: int) -> Ints:
    """Through 2^bits cells that are as equal as they can be."""
    if samples <= 2**bits:
        return offsets
    width, wider = divmod(samples, 2**bits)
    border = wider * (width + 1)
    in_wider = offsets // (width + 1) * (width + 1) + (width + 1) // 2
    in_narrower = border + (offsets - border) // width * width + width // 2
    centres: Ints = np.where(offsets < border, in_wider, in_narrower)
    return centres


def repetition(offsets: Ints, arrived: Flags, samples: int, bits: int) -> Ints:
    """Every path carries the same index."""
    heard = arrived.any(axis=1, keepdims=True)
    return np.where(heard, _quantized(offsets, samples, bits), samples // 2)


def interleaving(offsets: Ints, arrived: Flags, samples: int, bits: int) -> Floats:
    """Each path carries every Kth sample, with K times the bits."""
    return gaps_filled(_quantized(offsets, samples, arrived.shape[1] * bits), arrived, samples // 2)


def gaps_filled(offsets: Ints, arrived: Flags, middle: int) -> Floats:
    """Sample t took path t mod K. A lost one lies on the line between its block's nearest."""
    K, length = arrived.shape[1], offsets.shape[1]
    result = offsets.astype(np.float64)
    hit, t = np.flatnonzero(~arrived.all(axis=1)), np.arange(length)
    known = arrived[hit][:, t % K]
    before = np.maximum.accumulate(np.where(known, t, -1), axis=1)
    after = np.minimum.accumulate(np.where(known, t, length)[:, ::-1], axis=1)[:, ::-1]
    before, after = np.where(before < 0, after, before), np.where(after == length, before, after)
    left, right = (
        np.take_along_axis(result[hit], i.clip(0, length - 1), 1) for i in (before, after)
    )
    filled = left + (right - left) * (t - before) / np.maximum(after - before, 1)
    result[hit] = np.where(known.any(axis=1, keepdims=True), filled, middle)
    return result
