"""Finding what separates a text's fields. A comma or a space may also be part of a number."""

import re
from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from ..._base.errors import Error
from ..._base.scalars import plain
from ..._base.text import quoted, suggestion
from ..times import STAMP
from .cells import has_digit, is_number
from .clocks import find_clocks
from .rows import Line, fields_of, rows_of, usual_start

_SEPARATORS = {"tab": "\t", ";": ";", "|": "|", ",": ",", "space": " "}
_WHOLE_LINE = ";"  # for lines that are one field each, and so have no semicolon
_COMMA_RUN = re.compile(r"(?<![0-9.])\.?[0-9][0-9.]*+(?:,[-+]?[0-9][0-9.]*+)+")  # 1,5 or 1,5,7


def named_separator(word: str) -> str:
    """Reads the option ``--separator``."""
    found = _SEPARATORS.get(word.lower(), word)
    if found not in _SEPARATORS.values():
        raise Error(f"unknown separator {quoted(word)}. {suggestion(word, _SEPARATORS)}")
    return found


def find_separator(head: list[Line], source: str, has_fractions: bool = True) -> str:
    """Finds a mark that cuts bare numbers out of the later lines, or else any digits."""
    start = usual_start([text for _, text in head])
    body = head[max(start, len(head) // 2) :]
    if not has_fractions and len(body) < 3:
        body = [line for line in head if has_digit(line[1])]

    def cuts(separator: str, test: Callable[[str], bool]) -> bool:
        rows = [fields for _, fields in rows_of(body, separator)]
        if 2 * sum(len(row) > 1 and any(map(test, row)) for row in rows) <= len(rows):
            return False
        if separator == " ":
            return not has_fractions or _spaces_separate(head, body, source)
        return separator != "," or not has_fractions or _commas_separate(head, start, source)

    for separators, test in (("\t;|, ", is_number), ("\t;|,", has_digit)):
        for separator in separators:
            if cuts(separator, test):
                return separator
    return _WHOLE_LINE


def commas_divide(texts: Sequence[str]) -> bool | None:
    """Says whether commas between digits divide numbers, or lie within them, if the digits tell."""
    texts = [STAMP.sub("T", text) for text in texts]
    by_line = [_COMMA_RUN.findall(text) for text in texts]
    runs = [run for in_line in by_line for run in in_line]
    if 10 * sum(not is_number(run) for run in runs) > len(runs):  # 1,5,7 or 1.5,2.5
        return True
    if any(re.search(r",0[0-9]", run) for run in runs):  # 1,05
        return False
    if 10 * sum(map(bool, by_line)) < 9 * len(texts):  # whole numbers stand among them
        return False
    in_brackets = any(re.search(rf"[(\[{{<]{_COMMA_RUN.pattern}[)\]}}>]", text) for text in texts)
    with_points = sum(bool(re.search(r"\d\.\d", _COMMA_RUN.sub("", text))) for text in texts)
    # Fractions have one length, or else no zeros at their ends.
    tails = [in_line[0].partition(",")[2] for in_line in by_line if in_line]
    are_ragged = len(set(map(len, tails))) > 1 and any(tail[1:].endswith("0") for tail in tails)
    are_lists = all(run.count(",") > 1 and "." not in run for run in runs)
    return in_brackets or 2 * with_points > len(texts) or are_ragged or are_lists or None


def _commas_separate(head: list[Line], start: int, source: str) -> bool:
    """Tells ``512,764`` from ``21,5``, and ``x=512,764`` from ``T=21,5 H=40,2``."""
    lines = [line for line in head[start:] if re.search(r"\d,[-+]?\d", STAMP.sub("", line[1]))]
    if not lines:
        return any("," in STAMP.sub("", text) for _, text in head[len(head) // 2 :])
    above = [text for number, text in head if number < lines[0][0] and not is_number(plain(text))]
    lines = [line for line in head if line[0] >= lines[0][0] and has_digit(line[1])]
    texts = [STAMP.sub("T", plain(text)) for _, text in lines]
    width = Counter(text.count(",") + 1 for _, text in lines).most_common(1)[0][0]
    if width > 1 and any(len(fields_of(text, ",")) == width for text in above[-1:]):
        return True  # a header
    if 10 * sum(is_number(text) and text.count(",") < 2 for text in texts) >= 9 * len(texts):
        verdict = _pairs_are_columns(
            [text for text in texts if is_number(text)], "".join(above[-1:])
        )
    else:
        verdict = _runs_are_columns(texts)
    if verdict is None:
        number, text = lines[0]
        raise Error(
            f"{source}, line {number}: {quoted(text)} could be two columns, or have a decimal "
            "comma.\nAdd a header line, or pass --separator ',' for columns or --separator ';' "
            "for decimals."
        )
    return verdict


def _pairs_are_columns(texts: list[str], title: str) -> bool | None:
    """Decides for lines such as ``12,5``, if they can be decided."""
    if any(re.match(r"-0,|.*,.*[eE]", text) for text in texts):
        return False
    if (verdict := commas_divide(texts)) is not None:
        return verdict
    if any("." in text for text in texts):  # 1.013,25 is one number if one name heads it
        return len(title.split()) != 1
    pairs = [text.split(",") for text in texts if re.fullmatch(r"-?[0-9]{1,18},[0-9]+", text)]
    left, right = np.array(pairs, np.float64).reshape(-1, 2).T
    if len(pairs) > 3 and (np.diff(left) == 1).all():
        return True
    if title:  # which would be a header of two names, if these were columns
        return False
    if len(pairs) > 7 and find_clocks({0: left, 1: right}, ["", ""], has_stamp=True).clocks:
        return True
    return None


def _runs_are_columns(texts: list[str]) -> bool | None:
    """Decides for lines in which ``12,5`` stands among other text, if they can be decided."""
    around = [_COMMA_RUN.sub("", text) for text in texts]
    are_bare = 2 * sum(bool(_COMMA_RUN.fullmatch(text.lstrip("+-"))) for text in texts) > len(texts)
    if are_bare or any(re.search(r",(?! )", text) for text in around) or commas_divide(texts):
        return True
    tails = [run.partition(",")[2] for text in texts for run in _COMMA_RUN.findall(text)]
    if 2 * len(tails) > 3 * len(texts) or any(re.match("0[0-9]", tail) for tail in tails):
        return False  # there are several in a line, with another mark between them
    if any(len(tail) > 2 for tail in tails) or any(", " in text for text in around):
        return True
    end_in_unit = all(re.search(r"\d ?[^\d\s]+$", t) for t in texts if _COMMA_RUN.search(t))
    return False if end_in_unit else None


def _spaces_separate(head: list[Line], body: list[Line], source: str) -> bool:
    """Whether spaces only separate fields, and are no part of numbers, dates or labels."""
    texts = [plain(text) for _, text in body if has_digit(text)]
    if not all(map(is_number, texts)):
        widths = {len(text.split()) for text in texts}
        is_padded = len(widths) > 1 and any(re.search(r"[=:(\[] +[-+\d]", text) for text in texts)
        return not is_padded and 2 * sum(map(_has_spaced_words, texts)) <= len(texts)

    # Each line could be one number, such as 12 345.
    lines = [(number, plain(text)) for number, text in head if is_number(plain(text))]
    widths = {len(text.split()) for _, text in lines}
    if len(widths) > 1 or any(re.search(" 0[0-9]", text) for _, text in lines):
        return False
    first, text = lines[0]
    above = [earlier for number, earlier in head if number < first]
    if above and {len(above[-1].split())} == widths:
        return True
    raise Error(
        f"{source}, line {first}: {text!r} could be columns, or one number with grouped digits.\n"
        "Pass --separator space for columns, or --separator ';' for one number."
    )


def _has_spaced_words(text: str) -> bool:
    """Whether a line has a date such as ``Jan 5`` or ``01-05``, or a label such as ``Probe 1:``."""
    stamp = STAMP.search(text)
    has_spaced_date = stamp and " " in stamp[0] and not STAMP.fullmatch(stamp[0].split()[0])
    return bool(has_spaced_date or re.search(r"[A-Za-z] [0-9] [=:] ", text))
