"""Finds the spans of a line that spell bytes, in any common notation.

This serves lines of no known tool, in which a time stamp or a count may look like bytes too. So a
line has several spans, and `finder` picks the one that is a packet.
"""

import ast
import re
from base64 import b64decode, b64encode
from collections.abc import Iterator
from functools import lru_cache
from itertools import accumulate
from typing import Literal, NamedTuple

LONG = 9  # bytes: more than an address or a time stamp has
HEX = "[0-9a-fA-F]"

_MOST_COUNTS = 3  # numbers before a row of bytes that may be counts or time stamps
_LONGEST_WORD = 7  # of English that is also hex, such as "defaced"
_LONGEST_NUMBER = 20  # digits of a count of nanoseconds
_CONTEXT = 24  # characters before a packet that identify its kind of line

_START, _END = "(?<![0-9a-zA-Z])", "(?![0-9a-zA-Z])"
_BYTE = f"{HEX}{{1,2}}{_END}"  # Arduino prints a byte below 16 with one digit
# 00 1f 8a, or with any one mark between the bytes: 00:1f:8a, ['00', '1f', '8a']
_HEX_ROW = re.compile(
    rf"{_START}{_BYTE}(?:(?:\s{{1,3}}{_BYTE})+|(?:, *{_BYTE})+|"
    rf"(?P<mark>[^0-9a-zA-Z#]{{1,7}}){_BYTE}(?:(?P=mark){_BYTE})*)"
)
# 001f 8a07 c2, as xxd prints it
_HEX_GROUPS = [
    re.compile(rf"{_START}(?:{HEX}{{{2 * size}}} )+(?:{HEX}{{2}}){{1,{size}}}{_END}")
    for size in (2, 4, 8)
]
# 001f8a07c2
_HEX_WORD = re.compile(rf"{_START}{HEX}+{_END}|{HEX}{{{2 * LONG},}}")
# 0, 31, 138
_DECIMAL = r"-?(?:\d{3}|[1-9]?\d)(?![\w.:])"
_DECIMALS = re.compile(rf"(?<![\w.-])(?<!\d:){_DECIMAL}(?:(?:[,;] *| +){_DECIMAL}){{2,}}")
# b'\x00\x1f\x8a'
_PYTHON_BYTES = re.compile(r"""\bb(['"])(?:\\x[0-9a-fA-F]{2}|\\[\\'"tnr]|(?!\1)[ -\[\]-~])*+\1""")
# AB+KB8I=
_BASE64 = re.compile(r"[0-9a-zA-Z+/_-]+={0,2}")
_STANDARD_BASE64 = re.compile(r"[0-9a-zA-Z+/]+={0,2}")

_PREFIX = re.compile(rf"(?:{_START}(?<!\w/)0[xX]|\\x)(?={HEX})")
_GLUED_PREFIX = re.compile(rf"(?<=[xX]{HEX}{{2}})(?=0[xX]|\\x)")
_CLOCK_OR_FRACTION = re.compile(
    rf"(?<!{HEX})(?<!{HEX}[:.])(?:\d{{1,4}}(?::\d\d){{1,2}}(?:[.,]\d+)?(?=\W*\s\S)|\d+\.\d+)"
    rf"(?![:.]?{HEX})"
)
_BETWEEN_HALVES = re.compile(
    rf"(?= [-|] |-)(?<=(?:{HEX}{{2}} ){{7}}{HEX}{{2}})\W{{1,3}}(?={HEX}{{2}}\b)"
)
_JSON_ESCAPE = re.compile(r"\\/|\\u00([2-7][0-9a-fA-F])")
_NAME = rf"(?>(?:(?:[a-z]*(?:[A-Z][a-z]{{2,}})*|[A-Z]+)\d*=?|{HEX}+|\d+T\d+Z?)(?![^-_/]))"
_PROSE = re.compile(rf"{_NAME}(?:[-_/]{_NAME})*")
_SERVER_TOKEN = re.compile(r"""(?:uplink_token|session_key_id|context)["']?: ?["'][^"']*""")
_NUMBER_OR_LETTER = re.compile(r"[-+]?\b(?:[\w.]*\d[\w.]*|\w\b)")
HEX_DIGITS = re.compile(f"{HEX}+")

