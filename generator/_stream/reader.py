"""One packet of any bytes to its indices, or to nothing."""

from collections import deque
from operator import mul
from typing import NamedTuple

from .framing import unframed
from .ladder import PLAIN, Rung
from .layout import WIDTH_CODE_BITS, WIDTH_STEP, Layout
from .rice import MEAN_SHIFT, UNARY, adapted, index_after, unfolded


class Description(NamedTuple):
    """A sound packet. Of two for one path, the lesser tuple counts."""

    path: int
    packet: bytes  # without zeros at its end
    number: int
    rung: int
    indices: list[int]  # channel after channel


class _MalformedError(Exception):
    pass


class _Bits:
    """A payload as text, in which Python finds a 1 and reads a field quickest."""

    def __init__(self, payload: bytes) -> None:
        self.text = f"{int.from_bytes(payload):0{8 * len(payload)}b}"
        self.at = 0

    def take(self, count: int, most: int | None = None) -> int:
        start, self.at = self.at, self.at + count
        if count < 0 or self.at > len(self.text):
            raise _MalformedError
        value = int(self.text[start : self.at] or "0", 2)
        if most is not None and value > most:
            raise _MalformedError
        return value


def read_packet(layout: Layout, packet: bytes, position: int = 0) -> Description | None:
    """None if the packet counts as lost. ``position`` is its path where there is no tag."""
    frame = unframed(layout, packet, position)
    if frame is None:
        return None
    bits, indices = _Bits(frame.payload), []
    try:
        rung = bits.take(layout.rung_bits, len(layout.ladder) - 1)
        for _ in range(layout.design.channels):
            indices += _channel(layout, bits, layout.ladder[rung])
    except _MalformedError:
        return None
    if bits.text.find("1", bits.at) >= 0:
        return None
    bare = packet[: layout.design.packet_bytes].rstrip(b"\0")
    return Description(frame.path, bare, frame.number, rung, indices)


def _channel(layout: Layout, bits: _Bits, rung: Rung) -> list[int]:
    block = layout.design.block
    if rung == PLAIN:
        return [bits.take(layout.span.bit_length(), layout.span) for _ in range(block)]
    predictor = bits.take(layout.predictor_bits, layout.still)
    origin, full = layout.origin(rung)
    first = origin + unfolded(bits.take(full - WIDTH_STEP * bits.take(WIDTH_CODE_BITS)))
    if predictor == layout.still:
        indices = [first] * block
    else:
        indices = _predicted(layout, bits, layout.predictors[predictor].tolist(), first)
    if first < 0 or max(indices) > layout.greatest_index(rung):
        raise _MalformedError
    return indices


def _predicted(layout: Layout, bits: _Bits, taps: list[int], index: int) -> list[int]:
    text, at, index_bits = bits.text, bits.at, layout.index_bits
    differences = deque([0] * len(taps), maxlen=len(taps))
    indices, fast, slow = [index], layout.rice_start, layout.rice_start
    for _ in range(layout.design.block - 1):
        k = (fast + slow >> MEAN_SHIFT).bit_length()
        one = text.find("1", at)
        zeros = one - at
        at = one + k + 1
        if zeros > UNARY:
            at, zeros = at + zeros - UNARY, UNARY
        if one < 0 or (rank := int(text[one:at], 2) + (zeros - 1 << k)) >> index_bits:
            raise _MalformedError
        previous = index
        index = index_after(previous, rank, sum(map(mul, taps, differences)), index_bits)
        differences.appendleft(index - previous)
        indices.append(index)
        fast, slow = adapted(fast, slow, rank, min)
    if at > len(text):
        raise _MalformedError
    bits.at = at
    return indices
