"""All that a design's keys say about its packets. docs/packets.md gives the format."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from .._base.arrays import Ints, frozen
from .._base.keys import fingerprint_of
from .._lattice.labeling import Labeling, cheapest_labeling
from .ladder import PLAIN, BlockQuantizer, first_quantizer, full_ladder
from .predictors import BUILT_IN

if TYPE_CHECKING:
    from .design import StreamDesign

WIDTH_CODE_BITS = 2  # a first index is its full width, less 0 to 3 times WIDTH_STEP
WIDTH_STEP = 3
LOW_RATE = 3  # bits a sample, below which the Rice code's floor of one bit bites


@dataclass(frozen=True)
class Layout:
    design: "StreamDesign"
    labeling: Labeling
    predictors: Ints

    @cached_property
    def span(self) -> int:
        """The greatest offset. An offset is a sample less ``sample_min``."""
        return self.design.sample_max - self.design.sample_min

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
        return max(self.span, self.span // self.design.K + self.reach).bit_length()

    @cached_property
    def path_bits(self) -> int:
        return (self.design.K - 1).bit_length()

    @cached_property
    def number_bits(self) -> int:
        return max(8 * self.design.tag_bytes - self.path_bits, 0)

    @cached_property
    def front(self) -> int:
        """The bytes of tag and check, which come before the payload."""
        return self.design.tag_bytes + self.design.check_bytes

    @cached_property
    def room(self) -> int:
        """The bits that a payload may have."""
        return 8 * (self.design.packet_bytes - self.front)

    @property
    def bits_a_sample(self) -> float:
        return self.room / (self.design.block * self.design.channels)

    @cached_property
    def still(self) -> int:
        """In place of a predictor's number: every index of the channel equals the first."""
        return len(self.predictors)

    @cached_property
    def predictor_bits(self) -> int:
        return self.still.bit_length()

    @cached_property
    def _full_ladder(self) -> tuple[BlockQuantizer, ...]:
        return full_ladder(self.design.M, self.span)

    @cached_property
    def first_quantizer(self) -> int:
        return first_quantizer(self._full_ladder, self.design.tolerance)

    @cached_property
    def ladder(self) -> tuple[BlockQuantizer, ...]:
        """Its last quantizer always fits. Where the samples fit as they are, it sends them."""
        short = (*self._full_ladder[: self.first_quantizer + 1], PLAIN)
        plain_bits = self.design.block * self.design.channels * self.span.bit_length()
        fits = (len(short) - 1).bit_length() + plain_bits <= self.room
        return short if fits else self._full_ladder

    @cached_property
    def quantizers(self) -> Ints:
        """The M and the step of each quantizer, as two rows. The plain one counts as step 1."""
        return frozen(np.array([(M, step or 1) for M, step in self.ladder], dtype=np.int64).T)

    @cached_property
    def quantizer_bits(self) -> int:
        return (len(self.ladder) - 1).bit_length()

    @cached_property
    def rice_start(self) -> int:
        """The Rice code's first state: about what a residual is in a packet that is full."""
        design = self.design
        bits = (self.room - 20 * design.channels) // (design.block * design.channels)
        return 8 << min(max(bits, 1), 5, self.index_bits)

    @cached_property
    def fingerprint(self) -> str:
        rows = (self.labeling.labels, self.ladder, self.predictors.shape, self.predictors)
        return fingerprint_of(self.design, *rows, self.rice_start)

    def greatest_index(self, quantizer: BlockQuantizer) -> int:
        return self.span // quantizer.stride(self.design.K) + (self.reach if quantizer.M else 0)

    def origin(self, quantizer: BlockQuantizer) -> tuple[int, int]:
        """The index from which a first index is counted, and the bits that hold any of those."""
        stride = quantizer.stride(self.design.K)
        if not quantizer.M:
            return self.middle, self.span.bit_length()
        widest = self.span // stride + 2 * self.reach + 1
        return self.middle // stride + self.bias, widest.bit_length()

    def least_bytes(self, block: int) -> int:
        """The shortest packet of any use: every header at its longest, and one bit a sample."""
        first = max(self.origin(quantizer)[1] for quantizer in self._full_ladder[:2])
        channel = self.predictor_bits + WIDTH_CODE_BITS + first + block - 1
        bits = (len(self._full_ladder) - 1).bit_length() + self.design.channels * channel
        return self.front + -(-bits // 8)


def layout_of(design: "StreamDesign") -> Layout:
    predictors = frozen(np.array(design.predictors or BUILT_IN, dtype=np.int64))
    return Layout(design, cheapest_labeling(design.K, design.M), predictors)
