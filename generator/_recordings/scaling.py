"""Scaling: how a recording's values become a design's samples, and what is lost on the way."""

from collections.abc import Iterator
from dataclasses import dataclass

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

    def factors(self) -> tuple[Floats, Floats]:
        """The scale and the offset, as arrays that broadcast over an axis of channels."""
        if not self.fields:
            return np.array([self.scale], np.float64), np.array([self.offset], np.float64)
        scales = [float(1 / field.resolution) for field in self.fields]
        offsets = [float(-field.zero / field.resolution) for field in self.fields]
        return np.array(scales), np.array(offsets)

    def values(self, samples: Array) -> Floats:
        """Turns (frames, channels) samples, which need not be whole, into the recording's units."""
        if not self.fields:
            return (samples - self.offset) / self.scale
        columns = zip(self.fields, samples.T, strict=True)
        return np.column_stack([field.to_values(column) for field, column in columns])


def choose_scaling(recording: Recording, design: BaseDesign, given: object) -> Scaling:
    """Takes the design's fields, or the ``given`` scale, or else fits the data to the range."""
    if isinstance(design, StreamDesign) and design.fields:
        if given is not None:
            raise Error("the design's fields give each channel its scale. Leave out --scale.")
        return Scaling(fields=design.fields)
    scale = None if given is None else positive_number(given, "scale")
    if recording.rate is not None:
        return sound_scaling(design, scale)
    if scale:
        return Scaling(scale)

    least, most = design.sample_min, design.sample_max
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
    low: Floats  # of each channel
    high: Floats
    are_whole: bool  # whether every value is a whole number


def extremes_of(recording: Recording) -> Extremes:
    low = np.full(len(recording.channels), np.inf)
    high = -low
    are_whole = True
    for piece in checked_pieces(recording):
        low = np.minimum(low, piece.min(axis=0))
        high = np.maximum(high, piece.max(axis=0))
        are_whole = are_whole and bool((piece == np.floor(piece)).all())
    return Extremes(low, high, are_whole)


def checked_pieces(recording: Recording, frames: int = _PIECE) -> Iterator[Floats]:
    """Reads the recording in pieces of ``frames`` frames, and refuses NaN and huge values."""
    for number, piece in enumerate(recording.read(frames)):
        wrong = ~(np.abs(piece) <= _LARGEST)
        if wrong.any():
            frame, channel = np.argwhere(wrong)[0]
            raise Error(
                f"{recording.source}: frame {number * frames + frame} of channel "
                f"{recording.channels[channel]} is {piece[frame, channel]}, which cannot be coded."
            )
        yield piece


def rounded(piece: Floats, scaling: Scaling, design: BaseDesign) -> tuple[Floats, Ints]:
    """Gives the values in sample units, and the samples, which are not yet clamped.

    The two are equal unless rounding loses something: 21.07 in hundredths is 2107 exactly.
    """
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
    extremes = extremes_of(recording)
    return [
        f"field {quoted(field.name)} holds {field.span(design.sample_min, design.sample_max)}, "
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
