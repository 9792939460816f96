"""The built-in predictors, and the choice of one for each channel of a block.

A predictor is a row of taps, in 1/64, on the last differences of a description's indices.
"""

import numpy as np

from .._base.arrays import Ints
from .._base.keys import Rows

UNIT_BITS = 6

# Lloyd's method on a made-up family of autoregressive spectra: a pole near 1, up to three
# resonances, perhaps a low-pass filter, and a noise floor. No recording went into them.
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


def bit_lengths(values: Ints) -> Ints:
    """Of numbers from 0 to 2**53."""
    return np.frexp(values)[1].astype(np.int64)


def weights_of(predictors: Ints) -> Ints:
    """A row times a block's autocorrelation is the energy that its predictor leaves."""
    filters = np.column_stack([np.full(len(predictors), 1 << UNIT_BITS), -predictors])
    weights = autocorrelation(filters, predictors.shape[1])
    weights[:, 1:] *= 2
    return weights


def autocorrelation(rows: Ints, order: int) -> Ints:
    """Lags 0 to ``order`` of each row, with zeros around it."""
    count = rows.shape[-1]
    lags = [
        np.einsum("...t,...t->...", rows[..., lag:], rows[..., : max(count - lag, 0)])
        for lag in range(order + 1)
    ]
    return np.stack(lags, axis=-1)


def difference_bits(block: int) -> int:
    """Differences cut to this many bits keep a block's autocorrelation below 2**30."""
    return (30 - (block - 1).bit_length()) // 2


def correlation_bits(weights: Ints) -> int:
    """An autocorrelation cut to this many bits keeps every weighted sum within int32."""
    return 31 - int(np.abs(weights).sum(axis=1).max()).bit_length()


def choose(offsets: Ints, weights: Ints) -> Ints:
    """The predictor for each row of offsets, in the 32-bit arithmetic of the C."""
    spread = np.ptp(offsets, axis=-1, keepdims=True)
    cut = np.maximum(bit_lengths(spread) - difference_bits(offsets.shape[-1]), 0)
    lags = autocorrelation(np.diff(offsets >> cut), weights.shape[1] - 1)
    lags >>= np.maximum(bit_lengths(lags[..., :1]) - correlation_bits(weights), 0)
    chosen: Ints = (lags @ weights.T).argmin(axis=-1)
    return chosen
