"""Sends a whole recording through one draw of the losses, as ``simulate`` does."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from .._base.arrays import Array, Flags, Floats, Ints
from .._recordings.scaling import checked_pieces, clamped_offsets, has_missing, rounded
from .gaps import GapFiller, heard_blocks
from .schemes import Coded, Coder, Scheme
from .scores import Outcome, Source


class Delivery(NamedTuple):
    """A batch of blocks that has crossed the link.

    Its signals are (blocks, channels, length), and are counted from ``sample_min``.
    """

    values: Floats  # (frames, channels), as recorded
    exact: Floats  # before rounding; 0 for a missing reading
    samples: Ints  # before clamping
    offsets: Ints
    is_real: Flags  # false for a missing reading, and where the last block is filled up
    coded: Coded
    arrived: Flags
    received: Array


def transmit(
    scheme: Scheme, source: Source, seed: int, watch: Callable[[Delivery], None]
) -> Outcome:
    """Sends the recording in bounded memory, and shows each batch to ``watch``."""
    channels = len(source.recording.channels)
    variance = _Variance(channels)
    overall, readings, heard_errors, heard_readings, worst = np.zeros((5, channels))
    blocks = lost_blocks = packets = packet_bytes = 0
    keeps_samples = True
    for batch in _deliveries(scheme, source, seed):
        watch(batch)
        heard = heard_blocks(batch.arrived)
        counted = batch.is_real
        if has_missing(source.design):  # a receiver that has nothing to conceal from says so
            counted = counted & (batch.received != 0)
        errors = np.abs(batch.received - batch.exact) * counted
        squares = np.square(errors).sum(axis=2)
        variance.add(batch.exact, batch.is_real)
        overall += squares.sum(axis=0)
        heard_errors += squares[heard].sum(axis=0)
        readings += counted.sum(axis=(0, 2))
        heard_readings += counted[heard].sum(axis=(0, 2))
        worst = np.maximum(worst, errors[heard].max(axis=(0, 2), initial=0))
        blocks += len(heard)
        lost_blocks += int((~heard).sum())
        packets += batch.coded.lengths.size
        packet_bytes += int(batch.coded.lengths.sum())
        keeps_samples &= not ((batch.received != batch.offsets) & batch.is_real)[heard].any()
    heard_readings = heard_readings.clip(min=1) if lost_blocks < blocks else np.nan * overall
    return Outcome(
        power=variance.mean(),
        overall=overall / readings.clip(min=1),
        heard=heard_errors / heard_readings,
        lost_share=lost_blocks / blocks,
        packet_bytes=packet_bytes / packets,
        keeps_samples=keeps_samples,
        worst=worst,
    )


def as_frames(blocks: Array, frames: int) -> Array:
    """Gives the first (frames, channels) of (blocks, channels, length)."""
    return blocks.swapaxes(1, 2).reshape(-1, blocks.shape[1])[:frames]


def _deliveries(scheme: Scheme, source: Source, seed: int) -> Iterator[Delivery]:
    recording, coder = source.recording, scheme.coder
    channels, block = len(recording.channels), coder.block
    next_arrivals = scheme.arrivals(seed)
    filler = GapFiller(scheme, source.design)
    values, arrived, done = np.zeros((0, channels)), next_arrivals(0), 0
    for piece in checked_pieces(recording, block * coder.blocks_at_once(channels)):
        values = np.concatenate([values, piece])
        arrived = np.concatenate([arrived, next_arrivals(-(-len(piece) // block))])
        done += len(piece)
        ready = filler.ready_blocks(arrived, is_last=done == recording.frames)
        batches = [ready]
        if len(values) % block and not coder.fills_last_block:
            batches = [ready - 1, 1]
        for count in filter(None, batches):
            yield _delivered(coder, source, filler, values[: count * block], arrived[:count])
            values, arrived = values[count * block :], arrived[count:]


def _delivered(
    coder: Coder, source: Source, filler: GapFiller, values: Floats, arrived: Flags
) -> Delivery:
    length = coder.block if coder.fills_last_block else min(coder.block, len(values))
    frames = len(arrived) * length
    filled = np.pad(values, [(0, frames - len(values)), (0, 0)], mode="edge")
    exact, samples = rounded(filled, source.scaling, source.design)
    shape, least = (len(arrived), length, -1), source.design.sample_min
    exact = exact.reshape(shape).swapaxes(1, 2) - least
    samples = samples.reshape(shape).swapaxes(1, 2)
    offsets = np.ascontiguousarray(clamped_offsets(samples, source.design))
    is_real = (np.arange(frames) < len(values)).reshape(-1, 1, length) & ~np.isnan(exact)
    coded = coder.code(offsets)
    received = coded.received(arrived)
    filler.fill(received, arrived, coded)
    exact = np.nan_to_num(exact, copy=False)
    return Delivery(values, exact, samples - least, offsets, is_real, coded, arrived, received)


class _Variance:
    """Chan's update, which stays accurate under a large offset."""

    def __init__(self, channels: int) -> None:
        self._readings, self._means, self._squares = np.zeros((3, channels))

    def add(self, blocks: Floats, counted: Flags) -> None:
        """Takes those of (blocks, channels, length) values that are ``counted``."""
        readings = counted.sum(axis=(0, 2))
        means = blocks.sum(axis=(0, 2), where=counted) / readings.clip(min=1)
        share = readings / (self._readings + readings).clip(min=1)
        self._squares += np.square(blocks - means[:, np.newaxis]).sum(axis=(0, 2), where=counted)
        self._squares += self._readings * share * (means - self._means) ** 2
        self._means += share * (means - self._means)
        self._readings += readings

    def mean(self) -> float:
        return float((self._squares / self._readings.clip(min=1)).mean())
