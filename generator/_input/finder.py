"""Decides which spans of a line are packets.

Without a CRC, a few percent of short byte strings are valid by chance. So a long valid span is
accepted anywhere, but a short one must also have the form of earlier packets (the same text around
it), or carry the sequence number that is due.
"""

import re
from collections import Counter
from collections.abc import Iterable

from .._base.sequence import SequenceSpace
from .._stream.layout import Layout
from .._stream.packet_reader import Description, read_packet, read_packets
from .spans import LONG, Form, Span

_ENOUGH = 16  # valid short packets that establish the form, as a single long one does
_NEAR = 2  # blocks by which a sequence number may be off, in addition to the spacing
_MOST_IN_A_LINE = 32  # blocks from one packet to the next of the same line
_MOST_FORMS = 256
_MOST_AT_ONCE = 2**14  # packets
_ONLY_MARKS = re.compile(r"\W*b?")

Found = tuple[Span, Description]


class PacketFinder:
    """Picks the packets among spans, and learns from them what packets look like in this log.

    Attributes:
        batch: how many packets to parse at once, for speed in bounded memory.
        forms: how often each form has held a packet.
        is_sure: whether the form of the packets is established.
    """

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._design = layout.design
        self._numbers = SequenceSpace(1 << layout.number_bits)
        self._parsed: dict[bytes, Description | None] = {}
        self._number: int | None = None  # the last sequence number
        self.batch = min(layout.batch_blocks * layout.design.K, _MOST_AT_ONCE)
        self.forms = Counter[Form]()
        self.is_sure = False

    def prefetch(self, packets: Iterable[bytes]) -> None:
        """Parses many packets at once, which is far quicker, and forgets the earlier ones."""
        self._parsed = {}
        distinct = list(set(packets))
        for start in range(0, len(distinct), self.batch):
            some = distinct[start : start + self.batch]
            self._parsed.update(zip(some, read_packets(self._layout, some), strict=True))

    def read(self, packet: bytes) -> Description | None:
        if packet not in self._parsed:
            self._parsed[packet] = read_packet(self._layout, packet)
        return self._parsed[packet]

    def packets_among(self, spans: list[Span]) -> list[Found]:
        """Returns the packets among one line's spans, from left to right."""
        valid = [
            (span, read) for span in spans if span.is_whole and (read := self.read(span.packet))
        ]
        if len(valid) > 1:
            valid.sort(key=lambda found: (-self.forms[found[0].form], found[0].is_number))
        best = next(filter(self._is_due, valid), None)
        best = best or next((found for found in valid if self._is_credible(found[0])), None)
        if not best:
            return []
        return self._with_neighbours(best, valid) if len(valid) > 1 else [best]

    def is_familiar(self, spans: list[Span]) -> bool:
        """Tells whether there is a packet among the spans in the same form as earlier ones."""
        return any(span.form in self.forms for span, _ in self.packets_among(spans))

    def refused_among(self, spans: list[Span]) -> Span | None:
        """Returns the span that was meant as a packet, in a line that has no valid one."""
        for span in spans:
            stands_out = len(span.packet) > 3 and not span.is_number and span.notation != "decimal"
            is_likely = (stands_out and span.is_alone) or span.form in self.forms
            if self._is_unmistakable(span) or (is_likely and not span.is_prose):
                return span
        return None

    def accept(self, span: Span, description: Description) -> None:
        self.is_sure = self.is_sure or self._is_unmistakable(span)
        self.learn(span.form, description)

    def learn(self, form: Form, description: Description) -> None:
        if len(self.forms) >= _MOST_FORMS:
            self.forms = Counter(dict(self.forms.most_common(_MOST_FORMS // 2)))
        self.forms[form] += 1
        self.is_sure = self.is_sure or self.forms.total() >= _ENOUGH
        if self._design.tag_bytes:
            self._number = description.number

    def _is_unmistakable(self, span: Span) -> bool:
        """Tells whether a span can only be meant as a packet. Decimals may also be readings."""
        if span.is_payload:
            return True
        if span.notation == "decimal" and self.is_sure:
            return False
        return len(span.packet) >= LONG and not (span.is_number or span.is_prose)

    def _is_credible(self, span: Span) -> bool:
        if self._design.check_bytes or self._is_unmistakable(span) or span.form in self.forms:
            return True
        if self.is_sure or len(span.packet) > self._design.packet_bytes:
            return False
        return span.is_alone or not (span.is_prose or (span.is_number and span.is_first))

    def _is_due(self, found: Found) -> bool:
        span, description = found
        if self._number is None or not self._is_near(description, self._number, _NEAR):
            return False
        return not span.is_number or self._is_credible(span)

    def _is_near(self, description: Description, number: int, blocks: int) -> bool:
        reach = blocks + (self._design.K - 1) * self._design.spacing
        return abs(self._numbers.distance(number, description.number)) <= reach

    def _with_neighbours(self, best: Found, valid: list[Found]) -> list[Found]:
        alike = [
            (span, description)
            for span, description in valid
            if (span.line, span.notation) == (best[0].line, best[0].notation)
            and not (span.is_prose or span.is_number)
        ]
        packets = [best]
        for found in sorted(alike, key=lambda found: (-found[0].end, found[0].start)):
            if self._may_adjoin(found, packets[0], found[0]):
                packets.insert(0, found)
        for found in sorted(alike, key=lambda found: (found[0].start, -found[0].end)):
            if self._may_adjoin(packets[-1], found, found[0]):
                packets.append(found)
        return packets

    def _may_adjoin(self, left: Found, right: Found, new: Span) -> bool:
        """Tells whether two spans of a line are both packets, if the one that is not ``new`` is.

        A short one must stand right beside the other, and have a nearby sequence number.
        """
        has_tag = bool(self._design.tag_bytes)
        if left[0].end > right[0].start or (has_tag and left[1].packet == right[1].packet):
            return False
        if len(new.packet) >= LONG or self._design.check_bytes == 2:
            return not has_tag or self._is_near(left[1], right[1].number, _MOST_IN_A_LINE)
        is_beside = _ONLY_MARKS.fullmatch(new.line, left[0].end, right[0].start)
        return bool(is_beside) and has_tag and self._is_near(left[1], right[1].number, _NEAR)
