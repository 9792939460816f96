"""``mdsq design``."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from .._base.errors import Error
from .._files.design_writer import design_file
from .._files.load import OTHER_SUFFIXES
from .._files.output import check_apart, write_files
from .._recordings.inputs import open_recording
from .._sample.design import Design
from .._stream.design import StreamDesign
from .design_reports import Report, sample_report, stream_report
from .options import (
    Descriptions,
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
from .recordings import Channels, Salvage, Separator
from .terminal import say, say_json

_SAMPLE_KEYS = ("sample_min", "sample_max", "name")
_STREAM_KEYS = [key for key in StreamDesign.model_fields if key not in Design.model_fields]


@with_design_options(*_STREAM_KEYS, *_SAMPLE_KEYS, "description", "M")
def command(
    K: Descriptions,
    index_bits: Annotated[
        str | None,
        typer.Option(
            "--index-bits",
            metavar="N",
            help="For the sample codec: the bits that each path has for a sample.",
        ),
    ] = None,
    loss: Loss = None,
    trace: Trace = None,
    signal: Annotated[
        Path | None,
        typer.Option(
            "--signal", metavar="FILE", help="A recording to train and judge a stream on."
        ),
    ] = None,
    scale: Scale = None,
    channel: Channels = None,
    separator: Separator = None,
    salvage: Salvage = False,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="FILE", help="Write the design here.")
    ] = None,
    as_json: Json = False,
    plot: Plot = None,
    force: Force = False,
    **keys: object,
) -> None:
    """Find the best design for a link, and say if a baseline does better.

    Give --block and --packet-bytes for a stream, which compresses blocks of a waveform, or
    --index-bits for the sample codec, which codes each sample alone. M is picked for you.

    \b
    Examples:
      mdsq design -K 2 --block 128 --packet-bytes 64 --loss 5% --signal speech.wav
      mdsq design -K 2 --index-bits 8 --loss 5% --name sensor -o sensor.yaml
    """
    check_plot(plot)
    if output and output == plot:
        raise Error("the design and the plot need different names.")
    check_apart([output, plot], signal=signal, trace=trace)
    if output and output.suffix.lower() in OTHER_SUFFIXES:
        raise Error(
            f"-o writes the design, as YAML or JSON, so it cannot be {output}.\n"
            f"Use -o {output.with_suffix('.yaml')}; mdsq generate then makes the C from that."
        )
    reading = {"scale": scale, "channel": channel, "separator": separator, "salvage": salvage}
    own, rates = given(keys), listed_losses(loss)
    _check_kind(index_bits, own, signal, reading)
    report: Report
    if index_bits is not None:
        report = sample_report({"K": K, "index_bits": index_bits, **own}, rates, trace)
    else:
        recording = open_recording(signal, channel or None, separator, salvage) if signal else None
        report = stream_report({"K": K, **own}, rates, trace, recording, scale)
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
    report.say()
    if output:
        say(f"Wrote {output}. Next: mdsq generate {output}")
    elif signal:
        say("To keep the design, add -o FILE.")


def _check_kind(
    index_bits: str | None, keys: Mapping[str, Any], signal: Path | None, reading: Mapping[str, Any]
) -> None:
    """Each option belongs to the codec that is asked for."""
    if index_bits is None and "block" not in keys and "packet_bytes" in keys:
        raise Error("a stream also needs --block: the samples of each channel in a packet.")
    if index_bits is None and "block" in keys and "packet_bytes" not in keys:
        raise Error("a stream also needs --packet-bytes: the most bytes that a packet may have.")
    if index_bits is None and "block" not in keys:
        raise Error(
            "give --block and --packet-bytes for a stream, or --index-bits for a sample design."
        )
    streams = [key for key in keys if key not in _SAMPLE_KEYS] + ["signal"] * bool(signal)
    if index_bits is not None and streams:
        hint = "\nTo try a sample design on a recording, use mdsq simulate." * bool(signal)
        raise Error(
            f"{flag_of(streams[0])} is for a stream, but --index-bits asks for a sample design. "
            f"Remove one of them.{hint}"
        )
    for key, value in reading.items():
        if value and not signal:
            raise Error(f"--{key} is about a recording. Give one with --signal FILE.")
