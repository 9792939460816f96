"""``mdsq design``."""

import os
import shlex
import subprocess
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated

import typer

from .._base.errors import Error
from .._design.request import StreamRequest
from .._files.design_writer import design_file
from .._files.load import OTHER_SUFFIXES
from .._files.output import check_apart, write_files
from .._recordings.inputs import open_recording
from .._recordings.recording import Recording
from .._recordings.scaling import sound_scaling
from .._sample.design import Design
from .._stream.design import StreamDesign
from .design_reports import DesignReport, sample_report, stream_report
from .options import (
    Force,
    Json,
    Loss,
    Plot,
    Scale,
    Trace,
    check_plot,
    flag_of,
    given,
    listed_losses,
    with_design_options,
)
from .recordings import Burst, Channels, NaValue, Resolution, Salvage, Separator, TraceColumns
from .terminal import say, say_json

_SAMPLE_KEYS = ("K", "sample_min", "sample_max", "name")
_STREAM_KEYS = [key for key in StreamDesign.model_fields if key not in Design.model_fields]

IndexBits = Annotated[
    str | None,
    typer.Option(
        "--index-bits",
        metavar="N",
        help="For the sample codec: the bits that each path has for a sample.",
    ),
]
Interval = Annotated[
    str | None,
    typer.Option(
        "--interval",
        metavar="N",
        help="With --one-radio: the frames (readings of all channels) from one packet to the next.",
    ),
]
MaxDelay = Annotated[
    str | None,
    typer.Option(
        "--max-delay",
        metavar="N",
        help="The most frames of delay from end to end.  [default: 20 packets of one radio]",
    ),
]
Signal = Annotated[
    Path | None,
    typer.Option("--signal", metavar="FILE", help="A recording to train and judge a stream on."),
]
Exact = Annotated[
    list[str] | None,
    typer.Option(
        "--exact",
        metavar="NAME",
        help="With --resolution: the columns that are never quantized, as a,b; or none.  "
        "[default: flags, states and rising totals]",
    ),
]
Output = Annotated[
    Path | None, typer.Option("-o", "--output", metavar="FILE", help="Write the design here.")
]


@with_design_options(
    *_STREAM_KEYS, *_SAMPLE_KEYS, "description", "M", picked=("check_bytes", "spacing", "conceal")
)
def command(
    index_bits: IndexBits = None,
    interval: Interval = None,
    max_delay: MaxDelay = None,
    loss: Loss = None,
    burst: Burst = None,
    trace: Trace = None,
    trace_columns: TraceColumns = None,
    signal: Signal = None,
    scale: Scale = None,
    resolution: Resolution = None,
    exact: Exact = None,
    channel: Channels = None,
    separator: Separator = None,
    salvage: Salvage = False,
    na_value: NaValue = None,
    output: Output = None,
    as_json: Json = False,
    plot: Plot = None,
    force: Force = False,
    **keys: object,
) -> None:
    """Find the best design for a link, and say if a baseline does better.

    A stream compresses blocks of a waveform. For K radios, give -K, --block and --packet-bytes;
    for one, give --one-radio, --interval and --packet-bytes. The sample codec codes each sample
    alone, and takes -K and --index-bits. The keys that you leave out are picked for you.

    \b
    Examples:
      mdsq design --one-radio --interval 32 --packet-bytes 32 --loss 10% --burst 4
      mdsq design -K 2 --block 128 --packet-bytes 64 --loss 5% --signal speech.wav
      mdsq design -K 2 --index-bits 8 --loss 5% --name sensor -o sensor.yaml
    """
    _check_outputs(output, plot, signal, trace)
    reading = {"channel": channel, "separator": separator, "salvage": salvage, "na-value": na_value}
    for option, value in {
        "scale": scale,
        "resolution": resolution,
        "exact": exact,
        **reading,
    }.items():
        if value and not signal:
            raise Error(f"--{option} is about a recording. Give one with --signal FILE.")
    keys, rates = given(keys), listed_losses(loss)
    recording = None
    if index_bits is not None:
        options = {"signal": signal, "interval": interval, "max_delay": max_delay, "burst": burst}
        _check_sample_options(keys | given(options))
        report = sample_report(
            keys | {"index_bits": index_bits}, rates, trace, trace_columns or None
        )
    else:
        if not ({"block", "packet_bytes", "one_radio"} & keys.keys() or interval):
            raise Error(
                "give --block and --packet-bytes for a stream, or --index-bits for a sample design."
                "\nFor a stream on one radio, give --one-radio, --interval and --packet-bytes."
            )
        request = StreamRequest(
            keys,
            rates,
            trace,
            burst,
            trace_columns or None,
            interval,
            max_delay,
            scale,
            resolution or None,
            exact or None,
        )
        if signal:
            holes = request.has_missing()
            recording = open_recording(
                signal, channel or None, separator, salvage, holes=holes, na_values=na_value
            )
        report = stream_report(request, recording, trace)

    contents = {}
    if output:
        contents[output] = design_file(report.design, report.heading, output.suffix).encode()
    if plot:
        from .._plots.canvas import picture

        contents[plot] = picture(plot, report.draw)
    write_files(contents, force)
    if as_json:
        say_json(report.found)
        return
    say(*report.lines)
    if output:
        say(f"Wrote {output}. Next: {_command('generate', _path(output))}")
        if recording:
            say(*_how_to_encode(output, recording, report, reading))
    elif signal:
        say("To keep the design, add -o FILE.")


