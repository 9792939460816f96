"""A recording, split into a part to train on and a part to judge by."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._base.arrays import Ints
from .._base.text import counted
from .._recordings.excerpt import Excerpt, excerpt_of
from .._recordings.recording import Recording
from .._recordings.scaling import Scaling
from .._stream.design import StreamDesign
from .clipping import clipping
from .coarseness import coarseness

_SAMPLES = 3 * 2**16  # a longer recording is sampled
_LEAST_BLOCKS = 16  # to train on
_STRETCHES, _LONGEST_STRETCH = 24, 8  # of a short recording; in blocks
_HELD_OUT = 4  # one stretch in so many


class Material(NamedTuple):
    training: Ints  # stretches of offsets; none, if there is too little to train on
    judged: Excerpt | None  # blocks; None, if no SNR can be given
    clamped: int
    doubts: list[str]


def material_of(
    recording: Recording, design: StreamDesign, scaling: Scaling, report: Callable[[float], None]
) -> Material:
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
    return Material(training.offsets, usable, clamped, doubts)
