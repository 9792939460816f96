"""The quantizers that a block may use, from the finest to the coarsest."""

from itertools import count
from typing import NamedTuple


class BlockQuantizer(NamedTuple):
    """The sample codec with this M and step. M = 0 sends the samples themselves."""

    M: int
    step: int

    def stride(self, K: int) -> int:
        """A sample that rises by this much raises each index by 1."""
        return K * self.M * self.step or 1


PLAIN = BlockQuantizer(0, 0)  # the samples themselves, not compressed


def step_at(place: int) -> int:
    """1 to 15, then 8 to the octave, from place 1."""
    return place if place < 16 else (8 + place % 8) << (place // 8 - 1)


def full_ladder(M: int, span: int) -> tuple[BlockQuantizer, ...]:
    """It ends with the step that makes the range one cell, where every channel stands still."""
    quantizers = [BlockQuantizer(m, 1) for m in range(M + 1)]
    places = count(2)
    while quantizers[-1].step <= span:
        quantizers.append(BlockQuantizer(M, step_at(next(places))))
    return tuple(quantizers)


def first_quantizer(ladder: tuple[BlockQuantizer, ...], tolerance: int | None) -> int:
    """Where the search starts: the coarsest quantizer whose full set is within the tolerance."""
    if tolerance is None:
        return 0
    return max(
        n for n, quantizer in enumerate(ladder) if quantizer.M and quantizer.step // 2 <= tolerance
    )
