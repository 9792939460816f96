"""A stream and its baselines on an excerpt, with the sets weighted by their shares and no draw."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from .._base.arrays import Array, Flags, Floats, Ints
from .._base.decibels import snr_db, to_db
from .._base.errors import Error
from .._base.keys import changed
from .._base.limits import MAX_STREAM_M
from .._recordings.excerpt import Excerpt
from .._stream.design import StreamDesign
from .._stream.stream import Stream
from .link import flags_of
from .stream_schemes import Interleaved, Packets, Repeated, interleaved_predictors

_DB_A_BIT = to_db(4)
_TIE = 0.02  # dB


class Score(NamedTuple):
    errors: Floats  # the mean squared error of each mask from 1 up
    power: float  # the variance of the signal
    packet_bytes: float  # the mean

    def snr_db(self, shares: Floats) -> float:
        return snr_db(self.power, float(self.errors @ shares))


class Judge:
    """Measures designs on (blocks, channels, block) samples, and remembers them."""

    def __init__(self, blocks: Excerpt, shares: Floats, tick: Callable[[], None]) -> None:
        self.blocks, self._shares, self._tick = blocks, shares, tick
        self._scores: dict[StreamDesign, Score] = {}

    def score(self, design: StreamDesign) -> Score:
        if design not in self._scores:
            sent = Packets(Stream(design), self.blocks.offsets)
            errors = sent.errors(self.blocks.exact, range(1, 2**design.K))
            self._scores[design] = self._score(errors / self.blocks.exact.size, sent.lengths)
        return self._scores[design]

    def merit(self, design: StreamDesign) -> float:
        """In dB. Where bytes can be saved, a bit a sample counts as the 6 dB that it would buy."""
        score = self.score(design)
        mse, bits = float(score.errors @ self._shares), 8 * score.packet_bytes
        saves = design.tolerance is not None or not mse
        # Only a result that is lossless anyway may gain by being short, unless that was asked for.
        unused = (8 * design.packet_bytes - bits) / (design.block * design.channels) * saves
        return _DB_A_BIT * unused - to_db(mse + 1 / 12)

    def better(
        self, design: StreamDesign, change: Mapping[str, object], by: float = _TIE
    ) -> StreamDesign:
        """The changed design if it wins by a margin, or else the design itself."""
        try:
            other = changed(design, **change)
        except Error:  # its longer header does not fit
            return design
        return other if self.merit(other) > self.merit(design) + by else design

    def with_best_M(self, design: StreamDesign) -> StreamDesign:
        """Walks uphill from the design's M. Of equals, the smaller M is the safer."""
        for sign, margin in ((-1, -_TIE / 100), (1, _TIE)):
            while 1 <= (M := design.M + sign * math.ceil(design.M / 4)) <= MAX_STREAM_M:
                before, design = design, self.better(design, {"M": M}, by=margin)
                if design is before:
                    break
        return design

    def baselines(self, design: StreamDesign, training: Ints) -> dict[str, Score]:
        stream, offsets = Stream(design), self.blocks.offsets
        once = Repeated(stream, offsets)
        dealt = Interleaved(stream, offsets, interleaved_predictors(stream, training))
        masks = range(1, 2**design.K)
        alike = np.full(len(masks), self.error(once.received, 1, design.K))
        each = np.array([self.error(dealt.received, mask, design.K) for mask in masks])
        return {
            "repetition": self._score(alike, once.lengths),
            "interleaving": self._score(each, dealt.lengths),
        }

    def error(self, received: Callable[[Flags], Array], mask: int, K: int) -> float:
        """The mean squared error if every block gets the packets of ``mask``."""
        exact = self.blocks.exact
        return float(((received(np.tile(flags_of(mask, K), (len(exact), 1))) - exact) ** 2).mean())

    def _score(self, errors: Floats, lengths: Ints) -> Score:
        self._tick()
        return Score(errors, self.blocks.power(), float(lengths.mean()))
