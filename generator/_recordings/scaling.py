"""Scaling: how a recording's values become a design's samples, and what is lost on the way.

A missing reading is NaN among values. Among samples it is ``sample_min``, which takes a design with
``missing``.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from .._base.arrays import HUGE, Array, Floats, Ints
from .._base.errors import Error
from .._base.keys import BaseDesign
from .._base.scalars import positive_number
from .._base.text import counted, quoted
from .._stream.design import StreamDesign
from .._stream.fields import Fields
from .recording import Recording

_LARGEST = 1e100
_PIECE = 2**16  # frames
_FLOAT_NOISE = 4 * np.finfo(np.float64).eps
_FINE_SPAN = 128  # samples; rounding lies about 40 dB below a channel that spans so many


@dataclass(frozen=True)
class Scaling:
    """Maps values to samples: by round(value · scale + offset), or by each channel's field."""

    scale: float = 1
    offset: float = 0
    top: float = np.inf  # the value up to which a sample counts as within the range
    fields: Fields | None = None
    marker: int | None = None  # the sample of a missing reading, if the design has one

    def factors(self) -> tuple[Floats, Floats]:
        """The scale and the offset, as arrays that broadcast over an axis of channels."""
        if not self.fields:
            return np.array([self.scale], np.float64), np.array([self.offset], np.float64)
        scales = [float(1 / field.resolution) for field in self.fields]
        offsets = [float(-field.zero / field.resolution) for field in self.fields]
        return np.array(scales), np.array(offsets)

    def values(self, samples: Array) -> Floats:
        """Turns (frames, channels) samples, which need not be whole, into the recording's units."""
        if self.fields:
            columns = zip(self.fields, samples.T, strict=True)
            values = np.column_stack([field.to_values(column) for field, column in columns])
        else:
            values = (samples - self.offset) / self.scale
        return values if self.marker is None else np.where(samples == self.marker, np.nan, values)


def has_missing(design: BaseDesign) -> bool:
    """Whether the design reserves ``sample_min`` for a missing reading."""
    return isinstance(design, StreamDesign) and design.missing


def choose_scaling(recording: Recording, design: BaseDesign, given: object) -> Scaling:
    """Takes the design's fields, or the ``given`` scale, or else fits the data to the range."""
    scaling = _scaling_of_readings(recording, design, given)
    return replace(scaling, marker=design.sample_min) if has_missing(design) else scaling


def _scaling_of_readings(recording: Recording, design: BaseDesign, given: object) -> Scaling:
    if isinstance(design, StreamDesign) and design.fields:
        if given is not None:
            raise Error("the design's fields give each channel its scale. Leave out --scale.")
        return Scaling(fields=design.fields)
    scale = None if given is None else positive_number(given, "scale")
    if recording.rate is not None:
        return sound_scaling(design, scale)
    if scale:
        return Scaling(scale)

    least, most = design.sample_min + has_missing(design), design.sample_max
    extremes = extremes_of(recording)
    low, high = extremes.low.min(), extremes.high.max()
    if extremes.are_whole and least <= low and high <= most:
        return Scaling(1)
    # Zero stays zero if the range has room on each side that the data uses.
    room = [end / value for end, value in ((least, low), (most, high)) if end * value > 0]
    if least <= 0 <= most and (low >= 0 or least < 0) and (high <= 0 or most > 0) and room:
        return Scaling(float(min(*room, _LARGEST)))
    fitted = (most - least) / (high - low) if high - low > 1 / _LARGEST else 1
    return Scaling(float(fitted), float(least - low * fitted))


def sound_scaling(design: BaseDesign, scale: float | None) -> Scaling:
    """Puts silence in the middle of the range, and by default full scale at its ends."""
    half = (design.sample_max - design.sample_min + 1) / 2
    middle = design.sample_min + half
    return Scaling(scale, middle) if scale else Scaling(half, middle, top=1)


@dataclass(frozen=True)
class Extremes:
    low: Floats  # of each channel; infinite for one without a reading
    high: Floats
    are_whole: bool  # whether every value is a whole number


def extremes_of(recording: Recording) -> Extremes:
    low = np.full(len(recording.channels), np.inf)
    high = -low
    are_whole = True
    for piece in checked_pieces(recording):
        low = np.fmin(low, np.fmin.reduce(piece))
        high = np.fmax(high, np.fmax.reduce(piece))
        are_whole = are_whole and not (piece > np.floor(piece)).any()
    if np.isinf(low).all():
        raise Error(f"{recording.source} holds no reading: every value is missing.")
    return Extremes(low, high, are_whole)


def count_missing(recording: Recording) -> int:
    return sum(int(np.isnan(piece).sum()) for piece in recording.read(_PIECE))


