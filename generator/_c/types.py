"""C types, and constant arrays in the narrowest of them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._base.arrays import Ints

# What each arithmetic type is sure to hold. Unlike uint16_t, unsigned int is never promoted to a
# signed type, and it is the fastest type on 8-bit and on 32-bit processors alike.
WORD_BITS = {"unsigned int": 16, "uint32_t": 32, "uint64_t": 64}


def word_for(bound: int) -> str:
    """The narrowest unsigned type to compute in that holds 0 to ``bound``."""
    return next(name for name, bits in WORD_BITS.items() if bound < 2**bits)


def storage_bits(least: int, most: int) -> int:
    needed = max(most, ~least).bit_length() + (least < 0)
    return next(bits for bits in (8, 16, 32, 64) if needed <= bits)


def storage_for(least: int, most: int) -> str:
    """The narrowest exact-width type that holds ``least`` to ``most``."""
    return f"{'int' if least < 0 else 'uint'}{storage_bits(least, most)}_t"


class ConstArray(NamedTuple):
    name: str
    note: str
    values: Ints  # one or two dimensions
    type: str
    bits: int
    remarks: Sequence[str]  # one for each row, or none
    by_column: bool  # stored transposed, so it is read as [column][row]

    @property
    def bytes(self) -> int:
        return self.values.size * self.bits // 8


def const_array(
    name: str, note: str, values: ArrayLike, remarks: Sequence[str] = (), by_column: bool = False
) -> ConstArray:
    array = np.asarray(values, dtype=np.int64)
    least, most = int(array.min()), int(array.max())
    stored = array.T if by_column else array
    type_name, bits = storage_for(least, most), storage_bits(least, most)
    return ConstArray(name, note, stored, type_name, bits, remarks, by_column)
