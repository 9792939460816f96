"""Finding the packets in the lines of a log.

Without a CRC, a few percent of short byte strings are valid by chance. So a long valid candidate is
accepted anywhere, but a short one must also have the form of earlier packets (the same text around
it), or carry the expected sequence number.
"""

import re
from base64 import b64decode, b64encode
from collections import Counter
from collections.abc import Iterable, Sequence

from .._stream.layout import Layout
from .._stream.packet_reader import Description, read_packet, read_packets
from .brackets import BracketJoiner
from .candidates import LONG, Candidate, Form, candidates_in, lost_mark
from .dumps import USUAL_WIDTHS, Dump, DumpJoiner, Line
from .messages import Message, is_json, messages_in
from .refusals import Refusals
from .senders import Origin, Senders, origin_in

_ENOUGH = 16  # valid short packets that establish the form, as a single long one does
_NEAR = 2  # blocks by which a sequence number may be off, in addition to the spacing
_MOST_IN_A_LINE = 32  # blocks from one packet to the next of the same line
_MOST_FORMS = 256
_KEPT_LINES = 100
_MOST_LINES = 2**14
_BARE_HEX: Form = ("", "", "hex")
_BARE_BASE64: Form = ("", "", "base64")
_HEX_WORD = re.compile("[0-9a-fA-F]+")
_BASE64_WORD = re.compile("[0-9a-zA-Z+/]+={0,2}")
_COLOUR = re.compile(r"\x1b\[[0-9;?]*[a-zA-Z]")
# Such words with a short number or a "false" after them are a counter or a flag.
_CRC_FAILED = re.compile(
    r"(?i)\b(?:crc[ _:=]{1,2}(?:err|error|fail|failed|bad|mismatch)|bad[ _]crc)\b"
    r"(?!\W{0,3}(?:\d{1,9}\b(?![ :,-][0-9a-f]{1,2}\b)|false|no\b))"
)
_ONLY_MARKS = re.compile(r"\W*b?")

Found = tuple[Candidate, Description]
Arrival = Description | None
"""A valid packet, or None in the place of one that is lost or refused."""


