"""Cutting a text into lines, and its lines into rows of fields."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

from ..._base.limits import MAX_CSV_LINE
from ..._base.scalars import plain
from ..times import STAMP
from .cells import MISFIT, has_digit, is_number, skeleton

Fields = list[str]
Line = tuple[int, str]  # with its number
Row = tuple[int, Fields]  # with its line's number; if it is unreadable, MISFIT and the cause

OPEN_QUOTE = [MISFIT + 'a quote (") is left open.']
HEAD_LINES = 600  # from which the layout is learnt
_HEAD_SIZE = 2**19  # characters, if those lines are long
_OPENING = 2**16  # characters that show a text's habits
_PIECE_LINES = 300  # that are cut at a time; many more would keep the garbage collector busy
_QUOTED_LINES = 100  # that one field may span
_MOST_TURNS = 64

_COMMENT = re.compile(r'#(?![,;\t]|[A-Z/0]+[!?]|N/A)|"?sep=|```')
_NEEDS_CARE = re.compile(r'["#`\0\f\v]')
_LABEL = re.compile(r"(?<!\w)[^\W\d]\w*(?: \d+|\[\d+\])?(?= ?[:=])")
_COLOUR = re.compile(r"\x1b\[[0-9;]*[mK]")
# Marks that would mislead, and what replaces each if most lines have it.
_HABITS = (
    # "#17: 512" is a numbered line, and no comment.
    (re.compile(r"(?m)^#(?=[0-9])"), "", 0.8),
    # In "10:15:00,250 - INFO" and Zephyr's "[00:00:01.250,000]" the comma is no separator.
    (re.compile(r"(?<=:\d\d:\d\d),(?=\d{3}(?: [-\[]| [A-Za-z_]{4}).*?\d|\d+ ?[]\t;|])"), ".", 0.5),
    (re.compile(r"(?<=:\d\d:\d\d\.\d{3}),(?=\d{3}\])"), ".", 0.5),
)
_PADDED_SIGN = re.compile(r"(?<![0-9+-])([+-]) +(?=[0-9])")  # as scales write: "+  12.5kg"


def tidied(text: str) -> str:
    """Removes colour codes and other marks that would mislead. Lines keep their numbers."""
    text = _COLOUR.sub("", text)
    lines = [line for line in text[:_OPENING].split("\n")[:HEAD_LINES] if has_digit(line)]
    habits = list(_HABITS)
    if "+" in _PADDED_SIGN.findall(text[:_OPENING]):
        habits.append((_PADDED_SIGN, r"\1", 0.8))
    for mark, replacement, share in habits:
        if sum(bool(mark.search(line)) for line in lines) > share * len(lines):
            text = mark.sub(replacement, text)
    return text


def pieces_of(text: str) -> Iterator[list[Line]]:
    """Gives the lines in pieces, which do not end within quotes."""
    start = 0
    number = 1
    size = _PIECE_LINES * min(_OPENING // (text.count("\n", 0, _OPENING) + 1), 200)
    while start < len(text):
        end = _line_end(text, start + size)
        quotes = text.count('"', start, end)
        for _ in range(_QUOTED_LINES):
            if quotes % 2 == 0:
                break
            last_end, end = end, _line_end(text, end + 1)
            quotes += text.count('"', last_end, end)
        lines = text[start:end].split("\n")
        yield list(enumerate(lines, number))
        start = end + 1
        number += len(lines)


def _line_end(text: str, start: int) -> int:
    end = text.find("\n", start)
    return len(text) - text.endswith("\n") if end < 0 else end


def head_of(text: str) -> list[Line]:
    """Gives the first lines that are neither blank nor a comment."""
    head: list[Line] = []
    for piece in pieces_of(text):
        head += [line for line in piece if _is_content(line[1])]
        size = sum(min(len(line), MAX_CSV_LINE) for _, line in head)
        if len(head) >= HEAD_LINES or size > _HEAD_SIZE:
            break
    return head[:HEAD_LINES]


def _is_content(line: str) -> bool:
    return bool(line.strip()) and not _COMMENT.match(line)


def fault_of(line: str) -> str:
    """Says why a line cannot be read at all, if it cannot."""
    if "\0" in line:
        return "a zero byte; this is not a text file, or it is damaged."
    if len(line) > MAX_CSV_LINE:
        return (
            f"longer than {MAX_CSV_LINE:,} characters. "
            "Time must run down the rows, with one sample to a line."
        )
    return ""


def rows_of(lines: Sequence[Line], separator: str) -> list[Row]:
    """Cuts the lines that are neither blank nor a comment. A space stands for any white space."""
    texts = [text for _, text in lines]
    whole = "".join(texts)
    is_simple = whole.isascii() and not _NEEDS_CARE.search(whole) and "sep=" not in whole
    if not is_simple or max(map(len, texts), default=0) > MAX_CSV_LINE:
        return list(_careful_rows(lines, separator))
    if separator == " ":
        rows = [(number, text.split()) for number, text in lines]
    elif " " in whole or ("\t" in whole and separator != "\t"):
        rows = [(number, list(map(str.strip, text.split(separator)))) for number, text in lines]
    else:
        rows = [(number, text.split(separator)) for number, text in lines]
    return [row for row in rows if any(row[1])]


def _careful_rows(lines: Sequence[Line], separator: str) -> Iterator[Row]:
    resume = 0
    for index, (number, text) in enumerate(lines):
        if index < resume or not _is_content(text):
            continue
        if fault := fault_of(text):
            yield number, [MISFIT + fault]
            continue
        fields = fields_of(text, separator)
        if fields and fields[-1].endswith("\n"):
            ahead = [line for _, line in lines[index : index + _QUOTED_LINES]]
            fields, count = _across_lines(ahead, separator)
            resume = index + count
        fields = [field.strip() if field.isascii() else plain(field) for field in fields]
        if any(fields) or (len(fields) == 1 and '"' in text):  # a lone "" is a hole
            yield number, fields


def fields_of(line: str, separator: str) -> Fields:
    """Cuts one line. If a quote is left open, the last field ends in a line feed."""
    if separator == " ":
        line = " ".join(line.split())
    if '"' not in line:
        return line.split(separator)
    return next(csv.reader([line + "\n"], delimiter=separator, skipinitialspace=separator != " "))


def _across_lines(lines: list[str], separator: str) -> tuple[Fields, int]:
    """Reads a row in which a quote goes on in later lines, and counts the lines that it takes."""
    stray = list(OPEN_QUOTE), 1
    ended = (line + "\n" for line in lines)
    reader = csv.reader(ended, delimiter=separator, skipinitialspace=separator != " ", strict=True)
    try:
        fields = next(reader)
    except csv.Error:
        return stray
    # Two stray quotes make a field too, but of lines that are whole rows.
    rows = [line.split(separator) for line in lines[: reader.line_num]]
    whole = [len(row) >= len(fields) and any(is_number(f.strip(' "')) for f in row) for row in rows]
    if whole[0] and any(whole[1:]):
        return stray
    return [" ".join(field.split()) for field in fields], reader.line_num


def usual_start(texts: Sequence[str]) -> int:
    """Finds the first line with the commonest `skeleton`, or gives 0 if too few lines share it."""
    skeletons = [skeleton(text) if has_digit(text) else "" for text in texts]
    for usual, count in Counter(filter(None, reversed(skeletons))).most_common(1):
        start = skeletons.index(usual)
        if count > 2 and 2 * count >= len(texts) - start:
            return start
    return 0


def turns_in(words: Sequence[str]) -> list[str]:
    """Gives the words that repeat in a cycle, in their order, if any do."""
    later = words[len(words) // 3 :]
    uses = Counter(later)
    usual = [word for word in dict.fromkeys(words) if 2 * uses[word] * len(uses) > len(later)]
    if not 1 < len(usual) <= min(_MOST_TURNS, len(later) // 2):
        return []
    repeats = [a == b for a, b in zip(later, later[len(usual) :], strict=False)]
    changes = [a != b for a, b in pairwise(later)]
    is_cycle = sum(repeats) >= 0.8 * len(repeats) and sum(changes) >= 0.9 * len(changes)
    return usual if is_cycle else []


def with_joined_frames(text: str, head: list[Line]) -> str | None:
    """Joins lines that take turns, such as "x: 5" and "y: 7", by tabs. Other text gives None.

    A frame stands on its first line, and blank lines keep the numbers of those that follow.
    """
    labels = turns_in([_labels(line) for _, line in head if has_digit(STAMP.sub("", line))])
    if not labels or "" in labels:
        return None
    joined = io.StringIO()
    written = 1  # the line that is being written
    last_place = -1
    for piece in pieces_of(text):
        for number, line in piece:
            label = _labels(line)
            if not label and not re.search(r"\w", STAMP.sub("", line)):
                continue  # a divider between frames
            place = labels.index(label) if label in labels else -1
            if place > last_place >= 0:
                joined.write("\t" + line)
            else:
                joined.write("\n" * (number - written) + line)
                written = number
            last_place = place
    return joined.getvalue()


def _labels(line: str) -> str:
    return " ".join(_LABEL.findall(STAMP.sub("", line[:1000])))