Notation = Literal["hex", "base64", "decimal", "bytes"]
Form = tuple[str, str, Notation]
"""The shapes of the text before and after a span, and its notation."""


class Span(NamedTuple):
    """A part of a line, and the bytes that it spells."""

    line: str
    start: int
    end: int
    packet: bytes
    notation: Notation = "hex"
    is_whole: bool = True  # or else a digit is missing or left over
    is_prose: bool = False  # such as "dead" in hex, or a topic's name in base64
    is_payload: bool = False  # a known format says that a packet stands here

    @property
    def is_number(self) -> bool:
        is_short = self.end - self.start <= _LONGEST_NUMBER
        return is_short and self.line[self.start : self.end].isdigit()

    @property
    def is_first(self) -> bool:
        return not re.compile("[0-9a-zA-Z]").search(self.line, 0, self.start)

    @property
    def is_alone(self) -> bool:
        return self.is_first and not re.compile(r"\S").search(self.line, self.end)

    @property
    def form(self) -> Form:
        before = shape(self.line[max(self.start - 4 * _CONTEXT, 0) : self.start])[-_CONTEXT:]
        after = shape(self.line[self.end : self.end + 2 * _CONTEXT])
        # Keep only the mark itself: what follows it may vary, such as the bytes shown as text.
        return before, after[:3] if after[:1].isalnum() else after[:1], self.notation


def shape(text: str) -> str:
    """Returns the text without its spaces, and with a 0 for each number in it."""
    return text and "".join(_NUMBER_OR_LETTER.sub("0", text).split()).replace("|", "")


def lost_mark(line: str) -> Span | None:
    """Finds a dash at the end of the line, which stands for a lost packet."""
    found = re.search(r"(?<![\w-])(?<!- )-(?=\s*$)", line)
    return found and Span(line, *found.span(), b"")


def plain_packet(line: str, in_base64: bool) -> bytes:
    """Returns the bytes of a line that is one whole word of hex or base64, or else none."""
    if not in_base64:
        return bytes.fromhex(line) if len(line) % 2 == 0 and HEX_DIGITS.fullmatch(line) else b""
    if len(line) % 4 or not _STANDARD_BASE64.fullmatch(line):
        return b""
    packet = b64decode(line)
    return packet if b64encode(packet).decode() == line else b""


def spans_in(line: str, in_base64: bool) -> list[Span]:
    """Returns the spans of the line that could be a packet, the longest first.

    Python's bytes and lists of decimals are found with or without ``in_base64``.
    """
    spans = [_python_bytes(literal) for literal in _PYTHON_BYTES.finditer(line)]
    if "\\" in line:
        line = _JSON_ESCAPE.sub(lambda found: chr(int(found[1] or "2f", 16)), line)
        line = re.sub(r"\\[tnr]", "  ", line)
    if in_base64:
        spans += map(_base64_word, _BASE64.finditer(_SERVER_TOKEN.sub(_masked, line)))
    else:
        spans += (span for run in hex_runs(line) for span in _with_ends_cut(run))
    spans += (span for row in _DECIMALS.finditer(line) for span in _decimals(row))
    spans.sort(key=lambda span: -len(span.packet))
    best = {span.notation for span in spans if len(span.packet) == len(spans[0].packet)}
    return [span for span in spans if span.notation in best or not _is_piece(span, spans[0])]


def _is_piece(span: Span, longest: Span) -> bool:
    """Tells whether a span is a piece of the longest, taken for another notation.

    Much of a row of decimals is also hex, and so are the escapes in Python's bytes.
    """
    may_be_quoted = longest.notation == "bytes" and (longest.is_prose or len(span.packet) >= LONG)
    return not may_be_quoted and longest.start <= span.start < longest.end


