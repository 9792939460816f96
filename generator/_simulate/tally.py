"""The sums of a simulation, over its pieces."""

import numpy as np

from .._base.arrays import Flags, Floats, Ints
from .schemes import SCHEMES, Carried


class Tally:
    def __init__(self, K: int, channels: int) -> None:
        self.frames, self.spread, self._means = 0, 0.0, np.zeros(channels)
        self.errors = {scheme: np.zeros(2) for scheme in SCHEMES}  # of all, and of what was heard
        self.packet_bytes = dict.fromkeys(SCHEMES, 0)
        self.blocks = np.zeros(K + 1, dtype=np.int64)
        self.heard = self.largest_packet = self.lossless = self.worst_error = 0
        self.longest_gap = self._gap = 0

    def add_signal(self, exact: Floats) -> None:
        """Of (frames, channels). Chan's update keeps the variance accurate under a large offset."""
        means, share = exact.mean(axis=0), len(exact) / (self.frames + len(exact))
        self.spread += ((exact - means) ** 2).sum()
        self.spread += self.frames * share * ((means - self._means) ** 2).sum()
        self._means += share * (means - self._means)
        self.frames += len(exact)

    def add_blocks(self, exact: Floats, clamped: Ints, arrived: Flags, carried: Carried) -> None:
        """The values and their samples are (blocks, channels, length)."""
        _, channels, length = exact.shape
        heard = arrived.any(axis=1)
        self.blocks += np.bincount(arrived.sum(axis=1), minlength=len(self.blocks))
        self.heard += int(heard.sum()) * channels * length
        for key, result, lengths in zip(SCHEMES, carried.received, carried.lengths, strict=True):
            errors = ((result.reshape(-1, length) - exact.reshape(-1, length)) ** 2).sum(axis=1)
            self.errors[key] += errors.sum(), errors[heard.repeat(channels)].sum()
            self.packet_bytes[key] += int(lengths.sum())
        self.largest_packet = max(self.largest_packet, int(carried.lengths[0].max()))

        worst = np.abs(carried.received[0] - clamped).max(axis=(1, 2))[heard]
        self.lossless += int((worst == 0).sum())
        self.worst_error = max(self.worst_error, int(worst.max(initial=0)))
        gaps = np.diff([-1 - self._gap, *np.flatnonzero(heard).tolist(), len(arrived)]) - 1
        self.longest_gap, self._gap = max(self.longest_gap, int(gaps.max())), int(gaps[-1])
