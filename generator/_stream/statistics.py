"""A block's statistics, and the predictor that they suggest for each channel.

templates/stream/statistics.j2 is the same in C, so every value here fits 32 bits.
"""

from typing import NamedTuple

import numpy as np

from .._base.arrays import Ints
from .predictors import UNIT_BITS
from .rice import bit_lengths

WIDEST_STEP = 2**22  # in the reckoning of noise, so that a stride fits 32 bits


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


def noise_factor(block: int) -> int:
    """A block's quantization noise is this times the stride squared, in 1/16: block / 12."""
    return 4 * block // 3


class BlockStatistics(NamedTuple):
    """Of each row of offsets, in the 32-bit arithmetic of the C."""

    coarser: Ints  # low bits that were dropped
    lags: Ints  # the autocorrelation of the differences

    def part(self, rows: Ints) -> "BlockStatistics":
        return BlockStatistics(self.coarser[rows], self.lags[rows])


def statistics_of(offsets: Ints, order: int) -> BlockStatistics:
    spread = np.ptp(offsets, axis=-1)
    coarser = bit_lengths(spread >> difference_bits(offsets.shape[-1]))
    return BlockStatistics(coarser, autocorrelation(np.diff(offsets >> coarser[..., None]), order))


def noisy_lags(statistics: BlockStatistics, strides: Ints, block: int) -> Ints:
    """The autocorrelation as the indices of a quantizer with this stride have it.

    Those carry the quantizer's noise, which a bold predictor would amplify. It is white, so its
    differences add twice its energy to lag 0, and take it once from lag 1.
    """
    stride = np.minimum(strides >> statistics.coarser, 1 << difference_bits(block))
    noise = stride * stride * noise_factor(block) >> 4
    lags = statistics.lags.copy()
    lags[..., 0] += 2 * noise
    lags[..., 1] -= noise
    return lags


def choose(lags: Ints, weights: Ints) -> Ints:
    """The predictor that leaves the least energy. Lags beyond its taps are not used."""
    cut = lags[..., : weights.shape[1]] >> bit_lengths(lags[..., :1] >> correlation_bits(weights))
    chosen: Ints = (cut @ weights.T).argmin(axis=-1)
    return chosen
