"""A block's statistics, and the predictor and the size that they suggest.

templates/stream/statistics.j2 is the same in C, so every value here fits 32 bits.
"""

from typing import NamedTuple

import numpy as np

from .._base.arrays import Ints
from .predictors import UNIT_BITS
from .rice import bit_lengths

WIDEST_STEP = 2**22  # the noise estimate caps the step here, so that a stride fits 32 bits
SHORT_BLOCK = 12
MANTISSA_BITS = 5  # so a logarithm has 16 steps to the octave


def weights_of(predictors: Ints) -> Ints:
    """Gives a row of weights for each predictor, from which its residual energy is estimated.

    The energy is the dot product of that row and a block's autocorrelation.
    """
    filters = np.column_stack([np.full(len(predictors), 1 << UNIT_BITS), -predictors])
    weights = autocorrelation(filters, predictors.shape[1])
    weights[:, 1:] *= 2
    return weights


def narrow_weights_of(predictors: Ints) -> tuple[Ints, int]:
    """Rounds the weights to 16 bits for the encoder, and also gives the shift that this took.

    That halves their flash, and leaves more of a 32-bit sum to the autocorrelation.
    """
    weights = weights_of(predictors)
    shift = 0
    while np.abs(narrow := (2 * weights >> shift) + 1 >> 1).max() >= 2**15:
        shift += 1
    return narrow, shift


def autocorrelation(rows: Ints, order: int) -> Ints:
    """Gives lags 0 to ``order`` of each row's autocorrelation, taking zeros beyond its ends."""
    count = rows.shape[-1]
    lags = [
        np.einsum("...t,...t->...", rows[..., lag:], rows[..., : max(count - lag, 0)])
        for lag in range(order + 1)
    ]
    return np.stack(lags, axis=-1)


def difference_bits(block: int) -> int:
    """Gives the most bits in a difference that keep a block's autocorrelation below 2**30."""
    return (30 - (block - 1).bit_length()) // 2


def correlation_bits(weights: Ints) -> int:
    """Gives the bits that an autocorrelation may have, for every weighted sum to fit int32."""
    return 31 - int(np.abs(weights).sum(axis=1).max()).bit_length()


def noise_factor(block: int) -> int:
    """Gives block / 12 in sixteenths. Times the stride squared, it is a block's noise energy."""
    return 4 * block // 3


def guess_weights_of(predictors: Ints, block: int) -> tuple[Ints, int]:
    """Gives the weights from which a block's size is guessed, and their `rate_offset`.

    Prediction gains little in a short block, so there the energy of the differences serves.
    """
    if block <= SHORT_BLOCK:
        return np.ones((1, 1), dtype=np.int64), rate_offset(block, 2 * UNIT_BITS)
    weights, shift = narrow_weights_of(predictors)
    return weights, rate_offset(block, shift)


def rate_offset(block: int, weight_shift: int) -> int:
    """Gives the constant that turns an energy's logarithm into a rate, in 1/32 bit a sample.

    It undoes the block's length and the weights' unit, and allows for the 2.2 bits by which a code
    is longer than the logarithm of its residual's deviation. It is exact on every machine.
    """
    block_log = (block**32).bit_length() // 2  # 16 · log2(block), rounded
    return block_log + 16 * (2 * UNIT_BITS - weight_shift) - 71 - 16 * (MANTISSA_BITS - 2)


class BlockStatistics(NamedTuple):
    """What the encoder knows of each row of offsets."""

    least: Ints
    most: Ints
    dropped_bits: Ints  # low bits of the offsets that were left out of the lags
    lags: Ints  # the autocorrelation of the differences

    def part(self, rows: Ints) -> "BlockStatistics":
        return BlockStatistics(*(values[rows] for values in self))


def statistics_of(offsets: Ints, order: int) -> BlockStatistics:
    least, most = offsets.min(axis=-1), offsets.max(axis=-1)
    dropped_bits = bit_lengths(most - least >> difference_bits(offsets.shape[-1]))
    lags = autocorrelation(np.diff(offsets >> dropped_bits[..., None]), order)
    return BlockStatistics(least, most, dropped_bits, lags)


def noisy_lags(statistics: BlockStatistics, strides: Ints, block: int) -> Ints:
    """Estimates the autocorrelation of the indices, by adding quantization noise to the signal's.

    Without the noise, the encoder would pick predictors that amplify it. It is white, so its
    differences add twice its energy to lag 0, and take it once from lag 1.
    """
    stride = np.minimum(strides >> statistics.dropped_bits, 1 << difference_bits(block))
    noise = stride * stride * noise_factor(block) >> 4
    lags = statistics.lags.copy()
    lags[..., 0] += 2 * noise
    lags[..., 1] -= noise
    return lags


def _energies(lags: Ints, weights: Ints) -> tuple[Ints, Ints]:
    """Gives each predictor's residual energy, and the shift that keeps those within 32 bits."""
    cut = bit_lengths(lags[..., 0] >> correlation_bits(weights))
    return (lags[..., : weights.shape[1]] >> cut[..., None]) @ weights.T, cut


def best_predictors(lags: Ints, weights: Ints) -> Ints:
    """Picks the predictor with the least residual energy. Lags beyond its taps are not used."""
    chosen: Ints = _energies(lags, weights)[0].argmin(axis=-1)
    return chosen


def least_logarithm(offset: int) -> int:
    """Gives the logarithm up to which a rate counts as the Rice code's floor of 1 bit."""
    return max(offset + 32, 0)


def guessed_rates(statistics: BlockStatistics, weights: Ints, offset: int) -> Ints:
    """Estimates the lossless rate of each row, in 1/32 bit a sample. It is at least 1 bit.

    `guess_weights_of` gives the ``weights`` and the ``offset``.
    """
    energies, cut = _energies(statistics.lags, weights)
    energy = np.maximum(energies.min(axis=-1), 0)
    # A number's exponent and its leading bits, side by side, are nearly its logarithm.
    exponent = bit_lengths(energy >> MANTISSA_BITS)
    logarithm = 16 * (exponent + cut + 2 * statistics.dropped_bits) + (energy >> exponent)
    rates: Ints = np.where(logarithm > least_logarithm(offset), logarithm - offset, 32)
    return rates
