"""``mdsq simulate``."""

from pathlib import Path
from typing import Annotated

import typer

from .._files.output import check_apart, staged
from .._recordings.inputs import open_recording, stream_channels
from .._recordings.scaling import has_missing
from .._simulate.simulate import link_for, run_simulation, writing
from .._simulate.simulation import Piece
from .._simulate.simulators import DEFAULT_BLOCK, simulator_of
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
from .recordings import (
    Burst,
    Channels,
    NaValue,
    Salvage,
    Separator,
    TraceColumns,
    design_before_signal,
)
from .simulate_report import simulation_lines
from .terminal import progress, say, say_json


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
    burst: Burst = None,
    trace: Trace = None,
    trace_columns: TraceColumns = None,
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
    na_value: NaValue = None,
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
      mdsq simulate radio.yaml speech.wav --loss 5% --burst 4 -o heard.wav
      mdsq simulate radio.yaml speech.wav --trace trace.txt --plot errors.png
    """
    check_plot(plot)
    path = design_before_signal("simulate", files, keys)
    check_apart([output, plot], trace=trace)
    if keys["packet_bytes"] is not None:
        keys["block"] = block
    simulator = simulator_of(open_codec(path, keys), block)
    recording = open_recording(
        files[-1],
        channel or None,
        separator,
        salvage,
        simulator.fields,
        holes=has_missing(simulator.design),
        na_values=na_value,
    )
    if not path and keys["packet_bytes"] is not None and keys["channels"] is None:
        keys["channels"] = stream_channels(recording)
        simulator = simulator_of(open_codec(None, keys), block)
    link = link_for(simulator, listed_losses(loss), trace, burst, trace_columns or None)
    if plot:
        from .._plots.canvas import picture
        from .._plots.simulation import Watcher, draw_simulation

        watcher = Watcher(simulator.block, recording, simulator.fields)

    with staged(filter(None, (output, plot)), force) as drafts, progress("simulating") as report:
        with writing(output, drafts, recording) as write:

            def sink(piece: Piece) -> None:
                write(piece)
                if plot:
                    watcher.watch(piece)

            result, comparison = run_simulation(
                simulator, recording, link, seed, scale, sink, report
            )
        if plot:
            drawn = picture(plot, lambda page: draw_simulation(page, result, recording, watcher))
            drafts[plot].write_bytes(drawn)
    if as_json:
        say_json(result)
    else:
        say(*simulation_lines(result, comparison, simulator, recording, link, trace))
