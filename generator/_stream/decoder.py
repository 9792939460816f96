"""From the valid packets of one block to the block."""

from collections.abc import Iterable

import numpy as np

from .._base.arrays import Ints, frozen
from .._base.errors import Error
from .block import Block, Status
from .layout import Layout
from .reader import Description
from .reconstruction import Reconstructor


def as_bytes(packet: object) -> bytes:
    try:
        return memoryview(packet).tobytes()  # type: ignore[arg-type]
    except (TypeError, ValueError):
        raise Error(f"a packet must be a bytes object, not {type(packet).__name__}.") from None


class Decoder:
    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.reconstructor = Reconstructor(layout)

    def decode(self, descriptions: Iterable[Description]) -> Block:
        """The lowest path leads. Packets with another number or quantizer are left out."""
        layout, design = self.layout, self.layout.design
        ordered = sorted(descriptions)
        if not ordered:
            middle = np.full(design.channels * design.block, layout.middle, dtype=np.int64)
            return self.nothing(self._samples(middle), 0, layout.middle)
        by_path = {own.path: own for own in reversed(ordered)}
        number, quantizer = ordered[0].number, ordered[0].quantizer
        used = sorted(
            own for own in by_path.values() if (own.number, own.quantizer) == (number, quantizer)
        )
        paths = [own.path for own in used]
        indices = np.array([[own.indices] for own in used], dtype=np.int64)
        offsets, agree = self.reconstructor.reconstruct(paths, np.array([quantizer]), indices)
        sound = agree[0] and all(own in used for own in ordered)
        M, step = layout.quantizers[:, quantizer].tolist()
        worst = int(self.reconstructor.worst_errors[quantizer, len(used) - 1])
        return Block(
            samples=self._samples(offsets),
            number=number,
            arrived=tuple(path in paths for path in range(design.K)),
            status=Status.OK if sound else Status.INCONSISTENT,
            M=M,
            step=step,
            worst_error=worst if sound else layout.span,
        )

    def nothing(self, samples: Ints, number: int, worst_error: int) -> Block:
        arrived = (False,) * self.layout.design.K
        return Block(samples, number, arrived, Status.NOTHING_RECEIVED, None, None, worst_error)

    def _samples(self, offsets: Ints) -> Ints:
        design = self.layout.design
        samples = (offsets.reshape(design.channels, -1) + design.sample_min).T
        return frozen(np.ascontiguousarray(samples if design.channels > 1 else samples[:, 0]))
