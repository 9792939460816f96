"""``mdsq design``."""

import math
from pathlib import Path
from typing import Annotated, Any

import typer

from .._base.errors import Error
from .._files.design_writer import design_file
from .._files.output import write_files
from .._search.recommendation import Recommendation, best_design
from .options import (
    Descriptions,
    Force,
    Json,
    Loss,
    Plot,
    given,
    listed_losses,
    with_design_options,
)
from .plotting import check_plot
from .terminal import decibels, say, say_json, say_table

_NAMES = {"mdsq": "mdsq", "repetition": "repetition", "layered": "a layered erasure code"}


@with_design_options("sample_min", "sample_max", "name")
def command(
    K: Descriptions,
    index_bits: Annotated[
        str, typer.Option("--index-bits", metavar="N", help="Bits a sample on each path.")
    ],
    loss: Loss,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="FILE", help="Write the design here.")
    ] = None,
    as_json: Json = False,
    plot: Plot = None,
    force: Force = False,
    **keys: object,
) -> None:
    """Find the best design for a link, and say whether something else would do better."""
    check_plot(plot)
    if output and output == plot:
        raise Error("the design and the plot need different names.")
    typed: list[Any] = [K, index_bits, listed_losses(loss)]
    found = best_design(*typed, **given(keys))
    contents = {}
    if output:
        heading = [f"The best design for {_link(found)}.", _verdict(found)]
        contents[output] = design_file(found.design, heading, output.suffix).encode()
    if plot:
        from .._plots.canvas import picture
        from .._plots.link import draw_link

        contents[plot] = picture(plot, lambda page: draw_link(page, found))
    write_files(contents, force)
    if as_json:
        say_json(found)
    else:
        _say_found(found, output)


def _link(found: Recommendation) -> str:
    rates = found.loss if len(set(found.loss)) > 1 else found.loss[:1]
    losses = ", ".join(f"{100 * rate:.4g}%" for rate in rates)
    return f"{found.design.K} paths of {found.design.index_bits} bits a sample, with {losses} loss"


def _verdict(found: Recommendation) -> str:
    scores = {"mdsq": found.snr_db, **found.alternatives}
    best = scores.pop(found.winner)
    other = max(scores, key=scores.__getitem__) if found.winner == "mdsq" else "mdsq"
    winner, lead = _NAMES[found.winner], best - scores[other]
    if best == math.inf and scores[other] < best:
        margin = "it is lossless"
    elif not lead >= 0.005:
        margin = f"it equals {_NAMES[other]}, and is simpler"
    else:
        margin = f"{lead:.2f} dB better than {_NAMES[other]}"
    if found.winner == "mdsq":
        return f"mdsq wins here: {margin}."
    return f"{winner.capitalize()} wins here: {margin}. Consider it in place of mdsq."


def _say_found(found: Recommendation, output: Path | None) -> None:
    design = found.design
    say(
        f"For {_link(found)}:",
        f"  M: {design.M}, step: {design.step}, extra_width: {design.extra_width}, "
        f"edge_labels: {str(design.edge_labels).lower()}",
        "",
    )
    rows = [
        ("mdsq", decibels(found.snr_db)),
        ("repetition", decibels(found.alternatives["repetition"])),
        (f"layered erasure code, bits {found.layers}", decibels(found.alternatives["layered"])),
    ]
    say_table(("scheme", "SNR when something arrives"), rows, left=1)
    say(f"  Nothing arrives {100 * found.total_loss:.3g}% of the time, with any scheme.", "")
    say(_verdict(found))
    if output:
        say(f"Wrote {output}. Next: mdsq generate {output}")
