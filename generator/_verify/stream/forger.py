"""Forging seeded packets that the encoder would not write, but C and Python must read alike."""

from random import Random

import numpy as np

from ..._base.arrays import Ints
from ..._stream.forger import BitField, channel_fields, forged_packet, mask_of, payload_of
from ..._stream.indices import indices_of
from ..._stream.layout import Layout
from ..._stream.rice import UNARY
from .blocks import shape_of


class Forger:
    """Draws packets at any quantizer, with any predictors, of offsets that may leave the range."""

    def __init__(self, layout: Layout, draws: Random) -> None:
        self._layout = layout
        self._draws = draws

    def packets(self, quantizer: int, odd: bool = False) -> list[bytes]:
        """Draws the K packets of a block that is about as loud as fits, perhaps with an outlier.

        An ``odd`` block passes an end of the range by a little, has a sample that is not the same
        in all packets, or ends in a code that is too long. Its last packet may also have other
        exact channels or masks.
        """
        layout, design, draws = self._layout, self._layout.design, self._draws
        stride = layout.ladder[quantizer].stride(design.K)
        exact = draws.getrandbits(design.channels) * draws.randrange(2) if layout.marks_exact else 0
        masks = [self._masks()] * design.K if design.missing else [[]] * design.K
        exacts = [exact] * design.K
        if odd and layout.marks_exact and draws.random() < 0.2:
            exacts[-1] ^= 1 << draws.randrange(design.channels)
        elif odd and design.missing and draws.random() < 0.3:
            masks[-1] = self._masks()
        span = layout.span
        shapes = np.array([shape_of(design.block, draws) for _ in range(design.channels)])
        centres = np.array([[draws.choice([0, span, draws.randint(0, span)])] for _ in shapes])
        beyond = stride * draws.randrange(layout.reach + 3) if odd else 0
        nudges = np.zeros((design.K, *shapes.shape), dtype=np.int64)
        if odd and draws.randrange(2):
            where = tuple(map(draws.randrange, nudges.shape))
            nudges[where] = stride * draws.choice([-1, 1]) * draws.randint(1, layout.reach + 1)
        predictors = [draws.randint(0, layout.constant_marker) for _ in shapes]
        loudness = stride * 2 ** draws.uniform(0, min(layout.bits_a_sample, 24) + 4)
        spot = tuple(map(draws.randrange, shapes.shape))
        stray = draws.randint(-span, span)  # none if it is negative
        ending = self._long_code() if odd and draws.random() < 0.3 else None
        number = draws.getrandbits(16)
        while True:
            offsets = np.rint(centres + loudness * shapes).astype(np.int64)
            offsets = offsets.clip(-beyond, span + beyond)
            if stray >= 0:
                offsets[spot] = stray
            payloads = [
                self._payload(
                    offsets + nudges[path], path, quantizer, predictors, exacts[path], masks[path]
                )
                for path in range(design.K)
            ]
            if ending:
                payloads[0][-1] = ending
            longest = max(sum(width for _, width in fields) for fields in payloads)
            if longest <= layout.room or set(predictors) == {layout.constant_marker}:
                return [forged_packet(layout, number, *pair) for pair in enumerate(payloads)]
            if loudness < stride / 4:
                predictors[draws.randrange(design.channels)] = layout.constant_marker
            loudness /= 4

    def _payload(
        self,
        offsets: Ints,
        path: int,
        quantizer: int,
        predictors: list[int],
        exact: int,
        masks: list[list[BitField]],
    ) -> list[BitField]:
        """The fields of one path, for (channels, block) offsets."""
        layout, channels = self._layout, []
        for channel, predictor in enumerate(predictors):
            row = 0 if exact >> channel & 1 else quantizer
            M, step = layout.quantizers[:, row]
            indices = indices_of(layout, offsets[channel], M, step, np.array(path))
            channels.append(channel_fields(layout, row, predictor, indices))
        return payload_of(layout, quantizer, channels, exact, masks)

    def _masks(self) -> list[list[BitField]]:
        """Draws a mask for each channel: empty, or of a few runs, as a list or as a bitmap."""
        design, draws, masks = self._layout.design, self._draws, []
        for _ in range(design.channels):
            changes = np.zeros(design.block, dtype=np.int64)
            changes[draws.sample(range(design.block), draws.choice([0, 0, 1, 2, 3]))] = 1
            masks.append(mask_of(changes.cumsum() % 2, as_bitmap=draws.random() < 0.2))
        return masks

    def _long_code(self) -> BitField:
        """A residual's code that is about as long as the longest valid one."""
        width = self._layout.index_bits + 1
        zeros = self._draws.randint(UNARY, UNARY + width)
        ones = self._draws.randint(1, width)
        return (2**ones - 1) << width - ones, zeros + width
