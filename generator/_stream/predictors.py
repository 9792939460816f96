"""Linear prediction: from a channel's indices to residuals, and back.

A predictor is a row of taps, in 1/64, on the last differences of a description's indices. A
residual ranks an index by its distance from the prediction, so it is never negative.
"""

import numpy as np

from .._base.arrays import Ints
from .._base.keys import Rows

UNIT_BITS = 6
_FIELD_BITS = 40  # enough for any prediction; `restored_row` packs its sums at this width

# These rows were trained by Lloyd's method on synthetic autoregressive spectra: a pole near 1, up
# to three resonances, perhaps a low-pass filter, and a noise floor. No recording was trained on,
# but the last row was made more aggressive, which helped on a speech recording. They are frozen.
BUILT_IN: Rows = (
    (0, 0, 0, 0),
    (46, -23, 1, -8),
    (74, -13, -16, 1),
    (26, 33, 2, -14),
    (72, 18, -21, -11),
    (117, -47, -30, 20),
    (136, -128, 57, -11),
    (89, -80, 36, -12),
    (82, -112, 59, -31),
    (34, -53, 9, -12),
    (-3, -75, 0, -25),
    (-22, -23, -14, -11),
    (-40, 32, 2, -11),
    (-66, -71, -31, -16),
    (-123, -132, -72, -22),
)


def residuals_of(indices: Ints, taps: Ints, index_bits: int) -> Ints:
    """Gives the residuals of each row's indices after the first. Each row has its own ``taps``."""
    differences = np.diff(indices)
    error = differences << UNIT_BITS
    for lag in range(1, min(taps.shape[1] + 1, differences.shape[1])):
        error[:, lag:] -= taps[:, lag - 1, None] * differences[:, :-lag]
    error <<= 64 - UNIT_BITS - index_bits
    error >>= 63 - index_bits  # in halves, and wrapped
    residuals: Ints = error ^ (error >> 63)
    return residuals


def restored_rows(firsts: Ints, residuals: Ints, taps: Ints, index_bits: int) -> Ints:
    """Undoes `residuals_of`, given the first index of each row."""
    columns = np.empty((residuals.shape[1] + 1, len(firsts)), dtype=np.int64)
    columns[0] = firsts
    taps = taps.T.copy()
    sums = np.zeros((len(taps) + 1, len(firsts)), dtype=np.int64)  # minus the coming predictions
    for time, residual in enumerate(residuals.T):
        halves = sums[0] >> UNIT_BITS - 1
        error = residual ^ -((residual ^ halves) & 1)
        columns[time + 1] = (columns[time] + (error - halves >> 1)) & (1 << index_bits) - 1
        sums[:-1] = sums[1:] + taps * (columns[time] - columns[time + 1])
    return columns.T


def restored_row(index: int, residuals: list[int], taps: list[int], index_bits: int) -> list[int]:
    """Undoes `residuals_of` for one row, with Python's integers.

    For speed, the partial sums of the coming predictions are packed into one long integer.
    """
    packed_taps = sum(tap << _FIELD_BITS * lag for lag, tap in enumerate(taps))
    index_mask = (1 << index_bits) - 1
    sum_mask = (1 << index_bits + UNIT_BITS) - 1
    half_field = 1 << _FIELD_BITS - 1
    sums, indices = 0, [index]
    for residual in residuals:
        halves = (sums & sum_mask) >> UNIT_BITS - 1
        twice = residual - halves
        if twice & 1:
            twice = -1 - residual - halves
        previous, index = index, index + (twice >> 1) & index_mask
        sums = (sums + half_field >> _FIELD_BITS) + (previous - index) * packed_taps
        indices.append(index)
    return indices
