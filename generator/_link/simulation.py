"""A recording sent through the packet functions over a lossy link, a piece at a time."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.random import default_rng  # now, since a Ctrl-C during its lazy import can be lost

from .._base.arrays import Array, Flags, Floats, Ints
from .._base.decibels import snr_db
from .._codec.codec import Codec, table_of
from .._codec.sets import sets_of_size
from .._signals.recording import Recording
from .blocks import received_blocks
from .rivals import interleaving, repetition
from .scaling import checked, choose_scaling, rounded

_PIECE = 2**20  # indices at a time
_MOST_SETS = 70  # of one size: all of them up to K = 8
_HISTOGRAM_BITS = 22  # for all descriptions together

Sink = Callable[[Floats, Floats, Flags], None]
"""Takes a piece as sent and as received, in the recording's units, and its blocks' arrivals."""


@dataclass(frozen=True)
class Simulation:
    """SNRs set the variance of the signal against the error of all that the receiver gives out."""

    samples: int  # of all channels together
    channels: list[str]
    skipped_columns: list[str]
    scale: float  # sample = round(value · scale + offset)
    offset: float
    clamped: int
    blocks_by_count: list[int]  # with 0, 1, … K packets received
    snr_db: float
    alternatives: dict[str, float]  # the SNR of "repetition" and of "interleaving"
    received_snr_db: dict[str, float]  # of "mdsq" and those two, without the blocks wholly lost
    mse_by_count: list[float]  # over the whole signal, as a mean over the sets of each size
    mse_is_exact: bool
    index_bits: int
    entropy_bits: list[float]  # of each description's indices
    skipped_reasons: dict[str, str] = field(default_factory=dict)  # for each of skipped_columns
    left_out: list[str] = field(default_factory=list)  # lines or frames: how many, where and why
    salvaged: bool = False  # the file is damaged, and only its whole part was sent
    warnings: list[str] = field(default_factory=list)  # doubts about how the file was read


class _Tally:
    """Sums over the pieces."""

    def __init__(self, codec: Codec, channels: int) -> None:
        self.codec, self.table = codec, table_of(codec)
        K = self.table.K
        self.sets = [sets_of_size(K, count, _MOST_SETS) for count in range(1, K + 1)]
        self.set_errors = np.zeros(K)
        self.dropped_bits = max(0, self.table.bits - (_HISTOGRAM_BITS - K.bit_length()))
        self.histograms = np.zeros((K, 2 ** (self.table.bits - self.dropped_bits)), dtype=np.int64)
        self.frames, self.means, self.spread = 0, np.zeros(channels), 0.0
        self.errors = {scheme: np.zeros(2) for scheme in ("mdsq", "repetition", "interleaving")}
        self.heard = 0
        self.blocks = np.zeros(K + 1, dtype=np.int64)

    def add_signal(self, exact: Floats, samples: Ints) -> None:
        # Chan's update keeps the variance accurate under a large offset.
        means, share = exact.mean(axis=0), len(exact) / (self.frames + len(exact))
        self.spread += ((exact - means) ** 2).sum()
        self.spread += self.frames * share * ((means - self.means) ** 2).sum()
        self.means += share * (means - self.means)
        self.frames += len(exact)

        values, counts = np.unique(samples, return_counts=True)
        indices = self.codec.encode(values)
        for histogram, column in zip(self.histograms, indices.T, strict=True):
            np.add.at(histogram, column >> self.dropped_bits, counts)
        for size, sets in enumerate(self.sets):
            for members in sets:
                decoded = self.codec.decode(indices, np.bincount(members, minlength=self.table.K))
                errors = (decoded - values).astype(np.float64) ** 2
                self.set_errors[size] += (counts * errors).sum() / len(sets)

    def send(self, exact: Floats, samples: Ints, arrived: Flags) -> Ints:
        """Sends (blocks, length, channels) samples. All channels of a block share its losses."""
        table, (blocks, length, channels) = self.table, samples.shape
        self.blocks += np.bincount(arrived.sum(axis=1), minlength=table.K + 1)
        exact = exact.transpose(0, 2, 1).reshape(-1, length)
        samples = samples.transpose(0, 2, 1).reshape(-1, length)
        arrived, least = arrived.repeat(channels, axis=0), table.design.sample_min

        decoded = received_blocks(self.codec, samples, arrived)
        link = (samples - least).clip(0, table.grid.span), arrived, table.grid.span + 1, table.bits
        results: list[Array] = [decoded, repetition(*link) + least, interleaving(*link) + least]
        heard = arrived.any(axis=1)
        self.heard += int(heard.sum()) * length
        for totals, result in zip(self.errors.values(), results, strict=True):
            errors = ((result - exact) ** 2).sum(axis=1)
            totals += errors.sum(), errors[heard].sum()
        return decoded.reshape(blocks, channels, length).transpose(0, 2, 1).reshape(-1, channels)

    def entropies(self) -> list[float]:
        """Low bits that the histogram has no room for count as random."""
        shares = [counts[counts > 0] / counts.sum() for counts in self.histograms]
        return [self.dropped_bits + float((p * np.log2(1 / p)).sum()) for p in shares]


def run_simulation(
    codec: Codec,
    recording: Recording,
    rates: list[float],
    block: int,
    seed: int,
    scale: float | None,
    sink: Sink,
) -> Simulation:
    design, channels = codec.design, len(recording.channels)
    scaling = choose_scaling(recording, design, scale)
    tally, draws, clamped = _Tally(codec, channels), default_rng(seed), 0
    for piece in recording.read(block * max(1, _PIECE // (block * channels * design.K))):
        exact, samples = rounded(checked(piece, recording, tally.frames), scaling, design)
        clamped += int(((samples < design.sample_min) | (samples > design.sample_max)).sum())
        tally.add_signal(exact, samples)

        arrived = draws.random((-(-len(piece) // block), design.K)) >= rates
        whole = len(piece) // block
        parts = []
        for rows, flags in (
            (slice(whole * block), arrived[:whole]),
            (slice(whole * block, None), arrived[whole:]),
        ):
            if len(flags):
                shape = len(flags), -1, channels
                parts.append(
                    tally.send(exact[rows].reshape(shape), samples[rows].reshape(shape), flags)
                )
        sink(piece, (np.concatenate(parts) - scaling.offset) / scaling.scale, arrived)

    total = tally.frames * channels
    power = tally.spread / total
    overall = {key: snr_db(power, sums[0] / total) for key, sums in tally.errors.items()}
    return Simulation(
        samples=total,
        channels=recording.channels,
        scale=float(scaling.scale),
        offset=float(scaling.offset),
        clamped=clamped,
        blocks_by_count=tally.blocks.tolist(),
        snr_db=overall.pop("mdsq"),
        alternatives=overall,
        received_snr_db={
            key: snr_db(power, sums[1] / tally.heard) if tally.heard else math.nan
            for key, sums in tally.errors.items()
        },
        mse_by_count=(tally.set_errors / total).tolist(),
        mse_is_exact=math.comb(design.K, design.K // 2) <= _MOST_SETS,
        index_bits=tally.table.bits,
        entropy_bits=tally.entropies(),
        **recording.omissions(),
    )
