"""Decodes a log's arrivals into blocks: by a fleet, or by their places if packets have no tag."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from .._base.errors import Error
from .._input.arrival import Arrival, Fault
from .._stream.block import Status
from .._stream.concealment import Concealer
from .._stream.decoder import Decoder
from .._stream.fleet import Due, FleetDecoder
from .._stream.jitter_buffer import Counters
from .._stream.layout import Layout
from .._stream.packet_reader import Description
from .._stream.rows import Break, SenderBlock

_LONGEST_OUTAGE = 16_384  # uplinks; a frame counter that jumps further has begun anew
_UNDECIDED_BLOCKS = 4  # after so many on one port, the ports do not tell the paths

NameOf = Callable[[Arrival], str | None]


class TaggedDecoder:
    """Gives tagged packets to a fleet."""

    def __init__(self, layout: Layout, window: int | None, name_of: NameOf) -> None:
        self.counters = Counters()
        self._fleet = FleetDecoder(Decoder(layout), window, self.counters)
        self._batch, self._name_of = layout.batch_blocks, name_of

    def put(self, arrivals: Iterable[Arrival]) -> Iterator[list[SenderBlock]]:
        """Yields the blocks that are due once these packets have arrived, in batches."""
        due: list[Due] = []
        try:
            for each in arrivals:
                if each.description:
                    time = each.time.seconds if each.time else None
                    name = self._name_of(each)
                    due += self._fleet.sort(each.description, name, time, each.counter or 0)
                    if len(due) >= self._batch:
                        yield from self._decoded(due)
                        due = []
        except Error:  # too many senders; what came before them is kept
            yield from self._decoded(due + self._fleet.give_up())
            raise
        yield from self._decoded(due)

    def flush(self) -> Iterator[list[SenderBlock]]:
        return self._decoded(self._fleet.give_up())

    def _decoded(self, due: list[Due]) -> Iterator[list[SenderBlock]]:
        for start in range(0, len(due), self._batch):  # one packet can end a very long gap
            yield self._fleet.decode(due[start : start + self._batch])


class UntaggedDecoder:
    """Decodes packets without tags.

    If they come on the ports 1 to K, those are their paths, and frame counters tell the losses.
    Otherwise they must come K to a block, path 0 first.
    """

    def __init__(self, layout: Layout, name_of: NameOf) -> None:
        self._decoder, self._concealer = Decoder(layout), Concealer(layout.design)
        self._K, self._name_of = layout.design.K, name_of
        self.counters = Counters()
        self.lines_short = 0  # lines missing from the last block
        self.is_by_port: bool | None = None
        self._undecided: list[Arrival] = []
        self._last: Arrival | None = None
        self._other_counters: set[int | None] = set()  # of uplinks since then that are no packets
        self._places: list[Description | None] = []  # of the blocks that are not yet decoded
        self._doubtful: set[int] = set()  # those of them at which the counter skips

    def put(self, arrivals: Iterable[Arrival]) -> Iterator[list[SenderBlock]]:
        """Yields the blocks that these packets complete, in batches."""
        for arrival in arrivals:
            if self.is_by_port is None:
                self._undecided.append(arrival)
                self._decide()
            else:
                self._place(arrival)
            while len(self._places) >= self._K * self._decoder.layout.batch_blocks:
                yield self._whole_blocks()
        yield self._whole_blocks()

    def flush(self) -> Iterator[list[SenderBlock]]:
        self._decide(is_last=True)
        short = -len(self._places) % self._K
        self._places += [None] * short
        self.lines_short = 0 if self.is_by_port else short
        yield self._whole_blocks()

    def _decide(self, is_last: bool = False) -> None:
        """Finds out whether the ports tell the paths, and then places the packets so far."""
        valid = [each for each in self._undecided if each.description]
        ports = {each.port for each in valid}
        counters = {each.counter for each in valid if each.counter is not None}
        are_paths = ports <= set(range(1, self._K + 1))
        has_neighbours = any(counter + 1 in counters for counter in counters)
        is_long = len(self._undecided) >= _UNDECIDED_BLOCKS * self._K
        if is_last or not are_paths or len(ports) > 1 or has_neighbours or (valid and is_long):
            if self.is_by_port is None:
                self.is_by_port = are_paths and len(ports) > 1
            undecided, self._undecided = self._undecided, []
            for arrival in undecided:
                self._place(arrival)
        elif is_long:
            self._place(self._undecided.pop(0))

    def _place(self, arrival: Arrival) -> None:
        last, packet, step = self._last, arrival.description, None
        paths = range(1, self._K + 1) if arrival.packet else ()  # as ports
        if self.is_by_port and not (packet and arrival.port in paths):
            if last and last.sender == arrival.sender and arrival.port not in paths:
                self._other_counters.add(arrival.counter)
            return
        # Servers leave out a counter of 0, so a log without counters shows 0 throughout.
        if last and last.sender == arrival.sender and (last.counter or arrival.counter):
            step = (arrival.counter or 0) - (last.counter or 0) - len(self._other_counters)
        if step == 0 and last and last.packet == arrival.packet:
            self.counters.duplicates += 1
            return
        self._last, self._other_counters = arrival, set()
        if self.is_by_port:
            self._skip_to((arrival.port or 0) - 1, step)
        elif step not in (None, 1):
            self._doubtful.add(len(self._places) // self._K)
        if arrival.fault != Fault.NO_PAYLOAD and arrival.keeps_place:
            self._places.append(packet and packet._replace(path=len(self._places) % self._K))

    def _skip_to(self, path: int, step: int | None) -> None:
        """Marks the packets before this one as lost. ``step`` is by how much the counter rose."""
        lost = (path - len(self._places)) % self._K
        if step is not None:
            # Uplinks of other kinds use up counters too, and K of them look like a lost block.
            blocks, others = divmod(step - 1 - lost, self._K)
            is_sure = 0 <= blocks * self._K < _LONGEST_OUTAGE
            lost += blocks * self._K if is_sure else 0
            if not is_sure or (blocks and others):
                self._doubtful.add((len(self._places) + lost) // self._K)
        self._places += [None] * lost

    def _whole_blocks(self) -> list[SenderBlock]:
        K, places = self._K, self._places
        count = min(len(places) // K, self._decoder.layout.batch_blocks)
        groups = [filter(None, places[start : start + K]) for start in range(0, count * K, K)]
        name = self._name_of(self._last) if self._last else None
        blocks = []
        for place, block in enumerate(self._decoder.decode_all(groups)):
            if block.status == Status.NOTHING_RECEIVED:
                block = replace(block, samples=self._concealer.conceal())
            else:
                self._concealer.remember(block.samples)
            event = Break.COUNTER_SKIP if place in self._doubtful else None
            blocks.append(SenderBlock(block, name, None, event))
        del places[: count * K]
        self._doubtful = {place - count for place in self._doubtful if place >= count}
        return blocks


LogDecoder = TaggedDecoder | UntaggedDecoder
