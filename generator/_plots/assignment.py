"""The picture of ``mdsq show``."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from .._base.text import printable
from .._lattice.labeling import coordinates_of
from .._sample.decoder import levels
from .._sample.table import Table
from .._theory.summary import Summary
from .canvas import BLUE, GREY, PATH_COLOURS, heading

_MOST_CELLS = 16  # of a reference cell, that can be drawn one by one


def draw_assignment(figure: Figure, table: Table, summary: Summary) -> None:
    design = table.design
    title = f"{design.name}: K = {design.K}, M = {design.M}, {table.bits} bits on each path"
    if design.description:
        title += "\n" + textwrap.shorten(printable(design.description), 90, placeholder="...")
    heading(figure, title)
    if summary.matrix:
        figure.set_size_inches(6, 6)
        _matrix(figure.subplots(), summary.matrix)
    elif len(PATH_COLOURS) >= table.K and table.grid.cells <= _MOST_CELLS:
        figure.set_size_inches(9, 3.4 + 0.5 * table.K)
        above, below = figure.subplots(2, height_ratios=[table.K + 1.5, table.K * 0.6])
        _staggered(above, below, table)
    else:
        figure.set_size_inches(9, 3.8)
        left, right = figure.subplots(1, 2)
        _overview(left, right, summary)


def _matrix(axes: Axes, matrix: list[list[int | None]]) -> None:
    cells = np.array(matrix, dtype=float)
    axes.imshow(
        cells, cmap="Blues", vmin=-0.2 * np.nanmax(cells) - 1, vmax=2 * np.nanmax(cells) + 1
    )
    for second, first in np.argwhere(~np.isnan(cells)):
        axes.text(first, second, f"{cells[second, first]:.0f}", ha="center", va="center")
    ticks = np.arange(len(cells))
    axes.set(xticks=ticks, yticks=ticks, xlabel="index on path 0", ylabel="index on path 1")
    axes.set_xticks(ticks + 0.5, minor=True)
    axes.set_yticks(ticks + 0.5, minor=True)
    axes.grid(False)
    axes.grid(True, which="minor")
    axes.tick_params(which="both", length=0)
    axes.set_title("The cell that each pair of indices stands for, from sample_min up")


def _staggered(axes: Axes, below: Axes, table: Table) -> None:
    K, grid = table.K, table.grid
    cells = np.arange(K * grid.cells)
    x = coordinates_of(table.labeling, cells)
    points = levels(x) / 2
    middles = (grid.start(cells) + grid.width(cells) / 2) / grid.zeta
    shown = grid.cells * (K // 2) + min(grid.cells - 1, 1)

    axes.vlines(grid.start(np.append(cells, len(cells))) / grid.zeta, -0.15, 0.15, GREY, lw=0.7)
    axes.vlines(range(K + 1), -0.3, 0.3, "black", lw=1.3)
    axes.hlines(0, 0, K, GREY, lw=0.7)
    for i in range(K):
        coordinates = np.arange(x[:, i].min(), x[:, i].max() + 1)
        places = K * coordinates + i - (K - 2) / 2
        axes.hlines(i + 1, points.min() - 0.5, points.max() + 0.5, PATH_COLOURS[i], lw=0.7)
        heights = np.full(len(places), i + 1)
        axes.plot(places, heights, "o", color=PATH_COLOURS[i], ms=15, mfc="white", zorder=3)
        for place, coordinate in zip(places, coordinates, strict=True):
            axes.text(place, i + 1, str(coordinate), ha="center", va="center", size=8, zorder=4)
        axes.plot([middles[shown], points[shown, i]], [0, i + 1], color=PATH_COLOURS[i], lw=1.6)
    axes.plot(middles[shown], 0, "s", color="black", ms=5)
    names = [f"description {i}" for i in range(K)]
    axes.set_yticks(range(K + 1), ["central cells", *names])
    axes.set(ylim=(K + 0.5, -0.6), xlabel="position, in reference cells")
    axes.set_title(f"Staggered side quantizers with their coordinates; lines show cell {shown}")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))

    below.imshow(
        x.T, cmap="RdBu", aspect="auto", vmin=-3 * np.abs(x).max(), vmax=3 * np.abs(x).max()
    )
    if len(x) <= 64:
        size = 8 if len(x) < 40 else 6
        for cell, i in np.ndindex(*x.shape):
            below.text(cell, i, str(x[cell, i]), ha="center", va="center", size=size)
    below.axvspan(shown - 0.5, shown + 0.5, fill=False, color="black", lw=1.2)
    below.set(xlabel="cell", title="The assignment over one period; each next period adds 1")
    below.set_yticks(range(K), names)
    below.xaxis.set_major_locator(MaxNLocator(integer=True))
    for part in (axes, below):
        part.grid(False)
        part.spines["left"].set_visible(False)
        part.tick_params(axis="y", length=0)


def _overview(left: Axes, right: Axes, summary: Summary) -> None:
    left.plot(summary.shells, drawstyle="steps-mid", color=BLUE)
    left.set(xlabel="cell j of a reference cell", ylabel="shell", title="Cost of each label")
    errors = np.sqrt(summary.mse_by_count)
    right.bar(np.arange(len(errors)) + 1, errors, color=BLUE)
    right.set(xlabel="descriptions received", ylabel="RMS error, in sample units", title="Error")
    for axis in (left.xaxis, left.yaxis, right.xaxis):
        axis.set_major_locator(MaxNLocator(integer=True))
