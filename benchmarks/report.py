"""Markdown tables, and the list of targets that were missed."""

import sys
from collections.abc import Sequence

_missed: list[str] = []
_unreached: list[str] = []


def table(title: str, heading: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    print(f"\n{title}\n")
    for row in (heading, ["---"] * len(heading), *rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)


def target(name: str, is_met: bool) -> None:
    if not is_met:
        _missed.append(name)


def unreached_target(name: str, figure: float, most: float, bound: float) -> None:
    """Notes a figure that should be at most ``most``, and is known not to be.

    That miss is only printed. The run fails if the figure gets worse than ``bound``.
    """
    if figure > most:
        _unreached.append(f"{name}: {figure:,.4g}, against {most:,.4g}")
    target(f"{name}: no worse than {bound:,.4g}", figure <= bound)


def finish() -> None:
    lines = [f"MISSED: {name}" for name in _missed]
    lines += [f"MISSED, AS KNOWN: {name}" for name in _unreached]
    print("", *(lines or ["Every target is met."]), sep="\n")
    sys.exit(bool(_missed))
