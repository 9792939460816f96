"""Finds the JSON objects in a log, also as Python and Node print them, and over many lines.

Servers and their libraries spell one key as ``fPort``, ``f_port`` and ``FPort``, so every key is
given in lower case and without underscores.
"""

import ast
import json
import re
import warnings
from collections.abc import Iterable
from typing import Any

from .._base.limits import MAX_PACKET_LINE

Object = dict[str, Any]
NumberedLine = tuple[int, str]

_START = re.compile(r"""\{\s*(?:["']|[A-Za-z_]\w*: )|["']\w+["']\s*:""")
_STRING = r"""(?:"(?:[^"\\]|\\.)*+"?|'(?:[^'\\]|\\.)*+'?)"""
_TOKEN = re.compile(
    r"\w++\(\d*\)?"  # a type's name, as in bytearray(b'..') and Uint8Array(3) [..]
    rf"|(?P<key>{_STRING}|[A-Za-z_]\w*+)\s*:"
    rf"|(?P<string>b?{_STRING})"
    r"|(?P<open>[{\[])|(?P<close>[}\]])"
    r"""|(?P<word><Buffer[ 0-9a-f]*>|[^\s{}\[\],"']+)"""
)
_NUMBER = re.compile(r"-?[0-9]{1,19}(?:\.[0-9]+)?")
_TRUTH = {"true": True, "false": False}

_OPEN_LIST = re.compile(r"\[[\d\s,]*$")
_NUMBERS = re.compile(r"[\d\s,]*(\].*)?")
_MEMBER = re.compile(r"""\s*(?:["'{}\[\]\d-]|true|false|null|[A-Za-z_]\w*: )""")
_DEEPEST_INDENT = 128


def plain_key(key: str) -> str:
    return key.lower().replace("_", "")


def _object(pairs: Iterable[tuple[str, Any]]) -> Object:
    return {plain_key(key): value for key, value in pairs}


_DECODER = json.JSONDecoder(object_pairs_hook=_object)


def objects_in(line: str) -> list[Object]:
    """Returns the outermost objects in a line, which may have other text around them."""
    objects: list[Object] = []
    position = 0
    while start := _START.search(line, position):
        try:
            found, position = _DECODER.raw_decode(line, start.start())
        except (ValueError, RecursionError):
            found = None
        if not isinstance(found, dict):
            return objects + _loose_objects(line[start.start() :])
        objects.append(found)
    return objects


def _loose_objects(text: str) -> list[Object]:
    """Reads what is nearly JSON: Python's dicts, Node's objects, and JSON that lacks an end."""
    outside: Object = {}  # the members whose opening brace is missing
    objects = [outside]
    nesting: list[Any] = [outside]
    key = None
    for token in _TOKEN.finditer(text):
        kind = token.lastgroup
        if kind == "key":
            key = plain_key(token[kind].strip("\"'"))
        elif kind == "close":
            key = None
            if len(nesting) > 1:
                nesting.pop()
        elif kind:
            value = _value(kind, token[kind])
            if isinstance(nesting[-1], list):
                nesting[-1].append(value)
            elif key is not None:
                nesting[-1][key] = value
            elif isinstance(value, dict):
                objects.append(value)
            key = None
            if kind == "open":
                nesting.append(value)
    return [found for found in objects if found]


def _value(kind: str, text: str) -> object:
    if kind == "open":
        return {} if text == "{" else []
    if kind == "string":
        return _unquoted(text)
    if _NUMBER.fullmatch(text):
        return float(text) if "." in text else int(text)
    is_buffer_or_date = text.startswith("<Buffer") or text.endswith("Z")  # Node quotes neither
    return text if is_buffer_or_date else _TRUTH.get(text.lower())


def _unquoted(text: str) -> object:
    if "\\" not in text and not text.startswith("b"):
        return text.strip(text[0])
    try:
        with warnings.catch_warnings(action="ignore"):  # of escapes that Python does not know
            return ast.literal_eval(text)
    except (ValueError, SyntaxError):
        return text[1:]


class BracketJoiner:
    """Makes one line of an indented object, or of a list of numbers that is wrapped."""

    def __init__(self) -> None:
        self._held: list[NumberedLine] = []
        self._length = 0
        self._is_list = False
        self._indent = 0  # of the first line

    @property
    def is_idle(self) -> bool:
        return not self._held

    def put(self, number: int, line: str) -> list[NumberedLine]:
        """Takes a line and its number, and returns the lines that are now complete."""
        if not self._held:
            self._is_list = "[" in line and bool(_OPEN_LIST.search(line))
            if not self._is_list and not line.rstrip().endswith("{"):
                return [(number, line)]
            self._indent = _indent_of(line)
            self._held = [(number, line)]
            self._length = len(line)
            return []
        self._held.append((number, line))
        self._length += len(line)
        if self._closes(line):
            held, self._held = self._held, []
            return [(held[0][0], " ".join(text.strip() for _, text in held))]
        if self._is_inside(line) and self._length <= MAX_PACKET_LINE:
            return []
        return self._without_first()

    def flush(self) -> list[NumberedLine]:
        lines = []
        while self._held:
            lines += self._without_first()
        return lines

    def _closes(self, line: str) -> bool:
        if self._is_list:
            return "]" in line and self._is_inside(line)
        return _indent_of(line) == self._indent and line.lstrip().startswith("}")

    def _is_inside(self, line: str) -> bool:
        if self._is_list:
            return bool(_NUMBERS.fullmatch(line))
        return _indent_of(line) > self._indent and bool(_MEMBER.match(line))

    def _without_first(self) -> list[NumberedLine]:
        """Releases the first held line unjoined, and reads the others again.

        Its bracket never closed or enclosed too much, but the objects within it may be whole.
        """
        (first, *rest), self._held = self._held, []
        if len(rest) > 1 and self._indent > _DEEPEST_INDENT:
            return [first, *rest]
        return [first, *(complete for line in rest for complete in self.put(*line))]


def _indent_of(line: str) -> int:
    return len(line) - len(line.lstrip())
