"""The heading of a table that no dialect knows: where it ends, and how it names the columns.

The data begins at the first row that has the shapes of the others. The last row of words above
that is the header, unless it holds units or is a sentence.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

from ..times import STAMP
from .cells import MISFIT, UNIT, has_digit, has_letter, is_hole, is_number, skeleton
from .rows import OPEN_QUOTE, Fields
from .shapes import Kind, Shape, numeric_fields

# A failed reading, or a number with something beside it: 12V, ~12, (12) or "about 1.5".
_BAD_VALUE = re.compile(
    r"(?i)[^\w(\[]*[0-9]|\([0-9.,]+\)|.* (-[0-9]|[0-9]+[.,][0-9])[0-9.,]*$|"
    r"(err|error|fail|failed|invalid|ol|overflow|overload)$"
)
_KEY = re.compile(r"[^\W\d]{3,}\b")
# What may separate names, from the strictest pattern to the loosest.
_BREAKS = (r"\s*(?:[,;|\t]|->)\s*", r"\s{2,}", r"\s+(?![(\[])", r"[\s,;|:/]+")


@dataclass(frozen=True)
class Head:
    """The first rows of a text, and the shapes that the fields have in its data."""

    rows: list[Fields]
    shapes: list[Shape]
    separator: str
    opening: str  # the text of those rows, with their quotes and comments

    @cached_property
    def numeric(self) -> list[int]:
        return numeric_fields(self.shapes)

    def is_words(self, row: Fields) -> bool:
        """Whether a row has a field, but no number, wherever the data has numbers."""
        over_numbers = row[self.numeric[0] : self.numeric[-1] + 1]
        is_long_enough = len(row) > self.numeric[-1] and bool(over_numbers[-1])
        return is_long_enough and not any(is_number(f) or MISFIT in f for f in over_numbers)

    def is_units(self, row: Fields) -> bool:
        """Whether a row holds mostly known units, or the same word over all the numbers."""
        return are_units([row[n] for n in self.numeric if n < len(row)])

    def is_data(self, row: Fields) -> bool:
        """Whether the fields that a row has are like those of the data."""
        numbers = [row[n] for n in self.numeric if n < len(row)]
        is_rule = all(re.fullmatch(r"|#|---+", number) for number in numbers)  # ---- ----
        is_blank = is_rule or (len(row) > 1 and set(row) <= {"", "-"})
        if is_blank and not (numbers and self._has_time(row)):
            return False
        return all(map(Shape.fits, self.shapes, row)) and not self.is_setting(row)

    def _has_time(self, row: Fields) -> bool:
        fields = zip(row, self.shapes, strict=False)
        return any(shape.kinds == (Kind.STAMP,) and STAMP.match(text) for text, shape in fields)

    def is_setting(self, row: Fields) -> bool:
        """Whether a row opens with another word than the one that opens the data's rows."""
        key = _KEY.match(row[0])
        if not key or is_hole(row[0]) or STAMP.search(row[0]) or not self.shapes[0].words:
            return False
        is_unlike = len(row) != len(self.shapes) or any(shape.pattern for shape in self.shapes)
        return is_unlike and all(key[0] not in shape.words for shape in self.shapes)


@dataclass(frozen=True)
class Heading:
    """What stands above the data. Names and units are those of the fields, or else empty."""

    first: int  # the index of the first row of data
    names: Fields
    units: Fields = field(default_factory=list)
    set_aside: Mapping[int, str] = field(default_factory=dict)  # why a field is no signal
    has_events: bool = False  # a row with a word and no reading tells of an event


def bare(name: str) -> str:
    """Strips a header's field of single quotes, and of the time at which it was logged."""
    stamp = STAMP.search(name[:40])
    if stamp and not has_letter(name[: stamp.start()]):
        name = name[stamp.end() :].lstrip("]:> -")
    return name[1:-1] if len(name) > 1 and name[0] == name[-1] == "'" else name


def are_units(fields: Fields) -> bool:
    words = list(map(bare, fields))
    filled = [word for word in words if word]
    is_one_word = len(filled) > 1 and len(set(filled)) == 1
    return is_one_word or 2 * sum(bool(UNIT.fullmatch(word)) for word in words) > len(words)


def is_sentence(text: str) -> bool:
    words = len(text.split())
    return (
        text.endswith(("...", "!"))
        or (text.endswith((".", ":")) and words > 2)
        or (": " in text and words > 4)
        or bool(re.search(r": +[0-9]", text))
    )


def plain_heading(head: Head) -> Heading:
    """Finds the first row of data, and the names and units above it."""
    rows = head.rows
    fitting = [n for n, row in enumerate(rows) if head.is_data(row)] or [0]
    first = fitting[0]
    # Settings can pass for data, if they have another width or a key where the data has nothing.
    # They count as settings if a header follows them.
    sure = next((n for n in fitting if _is_surely_data(head, rows[n])), first)
    for n in range(first + 1, sure):
        if n not in fitting and head.is_words(rows[n]) and not _is_damaged_data(head, n):
            first = next(below for below in fitting if below > n)
    while first and _is_damaged_data(head, first - 1):
        first -= 1
    return heading_above(head, first)


