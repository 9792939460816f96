"""Joining the rows of hex dumps into packets.

A packet that is cut short is never valid, so the bytes themselves tell where one ends: it is
complete with the first row that makes it valid. A live feed need not wait for the next line.
"""

from collections.abc import Callable
from ipaddress import ip_address
from typing import NamedTuple

from .candidates import LONG, Candidate, lost_mark, shape
from .rows import DumpRow, first_row, next_row

USUAL_WIDTHS = (8, 16, 32)  # bytes in a row
_WIDTHS = (*USUAL_WIDTHS, 10, 12, 20, 24, 30, 64)
_MOST_INTERRUPTIONS = 3  # lines of other tasks between two rows
_MOST_RETRIES = 16  # rows among which the start of the next packet is looked for
_ADDRESS_DIGITS = 8

_LINK_HEADERS = (0, 4, 14, 16, 20)  # bytes: none, loopback, Ethernet, and Linux's two for "any"
_USUAL_IP_STARTS = (0x45, 0x60)  # IPv4 without options, and IPv6 without a traffic class
_MTU = 1500
_UDP = 17
_UDP_HEADER = 8
_IPV6_HEADER = 40
_MOST_HEADERS = max(_LINK_HEADERS) + _IPV6_HEADER + _UDP_HEADER


class Dump(NamedTuple):
    """Rows that belong together, whether or not they make a valid packet."""

    number: int  # of the first line
    candidate: Candidate
    address: str  # of the sender, where the dump is of a UDP datagram


class Line(NamedTuple):
    """A line that is no part of a dump."""

    number: int
    text: str


class DumpJoiner:
    """Takes lines, and gives them back with the rows of each dump joined.

    Args:
        is_valid: tells whether bytes are a packet.
        has_packet: tells whether a line holds a valid packet by itself.
        is_familiar: tells whether a line holds one in the same form as earlier packets.
    """

    def __init__(
        self,
        packet_bytes: int,
        is_valid: Callable[[bytes], bool],
        has_packet: Callable[[str], bool],
        is_familiar: Callable[[str], bool],
    ) -> None:
        self._packet_bytes = packet_bytes
        self._is_valid = is_valid
        self._has_packet = has_packet
        self._is_familiar = is_familiar
        self._width = 0  # bytes in a row, in the last dump of several rows that held a packet
        self._rows: list[DumpRow] = []  # held rows, which may begin a packet
        self._tried = 0  # how many of them have been tried without making a packet
        self._dropped: list[DumpRow] = []  # earlier rows that began no packet
        # the previous packet's last row, which padding may follow
        self._last: DumpRow | None = None
        self._is_squeezed = False  # a * line has replaced repeats of the last row
        self._previous_line = ""
        self._heading = ""  # the line before the first row
        self._interruptions = 0

    @property
    def is_idle(self) -> bool:
        """Whether no dump is open or has been seen, so that a line may bypass the joiner."""
        return not self._rows and not self._width

    def put(self, number: int, line: str) -> list[Dump | Line]:
        if self._rows and line.strip() == "*":
            self._is_squeezed = True
            return []
        if self._rows and (row := self._continuation(number, line)):
            return self._add(row)
        if self._rows and self._interrupts(line):
            self._interruptions += 1
            return [Line(number, line)]
        done = self.flush() + self._begin(number, line)
        self._previous_line = line
        return done

    def flush(self) -> list[Dump | Line]:
        return self._settle(has_ended=True)

    def _begin(self, number: int, line: str) -> list[Dump | Line]:
        if self._last and _is_padding(self._last, line):
            return []
        self._last = None
        row = first_row(number, line)
        if not row:
            return [Line(number, line)]
        if len(row.data) >= min(_WIDTHS) and row.data == bytes(range(len(row.data))):
            return [Line(number, "")]  # a heading that numbers the columns
        if self._is_valid(row.data):
            return [self._packet([row])]
        may_be_full = len(row.data) in _WIDTHS or row.is_at_zero
        if not may_be_full or len(row.data) >= self._most_bytes(row) or self._stands_alone(row):
            return [Line(number, line)]
        self._rows = [row]
        self._tried = 1
        self._interruptions = 0
        self._is_squeezed = False
        self._heading = self._previous_line
        return []

    def _most_bytes(self, first: DumpRow) -> int:
        return self._packet_bytes + (_MOST_HEADERS if first.is_at_zero else 0)

    def _stands_alone(self, row: DumpRow) -> bool:
        return not self._width and self._is_familiar(row.line)

    def _continuation(self, number: int, line: str) -> DumpRow | None:
        first, last = self._rows[0], self._rows[-1]
        if self._is_squeezed and last.is_closed_by(line):
            return last._replace(offset=line.strip(), data=b"")
        row = next_row(number, line, last)
        if not row or len(row.data) > len(first.data):
            return None
        if _has_offsets(self._rows):
            is_next = last.is_followed_by(row) or (self._is_squeezed and not row.is_at_zero)
            return row if is_next else None
        return None if self._stands_alone(row) else row

    def _interrupts(self, line: str) -> bool:
        """Whether this is another task's line, rather than the start of the next packet."""
        if self._interruptions >= _MOST_INTERRUPTIONS or shape(line) == shape(self._heading):
            return False
        row = first_row(0, line)
        if row and len(row.data) >= min(_WIDTHS):
            return False
        return not (self._rows[-1].is_closed_by(line) or lost_mark(line) or self._has_packet(line))

    def _add(self, row: DumpRow) -> list[Dump | Line]:
        last = self._rows[-1]
        if self._is_squeezed:
            most = self._most_bytes(self._rows[0]) // len(last.data)
            copies = last.copies_before(row.offset, _size(self._rows[:-1]))
            self._rows += [last] * min(copies, most)
        self._rows.append(row)
        self._is_squeezed = False
        self._interruptions = 0
        return self._settle(has_ended=len(row.data) < len(last.data))

    def _settle(self, has_ended: bool) -> list[Dump | Line]:
        """Takes packets off the front of the rows, and drops those that cannot begin one."""
        done: list[Dump | Line] = []
        while rows := self._rows:
            if self._tried < len(rows):
                self._tried += 1
                if self._is_valid(_payload(rows[: self._tried])[0]):
                    done += [*self._damaged(), self._packet(self._take(self._tried))]
            elif has_ended or _size(rows) >= self._most_bytes(rows[0]):
                # Without offsets, rows may have been lost, and the next packet may begin here.
                is_one_dump = _has_offsets(rows) or len(rows) > _MOST_RETRIES
                self._dropped += self._take(len(rows) if is_one_dump else 1)
                if is_one_dump or _size(self._dropped) >= self._packet_bytes:
                    done += self._damaged()
            else:
                return done
        return done + self._damaged()

    def _take(self, count: int) -> list[DumpRow]:
        taken = self._rows[:count]
        self._rows = self._rows[count:]
        self._tried = 0
        return taken

    def _packet(self, rows: list[DumpRow]) -> Dump | Line:
        first = rows[0]
        if len(rows) > 1:
            self._width = len(first.data)
        is_dump = bool(self._width) or first.is_at_zero
        if not is_dump and len(first.data) >= LONG:  # a separator may split the row in two
            is_dump = not self._has_packet(first.line)
        self._last = rows[-1] if is_dump or len(first.data) in USUAL_WIDTHS else None
        return _dump(rows) if is_dump else Line(first.number, first.line)

    def _damaged(self) -> list[Dump | Line]:
        """Returns the dropped rows as one damaged packet, or as lines if they seem unrelated."""
        rows = self._dropped
        self._dropped = []
        if not rows:
            return []
        width = len(rows[0].data)
        # Wide rows that overfill a packet are more likely packets that a radio has cut short.
        are_cut = width == max(USUAL_WIDTHS) and _size(rows) > self._packet_bytes
        if are_cut and not _has_offsets(rows) and not rows[0].offset:
            return [Line(row.number, row.line) for row in rows]
        is_likely = len(rows) > 1 and (width in USUAL_WIDTHS or _has_offsets(rows))
        if width == self._width or (is_likely and not all(self._has_packet(r.line) for r in rows)):
            return [_dump(rows)]
        return [Line(row.number, row.line) for row in rows]


