"""Joining what is printed over many lines between brackets: indented JSON, and lists of numbers."""

import re

from .._base.limits import MAX_PACKET_LINE

_OPEN_LIST = re.compile(r"\[[\d\s,]*$")
_NUMBERS = re.compile(r"[\d\s,]*(\].*)?")
_INNER_JSON = re.compile(r'\s*(?:["{}\[\]\d-]|true|false|null)')
_DEEPEST_INDENT = 128

NumberedLine = tuple[int, str]


class BracketJoiner:
    """Joins the lines from an opening bracket to its closing one into a single line."""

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
            self._is_list = bool(_OPEN_LIST.search(line))
            self._indent = _indent_of(line)
            if not self._is_list and not line.rstrip().endswith("{"):
                return [(number, line)]
        self._held.append((number, line))
        self._length += len(line)
        if len(self._held) == 1:
            return []
        is_inside, closes = self._place_of(line)
        if closes:
            held = self._take()
            return [(held[0][0], " ".join(text.strip() for _, text in held))]
        return [] if is_inside and self._length <= MAX_PACKET_LINE else self._without_first()

    def flush(self) -> list[NumberedLine]:
        lines = []
        while self._held:
            lines += self._without_first()
        return lines

    def _place_of(self, line: str) -> tuple[bool, bool]:
        """Whether the line can be within the bracket, and whether it closes it."""
        if self._is_list:
            numbers = _NUMBERS.fullmatch(line)
            return bool(numbers), bool(numbers and numbers[1])
        indent = _indent_of(line)
        is_inside = indent > self._indent and bool(_INNER_JSON.match(line))
        return is_inside, indent == self._indent and line.lstrip().startswith("}")

    def _without_first(self) -> list[NumberedLine]:
        """Releases the first held line unjoined, and reads the others again.

        Its bracket never closed or enclosed too much, but the objects within it may be whole.
        """
        first, *rest = self._take()
        if len(rest) > 1 and self._indent > _DEEPEST_INDENT:
            return [first, *rest]
        return [first, *(complete for line in rest for complete in self.put(*line))]

    def _take(self) -> list[NumberedLine]:
        held = self._held
        self._held = []
        self._length = 0
        return held


def _indent_of(line: str) -> int:
    return len(line) - len(line.lstrip())
