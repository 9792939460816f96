"""One packet of any bytes to its indices, or to nothing.

A receiver spends most of its time in the two loops here, so they spell out what `rice.adapted` and
`rice.index_after` do, with no call for each index.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from .framing import unframed
from .ladder import PLAIN, WIDTH_CODE_BITS, WIDTH_STEP
from .layout import Layout
from .predictors import UNIT_BITS
from .rice import LEASH, MEAN_SHIFT, UNARY, from_zigzag

_PEEK = 9  # bits that are looked up at once; two bytes hold them wherever they start
_SHIFTS = np.arange(16 - _PEEK, 8 - _PEEK, -1, dtype=np.uint16)
_FIELD = 40  # bits that hold any prediction


class Description(NamedTuple):
    """A valid packet. Of two for one path, the lesser tuple counts."""

    path: int
    packet: bytes  # without zeros at its end
    number: int
    quantizer: int
    indices: list[int]  # channel after channel


class _MalformedError(Exception):
    pass


class _Bits:
    """A payload, and zeros after it."""

    def __init__(self, payload: bytes) -> None:
        self.payload, self.at = payload, 0
        pairs = np.ndarray((len(payload), 1), ">u2", payload + b"\0", strides=(1, 0))
        self.peeks: list[int] = (pairs >> _SHIFTS & 2**_PEEK - 1).ravel().tolist()
        """The next bits, from each place."""

    def peek(self, count: int) -> int:
        first = self.at >> 3
        word = int.from_bytes(self.payload[first : first + 8].ljust(8, b"\0"))
        return word >> 64 - (self.at & 7) - count & (1 << count) - 1

    def take(self, count: int, most: int = 2**32) -> int:
        if count < 0 or (value := self.peek(count)) > most:
            raise _MalformedError
        self.at += count
        return value

    def take_code(self, k: int) -> int:
        zeros = 32 - self.peek(32).bit_length()
        unary, self.at = min(zeros, UNARY), self.at + zeros
        if (width := k + 1 + zeros - unary) > 25:  # more than any residual has
            raise _MalformedError
        return self.take(width) + (unary - 1 << k)


@cache
def _short_codes() -> list[list[tuple[int, int]]]:
    """By k, and by the next bits: the residual and its code's length, or 0 for a longer code."""

    def code(k: int, peek: int) -> tuple[int, int]:
        zeros = _PEEK - peek.bit_length()
        length = zeros + 1 + k
        if zeros > UNARY or length > _PEEK:
            return 0, 0
        return (peek >> _PEEK - length) + (zeros - 1 << k), length

    short = [[code(k, peek) for peek in range(2**_PEEK)] for k in range(_PEEK + 1)]
    return short + short[-1:] * 32


def read_packet(layout: Layout, packet: bytes, position: int = 0) -> Description | None:
    """None if the packet counts as lost. ``position`` is its path where there is no tag."""
    frame = unframed(layout, packet, position)
    if frame is None:
        return None
    bits, indices = _Bits(frame.payload), []
    try:
        quantizer = bits.take(layout.quantizer_bits, len(layout.ladder) - 1)
        for _ in range(layout.design.channels):
            indices += _channel(layout, bits, quantizer)
    except _MalformedError:
        return None
    if bits.at > len(bits.peeks) or any(bits.peeks[bits.at :]):
        return None
    bare = packet[: layout.design.packet_bytes].rstrip(b"\0")
    return Description(frame.path, bare, frame.number, quantizer, indices)


def _channel(layout: Layout, bits: _Bits, place: int) -> list[int]:
    block, quantizer = layout.design.block, layout.ladder[place]
    if quantizer == PLAIN:
        return [bits.take(layout.span.bit_length(), layout.span) for _ in range(block)]
    predictor = bits.take(layout.predictor_bits, layout.still)
    origin, full = layout.origin(quantizer)
    first = origin + from_zigzag(bits.take(full - WIDTH_STEP * bits.take(WIDTH_CODE_BITS)))
    if predictor == layout.still:
        indices = [first] * block
    else:
        ranks = _residuals(bits, block - 1, layout.rice_start, layout.index_bits)
        indices = _restored(first, ranks, layout.predictors[predictor].tolist(), layout.index_bits)
    if first < 0 or max(indices) > layout.greatest_index(quantizer):
        raise _MalformedError
    return indices


def _residuals(bits: _Bits, count: int, start: int, index_bits: int) -> list[int]:
    tables, peeks, at, ranks = _short_codes(), bits.peeks, bits.at, []
    fast = slow = start
    try:
        for _ in range(count):
            k = (fast + slow >> MEAN_SHIFT).bit_length()
            rank, length = tables[k][peeks[at]]
            if length:
                at += length
            else:
                bits.at = at
                rank, at = bits.take_code(k), bits.at
            ranks.append(rank)
            fast = (fast >> 1) + rank * 8
            slow += rank - (slow >> 4)
            if slow >> LEASH >= fast:
                slow = fast << LEASH
    except IndexError:  # the payload has ended
        raise _MalformedError from None
    if max(ranks) >> index_bits:
        raise _MalformedError
    bits.at = at
    return ranks


def _restored(index: int, ranks: list[int], taps: list[int], index_bits: int) -> list[int]:
    """One integer holds minus the coming predictions, each in a field of its own."""
    packed = sum(tap << _FIELD * j for j, tap in enumerate(taps))
    mask, half, sums, indices = (1 << index_bits) - 1, 1 << _FIELD - 1, 0, [index]
    low = (1 << index_bits + UNIT_BITS) - 1
    for rank in ranks:
        halves = (sums & low) >> UNIT_BITS - 1
        twice = rank - halves
        if twice & 1:
            twice = -1 - rank - halves
        previous, index = index, index + (twice >> 1) & mask
        sums = (sums + half >> _FIELD) + (previous - index) * packed
        indices.append(index)
    return indices
