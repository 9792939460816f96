"""The picture of ``mdsq design``."""

import math
from collections.abc import Callable, Mapping

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter

from .._design.best_design import Recommendation, snrs
from .._design.best_stream import StreamRecommendation
from .._sample.table import build_table
from .._simulate.link import Link
from .._simulate.scores import Score
from .canvas import SCHEME_COLOURS, heading

_Curves = Callable[[list[Link]], list[dict[str, float]]]


def draw_link(figure: Figure, found: Recommendation, traced: bool) -> None:
    design, table = found.design, build_table(found.design)
    labels = {
        "mdsq": f"mdsq, M = {design.M}",
        "layered": f"layered erasure code, bits {found.layers}",
        "repetition": "repetition",
    }
    _draw(figure, found, labels, lambda links: snrs(table, found.layers, links), traced)
    heading(figure, f"{design.K} paths, {design.index_bits} bits a sample on each")


def draw_stream_link(
    figure: Figure, found: StreamRecommendation, scores: Mapping[str, Score], traced: bool
) -> None:
    def curves(links: list[Link]) -> list[dict[str, float]]:
        return [{k: own.snr_db(link.set_shares()) for k, own in scores.items()} for link in links]

    design = found.design
    labels = {key: key for key in scores} | {"mdsq": f"mdsq, M = {design.M}"}
    _draw(figure, found, labels, curves, traced)
    heading(figure, f"{design.K} paths, {design.packet_bytes} bytes for a block of {design.block}")


def _draw(
    figure: Figure,
    found: Recommendation | StreamRecommendation,
    labels: Mapping[str, str],
    curves: _Curves,
    traced: bool,
) -> None:
    rates, here = np.array(found.loss), {"mdsq": found.snr_db or 0.0, **found.alternatives}
    mean = float(rates.mean())
    # Unequal paths keep their proportions as the mean loss moves.
    shape = rates / mean if mean else np.ones(len(rates))
    losses = np.geomspace(min(1e-3, max(mean, 1e-12) / 3 if mean else 1), max(0.5, mean), 80)
    scores = curves([Link(np.minimum(shape * loss, 0.999).tolist()) for loss in losses])

    axes = figure.subplots()
    for key, label in labels.items():
        value, colour = here[key], SCHEME_COLOURS[key]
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
    axes.set_title(
        "Dots: on the trace, for which each scheme is tuned. Curves: with independent losses"
        if traced
        else f"Each scheme is tuned for {100 * mean:.3g}% loss, then held as the loss varies"
    )
