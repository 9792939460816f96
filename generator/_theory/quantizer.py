"""The paper's quantizer, on real numbers."""

import numpy as np
from numpy.typing import ArrayLike

from .._base.arrays import Floats, Ints, as_array, as_received, as_tuples, bounded
from .._base.errors import Error
from .._base.scalars import positive_number
from .._lattice.labeling import Labeling, cells_of, checked_labeling, coordinates_of

_MOST_CELLS = 2**51  # a float still tells neighbouring cells apart


class Quantizer:
    """Quantizes real numbers with reference cells of width ``zeta``, centred on its multiples.

    Description i with coordinate x stands for zeta·(K·x + i - (K-1)/2).

    >>> from mdsq import optimal_labeling
    >>> quantizer = Quantizer(optimal_labeling(K=3, M=4), zeta=1.0)
    >>> quantizer.encode(5.4).tolist()
    [1, 2, 2]
    >>> float(quantizer.decode([1, 2, 2])), float(quantizer.decode([1, 2, 2], [True, False, True]))
    (5.375, 4.5)
    """

    def __init__(self, labeling: Labeling, zeta: float) -> None:
        self.labeling = checked_labeling(labeling)
        self.zeta = positive_number(zeta, "zeta")

    def encode(self, values: ArrayLike) -> Ints:
        """Quantizes the values to coordinates of shape (..., K)."""
        try:
            reals = as_array(values, "values").astype(np.float64)
        except (TypeError, ValueError, OverflowError):
            raise Error("values must be real numbers that fit a float.") from None
        if not np.isfinite(reals).all():
            raise Error("values must be finite, but there is a NaN or an infinity among them.")
        most = _MOST_CELLS * self.zeta / self.labeling.M
        if (np.abs(reals) > most).any():
            raise Error(f"values are too large to index: with this zeta, up to {most:.3g} will do.")
        cells = np.floor((reals / self.zeta + 0.5) * self.labeling.M)
        return coordinates_of(self.labeling, np.asarray(cells, dtype=np.int64))

    def decode(
        self, indices: ArrayLike, received: ArrayLike | None = None, *, strict: bool = True
    ) -> Floats:
        """Decodes to the central point if all arrived, else to the mean of the side points, or 0.

        ``received`` and ``strict`` are as in `Codec.decode`.
        """
        K, M = self.labeling.K, self.labeling.M
        array = as_tuples(indices, K, "indices")
        flags = np.broadcast_to(as_received(received, array.shape), array.shape).reshape(-1, K)
        x = bounded(np.where(flags, array.reshape(-1, K), 0), "indices")
        points = (K * x + np.arange(K) - (K - 1) / 2) * flags
        values = points.sum(axis=1) / np.maximum(flags.sum(axis=1), 1)

        full = np.flatnonzero(flags.all(axis=1))
        cells, found = cells_of(self.labeling, x[full].T)
        found &= np.abs(values[full]) < 4 * _MOST_CELLS / M
        if strict and not found.all():
            raise Error(
                f"the indices {x[full[found.argmin()]].tolist()} are inconsistent: no value gives "
                "them. Pass strict=False to get their average."
            )
        values[full[found]] = (cells[found] + 0.5) / M - 0.5
        result: Floats = (self.zeta * values).reshape(array.shape[:-1])
        return result
