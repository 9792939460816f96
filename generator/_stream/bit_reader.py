"""Reads bit fields and Rice codes from one payload, or from many at once, highest bit first.

Each code depends on the one before it, so NumPy can only work across payloads. That is ten times as
quick as Python's integers for thousands of them, and ten times as slow for one. So there are two
readers with the same methods: what is a number for `OnePayload` is an array for `ManyPayloads`.

Neither raises an error. A payload that breaks a rule is marked as not ``valid``, and reading goes
on with meaningless values.
"""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from .._base.arrays import Flags, Ints
from .predictors import restored_row, restored_rows
from .rice import MEAN_SHIFT, SLOW_LIMIT, UNARY, adapted, bit_lengths

_WINDOW = 56  # bits that are peeked at once; no valid code is this long
_SHORT = 9  # codes up to this length are looked up; they fit two bytes wherever they start
_SHORT_SHIFTS = np.arange(16 - _SHORT, 8 - _SHORT, -1, dtype=np.uint16)
_ANY = 2**32  # greater than the value of any valid field


class OnePayload:
    """Reads one payload with Python's integers. Bits past its end read as zeros.

    Attributes:
        at: the position of the next bit.
        end: the position after the last bit.
        trailing_zeros: how many bits at the end are 0.
        valid: whether it has broken no rule so far.
    """

    def __init__(self, payload: bytes) -> None:
        self._payload = payload
        self.at, self.end = 0, 8 * len(payload)
        self.trailing_zeros = _trailing_zeros(payload)
        self.valid = True
        pairs = np.ndarray((len(payload), 1), ">u2", payload + b"\0", strides=(1, 0))
        self._prefixes: list[int] = (pairs >> _SHORT_SHIFTS & 2**_SHORT - 1).ravel().tolist()

    def require(self, holds: Any) -> None:
        """Marks the payload as invalid unless ``holds`` is true."""
        self.valid &= holds

    def require_at_most(self, values: Any, most: Any) -> None:
        self.valid &= max(values) <= most

    def look_up(self, table: Ints, column: Any) -> Any:
        return table[:, column].tolist()

    def take(self, width: Any, most: Any = _ANY) -> Any:
        """Reads the next field. A value above ``most`` makes the payload invalid, and gives 0."""
        value = self._peek(self.at, width)
        self.at += width
        self.valid &= value <= most
        return value if value <= most else 0

    def take_fields(self, count: int, width: int) -> Any:
        return [self.take(width) for _ in range(count)]

    def take_residuals(self, varies: Any, count: int, start: int) -> Any:
        """Reads the next ``count`` residuals, or gives zeros for a constant channel.

        ``varies`` is false for such a channel, and ``start`` is the Rice code's initial state. A
        live receiver spends most of its time here, so `rice.adapted` is inlined.
        """
        if not varies:
            return [0] * count
        tables, prefixes, at = _short_codes(), self._prefixes, self.at
        fast = slow = start
        residuals = []
        try:
            for _ in range(count):
                k = (fast + slow >> MEAN_SHIFT).bit_length()
                residual, length = tables[k][prefixes[at]]
                if not length:
                    code = _first_code(self._peek(at, _WINDOW), _WINDOW, k)
                    residual, length = code or (_ANY, _WINDOW)
                at += length
                residuals.append(residual)
                fast = (fast >> 1) + residual * 8
                slow += residual - (slow >> 4)
                if slow >> SLOW_LIMIT >= fast:
                    slow = fast << SLOW_LIMIT
        except IndexError:  # the payload has ended
            self.valid = False
            return [0] * count
        self.at = at
        return residuals

    def restored(self, first: Any, residuals: Any, taps: Ints, index_bits: int) -> Any:
        """Turns a channel's first index and residuals back into its indices."""
        return restored_row(first, residuals, taps.tolist(), index_bits)

    def _peek(self, at: int, width: int) -> int:
        word = int.from_bytes(self._payload[at >> 3 : (at >> 3) + 8].ljust(8, b"\0"))
        return word >> 64 - (at & 7) - width & (1 << width) - 1


