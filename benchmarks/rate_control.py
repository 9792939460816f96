"""Rate control against trying every step: ``python -m benchmarks.rate_control FOLDER``.

Designs are drawn with a fixed seed, and their channels are stretches of the folder's recordings.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path
from random import Random

import mdsq
import numpy as np
from mdsq._stream.encoder import Encoder
from mdsq._stream.layout import Layout, layout_of
from mdsq._stream.rate_control import most_passes

from benchmarks.recordings import recordings_in
from benchmarks.report import finish, table, target

BLOCKS = 48  # of each design
# A percentile of the designs, and the most dB that it may lose.
TARGETS = {"median design": (50, 0.2), "nine designs in ten": (90, 1.0), "worst design": (100, 4.5)}


def drawn_designs(draws: Random) -> Iterator[mdsq.StreamDesign]:
    """Without end: 2 to 6 bits a sample, blocks of 8 to 128, 1 to 8 channels, 16 and 24 bits."""
    while True:
        block = draws.choice([8, 12, 16, 24, 32, 64, 128])
        channels = draws.choice([1, 1, 2, 3, 4, 6, 8])
        half_range = 2 ** draws.choice([15, 23])
        try:
            yield mdsq.StreamDesign(
                K=draws.choice([2, 2, 3, 4]),
                M=draws.choice([1, 1, 2, 3, 4]),
                block=block,
                channels=channels,
                packet_bytes=round(block * channels * draws.uniform(2, 6) / 8),
                tag_bytes=0,
                sample_min=-half_range,
                sample_max=half_range - 1,
            )
        except mdsq.Error:  # the headers leave less than a bit a sample
            continue


def drawn_offsets(
    design: mdsq.StreamDesign, recordings: list[np.ndarray], draws: Random
) -> np.ndarray:
    """(blocks, channels, block). Each channel but the first is up to 48 dB quieter."""
    channels = []
    for channel in range(design.channels):
        recording = draws.choice(recordings)
        stretch = np.resize(
            np.roll(recording, draws.randrange(len(recording))), BLOCKS * design.block
        )
        gain = -design.sample_min / 2**15 / 2 ** draws.uniform(0, 8 if channel else 1)
        channels.append(np.rint(gain * stretch).astype(np.int64).reshape(BLOCKS, design.block))
    return np.stack(channels, axis=1) - design.sample_min


def finest_fits(layout: Layout, offsets: np.ndarray) -> np.ndarray:
    """The first quantizer of each block at which all payloads fit, by trying each in turn."""
    encoder = Encoder(layout)
    batch = encoder.prepared(offsets)
    places = np.full(len(offsets), layout.first_quantizer)
    unsettled = np.arange(len(offsets))
    while len(unsettled):
        fitting = unsettled
        for path in range(layout.design.K):
            if len(fitting):
                quantizers, paths = places[fitting], np.full_like(fitting, path)
                fields, _ = encoder.fields(batch.part(fitting), quantizers, quantizers, paths)
                fitting = fitting[fields.bits.sum(axis=1) <= layout.room]
        unsettled = np.setdiff1d(unsettled, fitting)
        places[unsettled] += 1
    return places


def squared_error(layout: Layout, offsets: np.ndarray, places: np.ndarray) -> float:
    """With all packets. It counts the error of rounding to whole samples, so it is never 0."""
    steps = layout.quantizers[1, places, None, None]
    decoded = np.minimum(offsets // steps * steps + steps // 2, layout.span)
    return float(np.square(decoded - offsets, dtype=float).sum()) + offsets.size / 12


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.rate_control", description=__doc__)
    parser.add_argument("folder", type=Path, help="of WAV files")
    parser.add_argument("--designs", type=int, default=240)
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    recordings = list(recordings_in(given.folder).values())
    draws = Random(given.seed)
    designs = drawn_designs(draws)
    losses, mean_passes, worst_passes = [], [], []
    for _ in range(given.designs):
        design = next(designs)
        layout, offsets = layout_of(design), drawn_offsets(design, recordings, draws)
        chosen = Encoder(layout).encode(offsets, sizes_only=True)
        ours = squared_error(layout, offsets, chosen.quantizers)
        best = squared_error(layout, offsets, finest_fits(layout, offsets))
        losses.append(10 * np.log10(ours / best))
        mean_passes.append(chosen.passes.mean() / design.K)
        worst_passes.append(chosen.passes.max() / design.K)
        target(f"{design!r} keeps its bound", chosen.passes.max() <= most_passes(layout))
    rows = []
    for title, (share, most) in TARGETS.items():
        loss, mean, worst = np.percentile([losses, mean_passes, worst_passes], share, axis=1)
        rows.append([title, f"{loss:.2f}", f"{mean:.1f}", f"{worst:.1f}"])
        target(f"{title}: within {most} dB", loss <= most)
    heading = ["", "dB lost", "payloads written for each packet", "in its worst block"]
    table(
        f"Rate control against the finest step that fits, in {given.designs} designs", heading, rows
    )
    finish()


if __name__ == "__main__":
    main()
