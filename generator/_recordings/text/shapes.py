"""The shape that a field has in every data line: numbers, with the same text around them."""

import re
from collections import Counter
from collections.abc import Sequence
from enum import Enum
from itertools import pairwise
from typing import NamedTuple

from .separator import commas_divide
from .tokens import STAMP, UNIT, has_letter, is_hole, is_number

MISFIT = "\0"  # marks a field that does not match its column's shape

_LONGEST = 2000  # characters of the longest field that is searched for numbers
_SIGN = r"(?:(?<![0-9])[-+])?"
_EXPONENT = r"(?:[eE][-+]?[0-9]+)?"
_POINTED = rf"{_SIGN}(?:0[xX][0-9a-fA-F]+|(?:[0-9]+(?:\.[0-9]+)?|(?<![\w.])\.[0-9]+){_EXPONENT})"
_ANY_MARK = rf"{_SIGN}(?:[0-9]{{1,3}}(?: [0-9]{{3}})+,[0-9]+|[0-9]+(?:[.,][0-9]+)*{_EXPONENT})"
_NOTHING = "(?!)"
_FAILED = r"[-+]?(?i:nan|inf|null|none|ovf)"
# A network address, or a checksum.
_CODE = r"(?:[0-9A-Fa-f]{2}:){5}[0-9A-Fa-f]{2}|\d+(?:\.\d+){3}(?![,\d])|\*[0-9A-F]{2}$"
_LABEL_END = re.compile(r"[\w\]\"']*\s*[:=][\s(\[]*$")


class Kind(Enum):
    """What a column holds."""

    NUMBER = "number"
    STAMP = "stamp"
    LABEL = "label"  # the same word in every line, which names the next number
    TEXT = "text"
    SETTING = "setting"  # in a side panel, beside the first rows
    EMPTY = "empty"  # in most rows


PROSE = ((Kind.TEXT,), (Kind.EMPTY,))


class Shape(NamedTuple):
    """What one field holds in every data line. ``x=1 y=2`` is one field with two columns."""

    kinds: tuple[Kind, ...]  # of the columns that the field holds
    labels: tuple[str, ...] = ("",)
    pattern: re.Pattern[str] | None = None  # with a group for each column; none for a bare field
    words: str = ""  # the text around the numbers

    def cut(self, fields: Sequence[str]) -> list[Sequence[str]]:
        """Cuts the field of each row into the columns that it holds."""
        if not self.pattern:
            return [fields]
        count = len(self.kinds)
        parts = (
            found.groups() if found else (field if is_hole(field) else MISFIT + field,) * count
            for field, found in zip(fields, map(self.pattern.fullmatch, fields), strict=True)
        )
        return list(zip(*parts, strict=True))


class _Parts(NamedTuple):
    """One field, cut into its numbers, stamps and codes, and the text between them."""

    kinds: tuple[Kind, ...]
    tokens: list[str]
    gaps: list[str]  # before each token, and after the last


def numeric_fields(shapes: list[Shape]) -> list[int]:
    """Gives the positions of the fields that hold numbers."""
    return [c for c, shape in enumerate(shapes) if Kind.NUMBER in shape.kinds]


