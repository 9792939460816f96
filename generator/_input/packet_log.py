"""Reads the lines of a log of packets into arrivals.

A line is a network server's JSON (`servers`), the output of a known tool (`tools`), a row of a hex
dump (`dumps`), or else free text (`spans`). Each gives spans of bytes, and `finder` tells which of
those are packets. No sender is left out here, and nothing is decided about copies or order.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from .._stream.layout import Layout
from .._stream.packet_reader import Description
from .arrival import Arrival, Fault, Origin
from .dumps import Dump, DumpJoiner
from .finder import PacketFinder
from .json_text import BracketJoiner, NumberedLine, objects_in
from .log_line import LogLine
from .prefixes import origin_in, time_in
from .servers import ServerEvent, events_in, sender_in
from .spans import Form, Span, lost_mark, plain_packet, spans_in
from .tools import PACKET_LINES

_KEPT_LINES = 100  # without a packet, which are tried in the other notation
_MOST_EARLY_KINDS = 256
_LORAWAN_UPLINKS = (b"\x40", b"\x80")  # the first byte of a frame
_COLOUR = re.compile(r"\x1b\[[0-9;?]*[a-zA-Z]")
# Such words with a short number or a "false" after them are a counter or a flag.
_CRC_FAILED = re.compile(
    r"(?i)\b(?:crc[ _:=]{1,2}(?:err|error|fail|failed|bad|mismatch)|bad[ _]crc)\b"
    r"(?!\W{0,3}(?:\d{1,9}\b(?![ :,-][0-9a-f]{1,2}\b)|false|no\b))"
)
_NOTHING_KNOWN = ServerEvent(Origin())


class _Message(NamedTuple):
    """The spans that may be a packet, with what is known about it."""

    number: int  # of the line
    text: str
    spans: list[Span]
    event: ServerEvent = _NOTHING_KNOWN
    is_json: bool = False  # a payload's key has led to the spans


# A line of nothing but bytes, as `mdsq encode` prints it: its number, its text and those bytes.
_PlainLine = tuple[int, str, bytes]
_Entry = _PlainLine | _Message | LogLine


class PacketReader:
    """Takes a log's lines, and gives the packets in them as arrivals.

    Attributes:
        batch_lines: how many to give to `read` at once, for speed in bounded memory.
        lines: how many lines were read.
        other: how many held no packet. Blank lines are not counted.
    """

    def __init__(self, layout: Layout, in_base64: bool) -> None:
        self._layout = layout
        self._finder = PacketFinder(layout)
        self._brackets = BracketJoiner()
        self._dumps = DumpJoiner(layout.design.packet_bytes, self._finder)
        self._plain_form: Form = ("", "", "base64" if in_base64 else "hex")
        self._has_json = False  # a packet has come under a payload's key
        self._unread: list[str] = []
        # The faults before the first valid packet, by the text before them and their sender.
        self._early = Counter[tuple[str, Origin | None]]()
        self.in_base64 = in_base64
        self.batch_lines = self._finder.batch
        self.lines = 0
        self.other = 0

    def read(self, lines: Sequence[str]) -> list[Arrival]:
        """Returns the arrivals that these lines complete. Large batches are much faster."""
        first, self.lines = self.lines + 1, self.lines + len(lines)
        entries: list[_Entry] = []
        for number, line in enumerate(lines, first):
            if self._brackets.is_idle and (packet := plain_packet(line, self.in_base64)):
                entries.append((number, line, packet))
            elif (text := _COLOUR.sub("", line)).strip():
                entries += self._recognise(self._brackets.put(number, text))
        return self._read(entries)

    def flush(self) -> list[Arrival]:
        """Returns the arrivals that are still held when the log ends."""
        arrivals = self._read(list(self._recognise(self._brackets.flush())))
        return arrivals + self._judge_all(self._dumps.flush())

    def suits_other_notation(self) -> bool:
        """Tells whether the first lines without a packet would parse if --base64 were toggled."""
        reader = PacketReader(self._layout, not self.in_base64)
        arrivals = reader.read([line for line in self._unread if not line.strip().isdigit()])
        arrivals += reader.flush()
        valid = sum(arrival.description is not None for arrival in arrivals)
        return reader._finder.is_sure and valid > sum(arrival.is_refused for arrival in arrivals)

    def _read(self, entries: list[_Entry]) -> list[Arrival]:
        finder, dumps = self._finder, self._dumps
        finder.prefetch(self._likely_packets(entries))
        arrivals: list[Arrival] = []
        for entry in entries:
            if isinstance(entry, LogLine):
                arrivals += self._judge_all(dumps.put(entry))
            elif isinstance(entry, _Message):
                arrivals += self._judge_all(dumps.flush())
                arrivals += self._judge(entry)
            else:
                number, text, packet = entry
                description = finder.read(packet)
                if description and self._plain_form in finder.forms and dumps.is_idle:
                    finder.learn(self._plain_form, description)
                    arrivals.append(Arrival(number, packet, description))
                else:
                    arrivals += self._judge_all(dumps.put(LogLine(number, text, self.in_base64)))
        return arrivals

    def _recognise(self, lines: list[NumberedLine]) -> Iterator[_Message | LogLine]:
        """Tells the format of each line, and yields the messages in it, or else the line."""
        for number, text in lines:
            if messages := self._json_messages(number, text) or self._tool_messages(number, text):
                yield from messages
            else:
                yield LogLine(number, text, self.in_base64)

    def _json_messages(self, number: int, text: str) -> list[_Message]:
        objects = objects_in(text)
        if not objects:
            return []
        sender = origin_in(text.partition("{")[0])
        messages = []
        for event in events_in(objects, sender):
            spans = [span for payload in event.payloads for span in self._payload(payload)]
            if spans or event.is_known:
                messages.append(_Message(number, text, spans, event, is_json=True))
        if not messages and (sender := sender_in(objects[0], sender)).identity:
            # The packet may stand under a key that is not known.
            return [_Message(number, text, spans_in(text, self.in_base64), ServerEvent(sender))]
        return messages

    def _tool_messages(self, number: int, text: str) -> list[_Message]:
        for pattern in PACKET_LINES.values():
            if (found := pattern.search(text)) and (spans := self._payload(found["bytes"])):
                shift = found.start("bytes")
                spans = [
                    span._replace(line=text, start=span.start + shift, end=span.end + shift)
                    for span in spans
                ]
                sender = Origin(topic=found.groupdict().get("sender", ""))
                return [_Message(number, text, spans, ServerEvent(sender))]
        return []

    def _payload(self, text: str) -> list[Span]:
        if packet := plain_packet(text, self.in_base64):
            return [Span(text, 0, len(text), packet, self._plain_form[-1], is_payload=True)]
        spans = spans_in(text, self.in_base64)
        return spans and [spans[0]._replace(is_payload=True), *spans[1:]]

    def _likely_packets(self, entries: list[_Entry]) -> Iterator[bytes]:
        lines = []
        for entry in entries:
            if isinstance(entry, LogLine):
                lines.append(entry)
            elif isinstance(entry, _Message):
                yield from (span.packet for span in entry.spans[:2])
            else:
                yield entry[-1]
        yield from self._dumps.likely_packets(lines)

    def _judge_all(self, entries: Iterable[Dump | LogLine]) -> list[Arrival]:
        arrivals: list[Arrival] = []
        for entry in entries:
            if isinstance(entry, LogLine):
                message = _Message(entry.number, entry.text, entry.spans)
            else:
                event = ServerEvent(Origin(topic=entry.address))
                message = _Message(entry.number, entry.line.text, [entry.span], event)
            arrivals += self._judge(message)
        return arrivals

    def _judge(self, message: _Message) -> Iterator[Arrival]:
        """Yields a message's packets, or else the fault that it shows."""
        event, finder = message.event, self._finder
        if self._has_json and not message.is_json and objects_in(message.text):
            self.other += 1  # a message without a payload, among ones that have them
            return
        crc_failed = event.crc_failed if message.is_json else _says_crc_failed(message.text)
        if not crc_failed and (packets := finder.packets_among(message.spans)):
            self._has_json |= message.is_json
            for span, description in packets:
                if not finder.forms:
                    yield from self._early_losses(message.number, span)
                finder.accept(span, description)
                yield _arrival(message, packets[0][0], span.packet, description)
            return
        if len(self._unread) < _KEPT_LINES:
            self._unread.append(message.text)
        if mark := self._lost_mark(message.text):
            yield from self._fault(message, mark, Fault.MARKED_LOST)
        elif refused := finder.refused_among(message.spans):
            yield from self._fault(message, refused, _fault_of(refused, event, crc_failed))
        else:
            self.other += 1
            if event.is_uplink and not event.payloads:
                yield _arrival(message, Span("", 0, 0, b""), b"", None, Fault.NO_PAYLOAD)

    def _lost_mark(self, text: str) -> Span | None:
        mark = lost_mark(text)
        prefixes = {before for before, _, _ in self._finder.forms} if mark else set()
        return None if mark and prefixes and mark.form[0] not in {"", *prefixes} else mark

    def _fault(self, message: _Message, span: Span, fault: Fault) -> Iterator[Arrival]:
        """Yields a fault. Before the first packet, its line may yet prove to be other text."""
        arrival = _arrival(message, span, span.packet, None, fault)
        if self._finder.forms or message.is_json:
            yield arrival
            return
        kind = (span.form[0], arrival.sender)
        if kind in self._early or len(self._early) < _MOST_EARLY_KINDS:
            self._early[kind] += 1
        if arrival.is_refused:
            yield arrival._replace(keeps_place=False)

    def _early_losses(self, number: int, first: Span) -> Iterator[Arrival]:
        """Yields a loss for each earlier fault whose line was like that of the first packet."""
        for before, sender in self._early.elements():
            if before in ("", first.form[0]):
                yield Arrival(number, b"", None, Fault.MARKED_LOST, sender)


def _says_crc_failed(text: str) -> bool:
    return "crc" in text.lower() and bool(_CRC_FAILED.search(text))


def _fault_of(span: Span, event: ServerEvent, crc_failed: bool) -> Fault:
    if crc_failed:
        return Fault.RADIO_CRC
    if span.notation == "hex" and not span.is_whole:
        return Fault.ODD_DIGITS
    if event.is_from_gateway and span.packet.startswith(_LORAWAN_UPLINKS):
        return Fault.ENCRYPTED
    return Fault.INVALID


def _arrival(
    message: _Message,
    span: Span,
    packet: bytes,
    description: Description | None,
    fault: Fault | None = None,
) -> Arrival:
    """Adds the sender and the time that the line gives, where its message states none."""
    event, text = message.event, message.text
    sender = event.sender
    if not message.is_json:
        before = span.line[: span.start]
        text = f"{before} {span.line[span.end :]}"
        if not sender.identity:
            sender = origin_in(before)
    return Arrival(
        message.number,
        packet,
        description,
        fault,
        sender if sender.identity else None,
        event.port,
        event.counter,
        event.time or time_in(message.text),
        text,
    )
