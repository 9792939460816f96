"""From packets in any order to blocks in order. templates/stream/receiver.j2 is the same in C.

A position is a block's number as it comes out. A position plus ``shift`` is the number in the
tag, so a sender that restarts changes only the shift.
"""

from collections import deque
from dataclasses import replace
from operator import add

import numpy as np

from .._base.arrays import Ints, frozen
from .._base.errors import Error
from .._base.limits import MAX_WINDOW
from .._base.scalars import whole_number
from .._sample.codec import Packet
from .block import Block
from .decoder import Decoder, as_bytes
from .layout import Layout
from .reader import Description, read_packet

DEFAULT_WINDOW = 4
RESTART_JUMP = 256  # a longer jump that lands on a sender's first numbers is no outage
MEMORY = 32  # blocks for which a copy is told from a late packet


def widest_window(layout: Layout) -> int:
    return min(1 << layout.number_bits - 2, MAX_WINDOW)


def trusted_gap(layout: Layout) -> int:
    """How far beyond the window one packet alone is believed."""
    return min(1 << layout.number_bits - 3, 32)


class Receiver:
    """Made by `Stream.receiver`. It has no clock, and holds a bounded number of packets.

    Attributes:
        blocks: blocks given out.
        arrived: for each path, how many of those had its packet.
        duplicates: copies of a packet that had arrived.
        late: packets whose block was already out.
        refused: packets that were cut short, malformed or failed their check.
        strays: packets with a far number that no other block bore out.
        restarts: times that the sender's numbers began anew.
    """

    def __init__(self, decoder: Decoder, window: int) -> None:
        layout = decoder.layout
        if not layout.design.tag_bytes:
            raise Error("a receiver needs a tag in each packet. Use tag_bytes: 1 or 2.")
        self._decoder, self._K = decoder, layout.design.K
        self._window = whole_number(window, "window", 1, widest_window(layout))
        self._modulus, self._near = 1 << layout.number_bits, self._window + trusted_gap(layout)
        self._held: dict[int, dict[int, Description]] = {}  # by position, then by path
        self._far: dict[int, Description] = {}  # of one block, by path
        self._next = 0  # the position that comes out next
        self._open = 0  # the first that still takes packets; those before it are due
        self._end = 0  # one past the newest
        self._shift = self._lates_in_a_row = 0
        self._recent: deque[tuple[bool, ...]] = deque(maxlen=MEMORY)  # arrivals, the last first
        self._last: Ints | None = None
        self.blocks = self.duplicates = self.late = self.refused = self.strays = self.restarts = 0
        self.arrived: tuple[int, ...] = (0,) * self._K

    def put(self, packet: Packet) -> list[Block]:
        """Takes one packet from any path, and gives the blocks that it made due."""
        return self._put_read(read_packet(self._decoder.layout, as_bytes(packet)))

    def _put_read(self, description: Description | None) -> list[Block]:
        if description is None:
            self.refused += 1
        else:
            self._place(description)
        return self._due()

    def take(self) -> list[Block]:
        """For the caller's deadline: the oldest block, whatever has come of it, and any that
        are due behind it. Before the first packet there is none."""
        return [self._emit(), *self._due()] if self._started else []

    def flush(self) -> list[Block]:
        """All blocks that are still held."""
        return [self._emit() for _ in range(self._end - self._next)]

    @property
    def _started(self) -> bool:
        return bool(self.blocks or self._held)

    def _place(self, own: Description) -> None:
        if not self._started:
            self._begin_at(own.number)
        behind = self._behind(own.number)
        if not self.blocks and self._end - self._window <= own.number < self._open:
            self._next = self._open = own.number  # the first block heard was not the first
        elif self._is_late(own.number, behind):
            if behind <= len(self._recent) and self._recent[behind - 1][own.path]:
                self.duplicates += 1
            else:
                self.late += 1
                self._lates_in_a_row += 1
            return
        if self._ahead(own.number) >= self._near and not self._follow(own.number):
            self._keep(self._far, own)
            return
        position = self._open + self._ahead(own.number)
        self._lates_in_a_row = 0
        if position >= self._end:
            self._end = position + 1
            self._forget(self._far)
        self._keep(self._held.setdefault(position, {}), own)

    def _ahead(self, number: int) -> int:
        return (number - self._shift - self._open) % self._modulus

    def _behind(self, number: int) -> int:
        return self._modulus - self._ahead(number)

    def _is_late(self, number: int, behind: int) -> bool:
        """A sender's first numbers, well behind, are more likely a restart. So is a run of late
        packets that never catches up, which happens where deadlines move the receiver on."""
        reach = self._near if number >= self._window else min(2 * self._window, self._near)
        return behind <= reach and self._lates_in_a_row < self._near * self._K

    def _follow(self, number: int) -> bool:
        """Moves to a far number, if a packet of another block close to it came just before."""
        other = next((own.number for own in self._far.values()), number)
        if other == number:
            return False
        first = other if (number - other) % self._modulus < self._near else number
        gap = (other - first) % self._modulus
        if gap >= self._near:
            self._forget(self._far)
            return False
        if not self.blocks and self._end - self._next == 1:
            self._forget(self._held.pop(self._next))  # the first block heard was the stray
            self._begin_at(first)
        jump = self._ahead(first)
        if 2 * jump >= self._modulus or (first < self._window and jump > RESTART_JUMP):
            self.restarts += 1
            self._open, self._shift, jump = self._end, first - self._end, 0
        position = self._open + jump + gap
        self._open += max(jump + 1 - self._window, 0)
        self._held[position], self._far = self._far, {}
        self._end = position + 1
        return True

    def _begin_at(self, number: int) -> None:
        self._next = self._open = self._end = number

    def _keep(self, block: dict[int, Description], own: Description) -> None:
        if block.setdefault(own.path, own) is not own:
            self.duplicates += 1

    def _forget(self, block: dict[int, Description]) -> None:
        self.strays += len(block)
        block.clear()

    def _due(self) -> list[Block]:
        blocks = []
        while (
            self._next < self._open
            or self._end - self._next > self._window
            or len(self._held.get(self._next, ())) == self._K
        ):
            blocks.append(self._emit())
        return blocks

    def _emit(self) -> Block:
        number, held = self._next, self._held.pop(self._next, {})
        if held or self._last is None:
            block = replace(self._decoder.decode(held.values()), number=number)
            self._last = frozen(np.repeat(block.samples[-1:], len(block.samples), axis=0))
        else:
            block = self._decoder.nothing(self._last, number, self._decoder.layout.span)
        self.blocks += 1
        self.arrived = tuple(map(add, self.arrived, block.arrived))
        self._recent.appendleft(block.arrived)
        self._next += 1
        self._open, self._end = max(self._open, self._next), max(self._end, self._next)
        return block


def put_read(receiver: Receiver, description: Description | None) -> list[Block]:
    """`Receiver.put`, for the rest of the package, of a packet that is already read."""
    return receiver._put_read(description)
