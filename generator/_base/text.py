"""Users' text, made safe to show."""

import re
from collections.abc import Iterable

# Control codes, invisible marks and those that reorder a line. The list is fixed because
# str.isprintable follows each Python's Unicode version, and outputs must not.
INVISIBLE = re.compile(
    r"[\x00-\x09\x0b-\x1f\x7f-\x9f\xad\u061c\u200b-\u200f\u2028-\u202e\u2060-\u206f"
    r"\ud800-\udfff\ufeff\ufff9-\uffff]"
)


def printable(text: str) -> str:
    """Spell out escape codes and other invisible characters. Line feeds stay."""
    return INVISIBLE.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def string_literal(text: str) -> str:
    """The text in double quotes, as both JSON and YAML read it."""
    escaped = text.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n")
    return '"' + INVISIBLE.sub(lambda found: f"\\u{ord(found[0]):04x}", escaped) + '"'


def figure(value: float) -> str:
    """Formats an error or a ratio with four digits or more, and no exponent at usual sizes."""
    return f"{value:.0f}" if 1000 <= abs(value) < 1e9 else f"{value:.4g}"


def quoted(value: object) -> str:
    """Formats a user's value for a message: on one line, and short."""
    if isinstance(value, int) and value.bit_length() > 128:
        return "a huge number"
    if isinstance(value, list | tuple):
        return "a list"
    if isinstance(value, dict):
        return "a mapping"
    if isinstance(value, str):
        return repr(value if len(value) <= 48 else value[:45] + "...")
    return str(value)[:48]


def counted(count: int, noun: str) -> str:
    """``counted(2, "cell")`` is "2 cells"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, or all of them."""
    import difflib

    by_folded = {choice.lower(): choice for choice in choices}
    close = difflib.get_close_matches(word[:100].lower(), by_folded, n=1)
    if close:
        return f"Did you mean {by_folded[close[0]]}?"
    return f"Use one of: {', '.join(by_folded.values())}."