@lru_cache(maxsize=1)  # a line is read for its spans, and then as the row of a dump
def hex_runs(line: str) -> list[Span]:
    """Returns each whole row of bytes, run of groups and single word in hex."""
    # The first 0x becomes a bar, which keeps the bytes apart from a count before them.
    if "x" in line.lower():
        line = _PREFIX.sub("", _PREFIX.sub("|", _GLUED_PREFIX.sub(" ", line), count=1))
    text = _BETWEEN_HALVES.sub(" ", line)
    masked = _CLOCK_OR_FRACTION.sub(_masked, text)
    rows = list(_hex_rows(masked))
    groups = [
        Span(text, *run.span(), bytes.fromhex(run[0]))
        for pattern in _HEX_GROUPS
        for run in pattern.finditer(masked)
    ]
    rest = list(masked)
    for row in rows:
        if len(row.packet) > 2:  # its bytes are no words of their own
            rest[row.start : row.end] = "#" * (row.end - row.start)
    words = map(_hex_word, _HEX_WORD.finditer("".join(rest)))
    return [run._replace(line=text) for run in (*rows, *groups, *words)]


def _hex_rows(text: str) -> Iterator[Span]:
    position = 0
    while row := _HEX_ROW.search(text, position):
        digits = HEX_DIGITS.findall(row[0])
        position = row.end() - len(digits[-1])  # the last byte may begin a row with another mark
        is_date = row["mark"] in (".", "/") and len(digits) <= 4 and "".join(digits).isdigit()
        is_usual = row["mark"] in (None, ":", ": ", "-")
        if not is_date and (is_usual or len(digits) > 2):
            yield Span(text, *row.span(), bytes.fromhex("".join([d.zfill(2) for d in digits])))


def _masked(found: re.Match[str]) -> str:
    return "#" * len(found[0])


def _with_ends_cut(run: Span) -> Iterator[Span]:
    """Yields a run, and also the run without those words at its ends that may be none.

    Such words are decimal numbers, and the end of a label such as "path A" or "node-1f".
    """
    words = list(HEX_DIGITS.finditer(run.line, run.start, run.end))
    if len(words) < 2:
        yield run
        return
    places = [0, *accumulate((len(word[0]) + 1) // 2 for word in words)]  # among the bytes
    ends = [len(words)]
    if words[-1][0].isdigit() or len(words[-1][0]) == 1:
        ends.append(len(words) - 1)
    for first, word in enumerate(words[: min(_MOST_COUNTS + 1, len(words) - 1)]):
        for end in ends:
            packet = run.packet[places[first] : places[end]]
            yield Span(run.line, word.start(), words[end - 1].end(), packet)
        ends_label = first == 0 and run.line.endswith(("-", "_", "/"), 0, run.start)
        if not (word[0].isdigit() or len(word[0]) == 1 or ends_label):
            return


def _hex_word(word: re.Match[str]) -> Span:
    digits = word[0]
    is_whole = len(digits) % 2 == 0
    packet = bytes.fromhex(digits if is_whole else digits[:-1])
    is_prose = len(digits) <= _LONGEST_WORD and digits.isalpha()
    return Span(word.string, *word.span(), packet, "hex", is_whole, is_prose)


def _base64_word(word: re.Match[str]) -> Span:
    digits = word[0].rstrip("=").replace("-", "+").replace("_", "/")
    packet = b64decode((digits[:-1] if len(digits) % 4 == 1 else digits) + "==")
    is_whole = b64encode(packet).decode().rstrip("=") == digits
    is_prose = "AA" not in digits and bool(_PROSE.fullmatch(word[0]))
    return Span(word.string, *word.span(), packet, "base64", is_whole, is_prose)


def _python_bytes(literal: re.Match[str]) -> Span:
    packet = ast.literal_eval(literal[0])
    return Span(literal.string, *literal.span(), packet, "bytes", is_prose="\\x" not in literal[0])


def _decimals(row: re.Match[str]) -> Iterator[Span]:
    """Yields a list in brackets whole, and a bare row also without a count at its ends."""
    line = row.string
    words = list(re.compile(r"-?\d+").finditer(line, *row.span()))
    is_list = line[max(row.start() - 4, 0) : row.start()].rstrip().endswith(("[", "(", "{"))
    least = -128 if is_list else 0  # Java's bytes have a sign
    for before, after in [(0, 0)] if is_list else [(0, 0), (1, 0), (2, 0), (0, 1), (1, 1)]:
        kept = words[before : len(words) - after]
        values = [int(word[0]) for word in kept]
        if least <= min(values) and max(values) < 256:
            packet = bytes(value % 256 for value in values)
            yield Span(line, kept[0].start(), kept[-1].end(), packet, "decimal")
