"""``mdsq decode``."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from .._base.errors import Error
from .._base.limits import MAX_SAMPLE_RATE, MAX_WINDOW
from .._base.scalars import positive_number, whole_number
from .._packet_log.feed import open_feed
from .._packet_log.formats import Columns
from .._packet_log.stages import DecodeOptions, Stages, check_request
from .._stream.rows import SenderBlock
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
        typer.Option(
            "-o", "--output", metavar="FILE", help="Write a .csv, .jsonl, .npy or .wav file."
        ),
    ] = None,
    as_json: Annotated[
        bool,
        typer.Option("--json", help="Write a line of JSON for each frame, with its bounds."),
    ] = False,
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
    all_senders: Annotated[
        bool,
        typer.Option("--all-senders", help="Decode each sender apart, and add the column sender."),
    ] = False,
    port: Annotated[
        list[str] | None,
        typer.Option(
            "--port", metavar="N", help="Take only uplinks on this port. May be repeated."
        ),
    ] = None,
    times: Annotated[
        bool,
        typer.Option("--times", help="Add the columns time and filled. It needs frame_seconds."),
    ] = False,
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
      mdsq decode node.yaml uplinks.json --base64 --port 2 --all-senders --times
      mosquitto_sub -t 'v3/+/devices/pump/up' | mdsq decode node.yaml --base64
    """
    design_path, packets = _design_and_packets(files or [], None not in (keys["K"], keys["M"]))
    stream = open_stream("decode", design_path, keys)
    layout = layout_in(stream)
    request = DecodeOptions(
        in_base64,
        None if window is None else whole_number(window, "window", 1, MAX_WINDOW),
        _names(sender or []),
        [whole_number(each, "port", 0, 255) for each in port or []],
        all_senders,
        times,
    )
    check_request(layout, request)
    columns = Columns(
        stream.design,
        None if scale is None else positive_number(scale, "scale"),
        None if rate is None else whole_number(rate, "rate", 1, MAX_SAMPLE_RATE),
        has_sender=all_senders,
        has_time=times,
        has_filled=times or mark_filled,
    )
    outputs = Outputs(columns, output, trace_out, as_json)
    with open_feed(packets) as feed, _fewer_collections():
        stages = Stages(layout, request, feed)
        for path in outputs.paths:
            if feed.reads(path) or (design_path and path.exists() and path.samefile(design_path)):
                raise Error(f"{path} is an input of this command. Choose another name.")
        if packets is None and sys.stdin.isatty():
            complain("Reading packets from the terminal, one a line. Ctrl-C ends it.")
        report = Report(stages, shows_times=times or outputs.suffix == ".jsonl")
        batches = _batches(stages, report)
        if feed.is_live:
            write_live(outputs, batches, force, feed)
        else:
            write_whole(outputs, batches, force)
        # An OSError here means that standard output failed.
        if stages.tally.blocks and not isinstance(feed.failure, OSError):
            complain(report.summary())
    if feed.failure:
        raise feed.failure


@contextmanager
def _fewer_collections() -> Iterator[None]:
    """Spares the garbage collector, which would spend a sixth of the time on held packets."""
    thresholds = gc.get_threshold()
    gc.set_threshold(100_000)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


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


def _batches(stages: Stages, report: Report) -> Iterator[list[SenderBlock]]:
    """Yields the decoded blocks as the lines arrive, and checks the input.

    A file is checked before its last batch is decoded, so a refused one gives little or no output.
    A live feed is checked only after all its blocks are given.
    """
    is_live, count = stages.feed.is_live, stages.tally.add
    for arrivals, is_last in stages.arrivals():
        if not is_live:
            report.input.check_times()
        if is_last and not is_live:
            report.input.check_input()
        if is_live or not stages.one_sender.others:  # else the rest is read to name every sender
            yield from map(count, stages.decoder.put(arrivals))
        if is_live and not is_last:
            report.warn_so_far()
    yield from map(count, stages.decoder.flush())
    if is_live:
        report.input.check_input()
