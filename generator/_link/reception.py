"""From a log's packets to blocks, with a tally of how they arrived."""

from dataclasses import replace

from .._base.errors import Error
from .._stream.block import Block, Status
from .._stream.reader import Description
from .._stream.receiver import DEFAULT_WINDOW, Receiver
from .._stream.stream import Stream


class Reception:
    """With a tag the receiver sorts the packets. Without one, they come K to a block."""

    def __init__(self, stream: Stream, window: int | None) -> None:
        self._stream, K = stream, stream.design.K
        self.receiver: Receiver | None = None
        if stream.design.tag_bytes:
            self.receiver = stream.receiver(window or DEFAULT_WINDOW)
        elif window:
            raise Error("--window needs a tag in each packet, and this design has tag_bytes: 0.")
        self._held: list[bytes | None] = []
        self._last: Block | None = None
        self.blocks_by_count = [0] * (K + 1)
        self.worst_by_count = [0] * (K + 1)  # of the blocks that are ok
        self.arrived = [0] * K
        self.inconsistent = 0
        self.lines_short = 0  # of the last block, without a tag

    @property
    def blocks(self) -> int:
        return sum(self.blocks_by_count)

    def put(self, description: Description | None) -> list[Block]:
        """The blocks that a packet, or the loss of one, made due."""
        size = self._stream.design.packet_bytes
        packet = description.packet.ljust(size, b"\0") if description else None
        if self.receiver:
            return self._counted(self.receiver.put(packet)) if packet else []
        self._held.append(packet)
        return self.flush() if len(self._held) == self._stream.design.K else []

    def flush(self) -> list[Block]:
        if self.receiver:
            return self._counted(self.receiver.flush())
        if not self._held:
            return []
        self.lines_short = self._stream.design.K - len(self._held)
        block = self._stream.decompress(self._held + [None] * self.lines_short)
        if self._last and not any(block.arrived):
            block = replace(block, samples=self._last.samples[-1:].repeat(len(block.samples), 0))
        self._held, self._last = [], block
        return self._counted([block])

    def _counted(self, blocks: list[Block]) -> list[Block]:
        for block in blocks:
            count = sum(block.arrived)
            self.blocks_by_count[count] += 1
            self.arrived = [n + came for n, came in zip(self.arrived, block.arrived, strict=True)]
            self.inconsistent += block.status == Status.INCONSISTENT
            if block.status == Status.OK:
                self.worst_by_count[count] = max(self.worst_by_count[count], block.worst_error)
        return blocks
