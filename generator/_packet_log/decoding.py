"""From a log's packets to blocks, with a tally of how they arrived."""

from dataclasses import replace

from .._base.errors import Error
from .._stream.block import Block, Status
from .._stream.decoder import Decoder
from .._stream.layout import Layout
from .._stream.reader import Description
from .._stream.receiver import DEFAULT_WINDOW, Receiver, put_read


class LogDecoder:
    """With a tag the receiver sorts the packets. Without one, they come K to a block."""

    def __init__(self, layout: Layout, window: int | None) -> None:
        self._decoder, K = Decoder(layout), layout.design.K
        self.receiver: Receiver | None = None
        if layout.design.tag_bytes:
            self.receiver = Receiver(self._decoder, window or DEFAULT_WINDOW)
        elif window:
            raise Error("--window needs a tag in each packet, and this design has tag_bytes: 0.")
        self._held: list[Description | None] = []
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
        if self.receiver:
            return self._counted(put_read(self.receiver, description)) if description else []
        self._held.append(description and description._replace(path=len(self._held)))
        return self.flush() if len(self._held) == len(self.arrived) else []

    def flush(self) -> list[Block]:
        if self.receiver:
            return self._counted(self.receiver.flush())
        if not self._held:
            return []
        self.lines_short = len(self.arrived) - len(self._held)
        block = self._decoder.decode(filter(None, self._held))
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
