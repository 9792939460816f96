"""Picking channels of a recording."""

from collections.abc import Iterable, Sequence

from .._base.errors import Error
from .._base.limits import MAX_CHANNELS
from .._base.text import quoted

Choice = str | int | Sequence[str | int] | None
"""Channels by name or by number from 0. A text may list several, with commas between them."""


def picked(names: list[str], usual: list[int], choice: Choice, source: str) -> list[int]:
    """Gives the columns to code: those chosen, in the order given, or else the usual ones."""
    columns = usual if choice is None else columns_named(names, choice, source)
    if len(columns) > MAX_CHANNELS:
        raise Error(
            f"{source} has {len(columns):,} channels, and the limit is {MAX_CHANNELS}. "
            "Time must run down the rows; or pick some with --channel."
        )
    return columns


def columns_named(
    names: list[str], choice: Choice, source: str, noun: str = "channel"
) -> list[int]:
    """Finds the chosen columns among the names. Messages call one a ``noun``."""
    words = [choice] if isinstance(choice, str) or not isinstance(choice, Iterable) else choice
    columns = [column for word in words for column in _named(names, word, source, noun)]
    if not columns:
        raise Error(f"the list of {noun}s is empty. {source} has: {', '.join(names[:20])}.")
    return list(dict.fromkeys(columns))


def _named(names: list[str], word: object, source: str, noun: str) -> list[int]:
    wanted = str(word).strip()
    if names.count(wanted) == 1:
        return [names.index(wanted)]
    folded = [name.casefold() for name in names]
    numbers = [str(n) for n in range(len(names))]
    for labels in (folded, numbers):
        if labels.count(wanted.casefold()) > 1:
            raise Error(f"{source} has several columns {quoted(word)}. Give a number from 0.")
        if wanted.casefold() in labels:
            return [labels.index(wanted.casefold())]
    if "," in wanted:
        return [n for part in wanted.split(",") for n in _named(names, part, source, noun)]
    raise Error(f"{source} has no {noun} {quoted(word)}. It has: {', '.join(names[:20])}.")
