"""Whether a recording is clipped, by the design's range or before it was recorded."""

import numpy as np

from .._base.arrays import Ints
from .._base.keys import BaseDesign
from .._base.text import counted

_NEIGHBOURS = 8  # values next to an extreme, with which it is compared
_VISITS = 3


def clipping(source: str, design: BaseDesign, offsets: Ints, clamped: int) -> str | None:
    """For an excerpt of (stretches, channels, length), and the clamped samples of the whole."""
    if clamped:
        return (
            f"{source} is clipped: the range {design.sample_min} to {design.sample_max} leaves "
            f"out {counted(clamped, 'sample')}. Check the range and the scale."
        )
    span = design.sample_max - design.sample_min
    share = max(_piled(channel, span) for channel in offsets.transpose(1, 0, 2))
    if not share:
        return None
    return (
        f"{source} looks clipped: {100 * share:.2g}% of a channel's samples lie at its extremes. "
        "A recording with less gain gives truer figures."
    )


def _piled(offsets: Ints, span: int) -> float:
    """The share of samples at an extreme, if far more lie there than just inside it."""
    values, counts = np.unique(offsets, return_counts=True)
    if len(values) <= 2 * _NEIGHBOURS:  # a switch or a coarse sensor rests at its extremes
        at_ends = len(values) > 1 and (values[0], values[-1]) == (0, span)
        return float(counts[[0, -1]].sum() / offsets.size) if at_ends else 0.0
    piled = 0
    for own, value in ((counts, values[0]), (counts[::-1], values[-1])):
        # A slow signal lingers at any value, and may do so at an extreme once or twice.
        visits = (np.diff((offsets == value).ravel(), prepend=False).sum() + 1) // 2
        usual = max(own[1 : _NEIGHBOURS + 1].sum(), own[1 : len(own) // 4].max())
        piled += own[0] * (visits >= _VISITS and own[0] > 2 * usual)
    return float(piled / offsets.size) if piled >= offsets.size / 2000 else 0.0
