"""From many blocks, those that take the encoder down its rarer ways."""

from collections import Counter

import numpy as np

from ..._base.arrays import Ints
from ..._c.samples import type_range
from ..._stream.encoder import Encoder
from ..._stream.layout import Layout

_GENERATIONS = 24
_OF_EACH_SEARCH = 16  # blocks for each length of search, to one for each quantizer


class Picker(Encoder):
    def __init__(self, layout: Layout) -> None:
        super().__init__(layout)
        self._passes: Counter[bytes] = Counter()

    def _fields(
        self, offsets: Ints, chosen: Ints, quantizer: Ints, path: Ints
    ) -> tuple[Ints, Ints]:
        self._passes.update({block.tobytes() for block in offsets})
        return super()._fields(offsets, chosen, quantizer, path)

    def searches(self, offsets: Ints) -> tuple[list[int], list[int]]:
        """The quantizer that each block ends on, and the payloads that are tried for it."""
        quantizers = self.encode(offsets).quantizers.tolist()
        return quantizers, [self._passes[block.tobytes()] for block in offsets]

    def _tried(self, blocks: Ints) -> Ints:
        """For each block: its last quantizer, the passes that it takes, and its longest packet."""
        design = self._layout.design
        offsets = blocks.clip(design.sample_min, design.sample_max) - design.sample_min
        offsets = np.ascontiguousarray(offsets.transpose(0, 2, 1))
        self._passes.clear()
        quantizers, _, lengths = self.encode(offsets)
        passes = [self._passes[block.tobytes()] for block in offsets]
        return np.column_stack([quantizers, passes, lengths.max(axis=1)])

    def pick(self, pool: Ints, count: int) -> Ints:
        """Evenly over the quantizers and the passes. Few drawn blocks try a search to its end,
        so dearer ones are first bred from the dearest."""
        draws, results = np.random.default_rng(0), self._tried(pool)
        brood = max(len(pool) // _GENERATIONS, 2)
        for _ in range(_GENERATIONS):
            dearest = np.lexsort([results[:, 2], results[:, 1]])[-brood // 8 :]
            blocks, mates = pool[draws.choice(dearest, (2, brood))]
            children = self._bred(blocks, mates, draws)
            pool = np.concatenate([pool, children])
            results = np.concatenate([results, self._tried(children)])
        quantizers, passes, _ = results.T.tolist()
        turns = np.minimum(_earlier(quantizers), _earlier(passes) / _OF_EACH_SEARCH)
        return pool[np.argsort(turns, kind="stable")[:count]]

    def _bred(self, blocks: Ints, mates: Ints, draws: np.random.Generator) -> Ints:
        """Each with one stretch scaled, taken from its mate, or replaced by noise."""
        design, each = self._layout.design, (len(blocks), 1, 1)
        starts = draws.integers(design.block, size=each)
        stretch = (np.arange(design.block)[:, None] - starts) % design.block
        level = np.take_along_axis(blocks, starts, axis=1)
        others = [
            level + (blocks - level) * draws.choice([0, 0.5, 2, -1], each),
            np.roll(mates, 3, axis=1),
            draws.uniform(design.sample_min, design.sample_max, blocks.shape),
        ]
        other = np.choose(draws.integers(len(others), size=each), others).clip(*type_range(design))
        return np.where(stretch < design.block ** draws.random(each), other, blocks).astype(
            np.int64
        )


def _earlier(values: list[int]) -> Ints:
    """How often each value came before."""
    seen: Counter[int] = Counter()
    counts = []
    for value in values:
        counts.append(seen[value])
        seen[value] += 1
    return np.array(counts, dtype=np.int64)
