"""Cutting a text into lines, and its lines into rows of fields."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from itertools import islice, pairwise, tee
from typing import NamedTuple

from ..._base.limits import MAX_CSV_LINE
from ..._base.scalars import plain
from .tokens import STAMP, has_digit, is_number, outline

Line = tuple[int, str]  # its number, and its text
Cells = list[str]  # the fields of a row

_PIECE = 2**16
_QUOTED_LINES = 100
_COLOUR = re.compile(r"\x1b\[[0-9;]*[mK]")
_COMMENT = re.compile(r'#(?![,;\t]|[A-Z/0]+[!?]|N/A)|"?sep=|```')
_NUMBERED = re.compile(r"(?m)^#(?=[0-9])")
_LONE_SIGN = re.compile(r"(?<![0-9+-])([+-]) +(?=[0-9])")
_STAMP_COMMA = re.compile(
    r"(?<=:\d\d:\d\d),(?=\d{3}(?: [-\[]| [A-Za-z_]{4}).*?\d|\d+ ?[]\t;|])|"
    r"(?<=:\d\d:\d\d\.\d{3}),(?=\d{3}\])"
)
_LABEL = re.compile(r"(?<!\w)[^\W\d]\w*(?: \d+|\[\d+\])?(?= ?[:=])")
_MOST_TURNS = 64


class Row(NamedTuple):
    line: int
    fields: Cells
    fault: str = ""  # what kept the line from being cut


def tidied(text: str) -> str:
    """Removes marks that would mislead, if most lines have them.

    They are the # before a line's number, which is not a comment; the comma before the fraction
    of a time stamp, which is not a separator; and the padding between a sign and its number.
    """
    opening = text[:_PIECE]
    lines = [line for line in opening.split("\n") if has_digit(line)]
    if len(_NUMBERED.findall(opening)) > 0.8 * len(lines):
        text = _NUMBERED.sub("", text)
    if 2 * sum(bool(_STAMP_COMMA.search(line)) for line in lines) > len(lines):
        text = _STAMP_COMMA.sub(".", text)
    signs = _LONE_SIGN.findall(opening)
    if "+" in signs and sum(bool(_LONE_SIGN.search(line)) for line in lines) > 0.8 * len(lines):
        text = _LONE_SIGN.sub(r"\1", text)
    return text


def lines_of(text: str) -> Iterator[Line]:
    """Gives every line, without a terminal's colour codes."""
    start = 0
    number = 1
    while start < len(text):
        end = text.find("\n", start + _PIECE)
        end = len(text) if end < 0 else end
        lines = _COLOUR.sub("", text[start:end]).split("\n")
        yield from enumerate(lines, number)
        start = end + 1
        number += len(lines)


def fault_of(text: str) -> str:
    """Says why a line cannot be read at all, if it cannot."""
    if "\0" in text:
        return "a zero byte; this is not a text file, or it is damaged."
    if len(text) > MAX_CSV_LINE:
        return (
            f"longer than {MAX_CSV_LINE:,} characters. "
            "Time must run down the rows, with one sample to a line."
        )
    return ""


def is_content(text: str) -> bool:
    """Whether a line is neither blank nor a comment."""
    return bool(text.strip()) and not _COMMENT.match(text)


def rows_of(lines: Iterable[Line], separator: str) -> Iterator[Row]:
    """Gives the rows that are neither blank nor a comment."""
    (rest,) = tee(lines, 1)  # can be copied, to look ahead
    for number, text in rest:
        if text[:1] in '#s"`' and not is_content(text):
            continue
        if fault := fault_of(text):
            yield Row(number, [""], fault)
            continue
        if separator == " ":
            text = " ".join(text.split())
        fields = text.split(separator)
        if '"' in text:
            quoted, more = _quoted(text, copy(rest), separator)
            if quoted is None:
                yield Row(number, fields, 'a quote (") is left open.')
                continue
            fields = quoted
            text += "".join(line for _, line in islice(rest, more))
        fields = list(map(str.strip if text.isascii() else plain, fields))
        if any(fields) or (len(fields) == 1 and '"' in text):  # a lone "" is a hole
            yield Row(number, fields)


def _quoted(text: str, ahead: Iterator[Line], separator: str) -> tuple[list[str] | None, int]:
    """Gives a line's fields, or None if a quote is stray, and how many more lines they take."""
    padded = separator != " "
    fields = next(csv.reader([text + "\n"], delimiter=separator, skipinitialspace=padded))
    if not fields[-1].endswith("\n"):
        return fields, 0
    taken = [text]

    def texts() -> Iterator[str]:
        yield text + "\n"
        for _, line in islice(ahead, _QUOTED_LINES):
            taken.append(line)
            yield line + "\n"

    try:
        reader = csv.reader(texts(), delimiter=separator, skipinitialspace=padded, strict=True)
        fields = next(reader)
    except csv.Error:
        return None, 0
    # Two stray quotes make a field too, but of lines that are whole rows.
    rows = [line.split(separator) for line in taken]
    whole = [len(row) >= len(fields) and any(is_number(f.strip(' "')) for f in row) for row in rows]
    if whole[0] and any(whole[1:]):
        return None, 0
    return [" ".join(field.split()) for field in fields], len(taken) - 1


def run_start(texts: Sequence[str]) -> int:
    """Finds the first line with the commonest `outline`, or gives 0 if too few lines share it."""
    outlines = [outline(text) if has_digit(text) else "" for text in texts]
    for usual, count in Counter(filter(None, reversed(outlines))).most_common(1):
        start = outlines.index(usual)
        if count > 2 and 2 * count >= len(texts) - start:
            return start
    return 0


def turns_in(words: Sequence[object]) -> int:
    """Counts the distinct words if they repeat in a cycle, and else gives 0."""
    later = words[len(words) // 3 :]
    uses = Counter(later)
    count = sum(2 * used * len(uses) > len(later) for used in uses.values())
    if not 1 < count <= min(_MOST_TURNS, len(later) // 2):
        return 0
    same = sum(a == b for a, b in zip(later, later[count:], strict=False))
    differ = sum(a != b for a, b in pairwise(later))
    return count if same >= 0.8 * (len(later) - count) and differ >= 0.9 * (len(later) - 1) else 0


def frame_labels(head: list[Line]) -> list[str]:
    """Gives the labels, in order, of a log that has a line for each channel, or else none."""
    labels = [_labels(text) for _, text in head if has_digit(STAMP.sub("", text))]
    count = turns_in(labels)
    usual = {label for label, _ in Counter(labels[len(labels) // 3 :]).most_common(count)}
    return [] if "" in usual else [label for label in dict.fromkeys(labels) if label in usual]


def frame_lines(lines: Iterable[Line], labels: list[str]) -> Iterator[Line]:
    """Joins the lines of each frame into one, and drops divider lines between frames."""
    texts: list[str] = []
    first_line = last_place = 0
    for line, text in lines:
        label = _labels(text)
        place = labels.index(label) if label in labels else -1
        if not re.search(r"\w", STAMP.sub("", text)):
            continue
        if texts and place <= last_place:
            yield first_line, "\t".join(texts)
            texts = []
        if place < 0:
            yield line, text
            continue
        if not texts:
            first_line = line
        last_place = place
        texts.append(text)
    if texts:
        yield first_line, "\t".join(texts)


def _labels(text: str) -> str:
    return " ".join(_LABEL.findall(STAMP.sub("", text[:1000])))
