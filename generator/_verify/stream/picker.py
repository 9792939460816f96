"""A genetic search for blocks that exercise the encoder's rarer branches."""

from collections import Counter

import numpy as np

from ..._base.arrays import Ints
from ..._c.samples import type_range
from ..._stream.encoder import Encoder, offsets_of
from ..._stream.layout import Layout

_GENERATIONS = 24
_OF_EACH_EFFORT = 16  # blocks picked for each count of passes, against one for each quantizer


class Picker:
    """Picks varied test blocks from a pool of samples of shape (blocks, block, channels)."""

    def __init__(self, layout: Layout) -> None:
        self._layout, self._design = layout, layout.design
        self._encoder = Encoder(layout)

    def pick(self, pool: Ints, count: int) -> Ints:
        """Picks ``count`` blocks, spread evenly over quantizers and passes of rate control."""
        pool, quantizers, passes = self.breed(pool)
        turns = np.minimum(_earlier(quantizers), _earlier(passes) / _OF_EACH_EFFORT)
        return pool[np.argsort(turns, kind="stable")[:count]]

    def breed(self, pool: Ints) -> tuple[Ints, Ints, Ints]:
        """Doubles the pool with children of the blocks that cost most passes.

        Few drawn blocks take rate control to its end. Gives all blocks, with the quantizer and the
        passes of each.
        """
        draws = np.random.default_rng(0)
        brood = max(len(pool) // _GENERATIONS, 2)
        results = self._tried(pool)
        for _ in range(_GENERATIONS):
            _, passes, lengths = results.T
            costliest = np.lexsort([lengths, passes])[-brood // 8 :]
            blocks, mates = pool[draws.choice(costliest, (2, brood))]
            children = self._children(blocks, mates, draws)
            pool = np.concatenate([pool, children])
            results = np.concatenate([results, self._tried(children)])
        return pool, results[:, 0], results[:, 1]

    def _tried(self, blocks: Ints) -> Ints:
        """Encodes the blocks, and returns each one's quantizer, passes and longest payload."""
        found = self._encoder.encode(offsets_of(self._layout, blocks), sizes_only=True)
        return np.column_stack([found.quantizers, found.passes, found.lengths.max(axis=1)])

    def _children(self, blocks: Ints, mates: Ints, draws: np.random.Generator) -> Ints:
        """Mutates one stretch of each block: it is scaled, taken from a mate, or made noise."""
        design, each = self._design, (len(blocks), 1, 1)
        starts = draws.integers(design.block, size=each)
        stretch = (np.arange(design.block)[:, None] - starts) % design.block
        level = np.take_along_axis(blocks, starts, axis=1)
        others = [
            level + (blocks - level) * draws.choice([0, 0.5, 2, -1], each),
            np.roll(mates, 3, axis=1),
            draws.uniform(design.sample_min, design.sample_max, blocks.shape),
        ]
        other = np.choose(draws.integers(len(others), size=each), others).clip(*type_range(design))
        is_changed = stretch < design.block ** draws.random(each)
        return np.where(is_changed, other, blocks).astype(np.int64)


def _earlier(values: Ints) -> Ints:
    """Counts, for each value, how often it came before."""
    seen: Counter[int] = Counter()
    counts = []
    for value in values.tolist():
        counts.append(seen[value])
        seen[value] += 1
    return np.array(counts, dtype=np.int64)
