"""The picture of ``mdsq simulate``."""

import math
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from .._base.arrays import Flags, Floats
from .._base.text import printable
from .._link.simulation import Simulation
from .._signals.recording import Recording
from .canvas import BLUE, GREY, ORANGE, RED, heading

_BLOCKS = 16
_MOST_FRAMES = 4096


class Excerpt:
    """Watches the pieces go by, and keeps a lively stretch of the first channel that has losses."""

    def __init__(self, block: int) -> None:
        self.block, self.start, self._seen, self._best = block, 0, 0, -1.0
        self.sent = self.received = self.counts = np.zeros(0)

    def watch(self, sent: Floats, received: Floats, arrived: Flags) -> None:
        blocks = max(1, min(max(_BLOCKS, 256 // self.block), _MOST_FRAMES // self.block))
        counts = arrived.sum(axis=1)
        for first in range(0, max(1, len(arrived) - blocks + 1), max(blocks, len(arrived) // 256)):
            frames = slice(first * self.block, (first + blocks) * self.block)
            own = counts[first : first + blocks]
            score = float(sent[frames, 0].std()) * len(set(own[own > 0].tolist())) ** 2
            if score > self._best:
                self._best, self.start = score, self._seen + frames.start
                self.sent, self.received = sent[frames, 0].copy(), received[frames, 0].copy()
                self.counts = own.repeat(self.block)[: len(self.sent)]
        self._seen += len(sent)


def draw_simulation(
    figure: Figure, result: Simulation, recording: Recording, part: Excerpt
) -> None:
    figure.set_size_inches(9, 6)
    name, K = printable(Path(recording.source).name)[:50], len(result.mse_by_count)
    heading(figure, f"{name} over {K} paths of {result.index_bits} bits")
    panels = figure.subplot_mosaic("ss;ee;cr", height_ratios=[1.2, 0.8, 1.2])

    times = (part.start + np.arange(len(part.sent))) / (recording.rate or 1)
    signal, error = panels["s"], panels["e"]
    signal.plot(times, part.sent, color=GREY, lw=1.8, alpha=0.5, label="sent")
    signal.plot(times, part.received, color=BLUE, lw=0.8, label="received")
    # A block that is wholly lost would dwarf the errors of interest.
    error.plot(
        times, np.where(part.counts > 0, part.received - part.sent, np.nan), color=BLUE, lw=0.7
    )
    for where, colour, label in (
        ((part.counts > 0) & (part.counts < K), ORANGE, "some packets lost"),
        (part.counts == 0, RED, "all lost"),
    ):
        for axes in (signal, error) if where.any() else ():
            look: dict[str, Any] = {"color": colour, "alpha": 0.18, "lw": 0, "label": label}
            axes.fill_between(
                times, 0, 1, where.tolist(), transform=axes.get_xaxis_transform(), **look
            )
    signal.legend(ncols=4, loc="lower right", bbox_to_anchor=(1, 0.96))
    signal.set(ylabel="signal", title=f"An excerpt of channel {printable(result.channels[0])[:30]}")
    error.sharex(signal)
    error.set(ylabel="error", xlabel="seconds" if recording.rate else "sample")

    counts, rivals = panels["c"], panels["r"]
    bars = counts.bar(range(1, K + 1), np.sqrt(result.mse_by_count), color=BLUE, width=0.6)
    if K <= 8:
        counts.bar_label(bars, fmt="{:.4g}")
    counts.set(xlabel="descriptions received", title="RMS error, in sample units")
    counts.xaxis.set_major_locator(MaxNLocator(integer=True))
    scores = result.received_snr_db
    heights = [value if math.isfinite(value) else 0 for value in scores.values()]
    bars = rivals.bar(list(scores), heights, color=[BLUE, GREY, ORANGE], width=0.6)
    rivals.bar_label(bars, ["lossless" if v == math.inf else f"{v:.1f}" for v in scores.values()])
    rivals.set(title="SNR when something arrives (dB)")
    for axes in (counts, rivals):
        axes.margins(y=0.15)
        axes.grid(False, axis="x")
