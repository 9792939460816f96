"""``mdsq simulate``."""

from pathlib import Path
from typing import Annotated

import typer

from .._base.arrays import Flags, Floats
from .._base.errors import Error
from .._base.limits import MAX_BLOCK
from .._base.scalars import whole_number
from .._base.text import figure
from .._codec.codec import Codec
from .._files.output import staged
from .._link.simulate import DEFAULT_BLOCK, transmit
from .._link.simulation import Simulation
from .._signals.files import open_recording
from .._signals.recording import Recording
from .options import Force, Json, Loss, Plot, listed_losses, open_codec, with_design_options
from .plotting import check_plot
from .recordings import Channels, Salvage, Separator, recording_lines
from .terminal import decibels, progress, say, say_json, say_table


@with_design_options()
def command(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="[DESIGN] SIGNAL",
            help="A design or table, then a WAV, FLAC, CSV, log or .npy file.",
        ),
    ],
    loss: Loss,
    block: Annotated[
        str, typer.Option("--block", metavar="N", help="Samples of a channel in each packet.")
    ] = str(DEFAULT_BLOCK),
    seed: Annotated[str, typer.Option("--seed", metavar="N", help="Seed of the losses.")] = "0",
    scale: Annotated[
        str | None, typer.Option("--scale", metavar="X", help="Sample units for each signal unit.")
    ] = None,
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
    """Send a recording through the packet functions over a lossy link."""
    check_plot(plot)
    if len(files) > 2:
        raise Error("give one design and one signal.")
    codec = open_codec(files[0] if len(files) == 2 else None, keys)
    if not isinstance(codec, Codec):
        raise Error("simulate takes sample designs.")
    recording = open_recording(files[-1], channel or None, separator, salvage)
    length, done = whole_number(block, "block", 1, MAX_BLOCK), 0
    if plot:
        from .._plots.canvas import picture
        from .._plots.simulation import Excerpt, draw_simulation

        excerpt = Excerpt(length)

    def watch(sent: Floats, received: Floats, arrived: Flags) -> None:
        nonlocal done
        done += len(sent)
        report(done / recording.frames)
        if plot:
            excerpt.watch(sent, received, arrived)

    link = {"loss": listed_losses(loss), "block": length, "seed": seed, "scale": scale}
    with staged(filter(None, (output, plot)), force) as drafts, progress("simulating") as report:
        result = transmit(codec, recording, output, drafts, watch, **link)
        if plot:
            drawn = picture(plot, lambda page: draw_simulation(page, result, recording, excerpt))
            drafts[plot].write_bytes(drawn)
    if as_json:
        say_json(result)
    else:
        _say_result(result, recording)


def _say_result(result: Simulation, recording: Recording) -> None:
    scaling = f"scaled: sample = value * {result.scale:.6g}"
    if result.offset:
        scaling += f" {'-' if result.offset < 0 else '+'} {abs(result.offset):.6g}"
    say(*recording_lines(recording))
    entropies = " ".join(f"{bits:.2f}" for bits in result.entropy_bits)
    say(
        f"  {'used as they are' if (result.scale, result.offset) == (1, 0) else scaling}; "
        f"{result.clamped:,} clamped",
        f"  {result.index_bits} bits on each path; entropy of the indices: {entropies}",
        "",
    )
    errors = ["-", *map(figure, result.mse_by_count)]
    rows = [(n, f"{blocks:,}", errors[n]) for n, blocks in enumerate(result.blocks_by_count)]
    sampled = "" if result.mse_is_exact else " (from a sample of sets)"
    say_table(("packets received", "blocks", f"MSE over the whole signal{sampled}"), rows)
    say("")
    overall = {"mdsq": result.snr_db, **result.alternatives}
    scores = [
        (key, decibels(v), decibels(result.received_snr_db[key])) for key, v in overall.items()
    ]
    say_table(("same bits and losses", "SNR", "when something arrives"), scores, left=1)
