"""From many blocks, those that take the encoder down its rarer ways."""

from collections import Counter

import numpy as np

from ..._base.arrays import Ints
from ..._stream.encoder import Encoder
from ..._stream.layout import Layout

_OF_EACH_SEARCH = 8  # blocks for each length of search, to one for each rung


class Picker(Encoder):
    def __init__(self, layout: Layout) -> None:
        super().__init__(layout)
        self._passes: Counter[bytes] = Counter()

    def _fields(self, offsets: Ints, chosen: Ints, rung: Ints, path: Ints) -> tuple[Ints, Ints]:
        self._passes.update({block.tobytes() for block in offsets})
        return super()._fields(offsets, chosen, rung, path)

    def searches(self, offsets: Ints) -> tuple[list[int], list[int]]:
        """The rung that each block ends on, and the payloads that are tried for it."""
        rungs = self.encode(offsets).rungs.tolist()
        return rungs, [self._passes[block.tobytes()] for block in offsets]

    def pick(self, blocks: Ints, count: int) -> Ints:
        """Evenly over the rungs that they end on, and over the passes that it takes."""
        design = self._layout.design
        offsets = blocks.clip(design.sample_min, design.sample_max) - design.sample_min
        rungs, passes = self.searches(np.ascontiguousarray(offsets.transpose(0, 2, 1)))
        turns = np.minimum(_earlier(rungs), _earlier(passes) / _OF_EACH_SEARCH)
        return blocks[np.argsort(turns, kind="stable")[:count]]


def _earlier(values: list[int]) -> Ints:
    """How often each value came before."""
    seen: Counter[int] = Counter()
    counts = []
    for value in values:
        counts.append(seen[value])
        seen[value] += 1
    return np.array(counts, dtype=np.int64)
