"""The packet layout that follows from a design's keys. docs/packets.md gives the format."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._base.arrays import Ints, frozen
from .._base.keys import fingerprint_of
from .._lattice.labeling import cheapest_labeling
from .design import StreamDesign, marks_exact
from .ladder import PLAIN, BlockQuantizer, IndexRanges, first_quantizer, full_ladder
from .missing import most_mask_bits
from .predictors import BUILT_IN

LOW_RATE = 3  # bits a sample; below this, the Rice code's minimum of one bit costs quality
_BATCH_SAMPLES = 2**17


@dataclass(frozen=True)
class Layout(IndexRanges):
    """The sizes of a packet's parts, and the tables that both ends of a link share."""

    design: StreamDesign
    predictors: Ints

    @cached_property
    def path_bits(self) -> int:
        return (self.design.K - 1).bit_length()

    @cached_property
    def number_bits(self) -> int:
        return max(8 * self.design.tag_bytes - self.path_bits, 0)

    @cached_property
    def front(self) -> int:
        """The bytes of tag and CRC, which come before the payload."""
        return self.design.tag_bytes + self.design.check_bytes

    @cached_property
    def room(self) -> int:
        """The bits that a payload may have."""
        return 8 * (self.design.packet_bytes - self.front)

    @property
    def bits_a_sample(self) -> float:
        return self.room / (self.design.block * self.design.channels)

    @cached_property
    def constant_marker(self) -> int:
        """The predictor number that marks a constant channel, whose residuals are not sent."""
        return len(self.predictors)

    @cached_property
    def predictor_bits(self) -> int:
        return self.constant_marker.bit_length()

    @cached_property
    def marks_exact(self) -> bool:
        return marks_exact(self.design)

    @cached_property
    def sure_bits(self) -> int:
        """The bits of a payload at the last quantizer, with no exact channel and without masks."""
        if self.plain_quantizer is not None:
            channel_bits = self.design.block * self.span.bit_length()
        else:
            channel_bits = self.coarsest_channel_bits(len(self.predictors))
        return self.quantizer_bits + self.marks_exact + self.design.channels * channel_bits

    @cached_property
    def min_packet_bytes(self) -> int:
        """The least cap within which every block can be sent."""
        design = self.design
        masks = design.channels * most_mask_bits(design.block) if design.missing else 0
        return self.front + -(-(self.sure_bits + masks) // 8)

    @cached_property
    def _full_ladder(self) -> tuple[BlockQuantizer, ...]:
        return full_ladder(self.design.M, self.span)

    @cached_property
    def first_quantizer(self) -> int:
        return first_quantizer(self._full_ladder, self.design.tolerance)

    @cached_property
    def ladder(self) -> tuple[BlockQuantizer, ...]:
        """The design's quantizers, from the finest to the coarsest. The last one always fits.

        If uncompressed samples fit a packet, `PLAIN` takes the place of all quantizers after
        `first_quantizer`, unless packets mark their exact channels.
        """
        short = (*self._full_ladder[: self.first_quantizer + 1], PLAIN)
        plain_bits = self.design.block * self.design.channels * self.span.bit_length()
        fits = (len(short) - 1).bit_length() + plain_bits <= self.room
        return short if fits and not self.marks_exact else self._full_ladder

    @cached_property
    def quantizers(self) -> Ints:
        """The M and the step of each quantizer, as two rows. The plain one counts as step 1."""
        return frozen(np.array([(M, step or 1) for M, step in self.ladder], dtype=np.int64).T)

    @cached_property
    def index_ranges(self) -> Ints:
        """The origin, the full width and the greatest index of each quantizer, as three rows."""
        columns = [(*self.origin(row), self.greatest_index(row)) for row in self.ladder]
        return frozen(np.array(columns, dtype=np.int64).T)

    @cached_property
    def taps(self) -> Ints:
        """The predictors, and a row of zeros for a constant channel."""
        return frozen(np.pad(self.predictors, ((0, 1), (0, 0))))

    @cached_property
    def plain_quantizer(self) -> int | None:
        """The place in the ladder of the quantizer that is not compressed, if there is one."""
        return len(self.ladder) - 1 if self.ladder[-1] == PLAIN else None

    @cached_property
    def batch_blocks(self) -> int:
        """How many blocks to work on at once: enough for NumPy's speed, in some tens of MB."""
        return max(_BATCH_SAMPLES // (self.design.block * self.design.channels), 1)

    @cached_property
    def quantizer_bits(self) -> int:
        return (len(self.ladder) - 1).bit_length()

    @cached_property
    def rice_start(self) -> int:
        """The Rice code's initial state: about the size of a residual in a full packet."""
        design = self.design
        bits = (self.room - 20 * design.channels) // (design.block * design.channels)
        return 8 << min(max(bits, 1), 5, self.index_bits)

    @cached_property
    def fingerprint(self) -> str:
        rows = (self.labeling.labels, self.ladder, self.predictors.shape, self.predictors)
        return fingerprint_of(self.design, *rows, self.rice_start)


def layout_of(design: StreamDesign) -> Layout:
    predictors = frozen(np.array(design.predictors or BUILT_IN, dtype=np.int64))
    span = design.sample_max - design.sample_min
    return Layout(cheapest_labeling(design.K, design.M), span, design, predictors)
