"""Packet loss concealment: what stands in for a block of which nothing arrived.

templates/stream/concealment_*.j2 are the same in C. All of it is in integers, and no result depends
on where the range of the samples begins. The two ``fill`` functions take one row for each channel
of each gap, so that a simulation can fill many gaps side by side.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._base.arrays import Flags, Ints, frozen
from .design import StreamDesign, exact_fields
from .missing import filled

HISTORY = 384  # samples of each channel in which `repeat` looks for a period
MATCHED = 48  # the latest samples, which are correlated with earlier ones to find the period
SHORTEST_PERIOD = 12  # smooth signals match at any small lag; a short period is found as a multiple
MEAN_BITS = 8  # the mean is of the latest 2**8 samples, whose sum fits 32 bits
MATCH_BITS = 7  # samples keep this many bits and a sign, so products of three sums fit 64 bits
GAIN_BITS = 8
UNIT_GAIN = 1 << GAIN_BITS


class Repetition(NamedTuple):
    """How `repeat` continues each row of samples."""

    period: Ints
    gain: Ints  # in 1/256: how much of its distance from the mean each period keeps
    mean: Ints


def fill_line(last: Ints, target: Ints, steps: Ints | int, length: int) -> Ints:
    """Interpolates linearly from ``last`` to ``target``, which is reached after ``steps`` samples.

    It gives the first ``length`` samples of each row's line.

    >>> fill_line(np.array([10]), np.array([0]), 4, 3).tolist()
    [[7, 5, 2]]
    """
    rise = (target - last)[:, None]
    run = np.reshape(steps, (-1, 1))
    moved = (np.abs(rise) * np.arange(1, length + 1) + run // 2) // run
    line: Ints = last[:, None] + np.sign(rise) * moved
    return line


def find_repetition(history: Ints) -> Repetition:
    """Finds the period with the highest normalized correlation in each row of `HISTORY` samples.

    That correlation becomes the gain, which is 0 if no period correlates. A tie goes to the
    shortest period.
    """
    mean = history[:, -(1 << MEAN_BITS) :].sum(axis=1) >> MEAN_BITS
    deviations = history - mean[:, None]
    sizes = np.abs(deviations)
    dropped_bits = np.frexp(sizes.max(axis=1, keepdims=True) >> MATCH_BITS)[1]
    coarse = np.sign(deviations) * (sizes >> dropped_bits)

    # Window p holds the samples that lie p before the latest ones.
    windows = sliding_window_view(coarse, MATCHED, axis=1)[:, ::-1]
    correlations = np.einsum("rpt,rt->rp", windows, windows[:, 0]).clip(min=0)
    correlations[:, :SHORTEST_PERIOD] = 0
    energies = np.einsum("rpt,rpt->rp", windows, windows)

    # The best period has the greatest correlation² / energy. A float could not tell two close
    # quotients apart, so they are ranked by their whole parts and then by their fractions.
    divisors = energies.clip(min=1)
    whole, rest = np.divmod(correlations**2, divisors)
    is_best = whole == whole.max(axis=1, keepdims=True)
    period = np.where(is_best, rest / divisors, -1).argmax(axis=1).clip(min=SHORTEST_PERIOD)

    rows = np.arange(len(history))
    both_energies = (energies[rows, period] * energies[:, 0]).clip(min=1)
    squared_gain = (correlations[rows, period] * UNIT_GAIN) ** 2 // both_energies
    return Repetition(period, np.sqrt(squared_gain).astype(np.int64), mean)


def fill_repeat(history: Ints, repetition: Repetition, length: int) -> Ints:
    """Continues each row for ``length`` samples by repeating its period, faded toward the mean."""
    period, gain, mean = (part[:, None] for part in repetition)
    samples = np.zeros((len(history), HISTORY + length), dtype=np.int64)
    samples[:, :HISTORY] = history
    shortest = int(period.min(initial=HISTORY))
    for start in range(HISTORY, HISTORY + length, shortest):
        places = np.arange(start, min(start + shortest, HISTORY + length))
        earlier = np.take_along_axis(samples, places - period, axis=1)
        faded = gain * earlier + (UNIT_GAIN - gain) * mean + UNIT_GAIN // 2
        samples[:, places] = faded >> GAIN_BITS
    return samples[:, HISTORY:]


class Concealer:
    """Fills the lost blocks of one stream by its design's method.

    Give it every block in order. Samples have the shape of `Block.samples`. Until a block has
    arrived, a lost one is missing if the design allows that, and else the middle of the range.

    Missing readings are passed over, but a channel that had no reading in the last block stays
    missing. An exact field is held by every method, since it has no values between its states.
    """

    def __init__(self, design: StreamDesign) -> None:
        self._design = design
        self._kept = HISTORY if design.conceal == "repeat" else 1
        self._is_exact = np.array(exact_fields(design))
        self._history: Ints | None = None  # (channels, kept), the latest last
        self._repetition: Repetition | None = None  # of the gap that is being filled

    def remember(self, samples: Ints) -> None:
        """Adds a decoded block to the history from which later gaps are filled."""
        rows = self._readings(samples)
        history = rows[:, :1].repeat(self._kept, axis=1) if self._history is None else self._history
        if self._design.missing:  # a history holds only readings, or only markers
            begins_anew = self._is_missing(rows) | self._is_missing(history)
            history = np.where(begins_anew[:, None], rows[:, :1], history)
        self._append(history, rows)
        self._repetition = None

    def conceal(self, following: Ints | None = None, distance: int = 0) -> Ints:
        """Gives the samples of a lost block.

        ``following`` is the next block of which something has arrived, and lies ``distance``
        blocks after the lost one. Only ``line`` uses it.
        """
        design = self._design
        if self._history is None:
            middle = design.sample_min + (design.sample_max - design.sample_min + 1) // 2
            filling = design.sample_min if design.missing else middle
            rows = np.full((design.channels, design.block), filling, dtype=np.int64)
        else:
            rows = self._fill(self._history, following, distance)
            self._append(self._history, rows)
        return frozen(np.ascontiguousarray(rows.T if design.channels > 1 else rows[0]))

    def _readings(self, samples: Ints) -> Ints:
        """Gives a row for each channel, in which a missing reading repeats its neighbour."""
        rows, marker = samples.reshape(self._design.block, -1).T, self._design.sample_min
        return filled(rows - marker, middle=0) + marker if self._design.missing else rows

    def _is_missing(self, rows: Ints) -> Flags:
        return np.asarray(self._design.missing & (rows[:, 0] == self._design.sample_min))

    def _fill(self, history: Ints, following: Ints | None, distance: int) -> Ints:
        method, block, last = self._design.conceal, self._design.block, history[:, -1:]
        if method == "repeat":
            self._repetition = self._repetition or find_repetition(history)
            repeated = fill_repeat(history, self._repetition, block)
            return np.where(self._is_exact[:, None], last, repeated)
        if method == "line" and following is not None:
            rows = self._readings(following)
            is_held = self._is_exact | self._is_missing(last) | self._is_missing(rows)
            line = fill_line(last[:, 0], rows[:, 0], distance * block + 1, block)
            return np.where(is_held[:, None], last, line)
        return np.repeat(last, block, axis=1)

    def _append(self, history: Ints, rows: Ints) -> None:
        if rows.shape[1] < self._kept:
            rows = np.hstack([history, rows])
        self._history = rows[:, -self._kept :]