def heading_above(head: Head, first: int) -> Heading:
    """Finds the last row of names above the data, passing over sentences and rows of units."""
    candidates = [row for row in head.rows[:first] if head.is_words(row)]
    while len(candidates) > 1 and head.is_units(candidates[-1]):
        candidates.pop()
    for passed, names in enumerate(reversed(candidates)):
        text = " ".join(names)
        may_be_prose = head.separator == " " or len(names) == 1
        if may_be_prose and is_sentence(bare(text)):
            continue
        if passed and len(text.split()) != len(head.numeric):
            break  # another line of the prose
        below = head.rows[head.rows.index(names) + 1 : first]
        units = (row for row in below if len(row) == len(head.shapes) and head.is_units(row))
        return Heading(first, names, next(units, []))
    return Heading(first, [])


def _is_surely_data(head: Head, row: Fields) -> bool:
    has_key = has_letter(row[0]) and not head.rows[-1][0]
    return len(row) > head.numeric[-1] and not any(row[len(head.shapes) :]) and not has_key


def _is_damaged_data(head: Head, index: int) -> bool:
    """Whether a row just above the data is itself data, with a bad value or without its start."""
    row = head.rows[index]
    if row == OPEN_QUOTE:
        return index > 0 and head.is_words(head.rows[index - 1])
    present = [n for n in head.numeric if n < len(row)]
    values = [bare(row[n]) for n in present]
    has_key = re.fullmatch(r"[^\W\d]\D*", row[0]) and not _BAD_VALUE.match(row[0])
    if head.is_setting(row) or (has_key and head.shapes[0].kinds[0] in (Kind.NUMBER, Kind.STAMP)):
        return False
    good = sum(has_digit(row[n]) and head.shapes[n].fits(row[n]) for n in present)
    if any(shape.pattern for shape in head.shapes):
        ending, usual = (skeleton(STAMP.sub("T", "|".join(r))) for r in (row, head.rows[-1]))
        lacks_its_start = "0" in ending and usual.endswith(ending)
        if lacks_its_start or (2 * good >= len(head.numeric) and has_digit(values[0])):
            return True
    if len(row) == len(head.shapes) > 1 and is_number(row[0]) and 2 * good >= len(head.numeric):
        return True
    if index == 0:
        return good > 0 and all(map(_BAD_VALUE.match, values))

    # Right below a header, even a row of failed readings is data.
    above = head.rows[index - 1]
    is_prose = is_sentence(" ".join(above)) or (len(row) == 1 and len(row[0].split()) > 3)
    is_units = len(set(values)) > 1 and head.is_units(row)
    has_failed = any(map(_BAD_VALUE.match, values)) or values == [""]
    is_below_header = len(row) == len(above) and head.is_words(above)
    return has_failed and is_below_header and not is_prose and not is_units


def names_in(text: str, kinds: Sequence[Kind]) -> list[str] | None:
    """Cuts a text into a name for each column, or for each number, if it can be."""
    text = bare(text).lstrip("%#/; ")
    if re.fullmatch(r"[(\[][^(\[]*[)\]]", text):
        text = text[1:-1]
    if is_sentence(text):
        return None
    # A date and a time may share one name, and words between the numbers may have none.
    ways = [
        [True] * len(kinds),
        [pair != (Kind.STAMP, Kind.STAMP) for pair in pairwise([None, *kinds])],
        [kind in (Kind.NUMBER, Kind.STAMP) for kind in kinds],
        [kind is Kind.NUMBER for kind in kinds],
    ]
    for breaks in _BREAKS:
        words = [bare(word) for word in re.split(breaks, text) if word]
        if len(words) > len(kinds) or not all(map(has_letter, words)):
            break
        for takes_name in ways:
            if len(words) == sum(takes_name) and (len(words) > 1 or not re.search(r" \w", text)):
                return [words.pop(0) if takes else "" for takes in takes_name]
    return None


def column_names(head: Head, heading: Heading) -> tuple[list[str], str]:
    """Gives a name or "" for each column, and a doubt about those names or ""."""
    shapes = head.shapes
    kinds = [kind for shape in shapes for kind in shape.kinds]
    above = head.rows[: heading.first] or [[]]
    nearest = above[-2] if len(above) > 1 and are_units(above[-1]) else above[-1]
    words = heading.names or nearest
    named = max((n + 1 for n, word in enumerate(words) if word), default=0)
    held = max(n + 1 for n, shape in enumerate(shapes) if shape.kinds != (Kind.EMPTY,))
    is_title = not heading.names and bool(re.search(r"\s[0-9]", bare(" ".join(words))))

    # In a log, the names may be separated in another way than the data. They are then cut anew.
    other_marks = "[,;|\t]" if head.separator in ",;|" else "[,;| ]"
    is_uncut = named == 1 and len(kinds) > 1 and re.search(other_marks, words[0])
    is_log = head.separator == " " or len(kinds) != len(shapes) or is_uncut
    may_cut_anew = is_log and not is_title and (not heading.names or named != held)
    if may_cut_anew and (names := names_in(head.separator.join(words), kinds)):
        return names, ""

    if not heading.names:
        words = list(map(bare, words[:named]))
        are_names = all(map(has_letter, words)) and not is_sentence(" ".join(words))
        fewest = held / 2 if head.separator == " " else 1
        doubt = f"the header names {named} of {held} columns, so they go by number"
        return [""] * len(
            kinds
        ), doubt if are_names and fewest < named < held and not is_title else ""

    names = []
    for shape, word in zip(shapes, words + [""] * len(shapes), strict=False):
        if len(shape.kinds) == 1:
            names.append(bare(word))
        else:
            names += names_in(word, shape.kinds) or [""] * len(shape.kinds)
    doubt = f"the header names {named} columns, but the rows have {held}"
    return names, doubt if named > len(shapes) else ""
