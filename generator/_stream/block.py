"""The decoded block, which a stream's decoder and receiver return."""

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
        number: the sequence number, or 0 without a tag. A receiver counts on past the tag's wrap.
        arrived: for each path, whether its packet was used.
        status: "ok", "nothing received" or "inconsistent".
        M: with ``step``, the quantizer that the encoder picked. M = 0 means that each path carried
            the samples themselves. Both are None if nothing was received.
        worst_error: a bound on the error of every sample.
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
    """Gives the value that a status has in the C's NAME_status_t."""
    return list(Status).index(status)


def arrived_mask(block: Block) -> int:
    """Gives ``block.arrived`` as the C reports it: a mask whose bit i is path i."""
    return sum(came << path for path, came in enumerate(block.arrived))
