"""Turns packets in any order into blocks in order, by jitter buffer, decoder and concealment.

templates/stream/receiver.j2 is the same in C.
"""

from collections.abc import Sequence
from dataclasses import replace

from .._base.errors import Error
from .._base.scalars import whole_number
from .._sample.codec import Packet
from .block import Block, Status
from .concealment import Concealer
from .decoder import Decoder, as_bytes
from .design import StreamDesign, default_window, widest_window
from .jitter_buffer import Counters, DueBlock, JitterBuffer, When
from .packet_reader import Description, read_packet


def narrowest_window(design: StreamDesign) -> int:
    """Gives the least window in which the last path's packets are not late."""
    return (design.K - 1) * design.spacing + 1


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
        layout, design = decoder.layout, decoder.layout.design
        if not design.tag_bytes:
            raise Error("a receiver needs a tag in each packet. Use tag_bytes: 1 or 2.")
        if window is None:
            window = default_window(design)
        window = whole_number(window, "window", 1, widest_window(design))
        if window < narrowest_window(design):
            raise Error(
                f"a window of {window} cannot hold spacing {design.spacing}: every packet of the "
                f"last path would be late.\nUse a window of {narrowest_window(design)} or more; "
                f"the default is {default_window(design)}."
            )
        self._decoder = decoder
        self._buffer = JitterBuffer(layout, window, self, self._count_agreeing)
        self._concealer = Concealer(design)
        self.blocks = self.refused = 0
        self.arrived: tuple[int, ...] = (0,) * design.K

    def put(self, packet: Packet) -> list[Block]:
        """Takes one packet from any path, and gives the blocks that it made due."""
        description = read_packet(self._decoder.layout, as_bytes(packet))
        if description is None:
            self.refused += 1
            return []
        return decode_due(self, sort_packet(self, description))

    def take(self) -> list[Block]:
        """Gives out the oldest block now, however little of it has come, and any due after it.

        Call it at a playout deadline. Before the first packet it gives nothing.
        """
        oldest = self._buffer.take(When.NOW)
        return decode_due(self, [oldest, *self._take_all(When.DUE)]) if oldest else []

    def flush(self) -> list[Block]:
        """Gives out all blocks that are still held. Call it at the end of a stream."""
        return decode_due(self, self._take_all(When.IF_HELD))

    def _take_all(self, when: When) -> list[DueBlock]:
        taken = []
        while due := self._buffer.take(when):
            taken.append(due)
        return taken

    def _count_agreeing(self, packets: Sequence[Description]) -> int:
        return sum(self._decode_agreeing([packets])[0].arrived)

    def _decode_agreeing(self, groups: Sequence[Sequence[Description]]) -> list[Block]:
        """Decodes each group of packets, dropping the latest arrivals until the rest agree."""
        blocks = self._decoder.decode_all(groups)
        for place, packets in enumerate(groups):
            count = len(packets)
            while blocks[place].status == Status.INCONSISTENT:
                count -= 1
                blocks[place] = self._decoder.decode(packets[:count])
        return blocks

    def _finish(self, due: DueBlock, decoded: Block) -> Block:
        """Gives a decoded block its number, counts its conflicts, and keeps it for concealment.

        If packets contradicted each other, the block is inconsistent: nothing tells which is right.
        """
        used = sum(decoded.arrived)
        self.conflicts += len(due.packets) - used
        self._concealer.remember(decoded.samples)
        if used < len(due.packets) or (used == 1 and due.is_disputed):
            span = self._decoder.layout.span
            untrusted = replace(decoded, worst_error=span, exact=(False,) * len(decoded.exact))
            return replace(untrusted, number=due.number, status=Status.INCONSISTENT)
        return decoded if decoded.number == due.number else replace(decoded, number=due.number)

    def _conceal(self, due: DueBlock, following: Block | None) -> Block:
        samples = self._concealer.conceal(following.samples if following else None, due.distance)
        return self._decoder.nothing(samples, due.number, self._decoder.layout.span)


def sort_packet(receiver: Receiver, packet: Description, is_new: bool = False) -> list[DueBlock]:
    """Puts a parsed packet into the jitter buffer, and gives the blocks that it made due.

    This is the first half of `Receiver.put`, and `decode_due` is the second.

    With ``is_new``, the caller knows that it is no duplicate, even if its bytes came before.
    """
    receiver._buffer.put(packet, is_new)
    return receiver._take_all(When.DUE)


def decode_due(receiver: Receiver, due_blocks: Sequence[DueBlock]) -> list[Block]:
    """Decodes or conceals many due blocks at once. Give it every due block once, in order."""
    if not due_blocks:
        return []
    draws_lines = receiver._decoder.layout.design.conceal == "line"
    groups = [due.packets or (due.following if draws_lines else []) for due in due_blocks]
    decoded = iter(receiver._decode_agreeing([group for group in groups if group]))
    blocks = []
    for due, group in zip(due_blocks, groups, strict=True):
        if due.packets:
            blocks.append(receiver._finish(due, next(decoded)))
        else:
            blocks.append(receiver._conceal(due, next(decoded) if group else None))
    receiver.blocks += len(blocks)
    by_path = zip(receiver.arrived, *(block.arrived for block in blocks), strict=True)
    receiver.arrived = tuple(map(sum, by_path))
    return blocks
