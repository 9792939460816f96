"""The picture of ``mdsq simulate``: the worst stretch of every channel, and the comparison."""

import math
import textwrap
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from .._base.arrays import Array, Flags, Floats, Ints
from .._recordings.recording import Recording
from .._simulate.simulation import Piece, Simulation
from .._stream.fields import Fields
from .canvas import BLUE, GREEN, GREY, ORANGE, SCHEME_COLOURS, heading, scheme_name, user_text

_USUAL_BLOCKS = 16  # of the stretch that is shown
_USUAL_FRAMES = 256
_MOST_FRAMES = 4096  # unless they are fewer than three blocks
_MOST_POINTS = 1000  # along the whole signal

# They differ in hue, in darkness and in pattern, so they also differ in grey print.
_SOME_LOST: dict[str, Any] = {"facecolor": ORANGE, "alpha": 0.2, "label": "some packets lost"}
_ALL_LOST: dict[str, Any] = {"facecolor": "#CCCCCC", "hatch": "////", "label": "gap: all lost"}


class _Stretch(NamedTuple):
    """Some blocks in a row."""

    start: int  # the number of its first frame
    sent: Floats  # (frames, channels), like the next
    received: Floats
    counts: Ints  # of the packets that arrived, for each frame

    def part(self, start: int, stop: int) -> "_Stretch":
        frames = slice(start, stop)
        return _Stretch(
            self.start + start,
            self.sent[frames].copy(),
            self.received[frames].copy(),
            self.counts[frames].copy(),
        )


