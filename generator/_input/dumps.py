"""Joins the rows of hex dumps into packets.

A packet that is cut short is never valid, so the bytes themselves tell where one ends: it is
complete with the first row that makes it valid. A live feed need not wait for the next line.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from ipaddress import ip_address
from typing import NamedTuple

from .finder import PacketFinder
from .log_line import DumpRow, LogLine
from .spans import Span, lost_mark, shape

_USUAL_WIDTHS = (8, 16, 32)  # bytes in a row
_WIDTHS = (*_USUAL_WIDTHS, 10, 12, 20, 24, 30, 64)
_LONGEST_PREFETCH = 512  # bytes; the beginnings of a longer packet would fill the memory
_PREFETCHED_SPANS = 8  # of a line
_MOST_INTERRUPTIONS = 3  # lines of other tasks between two rows
_MOST_RETRIES = 16  # rows among which the start of the next packet is looked for
_ADDRESS_DIGITS = 8

_LINK_HEADERS = (0, 4, 14, 16, 20)  # bytes: none, loopback, Ethernet, and Linux's two for "any"
_USUAL_IP_STARTS = (0x45, 0x60)  # IPv4 without options, and IPv6 without a traffic class
_MTU = 1500
_UDP = 17
_UDP_HEADER, _IPV4_HEADER, _IPV6_HEADER = 8, 20, 40
_MOST_HEADERS = max(_LINK_HEADERS) + _IPV6_HEADER + _UDP_HEADER


class Dump(NamedTuple):
    """Rows that belong together, whether or not they make a valid packet."""

    line: LogLine  # the first row, or for a datagram the heading that has its time
    number: int  # of the first row
    span: Span
    address: str  # of the sender, where the dump is of a UDP datagram


class DumpJoiner:
    """Takes lines, and gives them back with the rows of each dump joined."""

    def __init__(self, packet_bytes: int, finder: PacketFinder) -> None:
        self._packet_bytes = packet_bytes
        self._finder = finder
        self._width = 0  # bytes in a row, in the last dump of several rows that held a packet
        self._rows: list[DumpRow] = []  # held rows, which may begin a packet
        self._dropped: list[DumpRow] = []  # earlier rows that began none
        self._last: DumpRow | None = None  # the last packet's last row; padding may follow it
        self._heading = LogLine(0, "", False)  # the line before the first row
        self._interruptions = 0
        self._is_squeezed = False  # a * has replaced repeats of the last row

    @property
    def is_idle(self) -> bool:
        """Whether no dump is open or has been seen, so that a packet may bypass the joiner."""
        return not self._rows and not self._width

    def likely_packets(self, lines: Iterable[LogLine]) -> Iterator[bytes]:
        """Yields most of the bytes that these lines will be tested for, to be parsed in bulk."""
        rows = list(self._rows)
        for line in lines:
            if not line.known_row:
                yield from (span.packet for span in line.spans[:_PREFETCHED_SPANS])
            first = line.first_row
            if rows and not (first and first.is_at_zero) and (row := line.row_after(rows[-1])):
                rows.append(row)
            else:
                rows = [first] if first else []
            if rows:
                yield _payload(rows)[0]
                if not self._may_grow(rows) or _size(rows) > _LONGEST_PREFETCH:
                    rows = []

    def put(self, line: LogLine) -> list[Dump | LogLine]:
        if self._rows and line.text.strip() == "*":
            self._is_squeezed = True
            return []
        if self._rows and (row := self._continuation(line)):
            return self._add([*self._squeezed_before(row), row])
        if self._rows and self._is_interruption(line):
            self._interruptions += 1
            return [line]
        done = self.flush()
        if self._last and _is_padding(self._last, line):
            return done
        self._last = None
        row = line.first_row
        if row and len(row.data) in _USUAL_WIDTHS and row.data == bytes(range(len(row.data))):
            return done  # a heading that numbers the columns
        if row and (self._is_packet([row]) or (self._may_grow([row]) and not self._is_whole(line))):
            return done + self._add([row])
        self._heading = line
        return [*done, line]

    def flush(self) -> list[Dump | LogLine]:
        done = []
        while self._rows:
            done += self._retry()
        return done + self._damaged()

    def _add(self, rows: list[DumpRow]) -> list[Dump | LogLine]:
        self._interruptions = 0
        self._is_squeezed = False
        done = []
        for row in rows:
            self._rows.append(row)
            if self._is_packet(self._rows):
                done += [*self._damaged(), self._packet()]
            elif not self._may_grow(self._rows):
                done += self._retry()
        return done if self._rows else done + self._damaged()

    def _retry(self) -> list[Dump | LogLine]:
        """Gives up on the first row. Without offsets, the next packet may begin at the second."""
        rows, self._rows = self._rows, []
        count = len(rows) if _has_offsets(rows) or len(rows) > _MOST_RETRIES else 1
        self._dropped += rows[:count]
        is_enough = _size(self._dropped) >= self._packet_bytes
        done = self._damaged() if is_enough else []
        return done + self._add(rows[count:])

    def _is_packet(self, rows: list[DumpRow]) -> bool:
        return self._finder.read(_payload(rows)[0]) is not None

    def _may_grow(self, rows: list[DumpRow]) -> bool:
        """Tells whether the last row is full, and a packet has room for more."""
        first = rows[0]
        is_full = len(rows[-1].data) == len(first.data)
        most = self._packet_bytes + (_MOST_HEADERS if first.is_at_zero else 0)
        return is_full and (first.is_at_zero or len(first.data) in _WIDTHS) and _size(rows) < most

    def _is_whole(self, line: LogLine) -> bool:
        """Tells whether the line holds a packet by itself, in a log that has shown no dump yet."""
        return not self._width and not line.known_row and self._finder.is_familiar(line.spans)

    def _continuation(self, line: LogLine) -> DumpRow | None:
        last = self._rows[-1]
        if self._is_squeezed and last.is_closed_by(line):
            return last._replace(offset=line.text.strip(), data=b"")
        row = line.row_after(last)
        if not row:
            return None
        if _has_offsets(self._rows):
            is_next = last.is_followed_by(row) or (self._is_squeezed and not row.is_at_zero)
            return row if is_next else None
        return row if last.label.startswith(row.label) and not self._is_whole(line) else None

    def _squeezed_before(self, row: DumpRow) -> list[DumpRow]:
        """Returns the repeats of the last row that a * stands for."""
        last = self._rows[-1]
        if self._is_squeezed:
            is_octal = last.offset.lstrip("0") == f"{_size(self._rows[:-1]):o}"
            base = 8 if is_octal else 16
            with suppress(ValueError):
                skipped = int(row.offset, base) - int(last.offset, base) - len(last.data)
                return [last] * (min(skipped, self._packet_bytes) // len(last.data))
        return []

    def _is_interruption(self, line: LogLine) -> bool:
        """Tells whether this is another task's line, rather than the start of the next packet."""
        row = line.first_row
        return not (
            self._interruptions >= _MOST_INTERRUPTIONS
            or (row and len(row.data) >= min(_WIDTHS))
            or (row and self._finder.is_familiar([self._dump([row]).span]))
            or shape(line.text) == shape(self._heading.text)
            or self._rows[-1].is_closed_by(line)
            or lost_mark(line.text)
            or self._finder.packets_among(line.spans)
        )

    def _packet(self) -> Dump | LogLine:
        rows, self._rows = self._rows, []
        first = rows[0]
        if len(rows) > 1:
            self._width = len(first.data)
        is_dump = bool(self._width) or first.is_at_zero
        self._last = rows[-1] if is_dump or len(first.data) in _USUAL_WIDTHS else None
        return self._dump(rows) if is_dump else first.line

    def _damaged(self) -> list[Dump | LogLine]:
        """Returns the dropped rows as one damaged packet, or as lines if they seem unrelated."""
        rows, self._dropped = self._dropped, []
        if not rows:
            return []
        width = len(rows[0].data)
        # Wide rows that overfill a packet are more likely packets that a radio has cut short.
        are_cut = width == max(_USUAL_WIDTHS) and _size(rows) > self._packet_bytes
        looks_like_dump = _has_offsets(rows) or (width in _USUAL_WIDTHS and not are_cut)
        are_packets = all(self._finder.packets_among(row.line.spans) for row in rows)
        if width == self._width or (len(rows) > 1 and looks_like_dump and not are_packets):
            return [self._dump(rows)]
        return [row.line for row in rows]

    def _dump(self, rows: list[DumpRow]) -> Dump:
        packet, address = _payload(rows)
        line, prefix = rows[0].line, rows[0].prefix
        span = Span(prefix, len(prefix), len(prefix), packet)
        return Dump(self._heading if address else line, line.number, span, address)


