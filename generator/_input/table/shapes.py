"""The shape that a field has in every data line: numbers, with the same text around them."""

import re
from collections import Counter
from collections.abc import Sequence
from enum import Enum
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from ..times import STAMP
from .cells import (
    MISFIT,
    NO_READING,
    SI_PREFIX,
    SI_UNIT,
    UNIT,
    converted,
    has_digit,
    has_letter,
    is_hole,
    is_number,
)
from .rows import Fields
from .separator import commas_divide

_LONGEST = 2000  # characters of the longest field that is searched for numbers
_SIGN = r"(?:(?<![0-9])[-+])?"
_EXPONENT = r"(?:[eE][-+]?[0-9]+)?"
_POINTED = rf"{_SIGN}(?:0[xX][0-9a-fA-F]+|(?:[0-9]+(?:\.[0-9]+)?|(?<![\w.])\.[0-9]+){_EXPONENT})"
_ANY_MARK = rf"{_SIGN}(?:[0-9]{{1,3}}(?: [0-9]{{3}})+,[0-9]+|[0-9]+(?:[.,][0-9]+)*{_EXPONENT})"
# A network address, or a checksum.
_CODE = r"(?:[0-9A-Fa-f]{2}:){5}[0-9A-Fa-f]{2}|\d+(?:\.\d+){3}(?![,\d])|\*[0-9A-F]{2}$"
_ANY_WORDS = "[^0-9]*?"
_LABEL_END = re.compile(r"[\w\]\"']*\s*[:=][\s(\[]*$")


class Kind(Enum):
    """What a column holds."""

    NUMBER = "number"
    STAMP = "time"
    LABEL = "label"  # the same word in every line, which names the next number
    TEXT = "text"
    EMPTY = "empty"  # in most rows


class Shape(NamedTuple):
    """What one field holds in every data line. ``x=1 y=2`` is one field with two columns."""

    kinds: tuple[Kind, ...]  # of its columns
    labels: tuple[str, ...] = ("",)
    pattern: re.Pattern[str] | None = None  # with a group for each column; none for a bare field
    words: str = ""  # the text around the numbers
    unit: str = ""  # that follows a lone number. The pattern then has a group for any SI prefix.
    endings: tuple[str, ...] = ()  # the words that follow a lone number, if several are accepted

    def cut(self, fields: Sequence[str]) -> list[Sequence[str]]:
        """Cuts this field of many rows into the cells of each of its columns."""
        if not self.pattern:
            return [fields]
        groups = self.pattern.groups
        rows = (
            found.groups() if found else (field if is_hole(field) else MISFIT + field,) * groups
            for field, found in zip(fields, map(self.pattern.fullmatch, fields), strict=True)
        )
        columns: list[Sequence[str]] = list(zip(*rows, strict=True))
        unit = SI_UNIT.fullmatch(self.unit)
        if unit and set(columns[1]) != {unit[1]}:
            return [list(map(partial(converted, wanted_prefix=unit[1]), *columns))]
        return columns[: len(self.kinds)]

    def fits(self, field: str) -> bool:
        """Whether a field has this shape, or is a hole."""
        for kind, (cell,) in zip(self.kinds, self.cut([field]), strict=True):
            is_right = {Kind.NUMBER: is_number, Kind.STAMP: has_digit}.get(kind, bool)
            if cell.startswith(MISFIT) or not (is_right(cell) or is_hole(cell)):
                return False
        return True


class _Tokens(NamedTuple):
    """One field, cut into its numbers, stamps and codes, and the text between them."""

    kinds: tuple[Kind, ...]
    tokens: list[str]
    gaps: list[str]  # before each token, and after the last


def numeric_fields(shapes: list[Shape]) -> list[int]:
    """Gives the positions of the fields that hold numbers."""
    return [n for n, shape in enumerate(shapes) if Kind.NUMBER in shape.kinds]


def shapes_of(rows: list[Fields], names: Sequence[str] = ()) -> list[Shape]:
    """Learns the shape of each field from data rows of one width.

    A header's ``names`` show that ``run 7`` or ``120/80`` is a single thing.
    """
    columns = list(zip(*rows, strict=True))
    in_table = any(2 * sum(map(is_number, column)) > len(column) for column in columns)
    with_commas = [n for n, column in enumerate(columns) if "," in "".join(column)]
    shapes = []
    for n, fields in enumerate(columns):
        name = names[n] if n < len(names) else ""
        filled = [field for field in fields if not is_hole(field)]
        are_numbers = filled and 2 * sum(map(is_number, filled)) >= len(filled)
        # Between tabs, say, 512,764 is two numbers if no other field has a decimal comma.
        may_be_list = with_commas == [n] and len(columns) > 1 and (not name or "," in name)
        if are_numbers and not (may_be_list and len(filled) > 7 and commas_divide(filled)):
            shapes.append(Shape((Kind.NUMBER,)))
        else:
            shapes.append(_mixed_shape(fields, filled, name, in_table))
    return shapes


