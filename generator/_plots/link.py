"""The picture of ``mdsq design``."""

import math

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter

from .._codec.table import build_table
from .._search.recommendation import Recommendation, snrs
from .canvas import BLUE, GREY, ORANGE, heading


def draw_link(figure: Figure, found: Recommendation) -> None:
    design, rates = found.design, np.array(found.loss)
    mean = float(rates.mean())
    # Unequal paths keep their proportions as the mean loss moves.
    shape = rates / mean if mean else np.ones(design.K)
    losses = np.geomspace(min(1e-3, max(mean, 1e-12) / 3 if mean else 1), max(0.5, mean), 80)
    links = [np.minimum(shape * loss, 0.999).tolist() for loss in losses]
    scores = snrs(build_table(design), found.layers, links)

    axes = figure.subplots()
    for key, label, colour, here in (
        ("mdsq", f"mdsq, M = {design.M}", BLUE, found.snr_db),
        ("layered", f"layered erasure code, bits {found.layers}", ORANGE, None),
        ("repetition", "repetition", GREY, None),
    ):
        value = found.alternatives[key] if here is None else here
        suffix = "lossless" if value == math.inf else f"{value:.1f} dB"
        axes.plot(losses, [s[key] for s in scores], color=colour, lw=2, label=f"{label}: {suffix}")
        if mean:
            axes.plot(mean, value, "o", color=colour)
    if mean:
        axes.axvline(mean, color="black", lw=0.8, ls=":")
    axes.set(xscale="log", xlabel="packet loss on a path", ylabel="SNR when something arrives (dB)")
    axes.xaxis.set_major_formatter(FuncFormatter(lambda loss, _: f"{100 * loss:g}%"))
    axes.xaxis.set_minor_formatter(NullFormatter())
    figure.legend(loc="outside lower center", ncols=3, columnspacing=1.2, handlelength=1.4)
    axes.set_title(f"Each scheme is tuned for {100 * mean:.3g}% loss, then held as the loss varies")
    heading(figure, f"{design.K} paths, {design.index_bits} bits a sample on each")
