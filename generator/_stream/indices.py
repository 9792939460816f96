"""Quantizes offsets to indices as the sample codec does, for any M up to the design's."""

import numpy as np

from .._base.arrays import Ints
from .._sample.decoder import levels
from .layout import Layout


def indices_of(layout: Layout, offsets: Ints, M: Ints, step: Ints, path: Ints) -> Ints:
    """Quantizes rows of offsets to indices, each row with its own quantizer and path.

    One labeling serves all quantizers, since a smaller M uses the first M of the design's labels.
    """
    K, most = layout.labeling.K, layout.labeling.M
    cells = np.maximum(M, 1)
    periods, rows = np.divmod(offsets // step, K * cells)
    if most > 1:
        rows += rows // cells * (most - cells)
    periods += layout.labeling.period.take(rows * K + path) + layout.bias
    return np.where(M == 0, offsets, periods)


def spread(layout: Layout) -> int:
    """Gives the most by which K·index + path can differ between the descriptions of one sample."""
    return int(np.ptp(levels(layout.labeling.labels), axis=1).max()) // 2


def error_factors(layout: Layout) -> Ints:
    """Gives the factors F that bound the error when only κ < K packets arrive.

    At a quantizer with M = m, the worst error is F[m - 1][κ - 1] · step / 2κ.
    """
    K, M = layout.labeling.K, layout.labeling.M
    ordered = np.sort(levels(layout.labeling.labels), axis=1)
    lowest, highest = ordered.cumsum(axis=1), ordered[:, ::-1].cumsum(axis=1)
    halves = 2 * np.arange(1, K + 1)
    start = np.arange(M)[:, None] * halves  # of each cell
    factors = [
        np.maximum(m * highest - start, start + halves - m * lowest)[:m].max(axis=0)
        for m in range(1, M + 1)
    ]
    return np.array(factors, dtype=np.int64)[:, :-1]
