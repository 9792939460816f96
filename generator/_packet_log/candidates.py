"""Finding the candidates in a line of a log: the spans of text that could encode a packet.

A time stamp can look like bytes, so a line may have several. `PacketLog` picks among them.
"""

import ast
import base64
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Literal, NamedTuple

LONG = 9  # bytes: more than an address or a time stamp has
_MOST_STAMPS = 3  # leading numbers of a row of bytes that may be time stamps
_LONGEST_WORD = 7  # of English that is also hex, such as "defaced"
_LONGEST_NUMBER = 20  # digits of a count of nanoseconds
_FORM = 24  # characters before a packet that identify its kind of line

HEX = "[0-9a-fA-F]"
_START = "(?<![0-9a-zA-Z])"
_END = "(?![0-9a-zA-Z])"
_ALPHANUMERIC = re.compile("[0-9a-zA-Z]")
_NOT_BLANK = re.compile(r"\S")
_VARYING = re.compile(r"[-+]?\b(?:[\w.]*\d[\w.]*|\w\b)")
_LOST = re.compile(r"(?<![\w-])(?<!- )-(?=\s*$)")

_PREFIX = re.compile(rf"(?:{_START}(?<!\w/)0[xX]|\\x)(?={HEX})")
_GLUED_PREFIX = re.compile(rf"(?<=[xX]{HEX}{{2}})(?=0[xX]|\\x)")
_CLOCK = re.compile(
    rf"(?<!{HEX})(?<!{HEX}:)(?:\d{{1,4}}(?::\d\d){{1,2}}(?:[.,]\d+)?(?=\W*\s\S)|\d+\.\d+)"
    rf"(?!:?{HEX}|\.\d)"
)
_CAN_FD_FLAGS = re.compile(rf"(?<={HEX})##{HEX}")  # candump puts one digit before the data
_DIGITS = re.compile(f"{HEX}+")
_WORD = re.compile(rf"{_START}{HEX}+{_END}|{HEX}{{{2 * LONG},}}")
_DOTTED = re.compile(rf"{_START}(?<!\d\.){HEX}{{2}}(?:\.{HEX}{{2}}{_END}){{2,}}")
_ROWS = [
    # Arduino prints a byte below 16 with one digit.
    *(
        re.compile(rf"{_START}{HEX}{{1,2}}(?:{between}{HEX}{{1,2}}{_END})+")
        for between in (r"\s+", ": ?", "-", ", ?")
    ),
    # Rarer marks must stand between three bytes or more.
    re.compile(
        rf"""{_START}{HEX}{{1,2}}(?:(?:; ?|[|_]|['"], ?['"]|\] ?\[|> ?<){HEX}{{1,2}}{_END}){{2,}}"""
    ),
    # xxd prints bytes in groups.
    *(
        re.compile(rf"{_START}(?:{HEX}{{{digits}}} )+(?:{HEX}{{2}}){{1,{digits // 2}}}{_END}")
        for digits in (4, 8, 16)
    ),
]

_DECIMAL = r"-?(?:\d{3}|[1-9]?\d)(?![\w.:])"
_DECIMALS = re.compile(rf"(?<![\w.-])(?<!\d:){_DECIMAL}(?:(?:[,;] *| +){_DECIMAL}){{2,}}")
_BYTES_LITERAL = re.compile(r"""\bb(['"])(?:\\x[0-9a-fA-F]{2}|\\[\\'"tnr]|(?!\1)[ -\[\]-~])*+\1""")
_LONG_HEX = re.compile(rf"{HEX}{{{2 * LONG}}}")

_BASE64 = re.compile(r"[0-9a-zA-Z+/_-]+={0,2}")
_PROSE = re.compile(rf"(?:[a-z]*(?:[A-Z][a-z]{{2,}})*|[A-Z]+)\d*=?|{HEX}+|\d+T\d+Z?")
_ESCAPED_SPACE = re.compile(r"\\[tnr]")
_JSON_ESCAPE = re.compile(r"\\/|\\u00([2-7][0-9a-fA-F])")

