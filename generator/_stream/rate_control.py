"""The search for a block's quantizer, as tables that Python and the C both follow.

It starts at the finest quantizer that is wanted. A packet that does not fit says how many bits are
too many, and each doubling of the stride saves at most about one bit a sample. So the search climbs
by that much, which seldom passes the best quantizer, and pushes harder after each miss.
"""

from itertools import pairwise

import numpy as np

from .._base.arrays import Ints
from .layout import Layout

HEADER_SAMPLES = 3  # a channel's first index and start shrink about as much as this many samples

# For each miss in turn: a factor on the excess bits, and bits a sample to add, both in 1/64.
_BRISK = ((65, 0), (80, 2), (96, 4), (128, 16), (256, 32), (1024, 128))
# Near the Rice code's floor of one bit a sample, a doubling saves far less than a bit. In a short
# block, chance decides much. Both take more and gentler tries.
_PATIENT = (
    *((factor, 0) for factor in (64, 72, 96, 128, 192)),
    *((256, 4), (384, 8), (512, 16), (1024, 32), (1024, 64), (1024, 128), (1024, 256)),
)
_BRISK_RATE, _BRISK_SAMPLES = 3.5, 64


def gaps(layout: Layout) -> Ints:
    """The bits a sample, in 1/64, that the climb from each quantizer to the next saves."""
    strides = [quantizer.stride(layout.design.K) for quantizer in layout.ladder]
    # Integers alone, so that every machine writes the same table: round(64 · log2(b / a)).
    doubled = [(b**128 // a**128).bit_length() for a, b in pairwise(strides)]
    return np.array(doubled, dtype=np.int64) // 2


def pushes(layout: Layout) -> Ints:
    """A miss takes the next row, or skips one if it wasted packets that had fitted.

    The last row is never skipped. A miss after it goes to the last quantizer.
    """
    samples = layout.design.block * layout.design.channels
    brisk = layout.bits_a_sample >= _BRISK_RATE and samples >= _BRISK_SAMPLES
    return np.array(_BRISK if brisk else _PATIENT, dtype=np.int64)


def most_passes(layout: Layout) -> int:
    """The most payloads that one block's search writes before it takes the last quantizer."""
    K, last = layout.design.K, len(pushes(layout)) - 1
    # A try costs 1 pass and one row, or up to K passes and two rows.
    return K * (-(-last // 2) + 2)