class PacketLog:
    """Takes a log's lines, gives one sender's packets, and counts the rest.

    Attributes:
        batch_lines: how many to give to `read` at once, for speed in bounded memory.
        lines: how many lines were read.
        other: how many held no packet. Blank lines are not counted.
    """

    def __init__(self, layout: Layout, in_base64: bool, senders: Senders | None = None) -> None:
        self._layout = layout
        self._design = layout.design
        self.in_base64 = in_base64
        self.senders = senders or Senders(layout, ())
        self.refusals = Refusals(layout)
        self.batch_lines = min(layout.batch_blocks * layout.design.K, _MOST_LINES)
        self.lines = 0
        self.other = 0
        self._brackets = BracketJoiner()
        self._dumps = DumpJoiner(
            layout.design.packet_bytes,
            is_valid=lambda packet: self._read(packet) is not None,
            has_packet=lambda line: self._choose(self._candidates(line)) is not None,
            is_familiar=self._is_familiar,
        )
        self._forms = Counter[Form]()  # of the valid packets so far
        self._early = Counter[str]()  # losses before the first valid packet, by their prefix
        self._is_sure = False  # the form of the packets is established
        self._has_names = False  # a packet has come under a JSON key
        self._number: int | None = None  # the last sequence number
        self._unread: list[str] = []  # the first lines without a packet
        self._arrivals: list[Arrival] = []
        self._given = 0  # arrivals already returned
        # Caches for the current batch of lines:
        self._descriptions: dict[bytes, Description | None] = {}
        self._found: dict[str, list[Candidate]] = {}
        self._messages: dict[str, tuple[list[Message], Origin]] = {}

    def read(self, lines: Sequence[str]) -> list[Arrival]:
        """Returns the packets that these lines complete. Large batches are much faster."""
        lines = [_COLOUR.sub("", line) if "\x1b" in line else line for line in lines]
        bare_packets = [_bare_packet(line, self.in_base64) for line in lines]
        self._read_ahead(lines, bare_packets)
        bare_form = _BARE_BASE64 if self.in_base64 else _BARE_HEX
        for line, packet in zip(lines, bare_packets, strict=True):
            self.lines += 1
            description = self._descriptions[packet]
            is_plain = bare_form in self._forms and self._dumps.is_idle and self._brackets.is_idle
            if description and is_plain and not self.senders.wanted:
                self._learn(bare_form, description)
                self._arrivals.append(description)
            elif line.strip():
                for number, text in self._brackets.put(self.lines, line):
                    self._put(number, text)
        return self._take_arrivals()

    def flush(self) -> list[Arrival]:
        """Returns the packets that are still held when the log ends."""
        for number, text in self._brackets.flush():
            self._put(number, text)
        self._take_all(self._dumps.flush())
        self._arrivals += self.senders.flush()
        return self._take_arrivals()

    def suits_other_notation(self) -> bool:
        """Whether the first lines without a packet would parse if --base64 were toggled."""
        other = PacketLog(self._layout, not self.in_base64)
        other.read([line for line in self._unread if not line.strip().isdigit()])
        other.flush()
        return other._is_sure and other.refusals.valid > other.refusals.refused

    def _take_arrivals(self) -> list[Arrival]:
        arrivals = self._arrivals
        self._arrivals = []
        self._given += len(arrivals)
        self._descriptions.clear()
        self._found.clear()
        self._messages.clear()
        return arrivals

    def _read_ahead(self, lines: list[str], bare_packets: list[bytes]) -> None:
        """Parses the likeliest packet of each line in one vectorized call, and caches them."""
        packets = {b"", *bare_packets}
        for line, bare in zip(lines, bare_packets, strict=True):
            if bare:
                continue
            if is_json(line):
                messages, _ = self._messages_in(line)
                packets.update(message.candidates[0].packet for message in messages)
            elif self._dumps.is_idle:
                packets.update(found.packet for found in self._candidates(line)[:1])
        ordered = list(packets)
        self._descriptions = dict(zip(ordered, read_packets(self._layout, ordered), strict=True))

    def _read(self, packet: bytes) -> Description | None:
        if packet not in self._descriptions:
            self._descriptions[packet] = read_packet(self._layout, packet)
        return self._descriptions[packet]

    def _candidates(self, line: str) -> list[Candidate]:
        if line not in self._found:
            self._found[line] = candidates_in(line, self.in_base64)
        return self._found[line]

    def _messages_in(self, line: str) -> tuple[list[Message], Origin]:
        if line not in self._messages:
            self._messages[line] = messages_in(line, self.in_base64)
        return self._messages[line]

    def _put(self, number: int, line: str) -> None:
        messages, origin = self._messages_in(line) if is_json(line) else ([], None)
        if messages:
            self._take_all(self._dumps.flush())
            for message in messages:
                self._take(number, line, message)
        elif origin and self._has_names:
            self.other += 1  # a message without a payload, such as a join
        elif origin and origin.identity:
            self._take_all(self._dumps.flush())
            self._take(number, line, self._message_of(line, origin))
        elif self.in_base64 or (self._dumps.is_idle and self._is_wider_than_a_row(line)):
            self._take_all([Line(number, line)])
        else:
            self._take_all(self._dumps.put(number, line))

    def _take_all(self, entries: Iterable[Dump | Line]) -> None:
        for entry in entries:
            if isinstance(entry, Dump):
                message = Message([entry.candidate], Origin(topic=entry.address))
                self._take(entry.number, "", message)
            else:
                self._take(entry.number, entry.text, self._message_of(entry.text, Origin()))

    def _message_of(self, line: str, origin: Origin) -> Message:
        """Makes a message of a line without a payload key, where a packet may be anywhere."""
        return Message(self._candidates(line), origin, bool(_CRC_FAILED.search(line)))

    def _take(self, number: int, line: str, message: Message) -> None:
        """Counts one line, dump or JSON message as packets, a loss, a refusal or other text."""
        candidates = message.candidates
        chosen = None if message.crc_failed else self._choose(candidates)
        if chosen:
            found = self._with_neighbours(chosen, candidates)
            origin = self._origin(line, message, found[0][0])
            for candidate, description in found:
                if not self.senders.passes_over(origin, is_valid=True):
                    self._accept(candidate, description, origin)
            return
        if len(self._unread) < _KEPT_LINES:
            self._unread.append(line)
        if lost := self._lost_mark(line):
            origin = self._origin(line, message, lost)
            if not (origin.identity and self.senders.passes_over(origin, is_valid=False)):
                self._mark_place(lost)
        elif refused := next(filter(self._was_meant, candidates), None):
            if not self.senders.passes_over(self._origin(line, message, refused), is_valid=False):
                self.refusals.add(number, refused, message.crc_failed, message.is_from_gateway)
                self._mark_place(refused)
        else:
            self.other += 1

    def _origin(self, line: str, message: Message, candidate: Candidate) -> Origin:
        if candidate.is_named:
            return self.senders.with_wanted_word(message.origin, line)
        before, after = candidate.line[: candidate.start], candidate.line[candidate.end :]
        origin = message.origin if message.origin.identity else origin_in(before)
        return self.senders.with_wanted_word(origin, f"{before} {after}")

    def _accept(self, candidate: Candidate, description: Description, origin: Origin) -> None:
        if not self.refusals.valid:
            self._arrivals += [None] * sum(self._early[key] for key in {candidate.before, ""})
        if not self._design.tag_bytes:  # its place in the log is its path
            place = self._given + len(self._arrivals)
            description = description._replace(path=place % self._design.K)
        self._is_sure |= self._is_long(candidate) or self.refusals.valid + 1 >= _ENOUGH
        self._has_names |= candidate.is_named
        if len(self._forms) >= _MOST_FORMS:
            self._forms = Counter(dict(self._forms.most_common(_MOST_FORMS // 2)))
        self._learn(candidate.form, description)
        self._arrivals += self.senders.admit(origin, description)

    def _learn(self, form: Form, description: Description) -> None:
        self.refusals.add_valid(description)
        self._forms[form] += 1
        if self._design.tag_bytes:
            self._number = description.number

    def _lost_mark(self, line: str) -> Candidate | None:
        mark = lost_mark(line)
        if mark and self._forms and mark.before not in ("", *(form[0] for form in self._forms)):
            return None
        return mark

    def _mark_place(self, lost: Candidate) -> None:
        if self.refusals.valid:
            self._arrivals.append(None)
        elif lost.before in self._early or len(self._early) < _MOST_FORMS:
            self._early[lost.before] += 1

    def _choose(self, candidates: list[Candidate]) -> Found | None:
        """Picks the valid candidate with the expected sequence number, else the most credible."""
        valid = [(found, read) for found in candidates if (read := self._read(found.packet))]
        if len(valid) > 1:
            valid.sort(key=lambda pair: (-self._forms[pair[0].form], pair[0].is_number))
        for candidate, description in valid:
            is_due = self._number is not None and self._is_near(description, self._number, _NEAR)
            if is_due and (not candidate.is_number or self._is_credible(candidate)):
                return candidate, description
        return next((pair for pair in valid if self._is_credible(pair[0])), None)

    def _with_neighbours(self, chosen: Found, candidates: list[Candidate]) -> list[Found]:
        """Returns the chosen packet and any others in its line, from left to right."""
        anchor = chosen[0]
        alike = [
            (found, read)
            for found in candidates
            if found is not anchor
            and (found.line, found.notation) == (anchor.line, anchor.notation)
            and not (found.is_prose or found.is_number)
            and (read := self._read(found.packet))
        ]
        packets = [chosen]
        for pair in sorted(alike, key=lambda pair: -pair[0].end):
            if self._is_neighbour(pair, packets[-1], to_the_right=False):
                packets.append(pair)
        packets.reverse()
        for pair in sorted(alike, key=lambda pair: pair[0].start):
            if self._is_neighbour(pair, packets[-1], to_the_right=True):
                packets.append(pair)
        return packets

    def _is_neighbour(self, pair: Found, known: Found, to_the_right: bool) -> bool:
        """Whether a candidate is a further packet in the line of a known one.

        A short one must stand right beside the known one, and have a nearby sequence number.
        """
        candidate, description = pair
        left, right = (known[0], candidate) if to_the_right else (candidate, known[0])
        has_tag = bool(self._design.tag_bytes)
        if left.end > right.start or (has_tag and description.packet == known[1].packet):
            return False
        if candidate.size >= LONG or self._design.check_bytes == 2:
            return not has_tag or self._is_near(description, known[1].number, _MOST_IN_A_LINE)
        is_beside = _ONLY_MARKS.fullmatch(candidate.line, left.end, right.start)
        return bool(is_beside) and has_tag and self._is_near(description, known[1].number, _NEAR)

    def _is_near(self, description: Description, number: int, blocks: int) -> bool:
        reach = blocks + (self._design.K - 1) * self._design.spacing
        return (description.number - number + reach) % (1 << self._layout.number_bits) <= 2 * reach

    def _is_wider_than_a_row(self, line: str) -> bool:
        return any(
            found.size > max(USUAL_WIDTHS) and self._read(found.packet)
            for found in self._candidates(line)[:1]
        )

    def _is_familiar(self, line: str) -> bool:
        chosen = self._choose(self._candidates(line))
        return chosen is not None and chosen[0].form in self._forms

    def _is_credible(self, candidate: Candidate) -> bool:
        if self._design.check_bytes or self._is_long(candidate) or candidate.form in self._forms:
            return True
        if self._is_sure or candidate.size > self._design.packet_bytes:
            return False
        if candidate.is_first and candidate.is_last:
            return True
        return not (candidate.is_prose or (candidate.is_number and candidate.is_first))

    def _is_long(self, candidate: Candidate) -> bool:
        """Whether a candidate can only be meant as a packet. Decimals may also be readings."""
        if candidate.is_named:
            return True
        if candidate.notation == "decimal" and self._is_sure:
            return False
        return candidate.size >= LONG and not (candidate.is_number or candidate.is_prose)

    def _was_meant(self, candidate: Candidate) -> bool:
        """Whether an invalid candidate was meant as a packet, and so counts as refused."""
        if self._is_long(candidate):
            return True
        is_alone = candidate.is_first and candidate.is_last and candidate.size > 3
        if is_alone and not candidate.is_number and candidate.notation != "decimal":
            return not candidate.is_prose
        return not candidate.is_prose and candidate.form in self._forms


def _bare_packet(line: str, in_base64: bool) -> bytes:
    """The bytes of a line that is one word of hex or base64, as `mdsq encode` prints it."""
    if not in_base64:
        return bytes.fromhex(line) if len(line) % 2 == 0 and _HEX_WORD.fullmatch(line) else b""
    if len(line) % 4 or not _BASE64_WORD.fullmatch(line):
        return b""
    packet = b64decode(line)
    return packet if b64encode(packet).decode() == line else b""
