"""Packets that the encoder would not choose to write, but that a decoder must read alike."""

from random import Random

import numpy as np

from ..._base.arrays import Ints
from ..._stream.encoder import Encoder
from ..._stream.framing import framed
from ..._stream.layout import Layout
from ..._stream.rice import UNARY
from .blocks import shape_of


class Forger(Encoder):
    """Writes at any quantizer, with any predictors, and offsets that may lie outside the range."""

    def __init__(self, layout: Layout, draws: Random) -> None:
        super().__init__(layout)
        self._draws = draws

    def _payload(
        self, offsets: Ints, chosen: Ints, quantizer: int, path: int, ending: str
    ) -> bytes:
        """Of (channels, block) offsets, with any ``ending`` in place of the last code's bits.
        It may be longer than the room."""
        values, lengths = self._fields(
            offsets[None], chosen[None], np.array([quantizer]), np.array([path])
        )
        fields = zip(values[0].tolist(), lengths[0].tolist(), strict=True)
        codes = [f"{value % (1 << bits):0{bits}b}" for value, bits in fields if bits]
        text = "".join(codes[:-1]) + (ending or codes[-1])
        return (int(text, 2) << -len(text) % 8).to_bytes((len(text) + 7) // 8)

    def _long_code(self) -> str:
        """About as long as the longest that is sound."""
        bits, draws = self._layout.index_bits, self._draws
        ones = "1" * draws.randint(1, bits + 1)
        return "0" * draws.randint(UNARY, UNARY + bits + 1) + ones.ljust(bits + 1, "0")

    def packets(self, quantizer: int, odd: bool = False) -> list[bytes]:
        """Of a block as loud as fits, at times with one sample from anywhere. An ``odd`` one passes
        an end of the range by a little, has a sample that is not the same in all packets, or ends
        in a code that is too long."""
        layout, design, draws = self._layout, self._layout.design, self._draws
        stride, span = layout.ladder[quantizer].stride(design.K), layout.span
        shapes = np.array([shape_of(design.block, draws) for _ in range(design.channels)])
        centres = np.array([[draws.choice([0, span, draws.randint(0, span)])] for _ in shapes])
        beyond = stride * draws.randrange(layout.reach + 3) * odd
        nudges = np.zeros((design.K, *shapes.shape), dtype=np.int64)
        if odd and draws.randrange(2):
            where = tuple(map(draws.randrange, nudges.shape))
            nudges[where] = stride * draws.choice([-1, 1]) * draws.randint(1, layout.reach + 1)
        chosen = np.array([draws.randint(0, layout.still) for _ in shapes])
        size = stride * 2 ** draws.uniform(0, min(layout.bits_a_sample, 24) + 4)
        spot, stray = tuple(map(draws.randrange, shapes.shape)), draws.randint(-span, span)
        ending = self._long_code() if odd and draws.random() < 0.3 else ""
        number = draws.getrandbits(16)
        while True:
            offsets = np.rint(centres + size * shapes).astype(np.int64).clip(-beyond, span + beyond)
            if stray >= 0:
                offsets[spot] = stray
            payloads = [
                self._payload(offsets + nudge, chosen, quantizer, path, ending * (path == 0))
                for path, nudge in enumerate(nudges)
            ]
            if max(map(len, payloads)) <= layout.room // 8 or (chosen == layout.still).all():
                return [framed(layout, number, i, own) for i, own in enumerate(payloads)]
            if size < stride / 4:
                chosen[draws.randrange(design.channels)] = layout.still
            size /= 4