Notation = Literal["hex", "base64", "decimal", "bytes"]
Form = tuple[str, str, Notation]
"""The text before and after a packet, with its numbers masked, and the packet's notation."""


class Candidate(NamedTuple):
    """A span of a line, and the bytes that it encodes."""

    line: str
    start: int
    end: int
    packet: bytes  # empty if the digits make no whole bytes
    size: int
    notation: Notation = "hex"
    is_prose: bool = False  # such as "dead" in hex, or a topic's name in base64
    is_named: bool = False  # it is the payload of a JSON message

    @property
    def is_number(self) -> bool:
        is_short = self.end - self.start <= _LONGEST_NUMBER
        return is_short and self.line[self.start : self.end].isdigit()

    @property
    def is_first(self) -> bool:
        return not _ALPHANUMERIC.search(self.line, 0, self.start)

    @property
    def is_last(self) -> bool:
        return not _NOT_BLANK.search(self.line, self.end)

    @property
    def before(self) -> str:
        return shape(self.line[max(self.start - 4 * _FORM, 0) : self.start])[-_FORM:]

    @property
    def form(self) -> Form:
        after = shape(self.line[self.end : self.end + 2 * _FORM])
        # Keep only the mark itself: what follows it may vary, such as the bytes shown as text.
        return self.before, after[:3] if after[:1].isalnum() else after[:1], self.notation


def shape(text: str) -> str:
    """The text without its spaces, and with a 0 for each number in it."""
    return "".join(_VARYING.sub("0", text).split()).replace("|", "")


def lost_mark(line: str) -> Candidate | None:
    """Finds a dash at the end of the line, which stands for a lost packet."""
    found = _LOST.search(line)
    return found and Candidate(line, found.start(), found.end(), b"", 0)


def candidates_in(line: str, in_base64: bool) -> list[Candidate]:
    """Returns the spans of the line that could be a packet, the longest first.

    Python's bytes literals and lists of decimals are found with or without ``in_base64``.
    """
    literals = list(_python_bytes(line))
    # The escapes of a literal are not hex of their own, but it may quote a line that holds hex.
    line = _blanked(
        line,
        [
            literal
            for literal in literals
            if not literal.is_prose and not _LONG_HEX.search(line, literal.start, literal.end)
        ],
    )
    if "\\" in line:
        line = _JSON_ESCAPE.sub(lambda found: chr(int(found[1] or "2f", 16)), line)
        line = _ESCAPED_SPACE.sub("  ", line)
    spelt = list(_in_base64(line) if in_base64 else _in_hex(line))
    decimals = list(_in_decimal(line))
    # Much of a row of decimals is also valid hex, and the reverse. The longer reading wins.
    if decimals and not in_base64:
        lead = _longest(decimals) - _longest(spelt)
        if lead > 0:
            spelt = list(_in_hex(_blanked(line, decimals)))
        elif lead < 0:
            decimals = []
    return sorted([*spelt, *literals, *decimals], key=lambda found: -found.size)


def _longest(candidates: list[Candidate]) -> int:
    return max((candidate.size for candidate in candidates), default=0)


def _blanked(line: str, candidates: list[Candidate]) -> str:
    if not candidates:
        return line
    characters = list(line)
    for candidate in candidates:
        characters[candidate.start : candidate.end] = "#" * (candidate.end - candidate.start)
    return "".join(characters)


def _python_bytes(line: str) -> Iterator[Candidate]:
    for literal in _BYTES_LITERAL.finditer(line):
        packet = ast.literal_eval(literal[0])
        is_text = "\\x" not in literal[0]
        yield Candidate(line, *literal.span(), packet, len(packet), "bytes", is_text)


