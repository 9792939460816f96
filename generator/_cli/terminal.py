"""Printing to the terminal. All output is plain text, with control characters escaped."""

import math
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from time import monotonic

from .._base.text import printable


def say(*lines: str) -> None:
    """Prints a result, on standard output."""
    print(printable("\n".join(lines)))


def complain(message: str) -> None:
    """Prints an error, a warning or a note, on standard error."""
    with suppress(OSError):
        print(printable(message), file=sys.stderr)


def say_table(heading: Sequence[str], rows: Sequence[Sequence[object]], left: int = 0) -> None:
    say(*table_lines(heading, rows, left))


def table_lines(
    heading: Sequence[str], rows: Sequence[Sequence[object]], left: int = 0
) -> list[str]:
    """Lines the columns up, the first ``left`` of them to the left and the others to the right."""
    cells = [list(map(str, row)) for row in (heading, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    layout = "  ".join(f"{{:{'<' if i < left else '>'}{w}}}" for i, w in enumerate(widths))
    return [("  " + layout.format(*row)).rstrip() for row in cells]


def say_json(result: object) -> None:
    import json

    print(json.dumps(_plain(result), indent=2, allow_nan=False))


def _plain(value: object) -> object:
    """Converts a value to JSON's types. JSON has no infinity, so a lossless SNR becomes null."""
    if isinstance(value, float) and not math.isfinite(value):
        return None
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if hasattr(value, "model_dump"):
        return _plain(value.model_dump(exclude_none=True))
    return _plain(vars(value)) if hasattr(value, "__dataclass_fields__") else value


def decibels(value: float) -> str:
    if math.isnan(value):
        return "-"
    return "lossless" if value == math.inf else f"{value:.2f} dB"


@contextmanager
def progress(label: str) -> Iterator[Callable[[float], None]]:
    """Shows progress, through a function that takes the share done.

    Work that ends within a second shows nothing. Longer work shows a bar on a terminal, and a line
    every fifth of the way in a log.
    """
    began = monotonic()
    live = sys.stderr.isatty()
    shown = -1

    def report(share: float) -> None:
        nonlocal shown
        steps = int(share * (100 if live else 5))
        if monotonic() - began > 1 and steps > shown:
            shown = steps
            bar = f"{label} [{'#' * int(30 * share):<30}] {share:4.0%}"
            print(f"\r{bar}" if live else f"{bar}\n", end="", file=sys.stderr, flush=True)

    try:
        yield report
    finally:
        if live and shown >= 0:
            print(file=sys.stderr)
