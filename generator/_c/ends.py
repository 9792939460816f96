"""``--only``: cutting the generated C down to what one end of the link uses.

The templates describe both ends. Here the rendered text is pruned as a linker prunes code: what the
end's public names cannot reach is left out. That relies on the templates' layout, in which an item
starts in the first column, its body ends at a "}" there, and its comment stands directly above it.
"""

import re
from collections.abc import Collection
from typing import Literal

from .._base.errors import Error
from .._base.text import quoted

End = Literal["sender", "receiver"]

# The public names that belong to one end, without the design's prefix. The others serve both.
_NAMES_OF: dict[End, str] = {
    "sender": r"encode\w*|compress\w*|sender_\w+|to_samples|value_t",
    "receiver": r"decode\w*|decompress|mask_t|report_t|status_t|OK|NOTHING_RECEIVED|INCONSISTENT"
    r"|receiver_\w+|when_t|WHEN_DUE|IF_HELD|NOW|WINDOW",
}

_COMMENT = r"/\*(?s:(?!\*/).)*\*/"
_ITEM = re.compile(
    rf"""^ (?: {_COMMENT} \n )?
    (?: \#if .* \n (?: .+ \n )* \#endif .* \n    # a paragraph of conditionals
      | \#define \s .* \n
      | [A-Za-z] [^;{{\#]*
        (?: ; .* \n                              # a declaration
          | \{{ .* \n (?: .* \n )*? \}} .* \n )  # a function, a struct or a table
    )""",
    re.MULTILINE | re.VERBOSE,
)
_DEFINED = re.compile(
    r"""^
    (?: \#define \s
      | typedef \s .*? \b (?= \w+ [\[;] )        # a typedef on one line
      | \} [ ]                                   # the end of a longer one
      | [A-Za-z] [^(\[\n]*? \b (?= \w+ [(\[] )   # a function or a table
    ) (\w+)""",
    re.MULTILINE | re.VERBOSE,
)
_WEAK = re.compile(r"^#pragma weak (\w+)\n", re.MULTILINE)
_EMPTY_SECTION = re.compile(rf"(?=/\* ====){_COMMENT}\n+(?=/\* ====)")  # a banner before a banner


def checked_end(only: object) -> End | None:
    """Checks the value of ``--only``."""
    if only is None:
        return None
    for end in _NAMES_OF:
        if str(only).strip().lower() == end:
            return end
    raise Error(f"--only takes sender or receiver, not {quoted(only)}.")


def is_of_other_end(word: str, only: End | None) -> bool:
    """Whether ``--only`` leaves out a public name, which is given without the design's prefix."""
    others = [pattern for end, pattern in _NAMES_OF.items() if only and end != only]
    return any(re.fullmatch(pattern, word) for pattern in others)


def end_held_by(header: str, name: str) -> End | None:
    """Tells from a header's functions which end it was generated for, or gives None for both."""
    functions = set(re.findall(rf"\b{name}_(\w+)\s*\(", re.sub(_COMMENT, "", header)))
    held = [
        end for end, names in _NAMES_OF.items() if any(re.fullmatch(names, f) for f in functions)
    ]
    return held[0] if len(held) == 1 else None


def used_names(text: str, name: str, only: End, with_self_test: bool = True) -> set[str]:
    """Finds the names in the C ``text`` that the public names of one end reach."""
    uses: dict[str, set[str]] = {}
    for item in _ITEM.findall(text):
        for defined in _defined_by(item, name):
            uses.setdefault(defined, set()).update(_names_in(item, name))

    def is_wanted(word: str) -> bool:
        is_private = word.lower().startswith("priv_")
        if is_private or is_of_other_end(word, only):
            return False
        return with_self_test or word != "self_test"

    pending = {defined for defined in uses if is_wanted(defined[len(name) + 1 :])}
    used: set[str] = set()
    while pending:
        used |= pending
        pending = {other for user in pending for other in uses.get(user, ())} - used
    return used


def pruned(text: str, name: str, used: Collection[str]) -> str:
    """Drops each item that defines no name in ``used``, and each section that is left empty."""

    def kept(item: re.Match[str]) -> str:
        defined = _defined_by(item[0], name)
        return "" if defined and defined.isdisjoint(used) else item[0]

    text = _EMPTY_SECTION.sub("", _ITEM.sub(kept, text))
    text = _WEAK.sub(lambda line: line[0] if line[1] in used else "", text)
    return re.sub(r"\n{3,}", "\n\n", text)


def _names_in(item: str, name: str) -> set[str]:
    return set(re.findall(rf"\b(?:{name}|{name.upper()})_\w+", re.sub(_COMMENT, "", item)))


def _defined_by(item: str, name: str) -> set[str]:
    code, names = re.sub(_COMMENT, "", item), _names_in(item, name)
    if code.lstrip().startswith("typedef enum"):
        return names  # the type, and its constants
    return names & set(_DEFINED.findall(code))
