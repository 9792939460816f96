"""``mdsq show``."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated

import typer

from .._base.errors import Error
from .._base.text import counted, figure
from .._c.frame import table_bytes
from .._c.sample.plan import make_plan
from .._codecs import interface_of
from .._files.output import write_files
from .._sample.codec import table_of
from .._stream.stream import Stream
from .._theory.summary import Summary, summarize
from .options import Force, Json, Plot, check_plot, open_codec, with_design_options
from .show_stream import show_stream
from .terminal import say, say_json, say_table

_MOST_ROWS = 16
_MOST_K_BY_SET = 5


@with_design_options()
def command(
    design: Annotated[
        Path | None, typer.Argument(metavar="[DESIGN]", help="A design or table file.")
    ] = None,
    as_json: Json = False,
    plot: Plot = None,
    force: Force = False,
    **keys: object,
) -> None:
    """Print what a design sends, and its errors as packets are lost.

    \b
    Examples:
      mdsq show radio.yaml
      mdsq show -K 3 -M 4 --index-bits 8
    """
    check_plot(plot)
    codec = open_codec(design, keys)
    if isinstance(codec, Stream):
        if plot:
            raise Error("show draws sample designs. To see a stream, use mdsq simulate --plot.")
        show_stream(codec, as_json)
        return
    summary, flash = summarize(codec), table_bytes(make_plan(codec))
    if plot:
        from .._plots.assignment import draw_assignment
        from .._plots.canvas import picture

        drawn = picture(plot, lambda page: draw_assignment(page, table_of(codec), summary))
        write_files({plot: drawn}, force)
    if as_json:
        say_json(vars(summary) | {"table_bytes": flash})
        return
    _say_design(summary, flash)
    for note in interface_of(codec).notes():
        say(f"  {note}")
    _say_labels(summary)
    _say_errors(summary)
    _say_silence(summary)
    _say_matrix(summary)


def _say_design(summary: Summary, flash: int) -> None:
    design = summary.design
    say(f"{design.name}: K={design.K}, M={design.M}, fingerprint {summary.fingerprint}")
    if design.description:
        say(*(f"  {line}" for line in design.description.splitlines()))
    extras = []
    if design.extra_width:
        extras.append(f"extra_width {design.extra_width}")
    if design.edge_labels:
        extras.append(counted(summary.edge_cells, "edge cell"))
    if design.time_sharing:
        extras.append("time-sharing")
    settings = ", ".join([f"step {design.step}", *extras, f"{design.decoder} decoder"])
    say(
        f"  samples {design.sample_min} to {design.sample_max}, {settings}",
        f"  {design.index_bits} bits on each path, {summary.bits_sent} in all, "
        f"of which {summary.redundancy_bits:.2f} are redundancy",
        f"  {flash:,} bytes of tables in the C (optimize: {design.optimize})",
    )


def _say_labels(summary: Summary) -> None:
    rows_shown = _MOST_ROWS if len(summary.labels) <= _MOST_ROWS else _MOST_ROWS // 2
    shown = summary.labels[: rows_shown if summary.design.K <= 12 else 4]
    width = max(len(str(entry)) for label in shown for entry in label)
    rows = [
        (j, " ".join(f"{x:{width}}" for x in label), summary.shells[j], figure(summary.costs[j]))
        for j, label in enumerate(shown)
    ]
    say("", f"Labels ({'optimal' if summary.optimal else 'your own, not optimal'})")
    say_table(("j", "label", "shell", "cost/zeta^2"), rows)
    if rest := len(summary.labels) - len(shown):
        say(f"  ... and {rest:,} more, up to shell {max(summary.shells):,}; --json lists all")
    say(
        "  j: a cell of the repeating pattern. label: what each path's index is moved by there.",
        "  cost: the squared error that the label adds when packets are lost; zeta is the",
        "  width of the pattern's cells together. Labels of one shell cost the same.",
    )


def _say_errors(summary: Summary) -> None:
    K = summary.design.K
    say("", "Error, in sample units" + ("" if summary.mse_is_exact else " (from a sample of sets)"))
    rows = [[n, figure(v), figure(math.sqrt(v))] for n, v in enumerate(summary.mse_by_count, 1)]
    heading = ["received", "MSE", "RMS"]
    if summary.imbalance_db:
        heading.append("imbalance")
        rows = [[*row, f"{db:.2f} dB"] for row, db in zip(rows, summary.imbalance_db, strict=True)]
    say_table(heading, rows if K <= 12 else [*rows[:4], ["..."] * len(heading), *rows[-3:]])
    say(
        f"  The worst error of one sample from one description is {summary.worst_error:,}.",
        "  received: how many packets arrive. MSE: the mean squared error. RMS: its root.",
    )
    if summary.imbalance_db:
        say("  imbalance: how much worse the worst set of that many is than the best.")
    if summary.mse_by_set and K <= _MOST_K_BY_SET:
        say("", "MSE of each set")
        _say_sets({key: figure(v) for key, v in summary.mse_by_set.items()}, K - 1)


def _say_silence(summary: Summary) -> None:
    silence, K = summary.silence_by_set, summary.design.K
    if silence and K <= _MOST_K_BY_SET:
        say("", "Silence: what the sample 0 decodes to from each set")
        _say_sets(silence, K)
    elif silence:
        *some, full = silence.values()
        say(
            "",
            f"Silence: the sample 0 decodes to {full} from all descriptions, and to between "
            f"{min(some)} and {max(some)} from fewer",
        )


def _say_sets(by_set: Mapping[str, object], most: int) -> None:
    """Prints the sets of up to ``most`` members, with a new line for each size."""
    for commas in range(most):
        entries = [
            f"{{{key}}} {value}" for key, value in by_set.items() if key.count(",") == commas
        ]
        for start in range(0, len(entries), 5):
            say("  " + "   ".join(entries[start : start + 5]))


def _say_matrix(summary: Summary) -> None:
    if summary.matrix:
        say("", "Index assignment matrix: the cell for index 0 (across) and index 1 (down)")
        rows = [
            [n, *("." if c is None else c for c in row)] for n, row in enumerate(summary.matrix)
        ]
        say_table(["", *map(str, range(len(rows)))], rows)
    if summary.pattern:
        listed = ", ".join(map(str, summary.pattern[:_MOST_ROWS]))
        more = ", ..." if len(summary.pattern) > _MOST_ROWS else ""
        say("", f"Pattern P(M) = {{{listed}{more}}}, spread {summary.spread}")
