"""``mdsq simulate``."""

from pathlib import Path
from typing import Annotated

import typer

from .._files.output import check_apart, staged
from .._recordings.inputs import open_recording, stream_channels
from .._simulate.link import link_of
from .._simulate.simulate import DEFAULT_BLOCK, transmit, with_block
from .._simulate.simulation import Piece
from .._stream.stream import Stream
from .options import (
    Force,
    Json,
    Loss,
    Plot,
    Scale,
    Trace,
    check_plot,
    listed_losses,
    open_codec,
    with_design_options,
)
from .recordings import Channels, Salvage, Separator, design_before_signal
from .simulate_report import say_simulation
from .terminal import progress, say_json


@with_design_options()
def command(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="[DESIGN] SIGNAL",
            help="A design or table, then a WAV, FLAC, CSV, log or .npy file.",
        ),
    ],
    loss: Loss = None,
    trace: Trace = None,
    block: Annotated[
        str | None,
        typer.Option(
            "--block",
            metavar="N",
            help=f"Samples of a channel in each packet.  [default: a stream's, or {DEFAULT_BLOCK}]",
        ),
    ] = None,
    seed: Annotated[str, typer.Option("--seed", metavar="N", help="Seed of the losses.")] = "0",
    scale: Scale = None,
    channel: Channels = None,
    separator: Separator = None,
    salvage: Salvage = False,
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="FILE", help="Write what the receiver gets."),
    ] = None,
    as_json: Json = False,
    plot: Plot = None,
    force: Force = False,
    **keys: object,
) -> None:
    """Send a recording over a lossy link, and measure what arrives.

    \b
    Examples:
      mdsq simulate radio.yaml speech.wav --loss 5% -o heard.wav
      mdsq simulate radio.yaml speech.wav --trace trace.txt --plot errors.png
    """
    check_plot(plot)
    path = design_before_signal("simulate", files, keys)
    check_apart([output, plot], trace=trace)
    if keys["packet_bytes"] is not None:
        keys["block"] = block
    codec, length = with_block(open_codec(path, keys), block)
    recording = open_recording(files[-1], channel or None, separator, salvage)
    if isinstance(codec, Stream) and not path and keys["channels"] is None:
        codec = open_codec(None, keys | {"channels": stream_channels(recording)})
    link, done = link_of(codec.design.K, listed_losses(loss), trace), 0
    if plot:
        from .._plots.canvas import picture
        from .._plots.simulation import Watcher, draw_simulation

        watcher = Watcher(length, recording)

    def watch(piece: Piece) -> None:
        nonlocal done
        done += len(piece.sent)
        report(done / recording.frames)
        if plot:
            watcher.watch(piece)

    with staged(filter(None, (output, plot)), force) as drafts, progress("simulating") as report:
        result = transmit(codec, length, recording, link, output, drafts, watch, seed, scale)
        if plot:
            drawn = picture(plot, lambda page: draw_simulation(page, result, recording, watcher))
            drafts[plot].write_bytes(drawn)
    if as_json:
        say_json(result)
    else:
        say_simulation(result, recording, length, trace)
