"""Which lines of a log hold packets.

Without a check, a few short runs of bytes in a hundred are well formed by chance. So a long
stretch speaks for itself, but a short one must also stand where packets have stood, or carry the
number that is due.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import repeat

from .._stream.layout import Layout
from .._stream.reader import Description, read_packet
from .candidates import Candidate, is_json, lost_mark, spellings

_LONG = 9  # bytes: more than an address or a time stamp has
_ENOUGH = 16  # short packets that show, as one long one does, where packets stand
_NEAR = 2  # blocks
_MOST_FORMS = 256
_KEPT_LINES = 100


class PacketLog:
    """Takes a log line by line, and counts what it held. Blank lines count as nothing."""

    def __init__(self, layout: Layout, in_base64: bool) -> None:
        self._layout, self.in_base64 = layout, in_base64
        self._forms = Counter[tuple[str, str]]()  # what stood before and after valid packets
        self._early = Counter[str]()  # what stood before those that were lost ahead of the first
        self._is_sure = False  # of where packets stand
        self._has_names = False  # a packet has come under a JSON key
        self._number: int | None = None
        self._unread: list[str] = []
        self.lines = self.valid = self.refused = self.other = 0
        self.first_refused = self.longest_refused = 0  # a line's number; bytes

    def read(self, line: str) -> Iterator[Description | None]:
        """The line's packet, None for one that is lost or not sound, or nothing."""
        self.lines += 1
        if not line.strip():
            return
        found = spellings(line, self.in_base64)
        if self._has_names and is_json(line):
            found = [own for own in found if own.is_named]
        if len(found) > 1:
            found.sort(key=lambda own: (self._times_seen(own), not own.is_number), reverse=True)
        if chosen := self._choose(found):
            own, description = chosen
            if not self.valid:
                yield from repeat(None, sum(self._early[key] for key in {own.before, ""}))
            self._learn(own, description)
            yield description
            return
        if len(self._unread) < _KEPT_LINES:
            self._unread.append(line)
        lost = lost_mark(line)
        if lost and self.valid and lost.before not in ("", *(key for key, _ in self._forms)):
            lost = None
        lost = lost or self._refuse(found)
        if not lost:
            self.other += 1
        elif self.valid:
            yield None
        elif lost.before in self._early or len(self._early) < _MOST_FORMS:
            self._early[lost.before] += 1

    def suits_other_spelling(self) -> bool:
        """Whether the first lines without a packet would do in base64 for hex, or the reverse."""
        other = PacketLog(self._layout, not self.in_base64)
        for line in self._unread:
            list(other.read(line))
        return other._is_sure and other.valid > other.refused

    def _choose(self, found: list[Candidate]) -> tuple[Candidate, Description] | None:
        chosen = None
        for own in found:
            description = read_packet(self._layout, own.packet)
            if not description:
                continue
            if self._follows(description) and not own.is_number:
                return own, description
            if not chosen and self._is_credible(own):
                chosen = own, description
                if self._number is None or self._follows(description):
                    break
        return chosen

    def _follows(self, description: Description) -> bool:
        if self._number is None:
            return False
        modulus: int = 2**self._layout.number_bits
        return (description.number - self._number + _NEAR) % modulus <= 2 * _NEAR

    def _is_credible(self, own: Candidate) -> bool:
        design = self._layout.design
        if design.check_bytes or self._is_long(own) or self._times_seen(own):
            return True
        if self._is_sure or own.size > design.packet_bytes:
            return False
        if own.is_first and own.is_last:
            return True
        return not (own.is_prose or (own.is_number and own.is_first))

    def _is_long(self, own: Candidate) -> bool:
        return own.is_named or (own.size >= _LONG and not (own.is_number or own.is_prose))

    def _times_seen(self, own: Candidate) -> int:
        return self._forms[own.before, own.after]

    def _learn(self, own: Candidate, description: Description) -> None:
        self.valid += 1
        self._is_sure |= self._is_long(own) or self.valid >= _ENOUGH
        self._has_names |= own.is_named
        if self._layout.design.tag_bytes:
            self._number = description.number
        if len(self._forms) >= _MOST_FORMS:
            self._forms = Counter(dict(self._forms.most_common(_MOST_FORMS // 2)))
        self._forms[own.before, own.after] += 1

    def _refuse(self, found: list[Candidate]) -> Candidate | None:
        """Counts and gives the stretch that was meant as a packet, if there is one."""
        for own in found:
            is_alone = own.is_first and own.is_last and own.size > 3 and not own.is_number
            if self._is_long(own) or ((is_alone or self._times_seen(own)) and not own.is_prose):
                self.refused += 1
                self.first_refused = self.first_refused or self.lines
                self.longest_refused = max(self.longest_refused, own.size)
                return own
        return None
