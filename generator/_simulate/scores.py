"""The engine that scores a scheme on a recording, for ``simulate`` and ``design`` alike.

It answers in two ways, both with an `Outcome`. `transmit` sends the whole recording through one
draw of the losses. A `Scorer` takes an excerpt, and weighs every set of packets and every length
of gap by its probability, so that no draw enters.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from .._base.arrays import Array, Flags, Floats, Ints
from .._base.decibels import snr_db
from .._base.keys import BaseDesign
from .._recordings.excerpt import Excerpt, excerpt_of
from .._recordings.recording import Recording
from .._recordings.scaling import Scaling, checked_pieces, clamped_offsets, has_missing, rounded
from .._stream.design import StreamDesign, exact_fields
from .gaps import GapFiller, frames_before, gap_errors, heard_blocks
from .link import Link, flags_of
from .schemes import MIDDLE, Coded, Coder, Scheme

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


# One draw of the losses


class Delivery(NamedTuple):
    """A batch of blocks that has crossed the link.

    Its signals are (blocks, channels, length), and are counted from ``sample_min``.
    """

    values: Floats  # (frames, channels), as recorded
    exact: Floats  # before rounding; 0 for a missing reading
    samples: Ints  # before clamping
    offsets: Ints
    is_real: Flags  # false for a missing reading, and where the last block is filled up
    coded: Coded
    arrived: Flags
    received: Array


def transmit(
    scheme: Scheme, source: Source, seed: int, watch: Callable[[Delivery], None]
) -> Outcome:
    """Sends the recording in bounded memory, and shows each batch to ``watch``."""
    channels = len(source.recording.channels)
    variance = _Variance(channels)
    overall, readings, heard_errors, heard_readings, worst = np.zeros((5, channels))
    blocks = lost_blocks = packets = packet_bytes = 0
    keeps_samples = True
    for batch in _deliveries(scheme, source, seed):
        watch(batch)
        heard = heard_blocks(batch.arrived)
        counted = batch.is_real
        if has_missing(source.design):  # a receiver that has nothing to conceal from says so
            counted = counted & (batch.received != 0)
        errors = np.abs(batch.received - batch.exact) * counted
        squares = np.square(errors).sum(axis=2)
        variance.add(batch.exact, batch.is_real)
        overall += squares.sum(axis=0)
        heard_errors += squares[heard].sum(axis=0)
        readings += counted.sum(axis=(0, 2))
        heard_readings += counted[heard].sum(axis=(0, 2))
        worst = np.maximum(worst, errors[heard].max(axis=(0, 2), initial=0))
        blocks += len(heard)
        lost_blocks += int((~heard).sum())
        packets += batch.coded.lengths.size
        packet_bytes += int(batch.coded.lengths.sum())
        keeps_samples &= not ((batch.received != batch.offsets) & batch.is_real)[heard].any()
    heard_readings = heard_readings.clip(min=1) if lost_blocks < blocks else np.nan * overall
    return Outcome(
        power=variance.mean(),
        overall=overall / readings.clip(min=1),
        heard=heard_errors / heard_readings,
        lost_share=lost_blocks / blocks,
        packet_bytes=packet_bytes / packets,
        keeps_samples=keeps_samples,
        worst=worst,
    )


def as_frames(blocks: Array, frames: int) -> Array:
    """Gives the first (frames, channels) of (blocks, channels, length)."""
    return blocks.swapaxes(1, 2).reshape(-1, blocks.shape[1])[:frames]


def _deliveries(scheme: Scheme, source: Source, seed: int) -> Iterator[Delivery]:
    recording, coder = source.recording, scheme.coder
    channels, block = len(recording.channels), coder.block
    next_arrivals = scheme.arrivals(seed)
    filler = GapFiller(scheme, source.design)
    values, arrived, done = np.zeros((0, channels)), next_arrivals(0), 0
    for piece in checked_pieces(recording, block * coder.blocks_at_once(channels)):
        values = np.concatenate([values, piece])
        arrived = np.concatenate([arrived, next_arrivals(-(-len(piece) // block))])
        done += len(piece)
        ready = filler.ready_blocks(arrived, is_last=done == recording.frames)
        batches = [ready]
        if len(values) % block and not coder.fills_last_block:
            batches = [ready - 1, 1]
        for count in filter(None, batches):
            yield _delivered(coder, source, filler, values[: count * block], arrived[:count])
            values, arrived = values[count * block :], arrived[count:]


def _delivered(
    coder: Coder, source: Source, filler: GapFiller, values: Floats, arrived: Flags
) -> Delivery:
    length = coder.block if coder.fills_last_block else min(coder.block, len(values))
    frames = len(arrived) * length
    filled = np.pad(values, [(0, frames - len(values)), (0, 0)], mode="edge")
    exact, samples = rounded(filled, source.scaling, source.design)
    shape, least = (len(arrived), length, -1), source.design.sample_min
    exact = exact.reshape(shape).swapaxes(1, 2) - least
    samples = samples.reshape(shape).swapaxes(1, 2)
    offsets = np.ascontiguousarray(clamped_offsets(samples, source.design))
    is_real = (np.arange(frames) < len(values)).reshape(-1, 1, length) & ~np.isnan(exact)
    coded = coder.code(offsets)
    received = coded.received(arrived)
    filler.fill(received, arrived, coded)
    exact = np.nan_to_num(exact, copy=False)
    return Delivery(values, exact, samples - least, offsets, is_real, coded, arrived, received)


class _Variance:
    """Chan's update, which stays accurate under a large offset."""

    def __init__(self, channels: int) -> None:
        self._readings, self._means, self._squares = np.zeros((3, channels))

    def add(self, blocks: Floats, counted: Flags) -> None:
        """Takes those of (blocks, channels, length) values that are ``counted``."""
        readings = counted.sum(axis=(0, 2))
        means = blocks.sum(axis=(0, 2), where=counted) / readings.clip(min=1)
        share = readings / (self._readings + readings).clip(min=1)
        self._squares += np.square(blocks - means[:, np.newaxis]).sum(axis=(0, 2), where=counted)
        self._squares += self._readings * share * (means - self._means) ** 2
        self._means += share * (means - self._means)
        self._readings += readings

    def mean(self) -> float:
        return float((self._squares / self._readings.clip(min=1)).mean())


# The expectation over all losses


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
