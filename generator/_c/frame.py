"""The parts of a header that both codecs share: its frame, its arrays and its checksum."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .ends import End
from .types import ConstArray, storage_for

FACTOR = 31  # odd, so that multiplying mod 2³² loses no bits of the sum


def checksum(*parts: ArrayLike) -> int:
    """Computes the C's checksum: from 0, ``sum = NAME_fold(sum, value)`` for each value in turn."""
    values = np.concatenate([np.asarray(part, dtype=np.int64).ravel() for part in parts])
    powers = np.full(len(values), FACTOR, dtype=np.uint32)
    powers[:1] = 1
    terms = values[::-1].astype(np.uint32) * powers.cumprod(dtype=np.uint32)
    return int(terms.sum(dtype=np.uint32))


class Frame(NamedTuple):
    """Holds the values that the templates in templates/shared/ need.

    A codec's folder of templates has a header.h.j2 and a definitions.j2, which extend the shared
    ones and fill their blocks.
    """

    folder: str
    name: str
    description: str | None
    K: int
    fingerprint: str
    sample_type: str
    arrays: list[ConstArray]
    steers_inlining: bool  # whether NAME_PRIV_INLINE and NAME_PRIV_OUTLINE are defined
    only: End | None = None
    test_arrays: Sequence[ConstArray] = ()  # what a receiver's self-test decodes

    @property
    def mask_type(self) -> str:
        return storage_for(0, 2**self.K - 1)

    @property
    def readers(self) -> dict[int, str]:
        """Maps each width of table entry in use to the avr-libc function that reads it."""
        sizes = {8: "byte", 16: "word", 32: "dword"}
        widths = {array.bits for array in (*self.arrays, *self.test_arrays)}
        return {bits: f"pgm_read_{sizes[bits]}" for bits in sorted(widths)}


def arrays_of(part: object) -> list[ConstArray]:
    """Collects the distinct constant arrays in a plan of nested tuples, or in a part of one."""
    if isinstance(part, ConstArray):
        return [part]
    items = part if isinstance(part, tuple) else ()
    return list({array.name: array for item in items for array in arrays_of(item)}.values())


def table_bytes(plan: object) -> int:
    return sum(array.bytes for array in arrays_of(plan))
