"""The options and the report of every command that reads a recording."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated

import typer

from .._base.errors import Error
from .._base.text import counted
from .._recordings.channels import default_name
from .._recordings.recording import Recording
from .._stream.fields import Fields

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
NaValue = Annotated[
    list[str] | None,
    typer.Option(
        "--na-value",
        metavar="MARK",
        help="A logger's own mark for a missing reading, such as -9999. It may be repeated.",
    ),
]
Resolution = Annotated[
    list[str] | None,
    typer.Option(
        "--resolution",
        metavar="NAME=X",
        help="Write fields: temperature=0.01,pressure=2, or auto for the file's digits.",
    ),
]
Burst = Annotated[
    str | None,
    typer.Option(
        "--burst", metavar="B", help="With --loss: the mean number of packets in a run of losses."
    ),
]
TraceColumns = Annotated[
    list[str] | None,
    typer.Option(
        "--trace-column",
        metavar="NAME",
        help="A trace's column for each radio: names, or numbers from 0. Repeat it, or write a,b.",
    ),
]


def design_before_signal(
    command: str, files: list[Path], keys: Mapping[str, object]
) -> Path | None:
    """Gives the design of ``[DESIGN] SIGNAL``, or None if the options describe it."""
    if len(files) > 2:
        raise Error("give one design and one signal.")
    if len(files) == 1 and keys["K"] is None:
        raise Error(f"give a design and then a signal, as in: mdsq {command} radio.yaml speech.wav")
    return files[0] if len(files) == 2 else None


def recording_lines(recording: Recording, fields: Fields | None = None) -> list[str]:
    """Reports what is coded, and then what is not and why.

    A column that has no name goes by that of its field, if there are ``fields``.
    """
    names = list(recording.channels)
    for n, field in enumerate((fields or ())[: len(names)]):
        if names[n].isdecimal() and field.name == default_name(int(names[n])):
            names[n] = field.name
    samples = counted(recording.frames * len(names), "sample")
    noun = "channels" if len(names) > 1 else "channel"
    by_reason: dict[str, list[str]] = {}
    for name, reason in recording.skipped:
        by_reason.setdefault(reason, []).append(name)
    return [
        f"{recording.source}: {samples} from {noun} {', '.join(names)}",
        *(f"  not coded: {', '.join(group)} ({reason})" for reason, group in by_reason.items()),
        *(f"  left out: {note}" for note in recording.left_out),
    ]
