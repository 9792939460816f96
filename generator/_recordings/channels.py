"""Picking channels of a recording."""

from collections.abc import Iterable, Sequence

from .._base.errors import Error
from .._base.limits import MAX_CHANNELS
from .._base.text import quoted

Choice = str | int | Sequence[str | int] | None
"""Channels by name or by number from 0. A text may list several, with commas between them."""


def picked(names: list[str], usual: list[int], choice: Choice, source: str) -> list[int]:
    """The columns to code: those chosen, in the order given, or else the usual ones."""
    columns = usual
    if choice is not None:
        words = [choice] if isinstance(choice, str) or not isinstance(choice, Iterable) else choice
        columns = list(dict.fromkeys(c for word in words for c in _named(names, word, source)))
        if not columns:
            raise Error(f"the list of channels is empty. {source} has: {', '.join(names[:20])}.")
    if len(columns) > MAX_CHANNELS:
        raise Error(
            f"{source} has {len(columns):,} channels, and the limit is {MAX_CHANNELS}. "
            "Time must run down the rows; or pick some with --channel."
        )
    return columns


def _named(names: list[str], word: str | int, source: str) -> list[int]:
    wanted, folded = str(word).strip(), [name.casefold() for name in names]
    if names.count(wanted) == 1:
        return [names.index(wanted)]
    for spellings in (folded, [str(n) for n in range(len(names))]):
        if spellings.count(wanted.casefold()) > 1:
            raise Error(f"{source} has several columns {quoted(word)}. Give a number from 0.")
        if wanted.casefold() in spellings:
            return [spellings.index(wanted.casefold())]
    if "," in wanted:
        return [column for part in wanted.split(",") for column in _named(names, part, source)]
    raise Error(f"{source} has no channel {quoted(word)}. It has: {', '.join(names[:20])}.")
