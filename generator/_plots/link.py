"""The picture of ``mdsq design``: each scheme's SNR as the loss varies."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter

from .._design.best_design import Recommendation, snrs
from .._design.best_stream import StreamRecommendation
from .._sample.table import build_table
from .._simulate.link import Link
from .canvas import SCHEME_COLOURS, heading, scheme_name

_Snrs = Mapping[str, float]  # by scheme


def draw_link(figure: Figure, found: Recommendation, traced: bool) -> None:
    """Draws a sample design beside its baselines."""
    design = found.design
    links = _other_links(Link(found.loss), count=80)
    curves = snrs(build_table(design), found.layers, links)
    labels = {
        "mdsq": f"mdsq, M = {design.M}",
        "layered": f"layered erasure code, bits {found.layers}",
        "repetition": "repetition",
    }
    dots = {"mdsq": found.snr_db, **found.alternatives}
    axes = _draw(figure, labels, found.loss, dots, links, curves)
    axes.set(ylabel="SNR when something arrives (dB)", title=_title(found.loss, traced, None))
    heading(figure, f"{design.K} paths, {design.index_bits} bits a sample on each")


def draw_stream_comparison(
    figure: Figure, found: StreamRecommendation, link: Link, snrs_at: Callable[[Link], _Snrs]
) -> None:
    """Draws a stream beside its baselines. ``snrs_at`` scores them all on another link."""
    design = found.design
    traced = link.trace is not None
    modelled = link.modelled()
    links = _other_links(modelled, count=20)
    labels = {key: scheme_name(key) for key in found.overall_snr_db}
    curves = [snrs_at(other) for other in links]
    axes = _draw(figure, labels, link.rates, found.overall_snr_db, links, curves)
    axes.set_ylabel("SNR with the gaps counted (dB)")
    axes.set_title(_title(link.rates, traced, modelled.burst))
    radios = f"One radio, K = {design.K}" if design.one_radio else f"{design.K} paths"
    packets = f"blocks of {design.block} in packets of {design.packet_bytes} bytes"
    heading(figure, f"{radios}, M = {design.M}, {packets}")


def _other_links(link: Link, count: int) -> list[Link]:
    """Gives the link at losses from about 0.1% to 50%, its present one among them.

    Unequal paths keep their proportions as the mean loss moves.
    """
    rates = np.array(link.rates)
    mean = float(rates.mean())
    shape = rates / mean if mean else np.ones(len(rates))
    lowest = min(1e-3, max(mean, 1e-12) / 3) if mean else 1e-3
    highest = 0.5 / shape.max() if link.burst else 0.5  # bursts of any length allow up to half
    losses = np.geomspace(lowest, max(highest, mean), count)
    if mean:
        losses = np.union1d(losses, mean)
    return [replace(link, rates=np.minimum(shape * loss, 0.999).tolist()) for loss in losses]


def _title(rates: list[float], traced: bool, burst: float | None) -> str:
    losses = f"bursts of {burst:.3g}" if burst else "independent losses"
    if traced:
        return f"Dots: on the trace, for which each is tuned. Curves: a model with {losses}"
    return f"Each scheme is tuned for {100 * np.mean(rates):.3g}% loss. Curves: {losses}"


def _draw(
    figure: Figure,
    labels: Mapping[str, str],
    rates: list[float],
    dots: _Snrs,
    links: list[Link],
    curves: Sequence[_Snrs],
) -> Axes:
    """Draws each scheme's curve over the ``links``, and its dot at the mean of the ``rates``."""
    mean = float(np.mean(rates))
    losses = [np.mean(link.rates) for link in links]
    axes = figure.subplots()
    for key, label in labels.items():
        colour = SCHEME_COLOURS[key]
        result = "lossless" if dots[key] == math.inf else f"{dots[key]:.1f} dB"
        curve = [by_scheme[key] for by_scheme in curves]
        axes.plot(losses, curve, color=colour, lw=2, label=f"{label}: {result}")
        if mean:
            axes.plot(mean, dots[key], "o", color=colour)
    if mean:
        axes.axvline(mean, color="black", lw=0.8, ls=":")
    axes.set(xscale="log", xlabel="packet loss on a path")
    axes.xaxis.set_major_formatter(FuncFormatter(lambda loss, _: f"{100 * loss:g}%"))
    axes.xaxis.set_minor_formatter(NullFormatter())
    figure.legend(loc="outside lower center", ncols=3, columnspacing=1.2, handlelength=1.4)
    return axes
