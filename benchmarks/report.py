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


def unreached_target(name: str, is_met: bool) -> None:
    """Notes a target that is known to be missed. The miss is printed, but does not fail the run."""
    if not is_met:
        _unreached.append(name)


def finish() -> None:
    lines = [f"MISSED: {name}" for name in _missed]
    lines += [f"MISSED, AS KNOWN: {name}" for name in _unreached]
    print("", *(lines or ["Every target is met."]), sep="\n")
    sys.exit(bool(_missed))