def _check_outputs(
    output: Path | None, plot: Path | None, signal: Path | None, trace: Path | None
) -> None:
    check_plot(plot)
    if output and output == plot:
        raise Error("the design and the plot need different names.")
    check_apart([output, plot], signal=signal, trace=trace)
    if output and output.suffix.lower() in OTHER_SUFFIXES:
        raise Error(
            f"-o writes the design, as YAML or JSON, so it cannot be {output}.\n"
            f"Use -o {output.with_suffix('.yaml')}; mdsq generate then makes the C from that."
        )


def _check_sample_options(options: Mapping[str, object]) -> None:
    for option in options:
        if option not in _SAMPLE_KEYS:
            message = (
                f"{flag_of(option)} is for a stream, but --index-bits asks for a sample design. "
                "Remove one of them."
            )
            if "signal" in options:
                message += "\nTo try a sample design on a recording, use mdsq simulate."
            raise Error(message)
    if "K" not in options:
        raise Error("a sample design also needs -K: how many paths there are.")


def _how_to_encode(
    output: Path, recording: Recording, report: DesignReport, reading: Mapping[str, object]
) -> list[str]:
    """Gives the command that makes the recording's packets, with the scale chosen for it."""
    assert recording.path
    words = ["encode", _path(output), _path(recording.path)]
    for option, value in reading.items():
        if value is True:
            words.append(f"--{option}")
        elif value:
            words += [
                f"--{option}={one}" for one in (value if isinstance(value, list) else [value])
            ]
    if recording.rate is None and report.offset:
        return [
            f"{recording.source} fits the range only with an offset, which encode cannot take.",
            "To keep it in the design, add --resolution auto.",
        ]
    if report.scale is None or report.scale == _usual_scale(recording, report):
        return [f"For the recording's packets: {_command(*words)}"]
    scale = f"--scale={report.scale!r}"
    return [
        f"For the recording's packets: {_command(*words, scale)}",
        "mdsq decode needs the same --scale. With --resolution auto the design would hold it.",
    ]


def _usual_scale(recording: Recording, report: DesignReport) -> float:
    """Gives the scale that ``encode`` uses when --scale is left out."""
    return sound_scaling(report.design, None).scale if recording.rate else 1


def _path(path: Path) -> str:
    return os.path.join(os.curdir, path) if str(path).startswith("-") else str(path)  # noqa: PTH118


def _command(*words: str) -> str:
    """Gives an mdsq command line, quoted for this system's shell."""
    join = subprocess.list2cmdline if os.name == "nt" else shlex.join
    return join(["mdsq", *words])
