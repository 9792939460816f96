"""``mdsq tradeoff``."""

from typing import Annotated, Any

import typer

from .._base.errors import Error
from .._files.output import write_files
from .._theory.tradeoff import Tradeoff, tradeoff
from .options import Force, Json, Plot, check_plot
from .terminal import say, say_json, say_table

_MOST_PANELS = 6


def command(
    K: Annotated[
        list[str], typer.Option("-K", metavar="N", help="Paths. Repeat it for more panels.")
    ],
    rate: Annotated[
        str, typer.Option("--rate", metavar="BITS", help="Entropy on each path.")
    ] = "4",
    max_M: Annotated[
        list[str] | None,
        typer.Option(
            "--max-M", metavar="N", help="The last M: one, or one for each K.  [default: 10]"
        ),
    ] = None,
    as_json: Json = False,
    plot: Plot = None,
    force: Force = False,
) -> None:
    """Repeat the paper's experiment: what each M gains and loses.

    For a unit Gaussian, it sets the error with all paths (central) against that with one (side).

    \b
    Example:
      mdsq tradeoff -K 2 -K 3 --max-M 7 --plot tradeoff.png
    """
    check_plot(plot)
    lasts = max_M or ["10"]
    if len(K) > _MOST_PANELS or len(lasts) not in (1, len(K)):
        raise Error(f"give -K up to {_MOST_PANELS} times, and --max-M once or once for each -K.")
    typed: list[Any] = [(k, rate, m) for k, m in zip(K, lasts * len(K), strict=False)]
    results = [tradeoff(*arguments) for arguments in typed]
    if plot:
        from .._plots.canvas import picture
        from .._plots.tradeoff import draw_tradeoff

        write_files({plot: picture(plot, lambda page: draw_tradeoff(page, results))}, force)
    if as_json:
        say_json(results if len(results) > 1 else results[0])
        return
    for result in results:
        _say_rows(result)


def _say_rows(result: Tradeoff) -> None:
    say(f"K={result.K}, {result.rate:g} bits on each path, unit Gaussian. Distortions in dB:")
    rows = []
    for row in result.rows:
        sides = row.side_db, row.unshifted_side_db, row.unshifted_side_db - row.side_db
        models = row.approximation_db, row.bound_db, row.asymptotic_bound_db
        rows.append(
            [row.M, *(f"{v:z.2f}".replace("nan", "-") for v in (row.central_db, *sides, *models))]
        )
    say_table(["M", "central", "side", "unshifted", "gain", "approx.", "bound", "asymptotic"], rows)
    if result.rows[-1].side_db > -10:
        say("  Where the side distortion is above -10 dB, the real entropy exceeds this rate.")