def checked_pieces(recording: Recording, frames: int = _PIECE) -> Iterator[Floats]:
    """Reads the recording in pieces of ``frames`` frames, and refuses huge values."""
    for number, piece in enumerate(recording.read(frames)):
        wrong = np.abs(piece) > _LARGEST
        if wrong.any():
            frame, channel = np.argwhere(wrong)[0]
            raise Error(
                f"{recording.source}: frame {number * frames + frame} of channel "
                f"{recording.channels[channel]} is {piece[frame, channel]}, which cannot be coded."
            )
        yield piece


def rounded(piece: Floats, scaling: Scaling, design: BaseDesign) -> tuple[Floats, Ints]:
    """Gives the values in sample units, and the samples, which are not yet clamped.

    The two are equal unless rounding loses something: 21.07 in hundredths is 2107 exactly. A
    missing reading gives NaN and the marker. A reading that would be the marker gives one less,
    which lies outside the range, and so is clamped to above it.
    """
    is_missing = np.isnan(piece)
    if not has_missing(design):
        if is_missing.any():
            raise Error("a value is NaN. That takes a stream design with missing: true.")
        return _rounded_readings(piece, scaling, design)
    exact, samples = _rounded_readings(np.where(is_missing, 0, piece), scaling, design)
    samples -= samples == design.sample_min
    return np.where(is_missing, np.nan, exact), np.where(is_missing, design.sample_min, samples)


def _rounded_readings(piece: Floats, scaling: Scaling, design: BaseDesign) -> tuple[Floats, Ints]:
    scale, offset = scaling.factors()
    exact = (piece * scale + offset).clip(-HUGE / 2, HUGE / 2)
    if scaling.fields:
        columns = zip(scaling.fields, piece.T, strict=True)
        samples = np.column_stack([field.to_samples(column) for field, column in columns])
    else:
        samples = np.floor(exact + 0.5).astype(np.int64)
    if scaling.top < np.inf:  # full scale rounds to one above the range
        samples[(samples > design.sample_max) & (piece <= scaling.top)] = design.sample_max
        return exact, samples
    is_noise = np.abs(exact - samples) <= _FLOAT_NOISE * (np.abs(exact) + np.abs(offset))
    return np.where(is_noise, samples, exact), samples


def outside(samples: Ints, design: BaseDesign) -> int:
    """Counts the samples that will be clamped."""
    return int(((samples < design.sample_min) | (samples > design.sample_max)).sum())


def clamped_offsets(samples: Ints, design: BaseDesign) -> Ints:
    """Clamps the samples of `rounded` as an encoder does, and counts them from ``sample_min``."""
    offsets = samples - design.sample_min
    clamped = np.minimum(offsets, design.sample_max - design.sample_min)
    return np.where(offsets < 0, int(has_missing(design)), clamped)


def scaling_warnings(recording: Recording, design: BaseDesign, scaling: Scaling) -> list[str]:
    """Names each field that is clamped, or each channel whose detail a common scale wipes out."""
    if scaling.fields:
        return _clamped_fields(recording, design, scaling)
    if recording.rate is not None:
        return []
    return _lost_detail(recording, design, scaling)


def _clamped_fields(recording: Recording, design: BaseDesign, scaling: Scaling) -> list[str]:
    assert scaling.fields
    counts = np.zeros(len(scaling.fields), np.int64)
    for piece in checked_pieces(recording):
        _, samples = rounded(piece, scaling, design)
        counts += [outside(column, design) for column in samples.T]
    if not counts.any():
        return []
    extremes, least = extremes_of(recording), design.sample_min + has_missing(design)
    return [
        f"field {quoted(field.name)} holds {field.span(least, design.sample_max)}, "
        f"but {recording.source} runs from {low:.12g} to {high:.12g}, which clamps "
        f"{counted(int(count), 'value')}. Give the field another zero or a coarser resolution."
        for field, count, low, high in zip(
            scaling.fields, counts, extremes.low, extremes.high, strict=True
        )
        if count
    ]


def _lost_detail(recording: Recording, design: BaseDesign, scaling: Scaling) -> list[str]:
    """Warns of channels that span so few steps that many distinct values round together."""
    extremes = extremes_of(recording)
    piece = next(recording.read(_PIECE))
    _, samples = rounded(piece, scaling, design)
    losses = []
    for channel, name in enumerate(recording.channels):
        span = (extremes.high[channel] - extremes.low[channel]) * scaling.scale
        before = len(np.unique(piece[:, channel]))
        after = len(np.unique(samples[:, channel]))
        if span < _FINE_SPAN and 4 * after < 3 * before:
            losses.append(f"{quoted(name)} keeps {after:,} of {before:,} distinct values")
    if not losses:
        return []
    advice = "Give each channel a resolution: mdsq design --resolution auto."
    if not isinstance(design, StreamDesign):
        advice = "Pick channels of like size with --channel, or design a stream with --resolution."
    return [f"one scale for all of {recording.source} loses detail: {', '.join(losses)}. {advice}"]
