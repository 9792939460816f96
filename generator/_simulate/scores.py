"""Scores a scheme on a recording by its mean over all draws of the losses, as ``design`` does.

A `Scorer` takes an excerpt, and weighs every set of packets and every length of gap by its
probability, so that no draw enters. transmission.py gives the same `Outcome` for one draw.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from .._base.arrays import Array, Flags, Floats, Ints
from .._base.decibels import snr_db
from .._base.keys import BaseDesign
from .._recordings.excerpt import Excerpt, excerpt_of
from .._recordings.recording import Recording
from .._recordings.scaling import Scaling
from .._stream.design import StreamDesign, exact_fields
from .gaps import frames_before, gap_errors
from .link import Link, flags_of
from .schemes import MIDDLE, Coder, Scheme

_STRETCH = 2**12  # frames in a row, where a recording is too long to be taken whole
_CODED_SAMPLES = 2**16  # that a scorer codes, unless they make too few blocks
_LEAST_BLOCKS = 24
_GAP_SAMPLES = 2**17  # that it conceals for each length of gap
_LEAST_GAPS, _MOST_GAPS = 8, 768
_LONGEST_GAP = 2**15  # frames; longer gaps count as this long, whatever the block
_NEGLIGIBLE = 1e-5  # of the lost blocks
_NEVER = 1e-13  # of all blocks
_GOLDEN_RATIO = (5**0.5 - 1) / 2


class Source(NamedTuple):
    """A recording, and how its values become a design's samples."""

    recording: Recording
    design: BaseDesign
    scaling: Scaling

    def in_units(self, errors: Floats) -> Floats:
        """Turns one error for each channel from sample units into the recording's."""
        return errors / self.scaling.factors()[0]

    def excerpt(self, samples: int, block: int) -> Excerpt:
        """Takes the whole recording if it is short enough, or else stretches from all over it."""
        frames, most = self.recording.frames, samples // len(self.recording.channels)
        length = frames if frames <= most else min(max(_STRETCH, 8 * block), frames)
        return excerpt_of(*self, length, max(most // length, 1))[0]


class Outcome(NamedTuple):
    """What a scheme makes of a recording.

    Errors are mean squares, one for each channel, over the readings that are not missing.
    """

    power: float  # the signal's variance, as a mean over the channels
    overall: Floats  # of all that the receiver gives out
    heard: Floats  # of the blocks of which something arrives; NaN if there are none
    lost_share: float  # of the blocks
    packet_bytes: float  # the mean
    keeps_samples: bool  # what arrives has no error but that of scaling
    worst: Floats | None = None  # each channel's largest error in what arrives

    @property
    def overall_snr_db(self) -> float:
        return snr_db(self.power, float(self.overall.mean()))

    @property
    def heard_snr_db(self) -> float:
        mse = float(self.heard.mean())
        return mse if np.isnan(mse) else snr_db(self.power, mse)


class Score(NamedTuple):
    """What a coder makes of an excerpt, whatever the link."""

    errors: Floats  # the mean squared error of each mask from 1 up, as (masks, channels)
    rounding: float  # the part of it that scaling has made
    power: float
    packet_bytes: float
    missed_exact: float  # the share of the blocks that have no room for an exact field

    def mse(self, shares: Floats) -> float:
        return float((shares @ self.errors).mean())

    def snr_db(self, shares: Floats) -> float:
        return snr_db(self.power, self.mse(shares))


class Scorer:
    """Scores schemes on an excerpt, and remembers what it has measured."""

    def __init__(
        self, excerpt: Excerpt, design: BaseDesign, tick: Callable[[], None] = lambda: None
    ) -> None:
        self.excerpt = excerpt
        self._middle = (design.sample_max - design.sample_min + 1) // 2
        self._is_exact = exact_fields(design) if isinstance(design, StreamDesign) else ()
        self._tick = tick
        self._power = excerpt.power()
        self._longest_gap = max(min(excerpt.offsets.shape[2] // 2, _LONGEST_GAP), 1)
        self._present, self._readings = excerpt.present(), excerpt.without_markers()
        changes = np.diff(self._readings, prepend=self._readings[..., :1])
        activity = np.square(changes, dtype=np.float64).sum(axis=1)
        self._activity_before = np.pad(activity.cumsum(axis=1), [(0, 0), (1, 0)])
        self._scores: dict[Coder, Score] = {}
        self._gap_errors: dict[tuple[str, int, int], Floats] = {}

    def outcome(self, scheme: Scheme) -> Outcome:
        """Gives the mean over all draws of the losses."""
        return self.outcomes(scheme, [scheme.conceal])[scheme.conceal]

    def outcomes(self, scheme: Scheme, methods: Iterable[str]) -> dict[str, Outcome]:
        """Gives the `outcome` with each method of concealment.

        A gap has the error of its concealment, and that of the samples from which it is concealed.
        """
        score = self.score(scheme.coder)
        arriving = scheme.set_probabilities()[1:]
        heard = arriving @ score.errors / (arriving.sum() or np.nan)
        gaps = self.gap_shares(scheme, scheme.coder.block)
        return {
            method: Outcome(
                power=self._power,
                overall=np.nan_to_num(heard) + self.gap_error(method, scheme.coder.block, gaps),
                heard=heard,
                lost_share=float(gaps.sum()),
                packet_bytes=score.packet_bytes,
                keeps_samples=bool(heard.mean() <= score.rounding * (1 + 1e-9)),
            )
            for method in methods
        }

    def score(self, coder: Coder) -> Score:
        if coder not in self._scores:
            blocks, shares = self.blocks(coder.block, _CODED_SAMPLES)
            weights, exact = _weights(shares, blocks.present()), np.nan_to_num(blocks.exact)
            coded = coder.code(blocks.offsets)
            rounding = (weights * (exact - blocks.offsets) ** 2).sum(axis=(0, 2))
            self._scores[coder] = Score(
                errors=coded.set_errors(exact, weights),
                rounding=float(rounding.mean()),
                power=self._power,
                packet_bytes=float(shares @ coded.lengths.mean(axis=1)),
                missed_exact=float(shares @ coded.misses_exact()),
            )
            self._tick()
        return self._scores[coder]

    def worst_errors(self, scheme: Scheme) -> Floats:
        """Gives each channel's largest error with the fewest packets that the link may leave."""
        blocks, _ = self.blocks(scheme.coder.block, _CODED_SAMPLES)
        coded = scheme.coder.code(blocks.offsets)
        masks = (np.flatnonzero(scheme.set_probabilities()[1:] > _NEVER) + 1).tolist()
        fewest = min((mask.bit_count() for mask in masks), default=0)
        worst = np.zeros(blocks.offsets.shape[1])
        for mask in (mask for mask in masks if mask.bit_count() == fewest):
            arrived = np.tile(flags_of(mask, scheme.link.K), (len(blocks.offsets), 1))
            errors = np.abs(coded.received(arrived) - blocks.exact)
            worst = np.fmax(worst, np.fmax.reduce(errors, axis=(0, 2)))
        return worst

    def blocks(self, block: int, samples: int) -> tuple[Excerpt, Floats]:
        """Picks blocks of about so many samples in all, each with its share of the excerpt."""
        _, channels, frames = self.excerpt.offsets.shape
        starts = np.arange(max(frames // block, 1)) * block
        most = max(samples // (block * channels), _LEAST_BLOCKS)
        stretches, starts, shares = self._sampled(starts, min(block, frames), most)
        exact, offsets = (_windows(part, stretches, starts, block) for part in self.excerpt)
        return Excerpt(exact, offsets), shares

    def gap_shares(self, losses: Scheme | Link, block: int) -> Floats:
        """Gives the share of blocks in gaps of each length, up to the same frames for any block."""
        shares = losses.gap_shares(-(-self._longest_gap // block))
        return np.where(shares < _NEVER, 0, shares)

    def gap_error(self, method: str, block: int, gap_shares: Floats) -> Floats:
        """Gives what gaps of 1, 2, … blocks add to each channel's mean squared error.

        Gaps of one and two blocks are measured. Longer ones lie on the line between the nearest
        powers of two, which all block lengths share.
        """
        shares = np.where(gap_shares > _NEGLIGIBLE * gap_shares.sum(), gap_shares, 0)
        frames = np.minimum(block * np.arange(1, len(shares) + 1), self._longest_gap)
        errors = np.zeros(self.excerpt.offsets.shape[1])
        for index in np.flatnonzero(shares[:2]):
            errors += shares[index] * self._measured_gaps(method, int(frames[index]), block)
        for length in (2**n for n in range(self._longest_gap.bit_length() + 1)):
            nearness = np.interp(frames[2:], [length / 2, length, 2 * length], [0, 1, 0])
            if share := shares[2:] @ nearness:
                errors += share * self._measured_gaps(method, length, length // 4 + 1)
        return errors

    def _measured_gaps(self, method: str, length: int, stride: int) -> Floats:
        """Measures each channel's mean squared error in gaps at multiples of ``stride``."""
        _, channels, frames = self.excerpt.offsets.shape
        length = min(length, self._longest_gap)
        stride = max(min(stride, frames // _LEAST_GAPS), 1)
        if (method, length, stride) not in self._gap_errors:
            most = max(min(_GAP_SAMPLES // length, _MOST_GAPS) // channels, _LEAST_GAPS)
            starts = np.arange(min(stride, frames - length), frames - length + 1, stride)
            stretches, starts, shares = self._sampled(starts, length, most)
            before = frames_before(method)
            around = _windows(self._readings, stretches, starts - before, before + length + 1)
            errors = gap_errors(method, around.reshape(-1, around.shape[2]), self._middle)
            weights = _weights(shares, _windows(self._present, stretches, starts, length))
            weighted = weights * errors.reshape(weights.shape)
            errors = weighted.sum(axis=(0, 2))
            if any(self._is_exact) and method not in ("hold", MIDDLE):  # exact fields are held
                errors = np.where(
                    self._is_exact, self._measured_gaps("hold", length, stride), errors
                )
            self._gap_errors[method, length, stride] = errors
        return self._gap_errors[method, length, stride]

    def _sampled(self, starts: Ints, length: int, most: int) -> tuple[Ints, Ints, Floats]:
        """Picks up to ``most`` of the windows at ``starts`` in all stretches.

        It gives the stretch and the start of each, and the share of all that it stands for. A few
        loud windows can make most of the error, so half of the picks follow the activity, and such
        windows count for less (importance sampling).
        """
        activity = self._activity_before[:, starts + length] - self._activity_before[:, starts]
        picked = np.arange(activity.size)
        weights = np.ones(activity.size)
        if activity.size > most:
            odds = activity.ravel() + (activity.mean() or 1)
            turns = np.arange(most)
            points = (turns + turns * _GOLDEN_RATIO % 1) / most * odds.sum()
            picked, counts = np.unique(odds.cumsum().searchsorted(points), return_counts=True)
            weights = counts / odds[picked]
        stretches, places = np.divmod(picked, len(starts))
        return stretches, starts[places], weights / weights.sum()


def _weights(shares: Floats, present: Flags) -> Floats:
    """Spreads each window's share over its readings, so that each channel's weights sum to 1."""
    weights = shares[:, np.newaxis, np.newaxis] * present
    totals = weights.sum(axis=(0, 2), keepdims=True)
    return weights / np.where(totals > 0, totals, 1)


def _windows(signal: Array, stretches: Ints, starts: Ints, length: int) -> Array:
    """Cuts (windows, channels, length) from the signal, whose ends repeat beyond a stretch."""
    frames = (starts[:, np.newaxis] + np.arange(length)).clip(0, signal.shape[2] - 1)
    return np.ascontiguousarray(signal[stretches[:, np.newaxis], :, frames].swapaxes(1, 2))
