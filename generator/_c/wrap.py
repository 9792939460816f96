"""Breaking the long lines of generated C, whose length depends on the design's name."""

import re
import textwrap
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

COLUMNS = 100
_INDENT = "    "
_SHORTEST_LAST_LINE = 24  # characters, below which the end of a paragraph looks stranded
_COMMENT = re.compile(r"( *)(/\*| \*)( +)(.*)")
# Running text, as opposed to a drawing, a table, a list, a design's keys or a line of code.
_TEXT = re.compile(r"(?!.*(  |;$|\{$|\}$|===|---))[\w`(\"].*")
_KEY = re.compile(r"\w+: ")
_REMARKED = re.compile(r"( *)(\S.*?) +(/\* .* \*/)")
_BRACED = re.compile(r"( +)((?:if|for) .* \{) (.*;) \}")
_ERROR = re.compile(r'#error "(.*)"')
# Where a line may break, from the lowest operator precedence to the highest.
_BONDS = [
    r"(?<=;) ",
    r"(?<=,) |(?<=\w\()(?!\))",
    r"(?<=[ +|&^-]=) ",
    r" (?=[?:] )",
    r" (?=(?:\|\||&&) )",
    r" (?=(?:[|&^]|[=!<>]=|[<>]) )",
    r" (?=(?:[-+]|<<|>>) )",
    r" (?=[*/%] )",
    r" |(?<=_t\))(?=\w)",  # any space, or the end of a cast
]
_BREAK = re.compile("|".join(f"({bond})" for bond in _BONDS))
_ANY_SPACE = len(_BONDS)


def wrapped(text: str) -> str:
    """Wraps C source to `COLUMNS`, except where a single word is too long for that."""
    lines = []
    for first, *others in _paragraphs(text.split("\n")):
        if all(len(line) <= COLUMNS for line in (first, *others)):
            lines += [first, *others]
        else:
            lines += _lines(" ".join([first, *(line.lstrip(" *") for line in others)]))
    return "\n".join(lines)


def _paragraphs(lines: list[str]) -> list[list[str]]:
    """Groups the lines of each paragraph of a comment. Any other line stands alone."""
    paragraphs = [lines[:1]]
    for line, following in pairwise(lines):
        if _runs_on(line, following):
            paragraphs[-1].append(following)
        else:
            paragraphs.append([following])
    return paragraphs


def _runs_on(line: str, following: str) -> bool:
    """Whether words may move between two lines of a comment."""
    first, second = _COMMENT.fullmatch(line), _COMMENT.fullmatch(following)
    if not first or not second or line.endswith("*/") or first.start(4) != second.start(4):
        return False
    if not _TEXT.fullmatch(first[4]) or not _TEXT.fullmatch(second[4]):
        return False
    # Under a heading, each sentence and each row of keys may be an item of a list.
    is_indented = len(first[3]) > 1
    return not is_indented or not (line.endswith((".", ":")) or _KEY.match(second[4]))


def _lines(line: str) -> list[str]:
    """Breaks one line in the way that suits what it holds."""
    if len(line) <= COLUMNS:
        return [line]
    if comment := _COMMENT.fullmatch(line):
        indent, opening, gap, words = comment.groups()
        return _prose(words, indent + opening + gap, f"{indent} *{gap}", COLUMNS)
    if error := _ERROR.fullmatch(line):
        *first, last = _prose(error[1], '#error "', f'{_INDENT}"', COLUMNS - 4)
        return [*(f'{part} " \\' for part in first), f'{last}"']
    if remarked := _REMARKED.fullmatch(line):
        indent, code, remark = remarked.groups()
        return _lines(indent + remark) + _lines(indent + code)
    if braced := _BRACED.fullmatch(line):
        indent, head, body = braced.groups()
        return [*_lines(indent + head), *_lines(indent + _INDENT + body), indent + "}"]
    if line.startswith("#") or line.endswith("\\"):
        *first, last = _code(line, COLUMNS - 2)
        return [*(f"{part} \\" for part in first), last]
    return _code(line, COLUMNS)


def _prose(words: str, first: str, later: str, width: int) -> list[str]:
    """Fills lines with words, a little more narrowly where a last word would stand alone."""
    tied = words.replace(" */", "\0*/")  # the end of a comment stays with its last word
    filler = textwrap.TextWrapper(
        width,
        initial_indent=first,
        subsequent_indent=later,
        break_long_words=False,
        break_on_hyphens=False,
    )
    lines = filler.wrap(tied)
    while len(lines) > 1 and len(lines[-1]) - len(later) < _SHORTEST_LAST_LINE:
        filler.width -= 2
        narrower = filler.wrap(tied)
        if len(narrower) > len(lines) or filler.width < width // 2:
            break
        lines = narrower
    return [line.replace("\0", " ") for line in lines]


class _Break(NamedTuple):
    """A place where a line of code may break."""

    bond: tuple[bool, int, int]  # precedence: the lowest is broken first
    depth: int  # of brackets
    end: int  # of the line before it
    resume: int


def _code(line: str, width: int) -> list[str]:
    """Wraps a line of code at the last break of the lowest precedence that fits the width."""
    margin = line[: len(line) - len(line.lstrip())]
    # The rest of a condition must not look like the body that follows it.
    hanging = margin + _INDENT * (2 if margin and line.endswith("{") else 1)
    breaks = list(_breaks(line))
    lines, start, indent = [], len(margin), margin
    depths: set[int] = set()  # of the breaks so far
    while len(indent) + len(line) - start > width:
        reach = [
            place
            for place in breaks
            if place.end > start and len(hanging) < len(indent) + place.end - start <= width
        ]
        if not reach:
            break
        chosen = _best_break(line, reach, width - len(hanging))
        lines.append(indent + line[start : chosen.end])
        # What is inside a bracket stands further in than the line that opened it.
        depths = {depth for depth in depths if depth < chosen.depth}
        start, indent = chosen.resume, hanging + _INDENT * len(depths)
        depths.add(chosen.depth)
    return [*lines, indent + line[start:]]


def _best_break(line: str, reach: list[_Break], room: int) -> _Break:
    """Picks one of the breaks in ``reach``. ``room`` is the width of the next line."""

    def rest_fits(place: _Break) -> bool:
        return len(line) - place.resume <= room

    if rest_fits(reach[-1]):  # then a break after = is of no use unless the value fits
        reach = [place for place in reach if line[place.end - 1] != "=" or rest_fits(place)]
    loosest = min(place.bond for place in reach)
    choices = [place for place in reach if place.bond == loosest]
    if line[choices[0].end - 1] == "(" and rest_fits(choices[0]):  # all arguments fit one line
        return choices[0]
    return choices[-1]


def _breaks(line: str) -> Iterator[_Break]:
    defined = re.match(r"#define \w+(\(.*?\))?", line)
    for found in _BREAK.finditer(line, defined.end() if defined else 0):
        before, kind = line[: found.start()], found.lastindex or 0
        if before.count('"') % 2 == 0:
            depth = sum(map(before.count, "([{")) - sum(map(before.count, ")]}"))
            bond = (kind == _ANY_SPACE, depth, kind)
            if defined and found.start() == defined.end():
                bond = (False, -1, 0)
            yield _Break(bond, depth, found.start(), found.end())