def _mixed_shape(fields: Sequence[str], filled: list[str], name: str, in_table: bool) -> Shape:
    """Learns the shape of a field that is no bare number. ``filled`` lacks its holes."""
    usual, count = Counter(fields).most_common(1)[0]
    usual = usual if 2 * count > len(fields) else ""
    if usual.endswith((":", "=")) and not STAMP.search(usual):
        return Shape((Kind.LABEL,), pattern=re.compile(f"({re.escape(usual)})"), words=usual)
    text = Shape((Kind.EMPTY if 2 * fields.count("") > len(fields) else Kind.TEXT,), words=usual)
    if not has_digit("".join(filled)) or len(filled[-1]) > _LONGEST or _are_names(filled, in_table):
        return text

    number = _POINTED if "," not in "".join(filled) or commas_divide(filled) else _ANY_MARK
    with_stamps = _alike(filled, number, STAMP.pattern)
    rows = _alike(filled, number, stamp="(?!)")
    if len(with_stamps) >= 0.9 * len(rows) and (name or in_table or _stamps_run_on(with_stamps)):
        rows = with_stamps
    if 2 * len(rows) <= len(filled):
        return text
    if Kind.NUMBER not in rows[0].kinds:
        return Shape((Kind.STAMP,)) if Kind.STAMP in rows[0].kinds else text
    rows = _without_label_digits(rows)
    if 2 * len(filled) <= len(fields) or _is_one_word(rows, name):
        return text
    shape = _shape_of_tokens(rows, number)
    return shape if 3 * sum(map(shape.fits, filled)) > len(filled) else text


def _are_names(fields: Sequence[str], in_table: bool) -> bool:
    """Whether the fields are identifiers: hex keys, ordinals, file names, or like ``user17``."""
    if all(re.fullmatch(r"[0-9a-fA-F]{6,}", field) for field in fields):
        return True
    name = r"\d+(st|nd|rd|th)|\S*\w\.[a-z]\w{1,3}"
    if in_table:
        name += r"|[^\W\d]{2,}\d+|\w\d|\d+-\d+"
    return 2 * sum(bool(re.fullmatch(name, field)) for field in fields) > len(fields)


def _alike(fields: Sequence[str], number: str, stamp: str) -> list[_Tokens]:
    """Cuts the fields into tokens, and keeps those that have the commonest sequence."""
    token = re.compile(f"({_CODE})|({stamp})|({number})")
    kinds = {1: Kind.TEXT, 2: Kind.STAMP, 3: Kind.NUMBER}
    rows = []
    for field in fields:
        found = list(token.finditer(field))
        sequence = tuple(kinds[match.lastindex or 0] for match in found)
        rows.append(_Tokens(sequence, [match[0] for match in found], token.split(field)[::4]))
    usual = Counter(row.kinds for row in rows).most_common(1)[0][0]
    return [row for row in rows if usual and row.kinds == usual]


def _stamps_run_on(rows: list[_Tokens]) -> bool:
    """Whether what looks like a time of day behaves as one: 12:34 may be two readings."""
    stamps = [row.tokens[row.kinds.index(Kind.STAMP)] for row in rows if Kind.STAMP in row.kinds]
    if not all(re.fullmatch(r"[0-9:]+", stamp) for stamp in stamps):
        return True
    times = [list(map(int, stamp.split(":"))) for stamp in stamps]
    back = sum(b < a for a, b in pairwise(times))
    forward = sum(a < b for a, b in pairwise(times))
    return 5 * min(back, forward) <= max(len(times), 5)


def _without_label_digits(rows: list[_Tokens]) -> list[_Tokens]:
    """Treats a constant number that belongs to a word as text, as in ``A0=`` or ``m/s^2``."""
    kinds, tokens, gaps = rows[0]
    constant = [
        kind is Kind.NUMBER and 10 * sum(row.tokens[n] == tokens[n] for row in rows) > 9 * len(rows)
        for n, kind in enumerate(kinds)
    ]
    glued = [bool(re.search(r"[\w^]$", gap)) for gap in gaps[:-1]]
    readings_are_glued = any(g and not c for g, c in zip(glued, constant, strict=True))  # X5 Y7
    for n in reversed(range(len(kinds))):
        ends_label = n + 1 < len(kinds) and re.match(r"[\w\]\"']*\s*[:=]", gaps[n + 1])
        in_label = ends_label and has_letter(gaps[n]) and not _LABEL_END.search(gaps[n])
        if constant[n] and (in_label or (glued[n] and not readings_are_glued)):
            rows = [_as_text(row, n) for row in rows]
    return rows


