"""The search for a block's rung, as tables that Python and the C both follow.

It starts at the finest rung that is wanted. A packet that does not fit says how many bits are
too many, and each doubling of the stride saves at most about one bit a sample. So the search climbs
by that much, which seldom passes the best rung, and pushes harder after each miss.
"""

from itertools import pairwise

import numpy as np

from .._base.arrays import Ints
from .layout import LOW_RATE, Layout

HEADER_SAMPLES = 3  # a channel's first index and start shrink about as much as this many samples

# For each miss in turn: a factor on the excess bits, and bits a sample to add, both in 1/64.
_PUSHES = ((64, 0), (64, 0), (80, 0), (96, 0), (128, 0), (192, 8), (384, 24), (1024, 128))
# Near the Rice code's floor of one bit a sample, a doubling saves far less than a bit.
_PUSHES_NEAR_FLOOR = (
    *((factor, 0) for factor in (64, 96, 128, 192, 256)),
    *((384, 4), (512, 8), (1024, 16), (1024, 32), (1024, 64), (1024, 128), (1024, 256)),
)


def gaps(layout: Layout) -> Ints:
    """The bits a sample, in 1/64, that the climb from each rung to the next saves."""
    strides = [rung.stride(layout.design.K) for rung in layout.ladder]
    # Integers alone, so that every machine writes the same table: round(64 · log2(b / a)).
    doubled = [(b**128 // a**128).bit_length() for a, b in pairwise(strides)]
    return np.array(doubled, dtype=np.int64) // 2


def pushes(layout: Layout) -> Ints:
    """A miss takes the next row, or skips one if it wasted packets that had fitted.

    The last row is never skipped. A miss after it goes to the last rung.
    """
    roomy = layout.bits_a_sample >= LOW_RATE
    return np.array(_PUSHES if roomy else _PUSHES_NEAR_FLOOR, dtype=np.int64)


def most_passes(layout: Layout) -> int:
    """The most payloads that one block's search writes before it takes the last rung."""
    K, last = layout.design.K, len(pushes(layout)) - 1
    # A try costs 1 pass and one row, or up to K passes and two rows.
    return K * (-(-last // 2) + 2)
