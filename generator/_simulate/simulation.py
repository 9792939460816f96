"""A recording sent through the packet functions over a lossy link, a piece at a time."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from .._base.arrays import Flags, Floats, Ints
from .._base.decibels import snr_db
from .._recordings.recording import Recording
from .._recordings.scaling import Scaling, checked, outside, rounded
from .comparison import winner_of
from .link import Link
from .schemes import SCHEMES, Carried, Carrier


class Tally:
    def __init__(self, K: int, channels: int) -> None:
        self.frames, self.spread, self._means = 0, 0.0, np.zeros(channels)
        self.errors = {scheme: np.zeros(2) for scheme in SCHEMES}  # of all, and of what was heard
        self.packet_bytes = dict.fromkeys(SCHEMES, 0)
        self.blocks = np.zeros(K + 1, dtype=np.int64)
        self.heard = self.largest_packet = self.lossless = self.worst_error = 0
        self.longest_gap = self._gap = 0

    def add_signal(self, exact: Floats) -> None:
        """Of (frames, channels). Chan's update keeps the variance accurate under a large offset."""
        means, share = exact.mean(axis=0), len(exact) / (self.frames + len(exact))
        self.spread += ((exact - means) ** 2).sum()
        self.spread += self.frames * share * ((means - self._means) ** 2).sum()
        self._means += share * (means - self._means)
        self.frames += len(exact)

    def add_blocks(self, exact: Floats, clamped: Ints, arrived: Flags, carried: Carried) -> None:
        """The values and their samples are (blocks, channels, length)."""
        _, channels, length = exact.shape
        heard = arrived.any(axis=1)
        self.blocks += np.bincount(arrived.sum(axis=1), minlength=len(self.blocks))
        self.heard += int(heard.sum()) * channels * length
        for key, result, lengths in zip(SCHEMES, carried.received, carried.lengths, strict=True):
            errors = ((result.reshape(-1, length) - exact.reshape(-1, length)) ** 2).sum(axis=1)
            self.errors[key] += errors.sum(), errors[heard.repeat(channels)].sum()
            self.packet_bytes[key] += int(lengths.sum())
        self.largest_packet = max(self.largest_packet, int(carried.lengths[0].max()))

        worst = np.abs(carried.received[0] - clamped).max(axis=(1, 2))[heard]
        self.lossless += int((worst == 0).sum())
        self.worst_error = max(self.worst_error, int(worst.max(initial=0)))
        gaps = np.diff([-1 - self._gap, *np.flatnonzero(heard).tolist(), len(arrived)]) - 1
        self.longest_gap, self._gap = max(self.longest_gap, int(gaps.max())), int(gaps[-1])


class Piece(NamedTuple):
    """Some whole blocks, unless they are the last."""

    sent: Floats  # (frames, channels) in the recording's units, like the next
    received: Floats
    arrived: Flags  # (blocks, K), like the next
    lengths: Ints
    steps: Ints  # (blocks,)


Sink = Callable[[Piece], None]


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
    index_bits: int | None  # None for a stream, like the next
    entropy_bits: list[float] | None  # of each description's indices
    skipped_reasons: dict[str, str] = field(default_factory=dict)  # for each of skipped_columns
    left_out: list[str] = field(default_factory=list)  # lines or frames: how many, where and why
    salvaged: bool = False  # the file is damaged, and only its whole part was sent
    warnings: list[str] = field(default_factory=list)  # doubts about how the file was read
    loss: list[float] = field(default_factory=list)  # of each path: as given, or of the whole trace
    winner: str | None = None  # by received_snr_db; the simplest of equals
    mean_packet_bytes: float = 0
    largest_packet_bytes: int = 0
    alternative_packet_bytes: dict[str, float] = field(default_factory=dict)  # their means
    lossless_share: float = 0  # of the blocks: those that arrived and came out exact
    worst_error: int = 0  # of a clamped sample, in the blocks of which something arrived
    longest_gap: int = 0  # blocks in a row of which nothing arrived
    stream: dict[str, float] | None = None  # for a sample design: a stream in the same bytes


def run_simulation(
    carrier: Carrier, recording: Recording, scaling: Scaling, link: Link, seed: int, sink: Sink
) -> Simulation:
    design, block, channels = carrier.design, carrier.block, len(recording.channels)
    tally, arrivals, clamped = Tally(design.K, channels), link.arrivals(seed), 0
    for piece in recording.read(block * carrier.blocks_at_once):
        exact, samples = rounded(checked(piece, recording, tally.frames), scaling, design)
        clamped += outside(samples, design)
        tally.add_signal(exact)
        carrier.begin(samples)
        arrived, whole = arrivals(-(-len(piece) // block)), len(piece) // block
        parts = [
            _send(carrier, tally, exact[frames], samples[frames], flags)
            for frames, flags in (
                (slice(whole * block), arrived[:whole]),
                (slice(whole * block, None), arrived[whole:]),
            )
            if len(flags)
        ]
        received, lengths, steps = map(np.concatenate, zip(*parts, strict=True))
        sink(Piece(piece, (received - scaling.offset) / scaling.scale, arrived, lengths, steps))

    total, blocks = tally.frames * channels, int(tally.blocks.sum())
    power, (index_bits, entropy_bits) = tally.spread / total, carrier.indices()
    overall = {key: snr_db(power, sums[0] / total) for key, sums in tally.errors.items()}
    heard = {
        key: snr_db(power, sums[1] / tally.heard) if tally.heard else math.nan
        for key, sums in tally.errors.items()
    }
    sizes = {key: size / (blocks * design.K) for key, size in tally.packet_bytes.items()}
    return Simulation(
        samples=total,
        channels=recording.channels,
        scale=float(scaling.scale),
        offset=float(scaling.offset),
        clamped=clamped,
        blocks_by_count=tally.blocks.tolist(),
        snr_db=overall.pop("mdsq"),
        alternatives=overall,
        received_snr_db=heard,
        mse_by_count=(carrier.set_errors / total).tolist(),
        mse_is_exact=carrier.has_all_sets,
        index_bits=index_bits,
        entropy_bits=entropy_bits,
        loss=link.rates,
        winner=winner_of(heard) if max(heard.values()) > -math.inf else None,
        mean_packet_bytes=sizes.pop("mdsq"),
        largest_packet_bytes=tally.largest_packet,
        alternative_packet_bytes=sizes,
        lossless_share=tally.lossless / blocks,
        worst_error=tally.worst_error,
        longest_gap=tally.longest_gap,
        **recording.omissions(),
    )


def _send(
    carrier: Carrier, tally: Tally, exact: Floats, samples: Ints, arrived: Flags
) -> tuple[Floats, Ints, Ints]:
    """Frames that make equal blocks. Gives them as received, the packets' lengths and the steps."""
    design, channels = carrier.design, samples.shape[1]
    shape = len(arrived), -1, channels
    exact, samples = exact.reshape(shape).swapaxes(1, 2), samples.reshape(shape).swapaxes(1, 2)
    carried = carrier.send(samples, arrived)
    tally.add_blocks(exact, samples.clip(design.sample_min, design.sample_max), arrived, carried)
    frames = carried.received[0].swapaxes(1, 2).reshape(-1, channels)
    return frames, carried.lengths[0], carried.steps
