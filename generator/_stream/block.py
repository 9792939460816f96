"""What a stream's decoder gives."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from .._base.arrays import Ints


class Status(StrEnum):
    OK = "ok"
    NOTHING_RECEIVED = "nothing received"
    INCONSISTENT = "inconsistent"


@dataclass(frozen=True, eq=False)
class Block:
    """One decoded block.

    Attributes:
        samples: (block,) integers, or (block, channels) where there are several.
        number: from the tag, or 0 without one. A receiver counts on past the tag's wrap.
        arrived: for each path, whether its packet was used.
        status: "ok", "nothing received" or "inconsistent".
        M: with ``step``, the sample codec that the encoder picked. 0 stands for the samples
            themselves. Both are None if nothing was received.
        worst_error: no sample's error exceeds it.
    """

    samples: Ints
    number: int
    arrived: tuple[bool, ...]
    status: Status
    M: int | None
    step: int | None
    worst_error: int

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Block) and all(
            np.array_equal(value, getattr(other, key)) for key, value in vars(self).items()
        )


def status_code(status: Status) -> int:
    """Its value in the C's NAME_status_t."""
    return list(Status).index(status)


def arrived_mask(block: Block) -> int:
    """``arrived`` as the C reports it."""
    return sum(came << path for path, came in enumerate(block.arrived))
