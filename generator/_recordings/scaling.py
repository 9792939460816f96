"""From a recording's units to a design's samples."""

from typing import NamedTuple

import numpy as np

from .._base.arrays import HUGE, Floats, Ints
from .._base.errors import Error
from .._base.keys import BaseDesign
from .._base.scalars import positive_number
from .recording import Recording

_LARGEST = 1e100


class Scaling(NamedTuple):
    """sample = round(value · scale + offset)."""

    scale: float
    offset: float
    top: float = np.inf  # the value up to which a sample counts as within the range


def checked(piece: Floats, recording: Recording, first_frame: int) -> Floats:
    wrong = ~(np.abs(piece) <= _LARGEST)
    if wrong.any():
        frame, channel = np.argwhere(wrong)[0]
        raise Error(
            f"{recording.source}: frame {first_frame + frame} of channel "
            f"{recording.channels[channel]} is {piece[frame, channel]}, which cannot be coded."
        )
    return piece


def rounded(piece: Floats, scaling: Scaling, design: BaseDesign) -> tuple[Floats, Ints]:
    """The values in sample units, and the samples, which are not yet clamped."""
    exact = (piece * scaling.scale + scaling.offset).clip(-HUGE / 2, HUGE / 2)
    samples = np.floor(exact + 0.5).astype(np.int64)
    if scaling.top < np.inf:  # full scale rounds to one above the range
        samples[(samples > design.sample_max) & (piece <= scaling.top)] = design.sample_max
    return exact, samples


def outside(samples: Ints, design: BaseDesign) -> int:
    """How many are clamped."""
    return int(((samples < design.sample_min) | (samples > design.sample_max)).sum())


def sound_scaling(design: BaseDesign, scale: float | None) -> Scaling:
    """Silence is the middle of the range."""
    half = (design.sample_max - design.sample_min + 1) / 2
    middle = design.sample_min + half
    return Scaling(scale, middle) if scale else Scaling(half, middle, top=1)


def choose_scaling(recording: Recording, design: BaseDesign, given: object) -> Scaling:
    scale = None if given is None else positive_number(given, "scale")
    least, most = design.sample_min, design.sample_max
    if recording.rate is not None:
        return sound_scaling(design, scale)
    if scale:
        return Scaling(scale, 0)

    low, high, is_whole, done = np.inf, -np.inf, True, 0
    for piece in recording.read(2**16):
        checked(piece, recording, done)
        low, high, done = min(low, piece.min()), max(high, piece.max()), done + len(piece)
        is_whole = is_whole and bool((piece == np.floor(piece)).all())
    if is_whole and least <= low and high <= most:
        return Scaling(1, 0)
    # Zero stays zero if the range has room on each side that the data uses.
    room = [end / value for end, value in ((least, low), (most, high)) if end * value > 0]
    if least <= 0 <= most and (low >= 0 or least < 0) and (high <= 0 or most > 0) and room:
        return Scaling(float(min(*room, _LARGEST)), 0)
    fitted = (most - least) / (high - low) if high - low > 1 / _LARGEST else 1
    return Scaling(float(fitted), float(least - low * fitted))
