"""`simulate`: sends a recording through a codec and its baselines, with the same losses."""

import math
import os
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from .._base.scalars import whole_number
from .._files.output import check_apart, staged
from .._recordings.channels import Choice
from .._recordings.inputs import NaValues, Signal, recording_of
from .._recordings.recording import Recording
from .._recordings.scaling import choose_scaling, has_missing, scaling_warnings
from .._recordings.writers import writer_for
from .._sample.codec import Codec
from .._sample.design import Design
from .._stream.design import StreamDesign
from .._stream.stream import Stream
from .._theory.losses import Loss
from .comparison import Comparison, Contender, overall_snrs, winner_of
from .link import Link, link_of
from .scores import Source
from .simulation import ALTERNATIVES, Piece, Simulation, Sink, scheme_figures
from .simulators import Simulator, simulator_of
from .traces import Trace
from .transmission import Delivery, as_frames, transmit

_LIKE_LOSS = 0.2  # two loss rates that differ by less than this share are alike


def simulate(
    design: Codec | Design | Stream | StreamDesign,
    signal: Signal,
    loss: Loss | None = None,
    *,
    trace: Trace | None = None,
    block: int | None = None,
    seed: int = 0,
    scale: float | None = None,
    channel: Choice = None,
    separator: str | None = None,
    salvage: bool = False,
    output: str | os.PathLike[str] | None = None,
    force: bool = False,
    burst: float | None = None,
    trace_columns: Choice = None,
    na_values: NaValues = None,
) -> Simulation:
    """Sends a recording's file, or an array, over K paths that lose packets.

    The arguments are those of ``mdsq simulate``. Give ``loss`` or ``trace``.

    >>> result = simulate(Design(K=2, M=2), range(-500, 500), loss=0)
    >>> result.samples, result.snr_db
    (1000, inf)
    """
    simulator = simulator_of(design, block)
    recording = recording_of(
        signal,
        channel,
        separator,
        salvage,
        simulator.fields,
        holes=has_missing(simulator.design),
        na_values=na_values,
    )
    link = link_for(simulator, loss, trace, burst, trace_columns)
    path = None if output is None else Path(output)
    if isinstance(trace, str | os.PathLike):
        check_apart([path], trace=Path(trace))
    with staged([path] if path else [], force) as drafts, writing(path, drafts, recording) as write:
        return run_simulation(simulator, recording, link, seed, scale, write)[0]


def link_for(
    simulator: Simulator, loss: object, trace: Trace | None, burst: object, trace_columns: Choice
) -> Link:
    """Gives the link of a user's options, as the design uses it."""
    return link_of(
        simulator.design.K,
        loss,
        trace,
        burst=burst,
        one_radio=simulator.one_radio,
        spacing=simulator.spacing,
        trace_columns=trace_columns,
    )


@contextmanager
def writing(output: Path | None, drafts: dict[Path, Path], recording: Recording) -> Iterator[Sink]:
    """Gives a sink that writes what is received to the draft of ``output``, if there is one."""
    if output is None:
        yield lambda _: None
        return
    with writer_for(output, recording)(drafts[output], recording) as write:

        def sink(piece: Piece) -> None:
            write(piece.received)

        yield sink


def run_simulation(
    simulator: Simulator,
    recording: Recording,
    link: Link,
    seed: object,
    scale: object,
    sink: Sink,
    report: Callable[[float], None] = lambda _: None,
) -> tuple[Simulation, Comparison]:
    """Sends a recording over a lossy link, with the codec and with each baseline.

    ``sink`` gets the pieces that the codec delivers, and ``report`` the share of the work done.
    """
    first_draw = whole_number(seed, "seed", 0, 2**63)
    design = simulator.design
    source = Source(recording, design, choose_scaling(recording, design, scale))
    schemes = simulator.schemes(source, link)
    tally = _Tally(source)
    frames_done = 0

    def watch_any(batch: Delivery) -> None:
        nonlocal frames_done
        frames_done += len(batch.values)
        report(frames_done / (recording.frames * len(schemes)))

    def watch_codec(batch: Delivery) -> None:
        watch_any(batch)
        tally.count(batch)
        simulator.count(batch)
        samples = as_frames(batch.received, len(batch.values)) + design.sample_min
        received = source.scaling.values(samples)
        steps = simulator.steps(batch)
        sink(Piece(batch.values, received, batch.arrived, batch.coded.lengths, steps))

    comparison = {}
    for key, scheme in schemes.items():
        outcome = transmit(scheme, source, first_draw, watch_codec if key == "mdsq" else watch_any)
        comparison[key] = Contender(outcome, scheme.settings)

    result = _result(simulator, source, link, comparison, tally)
    new_warnings = scaling_warnings(*source) + _trace_warnings(link, sum(result.blocks_by_count))
    if result.overall_winner:  # or else nothing arrived at all
        new_warnings += simulator.gap_warnings(result.longest_gap)
    for warning in new_warnings:
        warnings.warn(warning, stacklevel=3)
    return replace(result, warnings=result.warnings + new_warnings), comparison