def shape_of(fields: Sequence[str], name: str, in_table: bool, may_divide: bool) -> Shape:
    """Learns the shape of one field from its text in many rows.

    ``name`` is the header's, which shows ``run 7`` or ``120/80`` to be a single thing. ``in_table``
    says that other fields hold bare numbers, and ``may_divide`` that no other field has a comma.
    """
    filled = [field for field in fields if not is_hole(field)]
    if filled and 2 * sum(map(is_number, filled)) >= len(filled):
        may_divide = may_divide and len(filled) > 7 and (not name or "," in name)
        if not (may_divide and "," in filled[0] and commas_divide(filled)):
            return Shape((Kind.NUMBER,))
    usual, count = Counter(fields).most_common(1)[0]
    usual = usual if 2 * count > len(fields) else ""
    if usual.endswith((":", "=")) and not STAMP.search(usual):
        return Shape((Kind.LABEL,), pattern=re.compile(f"({re.escape(usual)})"), words=usual)
    is_sparse = 2 * fields.count("") > len(fields)
    text = Shape((Kind.EMPTY if is_sparse else Kind.TEXT,), words=usual)
    if not filled or len(filled[-1]) > _LONGEST or _are_names(filled, in_table):
        return text

    number = _POINTED if commas_divide(filled) or "," not in "".join(filled) else _ANY_MARK
    with_stamps = _alike(filled, number, STAMP.pattern)
    parts = _alike(filled, number, _NOTHING)
    if len(with_stamps) >= 0.9 * len(parts) and (name or in_table or _runs_on(with_stamps)):
        parts = with_stamps
    if not parts or 2 * len(parts) <= len(filled):
        return text
    if Kind.NUMBER not in parts[0].kinds:
        return Shape((Kind.STAMP,)) if Kind.STAMP in parts[0].kinds else text
    parts = _without_label_digits(parts)
    if 2 * len(filled) <= len(fields) or _is_one_word(parts, name):
        return text
    shape = _shape(parts, number)
    fitting = sum(not part.startswith(MISFIT) for part in shape.cut(filled)[0])
    return shape if 3 * fitting > len(filled) else text


def _are_names(fields: Sequence[str], in_table: bool) -> bool:
    """Whether the fields are identifiers: ordinals, hex keys, file names, or like ``user17``."""
    if all(re.fullmatch(r"[0-9a-fA-F]{6,}", field) for field in fields):
        return True
    name = r"\d+(st|nd|rd|th)|\S*\w\.[a-z]\w{1,3}"
    if in_table:
        name += r"|[^\W\d]{2,}\d+|\w\d|\d+-\d+"
    return 2 * sum(bool(re.fullmatch(name, field)) for field in fields) > len(fields)


def _alike(fields: Sequence[str], number: str, stamp: str) -> list[_Parts]:
    """Cuts the fields into tokens, and keeps those that have the commonest sequence."""
    token = re.compile(f"({_CODE})|({stamp})|({number})")
    kinds = {1: Kind.TEXT, 2: Kind.STAMP, 3: Kind.NUMBER}
    found = []
    for field in fields:
        tokens = list(token.finditer(field))
        ends = [0, *(end for match in tokens for end in match.span()), len(field)]
        gaps = [field[a:b] for a, b in zip(ends[::2], ends[1::2], strict=True)]
        sequence = tuple(kinds[match.lastindex or 0] for match in tokens)
        found.append(_Parts(sequence, [match[0] for match in tokens], gaps))
    usual = Counter(parts.kinds for parts in found).most_common(1)[0][0]
    return [parts for parts in found if parts.kinds == usual and usual]


def _runs_on(parts: list[_Parts]) -> bool:
    """Whether what looks like a time of day behaves as one: 12:34 may be two readings."""
    stamps = [row.tokens[row.kinds.index(Kind.STAMP)] for row in parts if Kind.STAMP in row.kinds]
    if not all(re.fullmatch(r"[0-9:]+", stamp) for stamp in stamps):
        return True
    times = [list(map(int, stamp.split(":"))) for stamp in stamps]
    back = sum(b < a for a, b in pairwise(times))
    forward = sum(a < b for a, b in pairwise(times))
    return 5 * min(back, forward) <= max(len(times), 5)


