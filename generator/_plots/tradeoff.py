"""The picture of ``mdsq tradeoff``."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._theory.tradeoff import Tradeoff
from .canvas import BLUE, GREEN, GREY, ORANGE, heading

_CURVES = (
    ("side_db", "mdsq", BLUE, "o-"),
    ("unshifted_side_db", "unshifted (Huang and Wu)", ORANGE, "s-"),
    ("approximation_db", "high-rate approximation", GREEN, ":"),
    ("bound_db", "bound, exact", "black", "-"),
    ("asymptotic_bound_db", "bound, asymptotic", GREY, "--"),
)


def draw_tradeoff(figure: Figure, results: Sequence[Tradeoff]) -> None:
    figure.set_size_inches(max(7.2, 3.7 * len(results)), 4.4)
    heading(
        figure, f"Side against central distortion: unit Gaussian, {results[0].rate:g} bits a path"
    )
    panels = figure.subplots(1, len(results), squeeze=False)[0]
    for axes, result in zip(panels, results, strict=True):
        _panel(axes, result)
    panels[0].set_ylabel("one received (dB)")
    columns = 3 if len(results) < 3 else len(_CURVES)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=columns)


def _panel(axes: Axes, result: Tradeoff) -> None:
    rows = result.rows
    central = [row.central_db for row in rows]
    for key, label, colour, line in _CURVES:
        values = [getattr(row, key) for row in rows]
        front = 3 if key == "side_db" else 2
        marks = 4 if len(rows) <= 32 else 0
        axes.plot(central, values, line, color=colour, label=label, lw=1.3, ms=marks, zorder=front)
    for row, shift in ((rows[0], (5, 0)), (rows[-1], (3, 7))):
        place = row.central_db, row.side_db
        axes.annotate(f"M={row.M}", place, shift, textcoords="offset points", color=BLUE, size=8)
    axes.margins(0.12, 0.08)
    axes.set(title=f"K = {result.K}", xlabel="all received (dB)")