def _trace_warnings(link: Link, blocks: int) -> list[str]:
    """Warns if the recording ends before the trace does, and meets another loss for that."""
    used = link.part_used(blocks)
    met, whole = float(np.mean(used.rates)), float(np.mean(link.rates))
    if used.trace is None or link.trace is None or math.isclose(met, whole, rel_tol=_LIKE_LOSS):
        return []
    return [
        f"the recording takes only the first {len(used.trace):,} of the trace's "
        f"{len(link.trace):,} packets. They lose {100 * met:.3g}%, and the whole trace "
        f"{100 * whole:.3g}%. mdsq design weighs all of it."
    ]


def _result(
    simulator: Simulator, source: Source, link: Link, comparison: Comparison, tally: "_Tally"
) -> Simulation:
    recording = source.recording
    overall = overall_snrs(comparison)
    heard = {key: comparison[key].outcome.heard_snr_db for key in ("mdsq", *ALTERNATIVES)}
    has_winner = max(heard.values()) > -math.inf  # not if nothing arrives, or all is constant
    return Simulation(
        samples=recording.frames * len(recording.channels),
        channels=recording.channels,
        scale=float(source.scaling.scale),
        offset=float(source.scaling.offset),
        clamped=tally.clamped,
        blocks_by_count=tally.blocks_by_count.tolist(),
        snr_db=overall["mdsq"],
        alternatives={key: overall[key] for key in ALTERNATIVES},
        received_snr_db=heard,
        loss=link.rates,
        winner=winner_of(heard) if has_winner else None,
        largest_packet_bytes=tally.largest_packet,
        lossless_share=tally.lossless_blocks / int(tally.blocks_by_count.sum()),
        worst_error=tally.worst_error,
        longest_gap=tally.longest_gap,
        overall_winner=winner_of(overall) if has_winner else None,
        missing_readings=tally.missing_readings,
        **scheme_figures(source, comparison),
        **simulator.figures(source, link),
        **recording.omissions(),
    )


class _Tally:
    """Counts what became of the codec's blocks."""

    def __init__(self, source: Source) -> None:
        self.blocks_by_count = np.zeros(source.design.K + 1, dtype=np.int64)
        self.clamped = 0
        self.missing_readings = 0
        self.largest_packet = 0
        self.lossless_blocks = 0
        self.worst_error = 0  # against the clamped samples
        self.longest_gap = 0
        self._open_gap = 0

    def count(self, batch: Delivery) -> None:
        counts = batch.arrived.sum(axis=1)
        self.blocks_by_count += np.bincount(counts, minlength=len(self.blocks_by_count))
        self.clamped += int(((batch.samples != batch.offsets) & batch.is_real).sum())
        self.missing_readings += int(np.isnan(batch.values).sum())
        self.largest_packet = max(self.largest_packet, int(batch.coded.lengths.max()))

        heard = counts > 0
        counted = batch.is_real & heard[:, np.newaxis, np.newaxis]
        worst = np.abs(batch.received - batch.offsets).max(axis=(1, 2), where=counted, initial=0)
        is_rounded = (batch.exact != batch.samples).any(axis=(1, 2))
        self.lossless_blocks += int((heard & (worst == 0) & ~is_rounded).sum())
        self.worst_error = max(self.worst_error, int(worst.max()))

        gaps = np.diff([-1 - self._open_gap, *np.flatnonzero(heard).tolist(), len(heard)]) - 1
        self.longest_gap = max(self.longest_gap, int(gaps.max()))
        self._open_gap = int(gaps[-1])
