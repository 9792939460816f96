"""The index assignment: which K coordinates stand for each central cell, and its inverse."""

import math
import random
from collections.abc import Sequence
from functools import cached_property, lru_cache
from itertools import islice

import numpy as np
from numpy.typing import ArrayLike

from .._base.arrays import Array, Flags, Ints, as_array, as_tuples, bounded, frozen, unsigned
from .._base.errors import Error, KeyedError
from .._base.limits import MAX_K, MAX_PERIOD_ENTRIES
from .._base.scalars import whole_number
from .order import labels_in_order, shells

_DENSE_SLOTS = 2**16


class ShiftLookup:
    """Finds the row that equals a tuple once a constant is added to all its entries.

    No row may be such a shift of another.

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
        """Gives each tuple's slot in the dense table. It overwrites ``differences``.

        Seen as unsigned, a difference below the box is far above it, so one clamp serves both ends.
        """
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
        """Gives the row of each tuple, or -1. The tuples are the columns of a (K, n) array."""
        differences = columns[1:] - columns[0]
        if self._dense:
            return self._rows.take(self._slots(differences), mode="clip")
        rows = self._rows.take(np.searchsorted(self._keys, self._hash(differences)), mode="clip")
        return np.where((self._differences[:, rows] == differences).all(axis=0), rows, -1)


class Labeling:
    """M labels and the periodic assignment that they define. See `optimal_labeling`.

    Attributes:
        K: descriptions.
        M: central cells in a reference cell.
        labels: (M, K) integers; row j labels cell j of reference cell 0.
        period: (K·M, K) integers; row z·M + j holds the coordinates of cell j of reference cell z.
    """

    def __init__(self, labels: Sequence[Sequence[int]]) -> None:
        self.labels: Ints = frozen(np.array(labels, dtype=np.int64))
        self.M: int = len(self.labels)
        self.K: int = self.labels.shape[1]
        # x[(z + i) mod K] = X[i] + floor((z + i) / K)
        turns = [np.roll(self.labels, z, axis=1) + (np.arange(self.K) < z) for z in range(self.K)]
        self.period: Ints = frozen(np.concatenate(turns))

    def __repr__(self) -> str:
        return f"<Labeling K={self.K} M={self.M}>"

    def assign(self, y: ArrayLike) -> Ints:
        """The coordinates of the central points y = z·M + j - ⌊M/2⌋, as shape + (K,).

        >>> optimal_labeling(K=3, M=4).assign([-2, -1, 10]).tolist()
        [[0, 0, 0], [1, 0, -1], [1, 1, 1]]
        """
        return coordinates_of(self, bounded(as_array(y, "y"), "y") + self.M // 2)

    def invert(self, x: ArrayLike) -> Ints:
        """The central points of full tuples. A tuple that labels none raises `Error`.

        >>> optimal_labeling(K=3, M=4).invert([[1, 0, -1], [1, 1, 1]]).tolist()
        [-1, 10]
        """
        tuples = bounded(as_tuples(x, self.K, "x"), "x")
        rows = tuples.reshape(-1, self.K)
        cells, found = cells_of(self, rows.T)
        if not found.all():
            raise Error(f"no central point has the coordinates {rows[found.argmin()].tolist()}.")
        if rows.size and np.abs(rows).max() > 2**62 // len(self.period):
            raise Error("x is too large: its central point does not fit in 64 bits.")
        return (cells - self.M // 2).reshape(tuples.shape[:-1])

    @cached_property
    def _lookup(self) -> ShiftLookup:
        return ShiftLookup(self.period)


def checked_labeling(labeling: object) -> Labeling:
    if not isinstance(labeling, Labeling):
        raise Error("labeling must be what mdsq.optimal_labeling(K, M) gives.")
    return labeling


def coordinates_of(labeling: Labeling, cells: Ints) -> Ints:
    """Gives the K coordinates of each cell z·M + j."""
    periods, rows = np.divmod(cells, len(labeling.period))
    tuples: Ints = labeling.period[rows] + np.expand_dims(periods, -1)
    return tuples


def cells_of(labeling: Labeling, columns: Ints) -> tuple[Ints, Flags]:
    """Finds the cell that each column of a (K, n) array labels, and says whether there is one."""
    rows = labeling._lookup.find(columns)
    cells = columns[0] - labeling.period[rows, 0]
    cells *= len(labeling.period)
    cells += rows
    return cells, rows >= 0


@lru_cache(maxsize=32)
def cheapest_labeling(K: int, count: int) -> Labeling:
    return Labeling(list(islice(labels_in_order(K), count)))


def optimal_labeling(K: int, M: int) -> Labeling:
    """The assignment with the least side distortion (Zhang, Klejsa and Kleijn).

    Its labels are the first M points of A_{K-1}, sorted by shell and then as tuples.

    >>> optimal_labeling(K=3, M=4).labels.tolist()
    [[0, 0, 0], [1, 0, -1], [0, 1, -1], [1, -1, 0]]
    """
    return cheapest_labeling(*checked_size(K, M))


def is_optimal(labeling: Labeling, M: int) -> bool:
    """Whether the first M labels, and the extra cell's if there is one, cost the least possible."""
    given = shells(labeling.labels).tolist()
    cheapest = shells(cheapest_labeling(labeling.K, len(given)).labels).tolist()
    return bool(sorted(given[:M]) + given[M:] == cheapest)


def checked_size(K: object, M: object) -> tuple[int, int]:
    """K and M as integers, if they are within the limits."""
    K = whole_number(K, "K", 2, MAX_K)
    M = whole_number(M, "M", 1, MAX_PERIOD_ENTRIES // 4)
    if K * K * M > MAX_PERIOD_ENTRIES:
        raise KeyedError(
            f"K*K*M may be at most {MAX_PERIOD_ENTRIES}, so K = {K} allows M up to "
            f"{MAX_PERIOD_ENTRIES // (K * K)}, not {M}.",
            "M",
        )
    return K, M
