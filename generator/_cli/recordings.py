"""The options and the report of every command that reads a recording."""

from typing import Annotated

import typer

from .._base.text import counted
from .._signals.recording import Recording

Channels = Annotated[
    list[str] | None,
    typer.Option(
        "--channel",
        "--column",
        metavar="NAME",
        help="Code only these: names, or numbers from 0. Repeat it, or write x,y.",
    ),
]
Separator = Annotated[
    str | None,
    typer.Option("--separator", metavar="MARK", help="Of a CSV file: , ; | tab or space."),
]
Salvage = Annotated[
    bool, typer.Option("--salvage", help="Take what is whole of a damaged recording.")
]


def recording_lines(recording: Recording) -> list[str]:
    """What is coded; then, indented, what is not and why."""
    names = recording.channels
    samples = counted(recording.frames * len(names), "sample")
    by_reason: dict[str, list[str]] = {}
    for name, reason in recording.skipped:
        by_reason.setdefault(reason, []).append(name)
    return [
        f"{recording.source}: {samples} from channel{'s' * (len(names) > 1)} {', '.join(names)}",
        *(f"  not coded: {', '.join(own)} ({reason})" for reason, own in by_reason.items()),
        *(f"  left out: {note}" for note in recording.left_out),
    ]
