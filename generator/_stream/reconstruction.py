"""Reconstructs offsets from the indices that arrived, as the sample codec's decoder does."""

from collections.abc import Sequence

import numpy as np

from .._base.arrays import Flags, Ints
from .._lattice.labeling import cells_of
from .._sample.decoder import levels
from .indices import error_factors, spread
from .layout import Layout


class Reconstructor:
    """Reconstructs many blocks at once, each at its own quantizer."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        K = layout.design.K
        self._anchors = levels(np.full(K, -layout.bias, dtype=np.int64))
        self._spread = spread(layout)
        M, step = layout.quantizers[:, :, None]
        partial = error_factors(layout)[M[:, 0] - 1] * step // (2 * np.arange(1, K)) * (M > 0)
        self.worst_errors: Ints = np.minimum(np.hstack([partial, step // 2]), layout.span)
        """The bound on a sample's error, indexed by [quantizer, packets received - 1]."""

    def reconstruct(
        self, paths: Sequence[int], quantizers: Ints, indices: Ints, exact: Flags | None = None
    ) -> tuple[Ints, Flags]:
        """Gives each block's offsets, and whether its descriptions are consistent.

        ``indices`` is (paths, blocks, samples), with ``paths`` in rising order. ``exact`` is
        (blocks, channels), and marks those at quantizer 0. With ``missing``, no offset is 0.
        """
        layout, K = self._layout, self._layout.design.K
        by_sample = quantizers[:, None]
        if exact is not None and exact.any():
            by_sample = np.where(exact, 0, by_sample).repeat(layout.design.block, axis=1)
        M, step = layout.quantizers[:, by_sample]
        places = K * indices + np.array(paths)[:, None, None] * (M > 0)
        agree = places.max(axis=0) - places.min(axis=0) <= self._spread * (M > 0)
        total = indices.sum(axis=0)
        if len(paths) < K:
            total = 2 * K * total + self._anchors[list(paths)].sum()
            offsets = total * M * step // (2 * len(paths))
        else:
            cells = (total - K * layout.bias) * M
            if layout.design.M > 1:
                full_cells, found = cells_of(layout.labeling, indices.reshape(K, -1))
                labels = full_cells.reshape(total.shape) % layout.design.M
                found = found.reshape(total.shape) & (labels < M)
                cells += np.where(found, labels, M // 2)
                agree &= found | (M == 0)
            offsets = cells * step + step // 2
        offsets = np.maximum(np.where(M == 0, indices[0], offsets), int(layout.design.missing))
        return np.minimum(offsets, layout.span), agree.all(axis=1)