def _in_decimal(line: str) -> Iterator[Candidate]:
    for row in _DECIMALS.finditer(line):
        parts = list(re.finditer(r"-?\d+", row[0]))
        values = [int(part[0]) for part in parts]
        is_list = line[max(row.start() - 4, 0) : row.start()].rstrip().endswith(("[", "(", "{"))
        least = -128 if is_list else 0  # Java's bytes have a sign
        cuts = [(0, 0)] if is_list else [(0, 0), (1, 0), (2, 0), (0, 1), (1, 1)]
        for leading, trailing in cuts:
            kept = values[leading : len(values) - trailing]
            if least <= min(kept) and max(kept) < 256:
                start = row.start() + parts[leading].start()
                end = row.start() + parts[-1 - trailing].end()
                packet = bytes(value % 256 for value in kept)
                yield Candidate(line, start, end, packet, len(packet), "decimal")


def _in_base64(line: str) -> Iterator[Candidate]:
    for word in _BASE64.finditer(line):
        digits = word[0].rstrip("=").replace("-", "+").replace("_", "/")
        packet = b""
        with suppress(ValueError):
            packet = base64.b64decode(digits + "==")
        if base64.b64encode(packet).decode().rstrip("=") != digits:
            packet = b""
        is_prose = "AA" not in digits and all(map(_PROSE.fullmatch, re.split("[-_/]", word[0])))
        yield Candidate(line, *word.span(), packet, len(digits) * 3 // 4, "base64", is_prose)


def without_prefixes(line: str) -> str:
    """Removes each 0x and \\x. The first becomes a |, to separate the bytes from earlier text."""
    if "x" not in line and "X" not in line:
        return line
    return _PREFIX.sub("", _PREFIX.sub("|", _GLUED_PREFIX.sub(" ", line), count=1))


def without_clocks(line: str) -> str:
    """Masks the line's times of day and decimal fractions with #."""
    return _CLOCK.sub(lambda found: "#" * len(found[0]), line)


def _in_hex(line: str) -> Iterator[Candidate]:
    line = without_prefixes(_CAN_FD_FLAGS.sub("#", line))
    dotted = []
    for row in _DOTTED.finditer(line):
        digits = row[0].replace(".", "")
        is_date_or_address = digits.isdigit() and len(digits) <= 8
        packet = bytes.fromhex(digits)
        dotted.append(Candidate(line, *row.span(), packet, len(packet), "hex", is_date_or_address))
    masked = without_clocks(_blanked(line, dotted))
    rows = [
        found for pattern in _ROWS for row in pattern.finditer(masked) for found in _row(line, row)
    ]
    yield from dotted + rows
    for word in _WORD.finditer(masked):
        digits = word[0]
        if len(digits) > 2 or not rows:
            packet = b"" if len(digits) % 2 else bytes.fromhex(digits)
            is_prose = digits.isalpha() and len(digits) <= _LONGEST_WORD
            yield Candidate(line, *word.span(), packet, len(digits) // 2, "hex", is_prose)


def _row(line: str, row: re.Match[str]) -> Iterator[Candidate]:
    """Yields the whole row, and the row without the words at its ends that may not be bytes.

    Those are decimal numbers, and the end of a label such as "path A" or "node-1f".
    """
    parts = list(_DIGITS.finditer(line, *row.span()))
    digits = [part[0].zfill(2) for part in parts]
    ends = [len(parts), len(parts) - 1] if digits[-1].isdigit() else [len(parts)]
    for first in range(min(_MOST_STAMPS + 1, len(parts) - 1)):
        for end in ends:
            packet = bytes.fromhex("".join(digits[first:end]))
            yield Candidate(line, parts[first].start(), parts[end - 1].end(), packet, len(packet))
        is_label = first == 0 and line[max(row.start() - 1, 0) : row.start()] in ("-", "_", "/")
        if not (digits[first].isdigit() or len(parts[first][0]) == 1 or is_label):
            return
