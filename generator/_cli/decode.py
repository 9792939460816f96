"""``mdsq decode``."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

from .._base.errors import Error
from .._base.limits import MAX_SAMPLE_RATE, MAX_WINDOW
from .._base.scalars import positive_number, whole_number
from .._packet_log.decoding import LogDecoder, Tally, decoder_for
from .._packet_log.feed import Feed, open_feed
from .._packet_log.parser import PacketLog
from .._packet_log.senders import Senders
from .._stream.block import Block
from .._stream.stream import layout_in
from .decode_outputs import Outputs, write_live, write_whole
from .decode_report import Report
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
            help="Give up on a block once a packet is N blocks newer. "
            "[default: 4 + (K - 1) * spacing]",
        ),
    ] = None,
    sender: Annotated[
        list[str] | None,
        typer.Option(
            "--sender",
            metavar="NAME",
            help="Take only this device, EUI, topic or word. Repeat it for one sender's names.",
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

    It finds packets in hex, in hex dumps and in a network server's JSON, among other lines.
    Without a tag, packets come K to a block, path 0 first, with a - for a lost one.
    Whatever ends a live feed, what was decoded is kept.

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
    blocks_waited = None if window is None else whole_number(window, "window", 1, MAX_WINDOW)
    decoder = decoder_for(layout, blocks_waited)
    log = PacketLog(layout, in_base64, Senders(layout, _names(sender or []), blocks_waited))
    with open_feed(packets) as feed:
        for path in outputs.paths:
            if feed.reads(path) or (design_path and path.exists() and path.samefile(design_path)):
                raise Error(f"{path} is an input of this command. Choose another name.")
        if packets is None and sys.stdin.isatty():
            complain("Reading packets from the terminal, one a line. Ctrl-C ends it.")
        report = Report(stream.design, feed, log, decoder, Tally(stream.design.K))
        batches = _batches(feed, log, decoder, report)
        if feed.is_live:
            write_live(outputs, batches, force, feed)
        else:
            write_whole(outputs, batches, force)
        # An OSError here means that standard output failed.
        if report.tally.blocks and not isinstance(feed.failure, OSError):
            complain(report.summary())
    if feed.failure:
        raise feed.failure


def _names(senders: list[str]) -> list[str]:
    if not all(name.strip() for name in senders):
        raise Error("--sender is empty. Give a device's ID or EUI, or an MQTT topic.")
    return [name.strip() for name in senders]


def _design_and_packets(files: list[Path], has_options: bool) -> tuple[Path | None, Path | None]:
    """Tells which of the file arguments is the design, and which the log of packets.

    If the options describe a whole design, a single file is the log, unless it is YAML.
    """
    if len(files) > 2:
        raise Error("give one design and one file of packets.")
    first, second, *_ = [*files, None, None]
    if first and not second and has_options and first.suffix.lower() not in (".yaml", ".yml"):
        return None, first
    if first and first.suffix.lower() in (".log", ".txt", ".hex"):
        design = second or Path("radio.yaml")
        if design.suffix.lower() in (".yaml", ".yml"):
            raise Error(f"give a design before the packets, as in: mdsq decode {design} {first}")
    return first, second


def _batches(
    feed: Feed, log: PacketLog, decoder: LogDecoder, report: Report
) -> Iterator[list[Block]]:
    """Yields the decoded blocks as the lines arrive, and checks the input.

    A file is checked before its last batch is decoded, so a refused one gives little or no output.
    A live feed is checked only after all its blocks are given.
    """
    for lines in feed.batches(log.batch_lines):
        arrivals = log.read(lines)
        if feed.has_ended:
            arrivals += log.flush()
        if feed.has_ended and not feed.is_live:
            report.check_input()
        if feed.is_live or not log.senders.others:  # else the rest is read to name every sender
            yield from map(report.tally.add, decoder.put(arrivals))
        if feed.is_live and not feed.has_ended:
            report.warn_so_far()
    yield from map(report.tally.add, decoder.flush())
    if feed.is_live:
        report.check_input()
