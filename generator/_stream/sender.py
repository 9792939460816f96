"""Turns blocks into packets in the order of sending. templates/stream/sender.j2 is the same in C.

In the turn of block n, path i sends its packet of block n - i · ``spacing``. A burst of losses then
takes parts of several blocks, and seldom all of one.
"""

from collections import deque
from collections.abc import Callable, Sequence

from numpy.typing import ArrayLike

from .design import StreamDesign

Turn = list[bytes | None]  # by path; None where the path has nothing to send


class DelayLine:
    """Holds back the packets of path i for i · ``spacing`` turns."""

    def __init__(self, design: StreamDesign) -> None:
        self._queues: list[deque[bytes | None]] = [
            deque([None] * (path * design.spacing)) for path in range(design.K)
        ]

    def turn(self, packets: Sequence[bytes | None]) -> Turn:
        """Takes one block's packets, and gives those whose turn it is."""
        for queue, packet in zip(self._queues, packets, strict=True):
            queue.append(packet)
        return [queue.popleft() for queue in self._queues]

    def flush(self) -> list[Turn]:
        """Empties the delay line, and gives the turns that this takes."""
        turns = []
        while any(self._queues[-1]):  # the last path waits longest
            turns.append(self.turn([None] * len(self._queues)))
        return turns


class Sender:
    """Numbers and compresses blocks, and spaces their packets. `Stream.sender` makes one."""

    def __init__(self, design: StreamDesign, compress: Callable[..., list[bytes]]) -> None:
        self._compress = compress
        self._line = DelayLine(design)
        self._number = 0

    def put(self, samples: ArrayLike, *, max_bytes: int | None = None) -> Turn:
        """Takes one block, and gives the packet that each path sends in this turn.

        A path that trails by ``spacing`` has None until its first packet is due. So has one
        whose packet was held from before ``max_bytes`` fell, and is now too long.
        """
        packets = self._compress(samples, self._number, max_bytes=max_bytes)
        self._number += 1
        turn = self._line.turn(packets)
        if max_bytes is None:
            return turn
        return [packet if packet and len(packet) <= int(max_bytes) else None for packet in turn]

    def flush(self) -> list[Turn]:
        """Gives the turns that are left. The sequence numbers go on if more blocks follow."""
        return self._line.flush()