def _as_text(row: _Tokens, n: int) -> _Tokens:
    kinds, tokens, gaps = row
    gaps = [*gaps[:n], gaps[n] + tokens[n] + gaps[n + 1], *gaps[n + 2 :]]
    return _Tokens(kinds[:n] + kinds[n + 1 :], tokens[:n] + tokens[n + 1 :], gaps)


def _is_one_word(rows: list[_Tokens], name: str) -> bool:
    """Whether the fields are text like ``node3``, ``run 7`` or ``5 janv. 2024``, not readings."""
    kinds, _, gaps = rows[0]
    if len(kinds) != 1:
        is_list = Kind.STAMP in kinds or re.search(r"[(\[{=,;|]|: ", "".join(gaps) + name)
        is_named_alike = len(name.split()) == len(kinds) and not has_letter("".join(gaps))
        return not kinds or (bool(name) and not is_list and not is_named_alike)
    if not re.search(r"[^\W\d][ #]*$", gaps[0]):
        return False
    are_whole = all(row.tokens[0].lstrip("-").isdigit() for row in rows)
    return bool(name) or (are_whole and 3 * len({row.tokens[0] for row in rows}) <= len(rows))


def _shape_of_tokens(rows: list[_Tokens], number: str) -> Shape:
    """Builds the pattern that matches the tokens, with the usual text between them."""
    kinds = rows[0].kinds
    gaps, patterns = [], []
    for n, texts in enumerate(zip(*(row.gaps for row in rows), strict=True)):
        gap, pattern = _usual_gap(texts, follows_token=n > 0)
        gaps.append(gap)
        patterns.append(pattern)
    unit = gaps[-1].strip() if len(kinds) == 1 else ""
    if si_unit := SI_UNIT.fullmatch(unit):
        patterns[-1] = rf"\s*+({SI_PREFIX}){si_unit[2]}"
    elif not re.fullmatch(r"%|°\w", unit):
        unit = ""

    tokens = {Kind.NUMBER: f"{number}|{NO_READING}", Kind.STAMP: STAMP.pattern, Kind.TEXT: _CODE}
    pattern = patterns[0]
    for kind, after in zip(kinds, patterns[1:], strict=True):
        pattern += f"((?>{tokens[kind]})){after}"
    words_lead = len(kinds) > 1 and has_letter(gaps[0]) and not has_letter(gaps[-1])  # X5 Y7
    labels = [
        label_in(gap, follows_number=n > 0) if words_lead or _LABEL_END.search(gap) else ""
        for n, gap in enumerate(gaps[:-1])
    ]
    endings = {row.gaps[-1].strip(): None for row in rows if has_letter(row.gaps[-1])}
    vary = len(kinds) == 1 and len(endings) > 1 and patterns[-1].startswith(_ANY_WORDS)
    words = "".join(gaps)
    return Shape(
        kinds, tuple(labels), re.compile(pattern), words, unit, tuple(endings) if vary else ()
    )


def _usual_gap(texts: Sequence[str], follows_token: bool) -> tuple[str, str]:
    """Gives the usual text between two tokens, and a pattern for it that allows any padding."""
    counts = Counter("".join(text.split()) for text in texts)
    signs, count = counts.most_common(1)[0]
    usual = next(text for text in texts if "".join(text.split()) == signs)
    pattern = ""
    # Words may vary, as a state does; but not a unit, a label or a sign.
    has_unit = follows_token and any(text and UNIT.fullmatch(text.strip(",;")) for text in counts)
    if count < 0.8 * len(texts) and any(map(has_letter, counts)) and not has_unit:
        label = _LABEL_END.search(usual)
        signs = "".join(label[0].split()) if label else ""
        pattern = _ANY_WORDS
    return usual, pattern + r"\s*+" + "".join(re.escape(sign) + r"\s*+" for sign in signs)


def label_in(text: str, follows_number: bool) -> str:
    """Finds the name that ends the text before a number: "Hum" in " C, Hum: "."""
    found = re.search(r"[^\W\d][\w .]*(\[\d+\]| ?\([^()\d]*\))?(?=[\s\"':=(\[]*$)", text[-60:])
    words = found[0].split() if found else []
    may_be_unit = follows_number and len(words) > 1 and text.lstrip().startswith(words[0])
    if may_be_unit and UNIT.fullmatch(words[0]):
        del words[0]
    label = " ".join(words)
    return "" if follows_number and label in ("ms", "us") else label


def labels_of(shapes: list[Shape]) -> list[str]:
    """Gives each column's label or "". It may stand in the fields before the number's own."""
    labels: list[str] = []
    before = ""
    for shape in shapes:
        label = shape.labels[0]
        if not label and shape.kinds[0] is Kind.NUMBER and before.endswith((":", "=")):
            label = label_in(before, follows_number=len(labels) > len(before.split()))
        labels += [label, *shape.labels[1:]]
        is_word = shape.kinds in ((Kind.LABEL,), (Kind.TEXT,)) and shape.words
        before = f"{before} {shape.words}" if is_word else ""
    return labels
