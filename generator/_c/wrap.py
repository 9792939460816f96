"""Breaking the long lines of generated C, whose length depends on the design's name."""

import re
import textwrap
from collections.abc import Iterator

COLUMNS = 100
_INDENT = "    "
_COMMENT = re.compile(r"( *)(/\*| \*)( +)(.*)")
_REMARKED = re.compile(r"( *)(\S.*?) +(/\* .* \*/)")
_BRACED = re.compile(r"( +)((?:if|for) .* \{) (.*;) \}")
_ERROR = re.compile(r'#error "(.*)"')
# Where a line may break, from the loosest bond to the tightest.
_BONDS = [
    r"(?<=;) ",
    r"(?<=,) |(?<=\w\()(?!\))",
    r"(?<=[ +|&^-]=) ",
    r" (?=[?:] )",
    r" (?=(?:\|\||&&) )",
    r" (?=(?:[|&^]|[=!<>]=|[<>]) )",
    r" (?=(?:[-+]|<<|>>) )",
    r" (?=[*/%] )",
    r" ",
]
_BREAK = re.compile("|".join(f"({bond})" for bond in _BONDS))
_ANY_SPACE = len(_BONDS)


def wrapped(text: str) -> str:
    """The same program within `COLUMNS`, unless a single word is too long for that."""
    return "\n".join(part for line in text.split("\n") for part in _lines(line))


def _lines(line: str) -> list[str]:
    if len(line) <= COLUMNS:
        return [line]
    if comment := _COMMENT.fullmatch(line):
        indent, opening, gap, words = comment.groups()
        return _prose(words, indent + opening + gap, f"{indent} *{gap}", COLUMNS)
    if error := _ERROR.fullmatch(line):
        return (
            ' " \\\n'.join(_prose(error[1], '#error "', f'{_INDENT}"', COLUMNS - 4)) + '"'
        ).split("\n")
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
    tied = words.replace(" */", "\0*/")  # the end of a comment stays with its last word
    lines = textwrap.wrap(
        tied,
        width,
        initial_indent=first,
        subsequent_indent=later,
        break_long_words=False,
        break_on_hyphens=False,
    )
    return [line.replace("\0", " ") for line in lines]


def _code(line: str, width: int) -> list[str]:
    """Breaks at the loosest bond within reach, and of those at the last."""
    margin = line[: len(line) - len(line.lstrip())]
    # The rest of a condition must not look like the body that follows it.
    hanging = margin + _INDENT * (2 if margin and line.endswith("{") else 1)
    breaks = list(_breaks(line))
    lines, start, indent = [], len(margin), margin
    while len(indent) + len(line) - start > width:
        reach = [
            b for b in breaks if len(hanging) < len(indent) + b[1] - start <= width and b[1] > start
        ]
        if not reach:
            break
        loosest = min(bond for bond, _, _ in reach)
        choices = [(end, resume) for bond, end, resume in reach if bond == loosest]
        end, resume = choices[0]
        if line[end - 1] != "(" or len(hanging) + len(line) - resume > width:
            end, resume = choices[-1]  # unless all the arguments fit on the next line
        lines.append(indent + line[start:end])
        start, indent = resume, hanging
    return [*lines, indent + line[start:]]


def _breaks(line: str) -> Iterator[tuple[tuple[bool, int, int], int, int]]:
    """Each place to break: how tight its bond is, where the line ends, and where it resumes."""
    defined = re.match(r"#define \w+(\(.*?\))?", line)
    for found in _BREAK.finditer(line, defined.end() if defined else 0):
        before, kind = line[: found.start()], found.lastindex or 0
        if before.count('"') % 2 == 0:
            depth = sum(map(before.count, "([{")) - sum(map(before.count, ")]}"))
            bond = (
                (False, -1, 0)
                if defined and found.start() == defined.end()
                else (kind == _ANY_SPACE, depth, kind)
            )
            yield bond, found.start(), found.end()
