"""The best stream for a link and a recording, beside what else one could do."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any

from .._base.arrays import Floats, Ints
from .._base.keys import Rows, changed
from .._base.limits import MAX_TAPS
from .._recordings.channels import Choice
from .._recordings.inputs import Signal, check_channels, recording_of, stream_channels
from .._recordings.recording import Recording
from .._recordings.scaling import choose_scaling
from .._simulate.comparison import winner_of
from .._simulate.link import link_of
from .._simulate.scores import Judge, Score
from .._simulate.stream_instead import with_likely_M
from .._simulate.traces import Trace
from .._stream.design import StreamDesign
from .._stream.layout import layout_of
from .._stream.training import Trainer
from .._theory.losses import Loss
from .training_set import training_set_of

_FEW_TAPS, _TAPS_GAIN = 4, 0.05  # more taps cost time on a chip, and must gain so many dB
_ROWS = (3, 7, 15, 31)  # picking one of these uses all of 2, 3, 4 or 5 bits
_FINALISTS = 3
_READING, _USUAL_TRIALS = 0.2, 6  # for the progress shown


@dataclass(frozen=True)
class StreamRecommendation:
    """SNRs are of the part of the recording that training did not see, if something arrives.

    Without a usable recording there are none. A lossless result has an infinite SNR.
    """

    design: StreamDesign
    loss: list[float]  # of each path
    total_loss: float  # the probability that nothing arrives, the same for every scheme
    snr_db: float | None = None
    built_in_snr_db: float | None = None  # with the built-in predictors
    alternatives: dict[str, float] = field(default_factory=dict)  # "repetition", "interleaving"
    winner: str | None = None  # "mdsq" or one of those; the simplest of equals
    mean_packet_bytes: float | None = None
    alternative_packet_bytes: dict[str, float] = field(default_factory=dict)
    trained_samples: int = 0
    judged_samples: int = 0
    channels: list[str] = field(default_factory=list)
    scale: float | None = None  # sample = round(value · scale + offset)
    offset: float | None = None
    clamped: int = 0
    skipped_columns: list[str] = field(default_factory=list)
    skipped_reasons: dict[str, str] = field(default_factory=dict)
    left_out: list[str] = field(default_factory=list)
    salvaged: bool = False
    warnings: list[str] = field(default_factory=list)  # about the recording


def best_stream(
    K: int,
    block: int,
    packet_bytes: int,
    loss: Loss | None = None,
    *,
    signal: Signal | None = None,
    trace: Trace | None = None,
    scale: float | None = None,
    channel: Choice = None,
    separator: str | None = None,
    salvage: bool = False,
    **keys: Any,
) -> StreamRecommendation:
    """Picks M and trains ``predictors`` for a recording's file or an array.

    Give ``loss`` or ``trace``. ``keys`` are other keys of `StreamDesign`, and stay as given.

    >>> found = best_stream(K=3, block=128, packet_bytes=64, loss=0.05)
    >>> found.design.M, found.design.predictors, found.snr_db
    (2, None, None)
    """
    recording = None if signal is None else recording_of(signal, channel, separator, salvage)
    keys |= {"K": K, "block": block, "packet_bytes": packet_bytes}
    return search_stream(keys, loss, trace, recording, scale, lambda _: None)[0]


def search_stream(
    keys: Mapping[str, Any],
    loss: object,
    trace: Trace | None,
    recording: Recording | None,
    scale: object,
    report: Callable[[float], None],
) -> tuple[StreamRecommendation, dict[str, Score]]:
    """The recommendation, and each scheme's errors by set."""
    keys = {key: value for key, value in keys.items() if value is not None}
    channels = stream_channels(recording) if recording else 1
    design = StreamDesign(**{"M": 1, "channels": channels, **keys})
    link = link_of(design.K, loss, trace)
    shares = link.set_shares()
    if "M" not in keys:
        design = with_likely_M(design, link)
    found = StreamRecommendation(design, link.rates, link.total_loss())
    scores: dict[str, Score] = {}
    if recording:
        check_channels(recording, design)
        scaling, ticks = choose_scaling(recording, design, scale), count(1)
        training_set = training_set_of(
            recording, design, scaling, lambda done: report(_READING * done)
        )
        for doubt in training_set.doubts:
            warnings.warn(doubt, stacklevel=3)
        omissions = recording.omissions()
        omissions["warnings"] = recording.warnings + training_set.doubts
        found = replace(
            found,
            channels=recording.channels,
            scale=float(scaling.scale),
            offset=float(scaling.offset),
            clamped=training_set.clamped,
            **omissions,
        )

        def tick() -> None:
            report(_READING + (1 - _READING) * min(next(ticks) / _USUAL_TRIALS, 0.99))

        if training_set.judged:
            judge = Judge(training_set.judged, shares, tick)
            found = replace(found, judged_samples=training_set.judged.offsets.size)
            found, scores = _judged(found, judge, training_set.training, keys, shares)
        report(1)
    # The name that is not given follows M.
    return replace(found, design=changed(found.design, name=keys.get("name"))), scores


def _judged(
    found: StreamRecommendation,
    judge: Judge,
    training: Ints,
    keys: Mapping[str, Any],
    shares: Floats,
) -> tuple[StreamRecommendation, dict[str, Score]]:
    design = found.design if "M" in keys else judge.with_best_M(found.design)
    if training.size and not design.predictors:
        found = replace(found, trained_samples=training.size)
        design = _trained(design, judge, training)
    own, baselines = judge.score(design), judge.baselines(design, training)
    built_in = judge.score(design.model_copy(update={"predictors": None}))
    alternatives = {key: score.snr_db(shares) for key, score in baselines.items()}
    return replace(
        found,
        design=design,
        snr_db=own.snr_db(shares),
        built_in_snr_db=built_in.snr_db(shares),
        alternatives=alternatives,
        winner=winner_of({"mdsq": own.snr_db(shares), **alternatives}),
        mean_packet_bytes=own.packet_bytes,
        alternative_packet_bytes={key: score.packet_bytes for key, score in baselines.items()},
    ), {"mdsq": own, **baselines}


def _trained(design: StreamDesign, judge: Judge, training: Ints) -> StreamDesign:
    """The design with the most promising size of trained rows that beats the built-in ones."""
    layout = layout_of(design)
    trainer, unseen = Trainer(layout, training), Trainer(layout, judge.blocks.offsets)

    def cost(rows: Rows) -> float:
        return unseen.cost_db(rows) + _TAPS_GAIN * (len(rows[0]) > _FEW_TAPS)

    tried = [trainer.predictors(rows, taps) for taps in (_FEW_TAPS, MAX_TAPS) for rows in _ROWS]
    for rows in sorted(tried, key=cost)[:_FINALISTS]:
        if (better := judge.better(design, {"predictors": rows})) is not design:
            return better
    return design
