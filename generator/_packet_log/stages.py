"""The way of a log through ``decode``, from its lines to its blocks.

lines -> arrivals -> the wanted ports and senders -> a file's order of time -> one sender -> blocks
"""

from collections.abc import Iterator
from dataclasses import dataclass

from .._base.errors import Error
from .._input.arrival import Arrival
from .._input.packet_log import PacketReader
from .._input.refusals import Refusals
from .._stream.layout import Layout
from .decoding import LogDecoder, TaggedDecoder, UntaggedDecoder
from .feed import Feed
from .order import TimeOrder, without_times
from .senders import MOST_NAMES, OneSender, PacketFilter, SenderNames
from .tally import Tally


@dataclass(frozen=True)
class DecodeOptions:
    """The options that decide which packets are decoded, and how."""

    in_base64: bool
    window: int | None
    senders: list[str]
    ports: list[int]
    all_senders: bool
    needs_times: bool


class Stages:
    """Holds each stage of one run, with its counts for the report.

    Attributes:
        refusals: of all packets that were not passed over.
        refusals_by_sender: in a fleet, of each sender since its first refused packet.
        untimed, unnamed, zoneless: the first line of a packet that lacks a time which it needs, a
            sender in a fleet, or a zone; else 0.
        untimed_packets: how many were passed over for the lack of a time.
    """

    def __init__(self, layout: Layout, request: DecodeOptions, feed: Feed) -> None:
        design = self.design = layout.design
        self.request, self.feed, self._layout = request, feed, layout
        self.reader = PacketReader(layout, request.in_base64)
        self.selection = PacketFilter(request.senders, request.ports)
        self.order = TimeOrder(layout, feed.name, feed.size)
        self.one_sender = OneSender(layout, request.window)
        self._names = SenderNames()
        self.decoder: LogDecoder
        if design.tag_bytes:
            self.decoder = TaggedDecoder(layout, request.window, self._name_of)
        else:
            self.decoder = UntaggedDecoder(layout, self._name_of)
        self.tally = Tally(design)
        self.refusals = Refusals(layout)
        self.refusals_by_sender: dict[str | None, Refusals] = {}
        self.untimed = self.untimed_packets = self.unnamed = self.zoneless = 0
        self._uses_times = True if request.needs_times else None
        self._one_name: str | None = None

    def arrivals(self) -> Iterator[tuple[list[Arrival], bool]]:
        """Yields batches of the arrivals to decode, and whether each is the last."""
        feed = self.feed
        for lines in feed.batches(self.reader.batch_lines):
            arrivals = self.reader.read(lines)
            if feed.has_ended:
                arrivals += self.reader.flush()
            arrivals = self.selection.pick(arrivals)
            if self.request.needs_times:
                arrivals = self._with_times_or_without(arrivals)
            batches = [(arrivals, feed.has_ended)]
            for batch, is_last in batches if feed.is_live else self.order.put(*batches[0]):
                batch = self._of_our_senders(batch, is_last)
                self._count(batch)
                yield self._with_times_or_without(batch), is_last

    def _of_our_senders(self, arrivals: list[Arrival], is_last: bool) -> list[Arrival]:
        if self.request.all_senders or len(self.request.senders) > 1:  # or they are named as one
            return arrivals
        if not any(each.sender for each in arrivals) and not self.one_sender.first:
            return arrivals
        kept = [ours for arrival in arrivals for ours in self.one_sender.put(arrival)]
        return kept + self.one_sender.flush() if is_last else kept

    def _with_times_or_without(self, arrivals: list[Arrival]) -> list[Arrival]:
        """Keeps times for all packets or for none. The first one decides, unless --times does."""
        is_dated = self.design.frame_seconds and self.design.tag_bytes
        valid = [each for each in arrivals if each.description] if is_dated else []
        if not valid:
            return arrivals
        if self._uses_times is None:
            self._uses_times = valid[0].time is not None
        if not self._uses_times:
            return without_times(arrivals)
        for each in valid:
            if each.time is None:
                self.untimed = self.untimed or each.line
                self.untimed_packets += 1
            elif not each.time.has_zone:
                self.zoneless = self.zoneless or each.line
        return [each for each in arrivals if each.time or not each.description]

    def _count(self, arrivals: list[Arrival]) -> None:
        for arrival in arrivals:
            self.refusals.add(arrival)
        for arrival in arrivals if self.request.all_senders else ():
            name, by_sender = self._names(arrival.sender), self.refusals_by_sender
            if arrival.is_refused and name not in by_sender and len(by_sender) < MOST_NAMES:
                by_sender[name] = Refusals(self._layout)
            if name in by_sender:
                by_sender[name].add(arrival)
            if name is None and arrival.description:
                self.unnamed = self.unnamed or arrival.line

    def _name_of(self, arrival: Arrival) -> str | None:
        """Names the sender whose stream a packet belongs to."""
        if self.request.all_senders:
            return self._names(arrival.sender)
        if self._one_name is None:  # one sender may have several names, and goes by its first
            self._one_name = self._names(arrival.sender) or ""
        return self._one_name or None


def check_request(layout: Layout, request: DecodeOptions) -> None:
    design = layout.design
    if request.needs_times and not design.frame_seconds:
        raise Error(
            "--times needs frame_seconds, the seconds from one frame to the next.\n"
            "Add it to the design, or give it as in: --frame-seconds 60. The packets stay the same."
        )
    needs_tag = {
        "--window": request.window,
        "--all-senders": request.all_senders,
        "--times": request.needs_times,
    }
    for option, is_given in needs_tag.items():
        if is_given and not design.tag_bytes:
            raise Error(f"{option} needs a tag in each packet, and this design has tag_bytes: 0.")
