"""A search for the blocks that cost the stream encoder most."""

from random import Random

import mdsq
import numpy as np
from mdsq._stream.stream import layout_in
from mdsq._verify.stream.blocks import drawn_blocks
from mdsq._verify.stream.picker import Picker

_DRAWN, _KEPT, _CHILDREN, _GENERATIONS = 4000, 50, 20, 40


def worst_case_blocks(stream: mdsq.Stream) -> tuple[np.ndarray, int]:
    """Hostile blocks, bred for the payloads that they make the encoder try; and the most tries."""
    design, layout = stream.design, layout_in(stream)
    draws, seeds = np.random.default_rng(0), Random(0)
    drawn = drawn_blocks(design, _DRAWN, seeds).transpose(0, 2, 1)
    blocks = (drawn - design.sample_min).clip(0, layout.span)
    for _ in range(_GENERATIONS):
        tries = np.array(Picker(layout).searches(blocks)[1])
        best = blocks[np.argsort(-tries, kind="stable")[:_KEPT]]
        parents = best.repeat(_CHILDREN, axis=0)
        sizes = np.ptp(parents, axis=2, keepdims=True) / 2 ** draws.uniform(0, 9, parents.shape)
        changes = draws.normal(0, sizes) * (draws.random(parents.shape) < 0.05)
        children = (parents + changes.astype(np.int64)).clip(0, layout.span)
        blocks = np.concatenate([children, best])
    return best.transpose(0, 2, 1) + design.sample_min, int(tries.max())
