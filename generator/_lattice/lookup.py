"""Finding tuples among rows, up to a constant added to every entry."""

import math
import random

import numpy as np

from .._base.arrays import Array, Ints, unsigned

_DENSE_SLOTS = 2**16


class ShiftLookup:
    """Finds the row that a tuple is a shift of. No row may be a shift of another.

    Only the differences from the first entry matter. A small box of differences is indexed
    directly; a large one is searched by key and the row is then confirmed.
    """

    def __init__(self, rows: Ints) -> None:
        self._differences = (rows[:, 1:] - rows[:, :1]).T.copy()
        self._lows = self._differences.min(axis=1).tolist()
        # One more slot along each axis catches everything outside the box.
        self._widths = (np.ptp(self._differences, axis=1) + 2).tolist()
        slots = math.prod(self._widths)
        self._dense = slots <= _DENSE_SLOTS
        if self._dense:
            self._rows = np.full(slots, -1, dtype=np.int64)
            self._rows[self._slots(self._differences.copy())] = np.arange(len(rows))
            return
        draws = random.Random(0)
        for _ in range(8):
            self._weights = [np.int64(draws.getrandbits(63)) for _ in self._lows]
            self._keys, self._rows = np.unique(self._hash(self._differences), return_index=True)
            if len(self._keys) == len(rows):
                return
        raise AssertionError("the rows are not distinct")

    def _slots(self, differences: Ints) -> Array:
        """Overwrites the differences. Seen as unsigned, one below the box is far above it."""
        slots = np.zeros(differences.shape[1], dtype=differences.dtype)
        for column, low, width in zip(differences, self._lows, self._widths, strict=True):
            column -= low
            np.minimum(unsigned(column), width - 1, out=unsigned(column))
            slots *= width
            slots += column
        return slots

    def _hash(self, differences: Ints) -> Array:
        keys = np.zeros(differences.shape[1], dtype=np.int64)
        for column, weight in zip(differences, self._weights, strict=True):
            keys += column.astype(np.int64, copy=False) * weight  # wraps on purpose
        return keys

    def find(self, columns: Ints) -> Ints:
        """The row of each tuple, or -1. The tuples are the columns of a (K, n) array."""
        differences = columns[1:] - columns[0]
        if self._dense:
            return self._rows.take(self._slots(differences), mode="clip")
        rows = self._rows.take(np.searchsorted(self._keys, self._hash(differences)), mode="clip")
        return np.where((self._differences[:, rows] == differences).all(axis=0), rows, -1)
