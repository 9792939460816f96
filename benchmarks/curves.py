"""The picture of SNR against bytes, for one recording."""

from collections import defaultdict
from pathlib import Path

import numpy as np
from mdsq._plots import canvas
from mdsq._simulate.link import Link

from benchmarks.peers import PEERS, peer_snr
from benchmarks.recordings import decibels
from benchmarks.report import table
from benchmarks.schemes import BASELINES, sample_codec_snr, stream_snrs, trained

BLOCK, LOSS, SIZES = 128, 0.05, range(32, 129, 16)
_STREAM, _SAMPLE = "mdsq stream, trained", "mdsq sample codec"
_NAMES = {"mdsq": _STREAM} | {key: f"same compression,\n{name}" for key, name in BASELINES.items()}
# Colour, line and marker, in the order of the legend.
_LOOKS = {
    _STREAM: (canvas.BLUE, "-", "o"),
    _NAMES["repetition"]: (canvas.ORANGE, "--", "s"),
    _NAMES["interleaving"]: (canvas.GREEN, "--", "^"),
    "SBC": (canvas.PURPLE, ":", "D"),
    "G.726": (canvas.RED, ":", "v"),
    "IMA ADPCM": ("black", "", "X"),
    _SAMPLE: (canvas.SKY, "-", "o"),
}


def curves_of(samples: np.ndarray) -> dict[str, dict[int, float]]:
    link, curves = Link([LOSS] * 2), defaultdict(dict)
    for size in SIZES:
        design = trained(samples, link, K=2, block=BLOCK, packet_bytes=size)
        for scheme, value in stream_snrs(samples, link, design).items():
            curves[_NAMES[scheme]][size] = value
        for peer in PEERS:
            if (value := peer_snr(peer, samples, size)) is not None:
                curves[peer][size] = value
        curves[_SAMPLE][size] = sample_codec_snr(samples, link, 8 * size // BLOCK)
    return curves


def draw_curves(name: str, samples: np.ndarray, path: Path) -> None:
    curves = curves_of(samples)
    rows = [
        [
            label.replace("\n", " "),
            *(decibels(curve[size]) if size in curve else "-" for size in SIZES),
        ]
        for label, curve in curves.items()
    ]
    table(f"SNR in dB of {name}", ["bytes", *map(str, SIZES)], rows)

    def draw(figure):
        axes = figure.subplots()
        for label, (colour, line, marker) in _LOOKS.items():
            axes.plot(
                list(curves[label]),
                list(curves[label].values()),
                label=f"{label},\nsent on every path" if label in PEERS else label,
                color=colour,
                linestyle=line,
                marker=marker,
                markersize=5 if line else 8,
                linewidth=2.8 if label == _STREAM else 1.4,
                zorder=3 if label == _STREAM else 2,
            )
        axes.set_xticks(SIZES, [f"{size}\n{8 * size // BLOCK} bits" for size in SIZES])
        axes.set_xlabel(f"bytes in each packet of {BLOCK} samples, and bits a sample")
        axes.set_ylabel("SNR in dB, when something arrives")
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), labelspacing=1.1)
        canvas.heading(figure, f"{name} over two paths that each lose {LOSS:.0%}")

    path.write_bytes(canvas.picture(path, draw))