def _has_offsets(rows: list[DumpRow]) -> bool:
    """Tells whether the rows count their bytes from 0, or give their addresses in memory."""
    first = rows[0]
    is_address = len(first.offset) >= _ADDRESS_DIGITS
    return first.is_at_zero or (is_address and len(rows) > 1 and first.is_followed_by(rows[1]))


def _is_padding(last: DumpRow, line: LogLine) -> bool:
    """Tells whether the line, after a packet's last row, is only the end of its dump."""
    if last.offset and (line.text.strip() == "*" or last.is_closed_by(line)):
        return True
    row = line.row_after(last)
    return bool(row and not any(row.data) and last.label.startswith(row.label))


def _size(rows: list[DumpRow]) -> int:
    """Counts the bytes of rows of which all but the last are full."""
    return (len(rows) - 1) * len(rows[0].data) + len(rows[-1].data) if rows else 0


def _payload(rows: list[DumpRow]) -> tuple[bytes, str]:
    """Returns the rows' bytes, or of a UDP datagram only its payload and its sender's address."""
    data = b"".join([row.data for row in rows])
    for start in _LINK_HEADERS if rows[0].is_at_zero and _UDP in data else ():
        ip = data[start:]
        if len(ip) >= _IPV4_HEADER and ip[0] == 0x45 and ip[9] == _UDP:
            source, udp = ip[12:16], ip[_IPV4_HEADER:]
            length = int.from_bytes(ip[2:4]) - _IPV4_HEADER
        elif len(ip) >= _IPV6_HEADER and ip[0] >> 4 == 6 and ip[6] == _UDP:
            source, udp, length = ip[8:24], ip[_IPV6_HEADER:], int.from_bytes(ip[4:6])
        else:
            continue
        # A packet may look like an IP header by chance, so the UDP length must agree too.
        may_follow = len(udp) < _UDP_HEADER and ip[0] in _USUAL_IP_STARTS and length <= _MTU
        if may_follow or (len(udp) >= _UDP_HEADER and int.from_bytes(udp[4:6]) == length):
            return udp[_UDP_HEADER:length], str(ip_address(source))
    return data, ""
