"""Decoding a log's packets into blocks, and counting how they arrived."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace

from .._base.errors import Error
from .._stream.block import Block, Status
from .._stream.concealment import Concealer
from .._stream.decoder import Decoder
from .._stream.design import default_window
from .._stream.jitter_buffer import DueBlock
from .._stream.layout import Layout
from .._stream.packet_reader import Description
from .._stream.receiver import Receiver, decode_due, sort_packet
from .duplicates import DuplicateFilter
from .parser import Arrival


class Tally:
    """Counts the decoded blocks by the paths that arrived, and tracks their worst errors."""

    def __init__(self, K: int) -> None:
        self._K = K
        self._by_paths = Counter[tuple[bool, ...]]()
        self.worst_errors = [0] * (K + 1)  # by the packets received, of the blocks that are ok
        self.inconsistent = 0
        self.agreeing = 0  # blocks that are ok, and had several packets

    def add(self, blocks: list[Block]) -> list[Block]:
        """Counts the blocks, and returns them unchanged."""
        self._by_paths.update(block.arrived for block in blocks)
        for block in blocks:
            if block.status == Status.OK:
                count = sum(block.arrived)
                self.worst_errors[count] = max(self.worst_errors[count], block.worst_error)
                self.agreeing += count > 1
            elif block.status == Status.INCONSISTENT:
                self.inconsistent += 1
        return blocks

    @property
    def blocks(self) -> int:
        return self._by_paths.total()

    def blocks_with(self, packets: int) -> int:
        return sum(count for paths, count in self._by_paths.items() if sum(paths) == packets)

    def arrived_on(self, path: int) -> int:
        return sum(count for paths, count in self._by_paths.items() if paths[path])


class TaggedDecoder:
    """Decodes tagged packets: it drops duplicates, and the receiver sorts the rest by tag."""

    def __init__(self, layout: Layout, window: int | None) -> None:
        self._decoder = Decoder(layout)
        self.receiver = Receiver(self._decoder, window)
        self._filter = DuplicateFilter(layout, window or default_window(layout.design), self._agree)

    @property
    def duplicates(self) -> int:
        return self._filter.dropped + self.receiver.duplicates

    def put(self, arrivals: Iterable[Arrival]) -> Iterator[list[Block]]:
        """Yields the blocks that are due once these packets have arrived, in batches."""
        return self._sort(new for packet in arrivals if packet for new in self._filter.put(packet))

    def flush(self) -> Iterator[list[Block]]:
        yield from self._sort(self._filter.flush())
        yield self.receiver.flush()

    def _sort(self, packets: Iterable[Description]) -> Iterator[list[Block]]:
        size = self._decoder.layout.batch_blocks
        due: list[DueBlock] = []
        for packet in packets:
            due += sort_packet(self.receiver, packet, is_new=True)
            while len(due) >= size:  # one packet can end a gap of thousands of blocks
                yield decode_due(self.receiver, due[:size])
                del due[:size]
        yield decode_due(self.receiver, due)

    def _agree(self, first: Description, second: Description) -> bool:
        return self._decoder.decode([first, second]).status == Status.OK


class UntaggedDecoder:
    """Decodes packets without tags, which must come K to a block, path 0 first."""

    def __init__(self, layout: Layout) -> None:
        self._decoder = Decoder(layout)
        self._concealer = Concealer(layout.design)
        self._K = layout.design.K
        self._held: list[Arrival] = []
        self.lines_short = 0  # lines missing from the last block

    def put(self, arrivals: Iterable[Arrival]) -> Iterator[list[Block]]:
        """Yields the blocks that these packets complete, in batches."""
        for arrival in arrivals:
            path = len(self._held) % self._K
            if arrival and arrival.path != path:
                arrival = arrival._replace(path=path)
            self._held.append(arrival)
            if len(self._held) == self._K * self._decoder.layout.batch_blocks:
                yield self._whole_blocks()
        yield self._whole_blocks()

    def flush(self) -> Iterator[list[Block]]:
        self.lines_short = -len(self._held) % self._K
        return self.put([None] * self.lines_short)

    def _whole_blocks(self) -> list[Block]:
        K, held = self._K, self._held
        end = len(held) - len(held) % K
        self._held = held[end:]
        groups = [filter(None, held[start : start + K]) for start in range(0, end, K)]
        return [self._concealed(block) for block in self._decoder.decode_all(groups)]

    def _concealed(self, block: Block) -> Block:
        if block.status == Status.NOTHING_RECEIVED:
            return replace(block, samples=self._concealer.conceal())
        self._concealer.remember(block.samples)
        return block


LogDecoder = TaggedDecoder | UntaggedDecoder


def decoder_for(layout: Layout, window: int | None) -> LogDecoder:
    if layout.design.tag_bytes:
        return TaggedDecoder(layout, window)
    if window:
        raise Error("--window needs a tag in each packet, and this design has tag_bytes: 0.")
    return UntaggedDecoder(layout)
