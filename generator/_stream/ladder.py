"""The quantizers that a block may use, from the finest to the coarsest."""

from dataclasses import dataclass
from functools import cached_property
from itertools import count
from typing import NamedTuple

from .._lattice.labeling import Labeling

WIDTH_CODE_BITS = 2  # a first index is its full width, less 0 to 3 times WIDTH_STEP
WIDTH_STEP = 3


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
    """The finest quantizer worth trying: the coarsest whose full set is within the tolerance."""
    if tolerance is None:
        return 0
    return max(
        n for n, quantizer in enumerate(ladder) if quantizer.M and quantizer.step // 2 <= tolerance
    )


@dataclass(frozen=True)
class IndexRanges:
    """The indices that each quantizer gives to the offsets from 0 to ``span``.

    An offset is a sample less ``sample_min``.
    """

    labeling: Labeling
    span: int

    @cached_property
    def middle(self) -> int:
        return (self.span + 1) // 2

    @cached_property
    def bias(self) -> int:
        """An index is the paper's coordinate plus this, so none is negative."""
        return -int(self.labeling.labels.min())

    @cached_property
    def reach(self) -> int:
        """An index is ``offset // stride`` plus 0 to this."""
        return int(self.labeling.period.max()) + self.bias

    @cached_property
    def index_bits(self) -> int:
        """Holds every index of every quantizer. Residuals wrap at this width."""
        return max(self.span, self.span // self.labeling.K + self.reach).bit_length()

    def greatest_index(self, quantizer: BlockQuantizer) -> int:
        return self.span // quantizer.stride(self.labeling.K) + (self.reach if quantizer.M else 0)

    def origin(self, quantizer: BlockQuantizer) -> tuple[int, int]:
        """The index from which a first index is counted, and the bits that hold any of those."""
        stride = quantizer.stride(self.labeling.K)
        if not quantizer.M:
            return self.middle, self.span.bit_length()
        widest = self.span // stride + 2 * self.reach + 1
        return self.middle // stride + self.bias, widest.bit_length()

    def least_payload_bytes(self, block: int, channels: int, predictors: int) -> int:
        """The shortest payload of any use: every header at its longest, and one bit a sample."""
        ladder = full_ladder(self.labeling.M, self.span)
        first_bits = max(self.origin(quantizer)[1] for quantizer in ladder[:2])
        channel_bits = predictors.bit_length() + WIDTH_CODE_BITS + first_bits + block - 1
        bits = (len(ladder) - 1).bit_length() + channels * channel_bits
        return -(-bits // 8)