def _has_offsets(rows: list[DumpRow]) -> bool:
    """Whether the rows count their bytes from 0, or give their addresses in memory."""
    first = rows[0]
    is_address = len(first.offset) >= _ADDRESS_DIGITS
    return first.is_at_zero or (is_address and len(rows) > 1 and first.is_followed_by(rows[1]))


def _is_padding(last: DumpRow, line: str) -> bool:
    """Whether the line, after a packet's last row, is only the end of its dump."""
    if last.offset and (line.strip() == "*" or last.is_closed_by(line)):
        return True
    row = next_row(0, line, last)
    return bool(row and len(row.data) <= len(last.data) and not any(row.data))


def _size(rows: list[DumpRow]) -> int:
    return sum(len(row.data) for row in rows)


def _dump(rows: list[DumpRow]) -> Dump:
    packet, address = _payload(rows)
    prefix = rows[0].prefix
    candidate = Candidate(prefix, len(prefix), len(prefix), packet, len(packet))
    return Dump(rows[0].number, candidate, address)


def _payload(rows: list[DumpRow]) -> tuple[bytes, str]:
    """Returns the rows' bytes and their sender's address, which is empty if unknown.

    If they are a UDP datagram, as tcpdump shows it, only its payload is returned.
    """
    data = b"".join(row.data for row in rows)
    for start in _LINK_HEADERS if rows[0].is_at_zero else ():
        ip = data[start:]
        if len(ip) >= 20 and ip[0] == 0x45 and ip[9] == _UDP:  # IPv4 without options
            source, udp, length = ip[12:16], ip[20:], int.from_bytes(ip[2:4]) - 20
        elif len(ip) >= _IPV6_HEADER and ip[0] >> 4 == 6 and ip[6] == _UDP:
            source, udp, length = ip[8:24], ip[_IPV6_HEADER:], int.from_bytes(ip[4:6])
        else:
            continue
        # A packet may look like an IP header by chance, so the UDP length must agree too.
        may_follow = len(udp) < _UDP_HEADER and ip[0] in _USUAL_IP_STARTS and length <= _MTU
        if may_follow or (len(udp) >= _UDP_HEADER and int.from_bytes(udp[4:6]) == length):
            return udp[_UDP_HEADER:length], str(ip_address(source))
    return data, ""
