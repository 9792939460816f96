"""The picture of ``mdsq simulate``."""

import math
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from .._base.text import printable
from .._recordings.recording import Recording
from .._simulate.simulation import Piece, Simulation
from .canvas import BLUE, GREEN, GREY, ORANGE, SCHEME_COLOURS, heading

_BLOCKS = 16
_MOST_FRAMES = 4096
_MOST_POINTS = 1000  # along the whole signal

# They differ in hue, in darkness and in pattern, so they also differ in grey print.
_SOME_LOST: dict[str, Any] = {"facecolor": ORANGE, "alpha": 0.25, "label": "some packets lost"}
_ALL_LOST: dict[str, Any] = {"facecolor": "#B0B0B0", "hatch": "////", "label": "all lost"}


class Watcher:
    """Watches the pieces go by.

    It keeps a lively stretch of the first channel that has losses; and along the whole signal the
    largest step and packet of every ``group`` blocks.
    """

    def __init__(self, block: int, recording: Recording) -> None:
        self.block, self.start, self._seen, self._best = block, 0, 0, -1.0
        self.sent = self.received = self.counts = np.zeros(0)
        blocks = -(-recording.frames // block)
        self.group = -(-blocks // _MOST_POINTS)
        self.steps, self.lengths = np.zeros((2, -(-blocks // self.group)), dtype=np.int64)

    def watch(self, piece: Piece) -> None:
        blocks = max(1, min(max(_BLOCKS, 256 // self.block), _MOST_FRAMES // self.block))
        sent, counts = piece.sent[:, 0], piece.arrived.sum(axis=1)
        for first in range(0, max(1, len(counts) - blocks + 1), max(blocks, len(counts) // 256)):
            frames = slice(first * self.block, (first + blocks) * self.block)
            own = counts[first : first + blocks]
            score = float(sent[frames].std()) * len(set(own[own > 0].tolist())) ** 2
            if score > self._best:
                self._best, self.start = score, self._seen + frames.start
                self.sent, self.received = sent[frames].copy(), piece.received[frames, 0].copy()
                self.counts = own.repeat(self.block)[: len(self.sent)]
        groups = (self._seen // self.block + np.arange(len(counts))) // self.group
        np.maximum.at(self.steps, groups, piece.steps)
        np.maximum.at(self.lengths, groups, piece.lengths.max(axis=1))
        self._seen += len(sent)


def draw_simulation(
    figure: Figure, result: Simulation, recording: Recording, seen: Watcher
) -> None:
    name, K = printable(Path(recording.source).name)[:50], len(result.mse_by_count)
    if result.index_bits is None:
        figure.set_size_inches(9, 8.4)
        heading(figure, f"{name} over {K} paths, as a stream")
        panels = figure.subplot_mosaic("ss;ee;tt;pp;cr", height_ratios=[1.2, 0.8, 0.7, 0.6, 1.2])
        _draw_along(panels["t"], panels["p"], recording, seen)
    else:
        figure.set_size_inches(9, 6)
        heading(figure, f"{name} over {K} paths of {result.index_bits} bits")
        panels = figure.subplot_mosaic("ss;ee;cr", height_ratios=[1.2, 0.8, 1.2])
    _draw_excerpt(panels["s"], panels["e"], result, recording.rate, seen)
    _draw_bars(panels["c"], panels["r"], result)


def _time_unit(rate: int | None) -> str:
    return "seconds" if rate else "sample"


def _draw_excerpt(
    signal: Axes, error: Axes, result: Simulation, rate: int | None, part: Watcher
) -> None:
    times = (part.start + np.arange(len(part.sent))) / (rate or 1)
    signal.plot(times, part.sent, color=GREY, lw=1.8, alpha=0.5, label="sent")
    signal.plot(times, part.received, color=BLUE, lw=0.8, label="received")
    # A block that is wholly lost would dwarf the errors of interest.
    errors = np.where(part.counts > 0, (part.received - part.sent) * result.scale, np.nan)
    error.plot(times, errors, color=BLUE, lw=0.7)
    for where, look in (
        ((part.counts > 0) & (part.counts < len(result.mse_by_count)), _SOME_LOST),
        (part.counts == 0, _ALL_LOST),
    ):
        for axes in (signal, error) if where.any() else ():
            across = axes.get_xaxis_transform()
            axes.fill_between(
                times, 0, 1, where.tolist(), transform=across, lw=0, edgecolor="white", **look
            )
    signal.legend(ncols=4, loc="lower right", bbox_to_anchor=(1, 0.96))
    signal.set(ylabel="signal", title=f"An excerpt of channel {printable(result.channels[0])[:30]}")
    error.sharex(signal)
    error.set(title="Its error, in sample units", xlabel=_time_unit(rate))


def _draw_along(steps: Axes, lengths: Axes, recording: Recording, seen: Watcher) -> None:
    frames = np.minimum(np.arange(len(seen.steps) + 1) * seen.group * seen.block, recording.frames)
    for axes, values, colour in ((steps, seen.steps, BLUE), (lengths, seen.lengths, GREEN)):
        points = frames / (recording.rate or 1), np.append(values, values[-1])
        axes.plot(*points, drawstyle="steps-post", color=colour, lw=1)
    each = "each block" if seen.group == 1 else f"the largest of every {seen.group:,} blocks"
    steps.set(yscale="log", title=f"The step along the whole signal, in sample units: {each}")
    steps.set_ylim(0.8, max(12, 1.3 * seen.steps.max()))
    steps.yaxis.set_major_formatter(FuncFormatter(lambda step, _: f"{step:,.0f}"))
    steps.yaxis.set_minor_formatter(NullFormatter())
    lengths.sharex(steps)
    lengths.set(title="The longest packet, in bytes", xlabel=_time_unit(recording.rate))
    lengths.set_ylim(0, 1.15 * seen.lengths.max())


def _draw_bars(counts: Axes, baselines: Axes, result: Simulation) -> None:
    K = len(result.mse_by_count)
    bars = counts.bar(range(1, K + 1), np.sqrt(result.mse_by_count), color=BLUE, width=0.6)
    if K <= 8:
        counts.bar_label(bars, fmt="{:.4g}")
    counts.set(xlabel="packets received", title="RMS error, in sample units")
    counts.xaxis.set_major_locator(MaxNLocator(integer=True))
    scores = result.received_snr_db
    heights = [value if math.isfinite(value) else 0 for value in scores.values()]
    bars = baselines.bar(
        list(scores), heights, color=[SCHEME_COLOURS[k] for k in scores], width=0.6
    )
    baselines.bar_label(
        bars, ["lossless" if v == math.inf else f"{v:.1f}" for v in scores.values()]
    )
    baselines.set(title="SNR when something arrives (dB)")
    for axes in (counts, baselines):
        axes.margins(y=0.15)
        axes.grid(False, axis="x")
