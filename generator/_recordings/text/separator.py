"""Finding the separator of a text's lines. A comma or a space may also be part of a number."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from ..._base.errors import Error
from ..._base.scalars import plain
from ..._base.text import quoted, suggestion
from ..clocks import find_clocks
from .rows import Line, rows_of, run_start
from .tokens import NUMBER, SPACED_DATE, STAMP, has_digit, is_hole, is_number

_COMMA_RUN = re.compile(r"(?<![0-9.])\.?[0-9][0-9.]*+(?:,[-+]?[0-9][0-9.]*+)+")
_SEPARATORS = {"tab": "\t", ";": ";", "|": "|", ",": ",", "space": " "}
_WHOLE_LINE = ";"  # for lines that are one field each, and so have no semicolon
_SPACED_WORDS = re.compile(rf"{SPACED_DATE}|[A-Za-z] [0-9] [=:] ")


def named_separator(word: str) -> str:
    """Reads the option ``--separator``."""
    found = _SEPARATORS.get(word.lower(), word)
    if found not in _SEPARATORS.values():
        raise Error(f"unknown separator {quoted(word)}. {suggestion(word, _SEPARATORS)}")
    return found


def find_separator(head: list[Line], source: str) -> str:
    """Finds a separator that splits the later lines into bare numbers, or else into any digits."""
    start = run_start([text for _, text in head])
    body = head[max(start, len(head) // 2) :]

    def cuts(separator: str, test: Callable[[str], bool]) -> bool:
        rows = [row.fields for row in rows_of(body, separator)]
        return 2 * sum(len(row) > 1 and any(map(test, row)) for row in rows) > len(rows)

    for separator in "\t;|":
        if cuts(separator, is_number):
            return separator
    if _lines_are_decimals(head, body, source):
        return _WHOLE_LINE
    if cuts(",", is_number) and not _commas_are_within(head, start, source):
        return ","
    if _spaces_group_digits(head, body, source):
        return _WHOLE_LINE
    if cuts(" ", is_number) and _spaces_cut_alike(body):
        return " "

    for separator in "\t;|":
        if cuts(separator, has_digit):
            return separator
    if cuts(",", has_digit) and not _commas_are_within(head, start, source):
        return ","
    return _WHOLE_LINE


def _are_ragged(fractions: Sequence[str]) -> bool:
    """Whether these cannot be decimal fractions, which have one length or no trailing zeros."""
    return len(set(map(len, fractions))) > 1 and any(f[1:].endswith("0") for f in fractions)


def commas_divide(fields: Sequence[str]) -> bool:
    """Whether commas between digits stand between numbers, and not within them."""
    texts = [STAMP.sub("T", field) for field in fields]
    runs = [_COMMA_RUN.findall(text) for text in texts]
    every = [run for in_line in runs for run in in_line]
    if 10 * sum(not is_number(run) for run in every) > len(every):
        return True
    has_leading_zero = any(re.search(r",0[0-9]", run) for run in every)
    if has_leading_zero or 10 * sum(map(bool, runs)) < 9 * len(runs):
        return False
    bracketed = rf"[(\[{{<]{_COMMA_RUN.pattern}[)\]}}>]"
    return (
        all(run.count(",") > 1 and "." not in run for run in every)
        or any(re.search(bracketed, text) for text in texts)
        or 2 * sum(bool(re.search(r"\d\.\d", _COMMA_RUN.sub("", t))) for t in texts) > len(texts)
        or _are_ragged([in_line[0].partition(",")[2] for in_line in runs if in_line])
    )


def _two_ways(line: Line, source: str) -> Error:
    return Error(
        f"{source}, line {line[0]}: {quoted(line[1])} could be two columns, or have a decimal "
        "comma.\nAdd a header line, or pass --separator ',' for columns or --separator ';' for "
        "decimals."
    )


def _lines_are_decimals(head: list[Line], body: list[Line], source: str) -> bool:
    """Whether lines such as 12,5 are one number each."""
    texts = [(line, plain(text)) for line, text in head]
    first = next((n for n, (_, text) in enumerate(texts) if is_number(text)), len(texts))
    rest = [text for _, text in texts[first:] if not is_hole(text)]
    numbers = [text for text in rest if NUMBER.fullmatch(text)]
    pairs = [text.split(",") for text in numbers if "," in text]
    if (
        not any("," in text for _, text in body)
        or not pairs
        or len(numbers) < 0.9 * len(rest)
        or any("," in t and t[0] in "+-0123456789" for _, t in texts[:first])
    ):
        return False
    above = [row.fields for row in rows_of(head[max(first - 1, 0) : first], ",")]
    if above and len(above[0]) == 2:
        return False
    if any(a == "-0" or re.fullmatch(r"0[0-9]+|.*[eE].*", b) for a, b in pairs):
        return True
    if len(pairs) < 0.9 * len(numbers):
        return True
    are_whole = all(a.lstrip("+-").isdigit() and len(a) < 20 for a, _ in pairs) and len(pairs) > 3
    count_up = are_whole and all(int(b[0]) - int(a[0]) == 1 for a, b in pairwise(pairs))
    if count_up or _are_ragged([b for _, b in pairs]):
        return False
    if above:
        return True
    if len(pairs) > 7 and all(re.fullmatch(r"-?[0-9]+", a) and b for a, b in pairs):
        sides = dict(enumerate(np.array(pairs, dtype=np.float64).T))
        clocks, _ = find_clocks(sides, ["", ""], has_stamp=True)
        if clocks:
            return False
    raise _two_ways(texts[first], source)


def _commas_are_within(head: list[Line], start: int, source: str) -> bool:
    """Whether the commas of lines such as ``T=21,5 H=40,2`` belong to numbers or time stamps."""
    lines = [line for line in head[start:] if has_digit(line[1])] or head[start:]
    commas = Counter(text.count(",") for _, text in lines).most_common(1)[0][0]
    above = [text for _, text in head[max(start - 1, 0) : start or len(head) // 2]]
    if any(text.count(",") == commas and not re.search(r"\d,\d", text) for text in above):
        return False  # a header
    texts = [STAMP.sub("T", text) for _, text in lines]
    if 2 * sum("," in text for text in texts) < len(texts):
        return True
    runs = [_COMMA_RUN.findall(text) for text in texts]
    others = [_COMMA_RUN.sub("", text) for text in texts]
    is_bare = 2 * sum(bool(_COMMA_RUN.fullmatch(text.strip(" +-"))) for text in texts) > len(texts)
    if is_bare or any(re.search(r",(?! )", other) for other in others) or not any(runs):
        return False
    if commas_divide([text for _, text in lines]):
        return False
    fractions = [run.partition(",")[2] for in_line in runs for run in in_line]
    if 2 * len(fractions) > 3 * len(texts) or any(re.match("0[0-9]", f) for f in fractions):
        return True
    if any(len(fraction) > 2 for fraction in fractions) or any(", " in o for o in others):
        return False
    if all(re.search(r"\d ?[^\d\s]+$", text) for text in texts if _COMMA_RUN.search(text)):
        return True  # a unit follows
    raise _two_ways(next(line for line, run in zip(lines, runs, strict=True) if run), source)


def _spaces_cut_alike(body: list[Line]) -> bool:
    """Whether spaces only separate fields, and do not pad numbers or stand in dates or labels."""
    texts = [text for _, text in body if has_digit(text)]
    counts = Counter(len(row.fields) for row in rows_of(enumerate(texts), " "))
    is_padded = any(re.search(r"[=:(\[] +[-+\d]", text) for text in texts) and len(counts) > 1
    return not is_padded and 2 * sum(bool(_SPACED_WORDS.search(t)) for t in texts) <= len(texts)


def _spaces_group_digits(head: list[Line], body: list[Line], source: str) -> bool:
    """Whether lines such as 12 345 are one number each."""
    lines = [(line, text.strip()) for line, text in head if is_number(plain(text))]
    if not lines or not all(is_number(plain(text)) for _, text in body):
        return False
    widths = {len(text.split(" ")) for _, text in lines}
    if len(widths) > 1 or widths == {1} or any(re.search(" 0[0-9]", text) for _, text in lines):
        return True
    line, text = lines[0]
    above = [earlier for number, earlier in head if number < line]
    if above and {len(above[-1].split())} == widths:
        return False
    raise Error(
        f"{source}, line {line}: {text!r} could be columns, or one number with grouped digits.\n"
        "Pass --separator space for columns, or --separator ';' for one number."
    )
