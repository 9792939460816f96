"""The stretches of one line of a log that could spell a packet, in hex or in base64.

A time stamp can look like bytes, so a line may have several. `PacketLog` picks among them.
"""

import base64
import re
from collections.abc import Iterator
from contextlib import suppress
from heapq import nlargest
from typing import NamedTuple

_MOST = 12  # stretches of one line that are tried
_MOST_STAMPS = 3  # numbers before a row of bytes that may be no part of it
_LONGEST_WORD = 7  # of English that is also hex, such as "defaced"
_LONGEST_NUMBER = 20  # digits of a count of nanoseconds

_HEX = "[0-9a-fA-F]"
_START, _END = "(?<![0-9a-zA-Z])", "(?![0-9a-zA-Z])"
_COLOUR = re.compile(r"\x1b\[[0-9;?]*[a-zA-Z]")
_PREFIX = re.compile(rf"(?:{_START}0[xX]|\\x)(?={_HEX})")
_GLUED_PREFIX = re.compile(rf"(?<=[xX]{_HEX}{{2}})(?=0[xX]|\\x)")
_CLOCK = re.compile(
    rf"(?<!{_HEX})(?<!{_HEX}:)(?:\d{{1,4}}(?::\d\d){{1,2}}(?:[.,]\d+)?(?=\W*\s\S)|\d+\.\d+)"
    rf"(?!:?{_HEX}|\.\d)"
)
_DIGITS = re.compile(f"{_HEX}+")
_WORD = re.compile(rf"{_START}{_HEX}+{_END}|{_HEX}{{18,}}")
# Arduino prints a byte below 16 with one digit, and xxd prints bytes in groups.
_ROWS = [
    *(
        re.compile(rf"{_START}{_HEX}{{1,2}}(?:{between}{_HEX}{{1,2}}{_END})+")
        for between in (r"\s+", ": ?", "-", ", ?")
    ),
    *(
        re.compile(rf"{_START}(?:{_HEX}{{{digits}}} )+(?:{_HEX}{{2}}){{1,{digits // 2}}}{_END}")
        for digits in (4, 8)
    ),
]
_BASE64 = re.compile(r"[0-9a-zA-Z+/_-]+={0,2}")
_PROSE = re.compile(rf"(?:[a-z]*(?:[A-Z][a-z]{{2,}})*|[A-Z]+)\d*=?|{_HEX}+|\d+T\d+Z?")
_JSON_ESCAPE = re.compile(r"\\/|\\u00([2-7][0-9a-fA-F])")
_JSON_KEY = re.compile(r"""["']\s*:""")
_PAYLOAD = re.compile(
    r"""["'](?:data|(?:frm_?)?payload(?:_?(?:data|hex|raw))?)["']\s*:\s*["']([^"']*)""",
    re.IGNORECASE,
)
_LOST = re.compile(r"(?<![\w-])(?<!- )-(?=\s*$)")
_VARYING = re.compile(r"[-+]?\b(?:[\w.]*\d[\w.]*|\w\b)")
_FORM = 24  # characters before a packet that tell one kind of line from another


class Candidate(NamedTuple):
    line: str
    start: int
    end: int
    packet: bytes  # empty if the digits make no whole bytes
    size: int
    is_prose: bool = False  # such as "dead" in hex, or a topic's name in base64
    is_named: bool = False  # it is the payload of a JSON message

    @property
    def text(self) -> str:
        return self.line[self.start : self.end]

    @property
    def is_number(self) -> bool:
        return self.end - self.start <= _LONGEST_NUMBER and self.text.isdigit()

    @property
    def is_first(self) -> bool:
        return not any(map(str.isalnum, self.line[: self.start]))

    @property
    def is_last(self) -> bool:
        return not self.line[self.end :].strip()

    @property
    def before(self) -> str:
        """What leads up to it, without what differs from line to line."""
        return _plain(self.line[max(self.start - 4 * _FORM, 0) : self.start])[-_FORM:]

    @property
    def after(self) -> str:
        return _plain(self.line[self.end : self.end + 2 * _FORM])[:3]


def _plain(text: str) -> str:
    return "".join(_VARYING.sub("0", text).split()).replace("|", "")


def is_json(line: str) -> bool:
    return bool(_JSON_KEY.search(line))


def lost_mark(line: str) -> Candidate | None:
    """A dash that ends the line stands for a packet that did not come."""
    found = _LOST.search(line := _COLOUR.sub("", line))
    return found and Candidate(line, found.start(), found.end(), b"", 0)


def spellings(line: str, in_base64: bool) -> list[Candidate]:
    """The longest first."""
    line = _JSON_ESCAPE.sub(lambda found: chr(int(found[1] or "2f", 16)), _COLOUR.sub("", line))
    read = _in_base64 if in_base64 else _in_hex
    named = (own._replace(is_named=True) for text in _PAYLOAD.findall(line) for own in read(text))
    return nlargest(_MOST, list(named) or read(line), key=lambda own: own.size)


def _in_base64(line: str) -> Iterator[Candidate]:
    for word in _BASE64.finditer(line):
        digits, packet = word[0].rstrip("=").replace("-", "+").replace("_", "/"), b""
        with suppress(ValueError):
            packet = base64.b64decode(digits + "==")
        is_exact = base64.b64encode(packet).decode().rstrip("=") == digits
        is_prose = "AA" not in digits and all(map(_PROSE.fullmatch, re.split("[-_/]", word[0])))
        size = len(digits) * 3 // 4
        yield Candidate(line, *word.span(), packet if is_exact else b"", size, is_prose)


def _in_hex(line: str) -> Iterator[Candidate]:
    if "x" in line or "X" in line:  # a bar keeps what stands before the first 0x apart
        line = _PREFIX.sub("", _PREFIX.sub("|", _GLUED_PREFIX.sub(" ", line), count=1))
    masked = _CLOCK.sub(lambda found: "#" * len(found[0]), line)
    rows = [own for pattern in _ROWS for row in pattern.finditer(masked) for own in _row(line, row)]
    yield from rows
    for word in _WORD.finditer(masked):
        digits = word[0]
        if len(digits) > 2 or not rows:
            packet = b"" if len(digits) % 2 else bytes.fromhex(digits)
            is_prose = digits.isalpha() and len(digits) <= _LONGEST_WORD
            yield Candidate(line, *word.span(), packet, len(digits) // 2, is_prose)


def _row(line: str, row: re.Match[str]) -> Iterator[Candidate]:
    """The whole row, and the row without the decimal numbers at its ends."""
    parts = list(_DIGITS.finditer(line, *row.span()))
    digits = [part[0].zfill(2) for part in parts]
    for first in range(min(_MOST_STAMPS + 1, len(parts) - 1)):
        for end in range(len(parts), len(parts) - 1 - digits[-1].isdigit(), -1):
            packet = bytes.fromhex("".join(digits[first:end]))
            yield Candidate(line, parts[first].start(), parts[end - 1].end(), packet, len(packet))
        if not digits[first].isdigit():
            return
