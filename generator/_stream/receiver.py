"""Turns packets in any order into blocks in order, by jitter buffer, decoder and concealment.

templates/stream/receiver_core.j2 is the same in C.
"""

from collections.abc import Sequence
from dataclasses import replace
from operator import add

from .._base.errors import Error
from .._base.scalars import whole_number
from .._sample.codec import Packet
from .block import Block, Status
from .concealment import Concealer
from .decoder import Decoder, as_bytes
from .design import StreamDesign, default_window, widest_window
from .jitter_buffer import Counters, DueBlock, JitterBuffer, When
from .packet_reader import Description, read_packet

# A receiver's counts, under the same names in C. `arrived` has one more for each path.
COUNTERS = ("blocks", "duplicates", "late", "refused", "strays", "conflicts", "restarts")


def narrowest_window(design: StreamDesign) -> int:
    """Gives the least window in which the last path's packets are not late."""
    return (design.K - 1) * design.spacing + 1


def checked_window(design: StreamDesign, window: int | None) -> int:
    """Gives the window that a user asked for, or the default. It must suit the design."""
    if not design.tag_bytes:
        raise Error("a receiver needs a tag in each packet. Use tag_bytes: 1 or 2.")
    if window is None:
        return default_window(design)
    window = whole_number(window, "window", 1, widest_window(design))
    if window < narrowest_window(design):
        raise Error(
            f"a window of {window} cannot hold spacing {design.spacing}: every packet of the "
            f"last path would be late.\nUse a window of {narrowest_window(design)} or more; "
            f"the default is {default_window(design)}."
        )
    return window


def new_buffer(decoder: Decoder, window: int, counters: Counters) -> JitterBuffer:
    """Makes a jitter buffer for one sender, which asks the decoder whether packets agree."""

    def count_agreeing(packets: Sequence[Description]) -> int:
        return sum(_decode_agreeing(decoder, [packets])[0].arrived)

    return JitterBuffer(decoder.layout, window, counters, count_agreeing)


class Receiver(Counters):
    """Turns packets that arrive in any order into blocks in order. `Stream.receiver` makes one.

    It has no clock, and holds a bounded number of packets.

    After `flush`, each packet that was put in is in exactly one of the counters from ``arrived``
    to ``conflicts``.

    Attributes:
        blocks: blocks given out.
        arrived: for each path, how many of those had its packet.
        duplicates: packets with the same bytes as one that had arrived.
        late: packets whose block was already out.
        refused: packets that were cut short, malformed or failed their CRC.
        strays: packets with a far sequence number that nothing confirmed.
        conflicts: packets that contradicted an earlier one with the same sequence number.
        restarts: times that the sender's sequence numbers began anew.
    """

    def __init__(self, decoder: Decoder, window: int | None = None) -> None:
        super().__init__()
        design = decoder.layout.design
        self._decoder = decoder
        self._buffer = new_buffer(decoder, checked_window(design, window), self)
        self._concealer = Concealer(design)
        self.blocks = self.refused = 0
        self.arrived: tuple[int, ...] = (0,) * design.K

    def put(self, packet: Packet) -> list[Block]:
        """Takes one packet from any path, and gives the blocks that it made due."""
        description = read_packet(self._decoder.layout, as_bytes(packet))
        if description is None:
            self.refused += 1
            return []
        self._buffer.put(description)
        return self._decode(self._buffer.take_all(When.DUE))

    def take(self) -> list[Block]:
        """Gives out the oldest block now, however little of it has come, and any due after it.

        Call it at a playout deadline. Before the first packet it gives nothing.
        """
        oldest = self._buffer.take(When.NOW)
        return self._decode([oldest, *self._buffer.take_all(When.DUE)]) if oldest else []

    def flush(self) -> list[Block]:
        """Gives out all blocks that are still held. Call it at the end of a stream."""
        return self._decode(self._buffer.take_all(When.IF_HELD))

    def _decode(self, due_blocks: Sequence[DueBlock]) -> list[Block]:
        blocks = decode_blocks(self._decoder, due_blocks, [self._concealer] * len(due_blocks))
        for due, block in zip(due_blocks, blocks, strict=True):
            self.blocks += 1
            self.conflicts += len(due.packets) - sum(block.arrived)
            self.arrived = tuple(map(add, self.arrived, block.arrived))
        return blocks


def decode_blocks(
    decoder: Decoder, due_blocks: Sequence[DueBlock], concealers: Sequence[Concealer]
) -> list[Block]:
    """Decodes or conceals many due blocks at once, each with the concealer of its sender."""
    draws_lines = decoder.layout.design.conceal == "line"
    groups = [due.packets or (due.following if draws_lines else []) for due in due_blocks]
    decoded = iter(_decode_agreeing(decoder, [group for group in groups if group]))
    blocks = []
    for due, group, concealer in zip(due_blocks, groups, concealers, strict=True):
        if due.packets:
            block = _as_given(next(decoded), due, decoder.layout.span)
            concealer.remember(block.samples)
        else:
            samples = concealer.conceal(next(decoded).samples if group else None, due.distance)
            block = decoder.nothing(samples, due.number, decoder.layout.span)
        blocks.append(block)
    return blocks


def _decode_agreeing(decoder: Decoder, groups: Sequence[Sequence[Description]]) -> list[Block]:
    """Decodes each group of packets, dropping the latest arrivals until the rest agree."""
    blocks = decoder.decode_all(groups) if groups else []
    for place, packets in enumerate(groups):
        count = len(packets)
        while blocks[place].status == Status.INCONSISTENT:
            count -= 1
            blocks[place] = decoder.decode(packets[:count])
    return blocks


def _as_given(block: Block, due: DueBlock, span: int) -> Block:
    """Gives a decoded block the receiver's number, and marks it if its packets were in conflict.

    Nothing tells which of two packets that contradict each other is right.
    """
    used = sum(block.arrived)
    if used < len(due.packets) or (used == 1 and due.is_disputed):
        untrusted = replace(block, worst_error=span, exact=(False,) * len(block.exact))
        return replace(untrusted, number=due.number, status=Status.INCONSISTENT)
    return block if block.number == due.number else replace(block, number=due.number)