def _without_label_digits(parts: list[_Parts]) -> list[_Parts]:
    """Treats a constant number that belongs to a word as text, as in A0= or m/s^2."""
    first = parts[0]
    fixed = [
        kind is Kind.NUMBER
        and 10 * sum(row.tokens[n] == first.tokens[n] for row in parts) > 9 * len(parts)
        for n, kind in enumerate(first.kinds)
    ]
    glued = [bool(re.search(r"[\w^]$", gap)) for gap in first.gaps[:-1]]
    readings_are_glued = any(g and not f for g, f in zip(glued, fixed, strict=True))
    for n in reversed(range(len(fixed))):
        ends_label = n + 1 < len(fixed) and re.match(r"[\w\]\"']*\s*[:=]", first.gaps[n + 1])
        is_label = ends_label and has_letter(first.gaps[n]) and not _LABEL_END.search(first.gaps[n])
        if fixed[n] and (is_label or (glued[n] and not readings_are_glued)):
            parts = [
                _Parts(
                    kinds[:n] + kinds[n + 1 :],
                    tokens[:n] + tokens[n + 1 :],
                    [*gaps[:n], gaps[n] + tokens[n] + gaps[n + 1], *gaps[n + 2 :]],
                )
                for kinds, tokens, gaps in parts
            ]
    return parts


def _is_one_word(parts: list[_Parts], name: str) -> bool:
    """Whether the fields are text like ``node3``, ``run 7`` or ``5 janv. 2024``, not readings."""
    kinds, _, gaps = parts[0]
    if len(kinds) != 1:
        is_list = Kind.STAMP in kinds or re.search(r"[(\[{=,;|]|: ", "".join(gaps) + name)
        is_named_alike = len(name.split()) == len(kinds) and not has_letter("".join(gaps))
        return not kinds or (bool(name) and not is_list and not is_named_alike)
    if not re.search(r"[^\W\d][ #]*$", gaps[0]):
        return False
    is_whole = all(row.tokens[0].lstrip("-").isdigit() for row in parts)
    return bool(name) or (is_whole and 3 * len({row.tokens[0] for row in parts}) <= len(parts))


def _shape(parts: list[_Parts], number: str) -> Shape:
    """Builds the pattern that matches the tokens, with the usual text between them."""
    kinds = parts[0].kinds
    tokens = {Kind.NUMBER: f"{number}|{_FAILED}", Kind.STAMP: STAMP.pattern, Kind.TEXT: _CODE}
    pattern = ""
    gaps = []
    for n in range(len(kinds) + 1):
        gap_texts = Counter("".join(row.gaps[n].split()) for row in parts)
        usual, count = gap_texts.most_common(1)[0]
        gap = next(row.gaps[n] for row in parts if "".join(row.gaps[n].split()) == usual)
        gaps.append(gap)
        # Words may vary, as a state does; but not a unit, a label or a sign.
        has_unit = n > 0 and any(text and UNIT.fullmatch(text.strip(",;")) for text in gap_texts)
        if count < 0.8 * len(parts) and any(map(has_letter, gap_texts)) and not has_unit:
            label = _LABEL_END.search(gap)
            pattern += "[^0-9]*?"
            usual = "".join(label[0].split()) if label else ""
        pattern += r"\s*+" + "".join(re.escape(sign) + r"\s*+" for sign in usual)
        if n < len(kinds):
            pattern += f"((?>{tokens[kinds[n]]}))"
    leads = has_letter(gaps[0]) and not has_letter(gaps[-1])  # so words are labels, not units
    labels = [
        label_in(gap, n > 0) if _LABEL_END.search(gap) or (leads and len(kinds) > 1) else ""
        for n, gap in enumerate(gaps[:-1])
    ]
    return Shape(kinds, tuple(labels), re.compile(pattern), "".join(gaps))


def label_in(text: str, follows_number: bool) -> str:
    """Finds the name that ends the text before a number: "Hum" in " C, Hum: "."""
    found = re.search(r"[^\W\d][\w .]*(\[\d+\]| ?\([^()\d]*\))?(?=[\s\"':=(\[]*$)", text[-60:])
    words = found[0].split() if found else []
    may_be_unit = follows_number and len(words) > 1 and text.lstrip().startswith(words[0])
    if may_be_unit and UNIT.fullmatch(words[0]):
        del words[0]
    label = " ".join(words)
    return "" if follows_number and label in ("ms", "us") else label