class ManyPayloads:
    """Reads many payloads at once with NumPy. Its methods are those of `OnePayload`.

    The payloads are concatenated, so reading past the end of one runs into the next.
    """

    def __init__(self, payloads: Sequence[bytes]) -> None:
        data = b"".join(payloads) + bytes(8)
        # Overlapping 64-bit words, one starting at each byte, so that a peek is one look-up.
        self._words = np.ndarray(len(data) - 7, ">i8", data, strides=1).astype(np.int64)
        sizes = np.array([8 * len(payload) for payload in payloads], dtype=np.int64)
        self.end: Any = sizes.cumsum()
        self.at: Any = self.end - sizes
        self.trailing_zeros: Any = np.array(list(map(_trailing_zeros, payloads)))
        self.valid: Flags = np.ones(len(payloads), dtype=np.bool_)

    def require(self, holds: Any) -> None:
        self.valid &= holds

    def require_at_most(self, values: Any, most: Any) -> None:
        self.valid &= values.max(axis=1) <= most

    def look_up(self, table: Ints, column: Any) -> Any:
        return table[:, column]

    def take(self, width: Any, most: Any = _ANY) -> Any:
        values = self._peek(self.at, width)
        self.at += width
        self.valid &= values <= most
        return np.where(values <= most, values, 0)

    def take_fields(self, count: int, width: int) -> Any:
        values = self._peek(self.at[:, None] + width * np.arange(count), width)
        self.at += width * count
        return values

    def take_residuals(self, varies: Any, count: int, start: int) -> Any:
        at = self.at.copy()
        columns = np.empty((count, len(at)), dtype=np.int64)
        fast = slow = np.full_like(at, start)
        for column in columns:
            k = bit_lengths(fast + slow >> MEAN_SHIFT)
            window = self._peek(at, _WINDOW)
            zeros = 32 - bit_lengths(window >> _WINDOW - 32)
            unary = np.minimum(zeros, UNARY)
            length = 2 * zeros - unary + k + 1
            column[:] = (window >> _WINDOW - length) + (unary - 1 << k)
            column[length > _WINDOW] = _ANY
            at += length
            fast, slow = adapted(fast, slow, column, np.minimum)
        columns[:, ~varies] = 0
        self.at = np.where(varies, at, self.at)
        return columns.T

    def restored(self, first: Any, residuals: Any, taps: Ints, index_bits: int) -> Any:
        return restored_rows(first, residuals, taps, index_bits)

    def _peek(self, at: Ints, width: Any) -> Any:
        words = self._words.take(at >> 3, mode="clip")
        return (words >> 64 - width - (at & 7)) & (1 << width) - 1


def _trailing_zeros(payload: bytes) -> int:
    value = int.from_bytes(payload)
    return (value & -value).bit_length() - 1 if value else 8 * len(payload)


def _first_code(window: int, width: int, k: int) -> tuple[int, int] | None:
    """Decodes the first code in a ``width``-bit window, to its residual and its length.

    It gives None if the code is longer than the window.
    """
    zeros = width - window.bit_length()
    unary = min(zeros, UNARY)
    length = 2 * zeros - unary + k + 1
    if length > width:
        return None
    return (window >> width - length) + (unary - 1 << k), length


@cache
def _short_codes() -> list[list[tuple[int, int]]]:
    """Builds the look-up table of short codes, indexed by k and then by the next `_SHORT` bits.

    An entry is the residual and the code's length. The length is 0 if the code is too long.
    """
    tables = [
        [_first_code(prefix, _SHORT, k) or (0, 0) for prefix in range(2**_SHORT)]
        for k in range(_SHORT + 1)
    ]
    return tables + tables[-1:] * _WINDOW
