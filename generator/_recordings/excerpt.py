"""Taking excerpts of whole blocks from all over a recording, in a design's samples."""

from typing import NamedTuple, TypeVar

import numpy as np

from .._base.arrays import Flags, Floats, Ints
from .._base.keys import BaseDesign
from .._stream.missing import filled
from .recording import Recording
from .scaling import Scaling, checked_pieces, clamped_offsets, outside, rounded

_Values = TypeVar("_Values", Floats, Ints)
_PIECE = 2**18  # samples read at a time


class Excerpt(NamedTuple):
    """Stretches of a recording, as (stretches, channels, length), counted from ``sample_min``."""

    exact: Floats  # before rounding and clamping; NaN for a missing reading
    offsets: Ints  # 0 for a missing reading

    def present(self) -> Flags:
        return ~np.isnan(self.exact)

    def without_markers(self) -> Ints:
        """Gives the offsets, with the reading before it in place of each missing one."""
        return self.offsets if self.present().all() else filled(self.offsets, 1)

    def part(self, stretches: Ints) -> "Excerpt":
        return Excerpt(self.exact[stretches], self.offsets[stretches])

    def in_blocks(self, block: int) -> "Excerpt":
        return Excerpt(_cut(self.exact, block), _cut(self.offsets, block))

    def power(self) -> float:
        """The variance of the readings, as a mean over the channels."""
        return float(np.mean([one.var() if len(one) else 0 for one in self.readings(self.exact)]))

    def readings(self, signal: _Values) -> list[_Values]:
        """Gives each channel of ``exact`` or ``offsets`` in a row, without the missing readings."""
        present = self.present()
        return [signal[:, n][present[:, n]] for n in range(signal.shape[1])]

    def is_constant(self) -> bool:
        return not any(len(one) and np.ptp(one) for one in self.readings(self.offsets))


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
        parts = (exact, values - design.sample_min), (offsets, clamped_offsets(samples, design))
        for target, source in parts:
            stretches = source[: whole * length].reshape(whole, length, channels).transpose(0, 2, 1)
            target[rows] = stretches[picked[rows] - first]
        done += len(piece)
    return Excerpt(exact, offsets), clamped


def _spread(count: int, most: int) -> Ints:
    """Picks one number from each of up to ``most`` equal parts of a range.

    Its place in the part follows the golden ratio, to avoid aliasing with a periodic signal.
    """
    parts = min(count, most)
    edges = np.arange(parts + 1) * count // max(parts, 1)
    places = np.arange(parts) * (5**0.5 - 1) / 2 % 1
    picked: Ints = edges[:-1] + (places * np.diff(edges)).astype(np.int64)
    return picked
