"""``mdsq decode``."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

from .._base.errors import Error
from .._base.limits import MAX_SAMPLE_RATE, MAX_WINDOW
from .._base.scalars import positive_number, whole_number
from .._files.output import check_replaceable
from .._packet_log.decoding import LogDecoder
from .._packet_log.feed import Feed, open_feed
from .._packet_log.parser import PacketLog
from .._stream.block import Block
from .._stream.design import StreamDesign
from .._stream.receiver import DEFAULT_WINDOW
from .._stream.stream import layout_in
from .decode_outputs import Outputs
from .decode_report import check_packets, report, warn_if_none_is_valid
from .options import Base64, Force, open_stream, with_stream_options
from .terminal import complain


@with_stream_options
def command(
    files: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="[DESIGN] [PACKETS]",
            help="A stream's design or table, then a log, which by default is standard input.",
            show_default=False,
        ),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="FILE", help="Write a .csv, .npy or .wav file."),
    ] = None,
    rate: Annotated[
        str | None, typer.Option("--rate", metavar="HZ", help="The sample rate of a WAV output.")
    ] = None,
    in_base64: Base64 = False,
    scale: Annotated[
        str | None,
        typer.Option("--scale", metavar="X", help="Divide by the scale that encode was given."),
    ] = None,
    window: Annotated[
        str | None,
        typer.Option(
            "--window",
            metavar="N",
            help=f"Give up on a block once a packet is N blocks newer. [default: {DEFAULT_WINDOW}]",
        ),
    ] = None,
    mark_filled: Annotated[
        bool,
        typer.Option("--mark-filled", help="Add a CSV column that is 1 where no packet came."),
    ] = False,
    trace_out: Annotated[
        Path | None,
        typer.Option("--trace-out", metavar="FILE", help="Write which packets arrived."),
    ] = None,
    force: Force = False,
    **keys: object,
) -> None:
    """Turn a log or a live feed of packets into samples.

    It takes one packet a line, in hex, and passes over time stamps, labels and other lines.
    Without a tag, packets come K to a block, path 0 first, with a - for a lost one.
    Ctrl-C ends a feed and keeps what came.

    \b
    Examples:
      mdsq decode radio.yaml serial.log -o heard.wav --rate 16000
      mosquitto_sub -t 'v3/+/devices/pump/up' | mdsq decode radio.yaml --base64
    """
    design_path, packets = _design_and_packets(files or [], None not in (keys["K"], keys["M"]))
    stream = open_stream("decode", design_path, keys)
    outputs = Outputs(
        stream.design,
        output,
        trace_out,
        None if rate is None else whole_number(rate, "rate", 1, MAX_SAMPLE_RATE),
        None if scale is None else positive_number(scale, "scale"),
        mark_filled,
    )
    layout = layout_in(stream)
    reception = LogDecoder(
        layout, None if window is None else whole_number(window, "window", 1, MAX_WINDOW)
    )
    log = PacketLog(layout, in_base64)
    with open_feed(packets) as feed:
        for path in outputs.paths:
            if feed.reads(path) or (design_path and path.exists() and path.samefile(design_path)):
                raise Error(f"{path} is an input of this command. Choose another name.")
            if feed.is_live:  # a feed cannot be read again after a refusal at its end
                check_replaceable(path, force)
        if packets is None and sys.stdin.isatty():
            complain("Reading packets from the terminal, one a line. Ctrl-C ends it.")
        outputs.write(_batches(feed, log, reception, stream.design), force)
        complain(report(feed.name, log, reception, stream.design))
    if feed.failure:
        raise feed.failure


def _design_and_packets(files: list[Path], has_options: bool) -> tuple[Path | None, Path | None]:
    """Where the options can be a whole design, one file is the packets, unless it is YAML."""
    if len(files) > 2:
        raise Error("give one design and one file of packets.")
    first, second, *_ = [*files, None, None]
    if first and not second and has_options and first.suffix.lower() not in (".yaml", ".yml"):
        return None, first
    if first and first.suffix.lower() in (".log", ".txt", ".hex") and not second:
        raise Error(f"give a design before the packets, as in: mdsq decode radio.yaml {first}")
    return first, second


def _batches(
    feed: Feed, log: PacketLog, reception: LogDecoder, design: StreamDesign
) -> Iterator[Iterator[Block]]:
    """The blocks that each arrival of lines makes due."""
    has_warned = False
    for lines in feed.batches():
        yield (block for line in lines for own in log.read(line) for block in reception.put(own))
        if feed.is_live and not has_warned:
            has_warned = warn_if_none_is_valid(log, design)
    if feed.failure and not log.valid and not log.refused:
        raise feed.failure
    check_packets(feed.name, log, design)
    yield iter(reception.flush())