class Watcher:
    """Watches a simulation's pieces go by, and keeps what the picture needs in bounded memory.

    That is the stretch with the greatest error, among those with a gap if there are any, and the
    largest step and packet of every ``group`` blocks.
    """

    def __init__(self, block: int, recording: Recording, fields: Fields | None = None) -> None:
        blocks = math.ceil(recording.frames / block)
        self.block = block
        self.fields = fields
        self.group = math.ceil(blocks / _MOST_POINTS)
        self.steps = np.zeros(math.ceil(blocks / self.group), dtype=np.int64)
        self.lengths = np.zeros_like(self.steps)
        nothing = np.zeros((0, len(recording.channels)))
        self.worst = self._latest = _Stretch(0, nothing, nothing, np.zeros(0, dtype=np.int64))
        self._worst_rank = (False, -1.0)
        shown = min(max(_USUAL_BLOCKS, _USUAL_FRAMES // block), _MOST_FRAMES // block)
        self._shown = min(max(shown, 3), blocks)
        # Errors in different units are compared in steps of their resolutions.
        self._resolutions = [float(field.resolution) for field in fields] if fields else [1.0]

    def watch(self, piece: Piece) -> None:
        latest = self._latest
        blocks_seen = (latest.start + len(latest.sent)) // self.block
        groups = (blocks_seen + np.arange(len(piece.arrived))) // self.group
        np.maximum.at(self.steps, groups, piece.steps)
        np.maximum.at(self.lengths, groups, piece.lengths.max(axis=1))

        counts = piece.arrived.sum(axis=1).repeat(self.block)[: len(piece.sent)]
        stretch = _Stretch(
            latest.start,
            np.concatenate([latest.sent, piece.sent]),
            np.concatenate([latest.received, piece.received]),
            np.concatenate([latest.counts, counts]),
        )
        self._keep_worst(stretch)
        frames = len(stretch.sent)
        self._latest = stretch.part(max(0, frames - (self._shown - 1) * self.block), frames)

    def _keep_worst(self, stretch: _Stretch) -> None:
        starts = np.arange(0, len(stretch.sent), self.block)
        if len(starts) < self._shown:
            return
        squares = ((stretch.received - stretch.sent) / self._resolutions) ** 2
        errors = np.add.reduceat(np.nansum(squares, axis=1), starts)  # missing readings are NaN
        # The middle weighs most, so that what went wrong is shown with its surroundings.
        weights = 1 + np.bartlett(self._shown)
        scores = np.convolve(errors, weights, "valid")
        has_gap = np.convolve(stretch.counts[starts] == 0, weights, "valid") > 0
        first = int(np.argmax(np.where(has_gap, scores, -1) if has_gap.any() else scores))
        rank = bool(has_gap[first]), float(scores[first])
        if rank > self._worst_rank:
            self._worst_rank = rank
            self.worst = stretch.part(first * self.block, (first + self._shown) * self.block)


def draw_simulation(
    figure: Figure, result: Simulation, recording: Recording, watcher: Watcher
) -> None:
    is_stream = result.index_bits is None
    channels = len(result.channels)
    name = user_text(Path(recording.source).name, 50)
    codec = ", as a stream" if is_stream else f" of {result.index_bits} bits"
    heading(figure, f"{name} over {len(result.mse_by_count)} paths{codec}")

    heights = [0.9 + channels * (1.3 if channels <= 4 else 0.85), 2.0]  # inches
    if is_stream:
        heights.insert(1, 1.7)
    figure.set_size_inches(11, sum(heights) + 0.4)
    rows = figure.add_gridspec(len(heights), 1, height_ratios=heights)
    panels = rows[0].subgridspec(channels, 2, width_ratios=[3, 2])
    _draw_worst(panels.subplots(sharex=True, squeeze=False), result, recording, watcher)
    if is_stream:
        steps, lengths = rows[1].subgridspec(1, 2).subplots(squeeze=False)[0]
        _draw_along(steps, lengths, recording, watcher)
    by_count, comparison = rows[-1].subgridspec(1, 2).subplots(squeeze=False)[0]
    _draw_errors_by_count(by_count, result)
    _draw_comparison(comparison, result)


def _time_unit(recording: Recording) -> str:
    return "seconds" if recording.rate else "frame"


def _draw_worst(panels: Array, result: Simulation, recording: Recording, watcher: Watcher) -> None:
    """Draws a row for each channel: the signal, and beside it the error, both in its unit."""
    worst = watcher.worst
    frames = worst.start + np.arange(len(worst.sent))
    rate = recording.rate or 1
    edges = (np.append(frames, frames[-1] + 1) - 0.5) / rate
    some_lost = (worst.counts > 0) & (worst.counts < len(result.mse_by_count))
    for channel, (signal, error) in enumerate(panels):
        sent = worst.sent[:, channel]
        received = worst.received[:, channel]
        signal.plot(frames / rate, sent, color=GREY, lw=2, alpha=0.6, label="sent")
        signal.plot(frames / rate, received, color=BLUE, lw=0.9, label="received")
        error.plot(frames / rate, received - sent, color=BLUE, lw=0.8)
        signal.set_ylabel(_channel_label(channel, recording, watcher.fields))
        for axes in (signal, error):
            axes.ticklabel_format(useOffset=False, scilimits=(-5, 8))
            axes.margins(x=0)
            _shade(axes, edges, some_lost, _SOME_LOST)
            _shade(axes, edges, worst.counts == 0, _ALL_LOST)
    panels[0, 0].set_title("The worst stretch")
    panels[0, 1].set_title("Its error, in the same unit")
    for axes in panels[-1]:
        axes.set_xlabel(_time_unit(recording))
    panels[0, 0].legend(
        ncols=4,
        loc="lower right",
        bbox_to_anchor=(1, 1),
        borderaxespad=0,
        columnspacing=1,
        handlelength=1.4,
    )


def _channel_label(channel: int, recording: Recording, fields: Fields | None) -> str:
    if fields:
        name, unit = fields[channel].name, fields[channel].unit
    else:
        name, unit = recording.name_and_unit(channel)
    label = textwrap.fill(user_text(f"channel {name}" if name.isdecimal() else name, 36), 13)
    return f"{label}\n({user_text(unit, 16)})" if unit else label


def _shade(axes: Axes, edges: Floats, flags: Flags, look: dict[str, Any]) -> None:
    """Shades the frames that are flagged. Frame n lies between edges n and n + 1."""
    runs = edges[np.flatnonzero(np.diff(flags, prepend=False, append=False))].reshape(-1, 2)
    if len(runs):
        spans = [(start, stop - start) for start, stop in runs]
        across = axes.get_xaxis_transform()
        limits = axes.get_ylim()
        axes.broken_barh(spans, (0, 1), transform=across, lw=0, edgecolor="white", **look)
        axes.set_ylim(limits)


def _draw_along(steps: Axes, lengths: Axes, recording: Recording, watcher: Watcher) -> None:
    starts = np.arange(len(watcher.steps) + 1) * watcher.group * watcher.block
    times = np.minimum(starts, recording.frames) / (recording.rate or 1)
    for axes, values, colour in ((steps, watcher.steps, BLUE), (lengths, watcher.lengths, GREEN)):
        axes.plot(times, np.append(values, values[-1]), drawstyle="steps-post", color=colour, lw=1)
        axes.set_xlabel(_time_unit(recording))
    blocks = "each block" if watcher.group == 1 else f"every {watcher.group:,} blocks"
    steps.set(yscale="log", title=f"The largest step of {blocks}, in sample units")
    steps.set_ylim(0.8, max(12, 1.3 * watcher.steps.max()))
    steps.yaxis.set_major_formatter(FuncFormatter(lambda step, _: f"{step:,.0f}"))
    steps.yaxis.set_minor_formatter(NullFormatter())
    lengths.set_title(f"The longest packet of {blocks}, in bytes")
    lengths.set_ylim(0, 1.15 * watcher.lengths.max())


def _draw_errors_by_count(axes: Axes, result: Simulation) -> None:
    K = len(result.mse_by_count)
    bars = axes.bar(range(1, K + 1), np.sqrt(result.mse_by_count), color=BLUE, width=0.6)
    if K <= 8:
        axes.bar_label(bars, fmt="{:.4g}")
    axes.set(xlabel="packets received", title="RMS error, in sample units")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.margins(y=0.15)
    axes.set_ylim(bottom=0)
    axes.grid(False, axis="x")


def _draw_comparison(axes: Axes, result: Simulation) -> None:
    snrs = result.overall_snr_db
    beyond_all = 1.1 * max([1, *filter(math.isfinite, snrs.values())])  # for a lossless result
    bars = axes.barh(
        [scheme_name(key) for key in snrs],
        [min(snr, beyond_all) if snr > -math.inf else 0 for snr in snrs.values()],
        color=[SCHEME_COLOURS[key] for key in snrs],
        height=0.7,
    )
    labels = ["lossless" if snr == math.inf else f"{snr:.1f}" for snr in snrs.values()]
    axes.bar_label(bars, labels, padding=3)
    axes.set_title("SNR with the gaps counted (dB)")
    axes.invert_yaxis()
    axes.margins(x=0.18)
    axes.grid(False, axis="y")
