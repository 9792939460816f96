"""A recording, split into a part to train on and a part to judge by, and warnings about it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._base.arrays import Ints
from .._base.keys import BaseDesign
from .._base.text import counted
from .._recordings.excerpt import Excerpt, excerpt_of
from .._recordings.recording import Recording
from .._recordings.scaling import Scaling
from .._stream.design import StreamDesign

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


_SHARE = 1 / 16  # of the range: four bits that the samples could have had
_RATIO = 1e4  # 40 dB


def coarseness(source: str, design: BaseDesign, excerpt: Excerpt) -> str | None:
    """For an excerpt of which nothing is clamped."""
    used, values = int(np.ptp(excerpt.offsets)) + 1, design.sample_max - design.sample_min + 1
    power, rounding = excerpt.power(), float(np.mean((excerpt.exact - excerpt.offsets) ** 2))
    if used > values * _SHARE or not 0 < power < _RATIO * rounding:
        return None
    limit = 10 * np.log10(power / rounding)
    return (
        f"{source} is scaled to only {used:,} of the range's {values:,} values, so rounding holds "
        f"every SNR to about {limit:.0f} dB. Check the range and the scale."
    )


_SAMPLES = 3 * 2**16  # a longer recording is sampled
_LEAST_BLOCKS = 16  # to train on
_STRETCHES, _LONGEST_STRETCH = 24, 8  # of a short recording; in blocks
_HELD_OUT = 4  # one stretch in so many


class TrainingSet(NamedTuple):
    training: Ints  # stretches of offsets; none, if there is too little to train on
    judged: Excerpt | None  # blocks; None, if no SNR can be given
    clamped: int
    doubts: list[str]


def training_set_of(
    recording: Recording, design: StreamDesign, scaling: Scaling, report: Callable[[float], None]
) -> TrainingSet:
    blocks = recording.frames // design.block
    most = max(_SAMPLES // (design.block * design.channels), _LEAST_BLOCKS)
    run = min(max(blocks // _STRETCHES, 1), _LONGEST_STRETCH) if blocks <= most else 1
    whole, clamped = excerpt_of(recording, design, scaling, run * design.block, most // run, report)
    held = np.arange(len(whole.exact)) % _HELD_OUT == _HELD_OUT // 2
    training, judged = whole.part(np.flatnonzero(~held)), whole.part(np.flatnonzero(held))

    fault = None
    if not blocks:
        fault = f"is too short: it has less than one block of {design.block}"
    elif whole.is_constant():
        fault = "is constant" + " in all the blocks that were sampled" * (blocks > most)
    elif blocks < _LEAST_BLOCKS:
        fault = f"is too short to train on: it has {counted(blocks, 'block')}, not {_LEAST_BLOCKS}"
    elif training.is_constant() or judged.is_constant():
        fault = "is nearly constant"
    doubts = []
    if fault:
        figures = "there is no SNR" if whole.is_constant() else "the figures are rough"
        doubts.append(f"{recording.source} {fault}. Nothing is trained, and {figures}.")
        training, judged = whole.part(np.arange(0)), whole
    if blocks and (clipped := clipping(recording.source, design, whole.offsets, clamped)):
        doubts.append(clipped)
    if blocks and not clamped and (coarse := coarseness(recording.source, design, whole)):
        doubts.append(coarse)
    usable = None if whole.is_constant() else judged.in_blocks(design.block)
    return TrainingSet(training.offsets, usable, clamped, doubts)
