"""Picking one channel of a recording."""

from .._base.errors import Error
from .._base.limits import MAX_CHANNELS
from .._base.text import quoted


def picked(names: list[str], usual: list[int], channel: str | int | None, source: str) -> list[int]:
    """The columns to code: the one given by name or by number from 0, or else the usual ones."""
    if channel is None:
        if len(usual) > MAX_CHANNELS:
            raise Error(
                f"{source} has {len(usual):,} channels, and the limit is {MAX_CHANNELS}. "
                "Time must run down the rows; or pick one channel with --channel."
            )
        return usual
    wanted = str(channel).strip().casefold()
    for spellings in ([name.casefold() for name in names], [str(n) for n in range(len(names))]):
        if spellings.count(wanted) > 1:
            raise Error(f"{source} has several columns {quoted(channel)}. Give a number from 0.")
        if wanted in spellings:
            return [spellings.index(wanted)]
    raise Error(f"{source} has no channel {quoted(channel)}. It has: {', '.join(names[:20])}.")
