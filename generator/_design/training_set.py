"""A recording, split into a part to train on and a part to judge by, and warnings about it."""

from typing import NamedTuple

import numpy as np
from numpy.random import default_rng

from .._base.arrays import Ints
from .._base.text import counted
from .._recordings.excerpt import Excerpt, excerpt_of
from .._recordings.recording import Recording
from .._recordings.scaling import Scaling
from .._stream.design import StreamDesign

_SAMPLES = 3 * 2**16  # a longer recording is sampled
_LEAST_BLOCKS = 16  # to train on
_STRETCHES = 24  # of a short recording
_LONGEST_STRETCH = 8  # blocks
_HELD_OUT = 4  # one stretch in so many

_NEIGHBOURS = 8  # values next to an extreme, with which it is compared
_VISITS = 3
_NARROW = 1 / 16  # of the range: four bits that the samples could have had
_CLEAN = 1e4  # 40 dB over the error of rounding

_STAND_IN_SAMPLES = 2**13


class TrainingSet(NamedTuple):
    training: Ints  # stretches of offsets; none, if there is too little to train on
    judged: Excerpt | None  # blocks; None, if no SNR can be given
    clamped: int
    warnings: list[str]


def training_set_of(recording: Recording, design: StreamDesign, scaling: Scaling) -> TrainingSet:
    blocks = recording.frames // design.block
    most = max(_SAMPLES // (design.block * design.channels), _LEAST_BLOCKS)
    run = min(max(blocks // _STRETCHES, 1), _LONGEST_STRETCH) if blocks <= most else 1
    whole, clamped = excerpt_of(recording, design, scaling, run * design.block, most // run)
    held = np.arange(len(whole.exact)) % _HELD_OUT == _HELD_OUT // 2
    training, judged = whole.part(np.flatnonzero(~held)), whole.part(np.flatnonzero(held))

    fault = None
    if not blocks:
        fault = f"is too short: it has less than one block of {design.block}"
    elif whole.is_constant():
        fault = (
            "is constant in all the blocks that were sampled" if blocks > most else "is constant"
        )
    elif blocks < _LEAST_BLOCKS:
        fault = f"is too short to train on: it has {counted(blocks, 'block')}, not {_LEAST_BLOCKS}"
    elif training.is_constant() or judged.is_constant():
        fault = "is nearly constant"
    warnings = []
    if fault:
        figures = "there is no SNR" if whole.is_constant() else "the figures are rough"
        warnings.append(f"{recording.source} {fault}. Nothing is trained, and {figures}.")
        training, judged = whole.part(np.arange(0)), whole
    # Fields come with warnings of their own, and a reading in a unit may well rest at an extreme.
    if whole.present().any() and not design.fields:
        if clipped := _clipping(recording.source, design, whole, clamped):
            warnings.append(clipped)
        if not clamped and (coarse := _coarseness(recording.source, design, whole)):
            warnings.append(coarse)
    usable = None if whole.is_constant() else judged.in_blocks(design.block)
    return TrainingSet(training.offsets, usable, clamped, warnings)


def stand_in(design: StreamDesign) -> Excerpt:
    """Gives a made-up signal for when there is no recording, about as predictable as speech.

    It is noise through two low-pass poles, whose peaks fill half of the range.
    """
    frames = max(_STAND_IN_SAMPLES // design.channels, 16 * design.block)
    noise = np.fft.rfft(default_rng(0).normal(size=(1, design.channels, frames)))
    signal = np.fft.irfft(noise / np.fft.rfft(np.poly([0.98, 0.6]), frames), frames)
    span = design.sample_max - design.sample_min
    offsets = np.rint(span / 2 + span / 4 * signal / np.abs(signal).max())
    return Excerpt(offsets, offsets.astype(np.int64))


def _clipping(source: str, design: StreamDesign, excerpt: Excerpt, clamped: int) -> str | None:
    """Takes an excerpt, and the clamped samples of the whole."""
    if clamped:
        return (
            f"{source} is clipped: the range {design.sample_min} to {design.sample_max} leaves "
            f"out {counted(clamped, 'sample')}. Check the range and the scale."
        )
    span = design.sample_max - design.sample_min
    shares = [_piled(channel, span) for channel in excerpt.readings(excerpt.offsets)]
    share = max(shares)
    if not share:
        return None
    name = f"channel {shares.index(share)}"
    return (
        f"{source} looks clipped: {100 * share:.3g}% of the samples of {name} lie at its "
        "extremes. If that is the sensor's limit, a recording with less gain gives truer figures."
    )


def _piled(offsets: Ints, span: int) -> float:
    """Gives the share of samples at an extreme, if far more lie there than just inside it."""
    values, counts = np.unique(offsets, return_counts=True)
    if len(values) <= 2 * _NEIGHBOURS:  # a switch or a coarse sensor rests at its extremes
        at_ends = len(values) > 1 and (values[0], values[-1]) == (0, span)
        return float(counts[[0, -1]].sum() / offsets.size) if at_ends else 0.0
    piled = 0
    for inwards, extreme in ((counts, values[0]), (counts[::-1], values[-1])):
        # A slow signal lingers at any value, and may do so at an extreme once or twice.
        visits = (np.diff(offsets == extreme, prepend=False).sum() + 1) // 2
        usual = max(inwards[1 : _NEIGHBOURS + 1].sum(), inwards[1 : len(inwards) // 4].max())
        if visits >= _VISITS and inwards[0] > 2 * usual:
            piled += inwards[0]
    return float(piled / offsets.size) if piled >= offsets.size / 2000 else 0.0


def _coarseness(source: str, design: StreamDesign, excerpt: Excerpt) -> str | None:
    """Warns where rounding limits the SNR of an excerpt of which nothing is clamped."""
    used = int(np.ptp(excerpt.offsets[excerpt.present()])) + 1
    values = design.sample_max - design.sample_min + 1
    power, rounding = excerpt.power(), float(np.nanmean((excerpt.exact - excerpt.offsets) ** 2))
    if used > values * _NARROW or not 0 < power < _CLEAN * rounding:
        return None
    limit = 10 * np.log10(power / rounding)
    return (
        f"{source} is scaled to only {used:,} of the range's {values:,} values, so rounding holds "
        f"every SNR to about {limit:.0f} dB. Check the range and the scale."
    )
