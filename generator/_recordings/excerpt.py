"""Taking excerpts of whole blocks from all over a recording, in a design's samples."""

from typing import NamedTuple, TypeVar

import numpy as np

from .._base.arrays import Floats, Ints
from .._base.keys import BaseDesign
from .recording import Recording
from .scaling import Scaling, checked_pieces, outside, rounded

_Values = TypeVar("_Values", Floats, Ints)
_PIECE = 2**18  # samples read at a time


class Excerpt(NamedTuple):
    """Stretches of a recording, as (stretches, channels, length), counted from ``sample_min``."""

    exact: Floats  # before rounding and clamping
    offsets: Ints

    def part(self, stretches: Ints) -> "Excerpt":
        return Excerpt(self.exact[stretches], self.offsets[stretches])

    def in_blocks(self, block: int) -> "Excerpt":
        return Excerpt(_cut(self.exact, block), _cut(self.offsets, block))

    def power(self) -> float:
        """The variance, as a mean over the channels."""
        return float(self.exact.var(axis=(0, 2)).mean())

    def is_constant(self) -> bool:
        return not self.offsets.size or not np.ptp(self.offsets, axis=(0, 2)).any()


def _cut(stretches: _Values, block: int) -> _Values:
    """Cuts stretches into (blocks, channels, block)."""
    count, channels, length = stretches.shape
    blocks = stretches.reshape(count, channels, length // block, block).transpose(0, 2, 1, 3)
    return blocks.reshape(count * (length // block), channels, block)


def excerpt_of(
    recording: Recording,
    design: BaseDesign,
    scaling: Scaling,
    length: int,
    most: int,
) -> tuple[Excerpt, int]:
    """Gives up to ``most`` stretches of ``length`` frames, and counts all clamped samples."""
    channels = len(recording.channels)
    picked = _spread(recording.frames // length, most)
    exact = np.empty((len(picked), channels, length))
    offsets = np.empty_like(exact, dtype=np.int64)
    done = clamped = 0
    for piece in checked_pieces(recording, length * max(1, _PIECE // (length * channels))):
        values, samples = rounded(piece, scaling, design)
        clamped += outside(samples, design)
        first = done // length
        whole = len(piece) // length
        rows = np.flatnonzero((first <= picked) & (picked < first + whole))
        for target, source in ((exact, values), (offsets, samples)):
            stretches = source[: whole * length].reshape(whole, length, channels).transpose(0, 2, 1)
            target[rows] = stretches[picked[rows] - first] - design.sample_min
        done += len(piece)
    return Excerpt(exact, offsets.clip(0, design.sample_max - design.sample_min)), clamped


def _spread(count: int, most: int) -> Ints:
    """Picks one number from each of up to ``most`` equal parts of a range.

    Its place in the part follows the golden ratio, to avoid aliasing with a periodic signal.
    """
    parts = min(count, most)
    edges = np.arange(parts + 1) * count // max(parts, 1)
    places = np.arange(parts) * (5**0.5 - 1) / 2 % 1
    picked: Ints = edges[:-1] + (places * np.diff(edges)).astype(np.int64)
    return picked
