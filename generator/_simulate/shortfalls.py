"""Blocks whose packets are too short for the design's tolerance, or for its exact fields."""

from collections.abc import Callable
from typing import Any

from .._base.arrays import Flags, Floats, Ints
from .._base.keys import changed
from .._base.limits import MAX_PACKET_BYTES
from .._stream.design import StreamDesign, exact_fields
from .stream_coders import CodedDescriptions, Descriptions

_Misses = Callable[[CodedDescriptions], Flags]  # says of each block whether it falls short


class Shortfalls:
    """Counts such blocks, and finds the packet size with which there would be none."""

    def __init__(self, design: StreamDesign) -> None:
        self._design = design
        self._tests: dict[str, _Misses] = {}
        if design.tolerance is not None:
            self._tests["tolerance"] = CodedDescriptions.misses_tolerance
        if any(exact_fields(design)):
            self._tests["exact"] = CodedDescriptions.misses_exact
        self._blocks = 0.0
        self._missed = dict.fromkeys(self._tests, 0.0)
        self._bytes: dict[str, int | None] = dict.fromkeys(self._tests, design.packet_bytes)

    def count(self, coded: CodedDescriptions, blocks: Ints, weights: Floats) -> None:
        self._blocks += float(weights.sum())
        for key, misses in self._tests.items():
            missed = misses(coded)
            self._missed[key] += float(weights[missed].sum())
            if missed.any() and (least := self._bytes[key]):
                self._bytes[key] = _bytes_needed(self._design, misses, blocks, least)

    def figures(self) -> dict[str, Any]:
        """Gives ``missed_tolerance`` and ``packet_bytes_for_tolerance``, and the same for exact."""
        shares = {f"missed_{key}": missed / self._blocks for key, missed in self._missed.items()}
        return shares | {f"packet_bytes_for_{key}": size for key, size in self._bytes.items()}


def _bytes_needed(design: StreamDesign, misses: _Misses, blocks: Ints, least: int) -> int | None:
    """Gives a ``packet_bytes`` from ``least`` up with which none of these blocks ``misses``.

    One byte fewer would not, unless it is ``least``. It is None if no packet is long enough.
    """

    def missed(size: int, offsets: Ints) -> Ints:
        coded = Descriptions(changed(design, packet_bytes=size)).code(offsets)
        return offsets[misses(coded)]

    size = least
    while len(hard := missed(size, blocks)):
        # Double, then bisect. Only blocks that missed are tried, so the loop checks all again.
        too_few = size
        while len(left := missed(size := min(2 * too_few, MAX_PACKET_BYTES), hard)):
            if size == MAX_PACKET_BYTES:
                return None
            too_few, hard = size, left
        while size - too_few > 1:
            middle = (too_few + size) // 2
            if len(left := missed(middle, hard)):
                too_few, hard = middle, left
            else:
                size = middle
    return size
