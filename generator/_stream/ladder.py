"""The ladder: the quantizers that a block may use, from the finest to the coarsest."""

from dataclasses import dataclass
from functools import cached_property
from itertools import count
from typing import NamedTuple

from .._lattice.labeling import Labeling
from .missing import most_mask_bits

WIDTH_CODE_BITS = 2  # the narrowing n: a first index takes its full width less n · WIDTH_STEP bits
WIDTH_STEP = 3


class BlockQuantizer(NamedTuple):
    """The sample codec with this M and step. M = 0 sends the samples themselves."""

    M: int
    step: int

    def stride(self, K: int) -> int:
        """Gives the rise in a sample that raises each of its indices by 1."""
        return K * self.M * self.step or 1


PLAIN = BlockQuantizer(0, 0)  # the samples themselves, not compressed


def step_at(place: int) -> int:
    """Gives the nth step size, counted from 1: first 1 to 15, and then 8 sizes to the octave."""
    return place if place < 16 else (8 + place % 8) << (place // 8 - 1)


def full_ladder(M: int, span: int) -> tuple[BlockQuantizer, ...]:
    """Lists the quantizers: each m from 0 to M at step 1, and then M at growing steps.

    The last step makes the whole range one cell, so that every channel's indices are constant.
    """
    quantizers = [BlockQuantizer(m, 1) for m in range(M + 1)]
    places = count(2)
    while quantizers[-1].step <= span:
        quantizers.append(BlockQuantizer(M, step_at(next(places))))
    return tuple(quantizers)


def first_quantizer(ladder: tuple[BlockQuantizer, ...], tolerance: int | None) -> int:
    """Gives the row of the finest quantizer that rate control needs to try.

    With a tolerance, that is the coarsest one that meets it when all K packets arrive.
    """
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
        """The number that is added to the paper's coordinates, so that no index is negative."""
        return -int(self.labeling.labels.min())

    @cached_property
    def reach(self) -> int:
        """The most by which an index exceeds ``offset // stride``."""
        return int(self.labeling.period.max()) + self.bias

    @cached_property
    def index_bits(self) -> int:
        """The bits that hold any index of any quantizer. Residuals wrap at this width."""
        return max(self.span, self.span // self.labeling.K + self.reach).bit_length()

    def greatest_index(self, quantizer: BlockQuantizer) -> int:
        return self.span // quantizer.stride(self.labeling.K) + (self.reach if quantizer.M else 0)

    def origin(self, quantizer: BlockQuantizer) -> tuple[int, int]:
        """Gives the origin from which a channel's first index is coded, and that field's width.

        The width is the full one, before any narrowing.
        """
        stride = quantizer.stride(self.labeling.K)
        if not quantizer.M:
            return self.middle, self.span.bit_length()
        widest = self.span // stride + 2 * self.reach + 1
        return self.middle // stride + self.bias, widest.bit_length()

    def coarsest_channel_bits(self, predictors: int) -> int:
        """Gives a channel's size at the last quantizer, where every index equals the origin."""
        _, width = self.origin(BlockQuantizer(self.labeling.M, self.span + 1))
        narrowing = min(width // WIDTH_STEP, 2**WIDTH_CODE_BITS - 1)
        return predictors.bit_length() + WIDTH_CODE_BITS + width - WIDTH_STEP * narrowing

    def least_payload_bytes(
        self,
        block: int,
        channels: int,
        predictors: int,
        marks_exact: bool = False,
        missing: bool = False,
    ) -> int:
        """Gives the least room that a design needs: the longest headers, and one bit a sample.

        With ``missing``, the last quantizer must also fit beside any masks.
        """
        ladder = full_ladder(self.labeling.M, self.span)
        first_bits = max(self.origin(quantizer)[1] for quantizer in ladder[:2])
        channel_bits = predictors.bit_length() + WIDTH_CODE_BITS + first_bits + block - 1
        if missing:
            with_bitmap = self.coarsest_channel_bits(predictors) + most_mask_bits(block)
            channel_bits = max(channel_bits + 1, with_bitmap)
        bits = (len(ladder) - 1).bit_length() + channels * channel_bits
        if marks_exact:
            bits += 1 + channels
        return -(-bits // 8)
