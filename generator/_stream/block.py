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
        worst_error: a bound on the error of every sample that is not missing.
        exact: for each channel, whether its samples are the sender's own, with no error.
    """

    samples: Ints
    number: int
    arrived: tuple[bool, ...]
    status: Status
    M: int | None
    step: int | None
    worst_error: int
    exact: tuple[bool, ...] = ()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Block) and all(
            np.array_equal(value, getattr(other, key)) for key, value in vars(self).items()
        )


def status_code(status: Status) -> int:
    """Gives the value that a status has in the C's NAME_status_t."""
    return list(Status).index(status)


def exact_mask(block: Block) -> int:
    """Gives ``block.exact`` as the C reports it: a mask whose bit c is channel c."""
    return sum(is_exact << channel for channel, is_exact in enumerate(block.exact))


def arrived_mask(block: Block) -> int:
    """Gives ``block.arrived`` as the C reports it: a mask whose bit i is path i."""
    return sum(came << path for path, came in enumerate(block.arrived))
