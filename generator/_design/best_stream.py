"""The best stream for a link and a recording, beside what else one could do."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any, NamedTuple

from .._base.errors import Error
from .._base.keys import changed
from .._base.text import counted, quoted
from .._recordings.channels import Choice
from .._recordings.inputs import NaValues, Signal, check_channels, recording_of
from .._recordings.recording import Recording
from .._recordings.scaling import choose_scaling, count_missing, scaling_warnings
from .._simulate.comparison import (
    Comparison,
    Contender,
    overall_snrs,
    stream_scheme,
    stream_schemes,
    winner_of,
    with_likely_M,
)
from .._simulate.link import Link, link_of
from .._simulate.schemes import Scheme
from .._simulate.scores import Scorer, Source
from .._simulate.shortfalls import Shortfalls
from .._simulate.simulation import ALTERNATIVES, scheme_figures
from .._simulate.stream_coders import Descriptions
from .._simulate.traces import Trace
from .._stream.design import StreamDesign, delay_frames, exact_fields
from .._theory.losses import Loss
from .request import StreamRequest, settled, with_roomy_packets
from .resolutions import Resolutions
from .stream_search import CONCEALMENTS, Candidates, StreamSearch, best_predictors
from .training_set import TrainingSet, stand_in, training_set_of

_EXCERPT_SAMPLES = 2**21  # a longer recording is sampled
_CHECKED_SAMPLES = 2**18  # against the tolerance, and for room for the exact fields
_USUAL_TRIALS = 12  # for the progress shown; one radio takes three times as many


@dataclass(frozen=True)
class StreamRecommendation:
    """SNRs are what `simulate` gives on the recording, as a mean over all draws of the losses.

    Only ``overall_snr_db`` counts the blocks of which nothing arrives. Without a usable recording
    there are no SNRs. A lossless result has an infinite one.
    """

    design: StreamDesign
    loss: list[float]  # of each path
    total_loss: float  # the share of the design's blocks of which nothing arrives
    snr_db: float | None = None
    built_in_snr_db: float | None = None  # with the built-in predictors
    alternatives: dict[str, float] = field(default_factory=dict)  # "repetition", "interleaving"
    winner: str | None = None  # "mdsq" or one of those; the simplest of equals
    mean_packet_bytes: float | None = None
    alternative_packet_bytes: dict[str, float] = field(default_factory=dict)
    trained_samples: int = 0
    judged_samples: int = 0  # that were set aside, to decide on the trained predictors
    channels: list[str] = field(default_factory=list)
    scale: float | None = None  # sample = round(value · scale + offset); None with fields
    offset: float | None = None
    clamped: int = 0
    skipped_columns: list[str] = field(default_factory=list)
    skipped_reasons: dict[str, str] = field(default_factory=dict)
    left_out: list[str] = field(default_factory=list)
    salvaged: bool = False
    warnings: list[str] = field(default_factory=list)  # about the recording
    delay_frames: int = 0
    overall_snr_db: dict[str, float] = field(default_factory=dict)  # of "mdsq" and every baseline
    overall_winner: str | None = None  # by that; the simplest of equals
    conceal_snr_db: dict[str, float] = field(default_factory=dict)  # mdsq's, with each method
    channel_errors: list[dict[str, Any]] = field(default_factory=list)  # as for `Simulation`
    missed_tolerance: float | None = None  # the share of the blocks, if there is a tolerance
    packet_bytes_for_tolerance: int | None = None  # with which none would miss it
    missing_readings: int = 0  # this and the next four are as for `Simulation`
    missed_exact: float | None = None
    packet_bytes_for_exact: int | None = None
    lost_shares: dict[str, float] = field(default_factory=dict)
    worst_errors: dict[str, list[float]] = field(default_factory=dict)
    frames_left: dict[str, int] = field(default_factory=dict)  # for each rising total, in its range


class StreamFindings(NamedTuple):
    """The recommendation, and what its report and its plot need besides."""

    found: StreamRecommendation
    link: Link
    baseline_delay: int  # the most frames that a baseline may take
    comparison: Comparison  # empty without a usable recording, like the next
    schemes: dict[str, Scheme]
    scorer: Scorer | None

    def snrs_on(self, link: Link) -> dict[str, float]:
        """Gives each scheme's SNR, gaps included, if it keeps its settings on another link."""
        assert self.scorer
        snrs = {}
        for key, scheme in self.schemes.items():
            moved = replace(scheme, link=link.for_sender(scheme.link.K, scheme.link.spacing))
            snrs[key] = self.scorer.outcome(moved).overall_snr_db
        return snrs


def best_stream(
    K: int | None = None,
    block: int | None = None,
    packet_bytes: int | None = None,
    loss: Loss | None = None,
    *,
    signal: Signal | None = None,
    trace: Trace | None = None,
    scale: float | None = None,
    channel: Choice = None,
    separator: str | None = None,
    salvage: bool = False,
    burst: float | None = None,
    trace_columns: Choice = None,
    interval: int | None = None,
    max_delay: int | None = None,
    resolution: Resolutions | None = None,
    exact: Choice = None,
    na_values: NaValues = None,
    **keys: Any,
) -> StreamRecommendation:
    """Picks M and trains ``predictors`` for a recording's file or an array.

    Give ``loss`` or ``trace``. ``keys`` are other keys of `StreamDesign`, and stay as given.

    >>> found = best_stream(K=3, block=128, packet_bytes=64, loss=0.05)
    >>> found.design.M, found.design.predictors, found.snr_db
    (2, None, None)

    With ``one_radio``, give the ``interval`` between packets in place of K and ``block``. Those
    are then picked too, with ``spacing`` and ``conceal``, within ``max_delay`` frames.

    >>> found = best_stream(one_radio=True, interval=32, packet_bytes=32, loss=0.1, burst=4)
    >>> found.design.spacing > 0, found.delay_frames <= 20 * 32
    (True, True)
    """
    keys |= {"K": K, "block": block, "packet_bytes": packet_bytes}
    request = StreamRequest(
        keys, loss, trace, burst, trace_columns, interval, max_delay, scale, resolution, exact
    )
    recording = None
    if signal is not None:
        fields, holes = with_roomy_packets(keys, "fields").fields, request.has_missing()
        recording = recording_of(
            signal, channel, separator, salvage, fields, holes=holes, na_values=na_values
        )
    return search_stream(request, recording, lambda _: None).found


def search_stream(
    request: StreamRequest, recording: Recording | None, report: Callable[[float], None]
) -> StreamFindings:
    """Finds the best stream for a request. ``report`` gets the share of the work done."""
    candidates, frames_left, new_warnings = settled(request, recording)
    first = candidates.designs[0]
    link = link_of(
        first.K,
        request.loss,
        request.trace,
        burst=request.burst,
        one_radio=first.one_radio,
        trace_columns=request.trace_columns,
    )
    link.count_shares()  # refuses a link on which nothing arrives
    if recording is None:
        findings = _findings(_without_recording(candidates, link), link, candidates)
    else:
        findings = _with_recording(candidates, link, recording, request.scale, report)
    found = findings.found
    new_warnings += found.warnings
    if request.exact is not None and found.missed_exact == 1:
        raise Error(_no_room_for_exact_fields(found))
    if link.trace is not None and findings.link.hides_gaps():
        new_warnings.append(
            f"the design loses no block in the trace's {counted(len(link.trace), 'packet')}, which "
            "may be luck. Its gaps are estimated from the loss rate and the bursts."
        )
    for warning in new_warnings:
        warnings.warn(warning, stacklevel=3)
    issued = recording.warnings if recording else []
    found = replace(found, frames_left=frames_left, warnings=issued + new_warnings)
    return findings._replace(found=found)


def _no_room_for_exact_fields(found: StreamRecommendation) -> str:
    names = ", ".join(quoted(field.name) for field in found.design.fields or () if field.exact)
    size = found.packet_bytes_for_exact
    return (
        f"in packets of {found.design.packet_bytes} bytes, no block of the recording has room for "
        f"{names} to be exact.\nUse {f'--packet-bytes {size}' if size else 'shorter blocks'}, a "
        "coarser --resolution, or fewer names in --exact."
    )


def _with_recording(
    candidates: Candidates,
    link: Link,
    recording: Recording,
    scale: object,
    report: Callable[[float], None],
) -> StreamFindings:
    """Picks the design with the built-in predictors, then trains them, then compares it."""
    first = candidates.designs[0]
    check_channels(recording, first)
    source = Source(recording, first, choose_scaling(recording, first, scale))
    trials, expected = count(1), _USUAL_TRIALS * (3 if first.one_radio else 1)
    excerpt = source.excerpt(_EXCERPT_SAMPLES, candidates.designs[-1].block)
    scorer = Scorer(excerpt, source.design, lambda: report(min(next(trials) / expected, 0.99)))
    fitting = [design for design in candidates.designs if design.block <= recording.frames]
    search = StreamSearch(candidates._replace(designs=fitting), link, scorer)
    is_usable = bool(fitting) and not excerpt.is_constant()
    design = search.best() if is_usable else _without_recording(candidates, link)

    training_set = training_set_of(recording, design, source.scaling)
    if is_usable and training_set.judged:
        unseen = Scorer(training_set.judged, source.design)
        trained_samples = 0 if design.predictors else training_set.training.size
        if trained_samples and (
            rows := best_predictors(design, link, training_set.training, unseen)
        ):
            design = search.best_with(rows)
        findings = _findings(design, link, candidates)
        findings = _with_figures(findings, source, scorer, training_set, trained_samples)
    else:
        findings = _findings(design, link, candidates)
    report(1)
    return findings._replace(found=_with_reading(findings.found, source, training_set))


def _without_recording(candidates: Candidates, link: Link) -> StreamDesign:
    """Picks M from the losses, and what depends on the gaps on a made-up signal."""
    design = candidates.designs[0]
    if candidates.max_delay is not None:
        scorer = Scorer(stand_in(design), design)
        return StreamSearch(candidates, link, scorer).best()
    if "M" in candidates.fixed:
        return design
    return with_likely_M(design, link.for_sender(design.K, design.spacing))


def _findings(design: StreamDesign, link: Link, candidates: Candidates) -> StreamFindings:
    design = changed(design, name=candidates.fixed.get("name"))  # by default it follows K and M
    link = link.for_sender(design.K, design.spacing)
    delay = delay_frames(design)
    found = StreamRecommendation(design, link.rates, link.total_loss(), delay_frames=delay)
    return StreamFindings(found, link, candidates.max_delay or delay, {}, {}, None)


def _with_figures(
    findings: StreamFindings,
    source: Source,
    scorer: Scorer,
    training_set: TrainingSet,
    trained_samples: int,
) -> StreamFindings:
    """Scores the design and its baselines."""
    design, link = findings.found.design, findings.link
    schemes = stream_schemes(design, link, scorer, training_set.training, findings.baseline_delay)
    comparison = {}
    for key, scheme in schemes.items():
        outcome = scorer.outcome(scheme)._replace(worst=scorer.worst_errors(scheme))
        comparison[key] = Contender(outcome, scheme.settings)
    stream = comparison["mdsq"].outcome
    alternatives = {key: comparison[key].outcome.heard_snr_db for key in ALTERNATIVES}
    built_in = stream_scheme(design.model_copy(update={"predictors": None}), link)
    concealed = scorer.outcomes(schemes["mdsq"], CONCEALMENTS if design.tag_bytes else ())
    found = replace(
        findings.found,
        snr_db=stream.heard_snr_db,
        built_in_snr_db=scorer.outcome(built_in).heard_snr_db,
        alternatives=alternatives,
        winner=winner_of({"mdsq": stream.heard_snr_db, **alternatives}),
        trained_samples=trained_samples,
        judged_samples=training_set.judged.offsets.size if training_set.judged else 0,
        overall_winner=winner_of(overall_snrs(comparison)),
        conceal_snr_db={method: one.overall_snr_db for method, one in concealed.items()},
        **scheme_figures(source, comparison),
    )
    if design.tolerance is not None or any(exact_fields(design)):
        blocks, shares = scorer.blocks(design.block, _CHECKED_SAMPLES)
        shortfalls = Shortfalls(design)
        shortfalls.count(Descriptions(design).code(blocks.offsets), blocks.offsets, shares)
        found = replace(found, **shortfalls.figures())
    return findings._replace(found=found, comparison=comparison, schemes=schemes, scorer=scorer)


def _with_reading(
    found: StreamRecommendation, source: Source, training_set: TrainingSet
) -> StreamRecommendation:
    """Adds how the recording was read and scaled, and the warnings that follow from that."""
    recording, _, scaling = source
    omissions = recording.omissions()
    omissions["warnings"] = training_set.warnings + scaling_warnings(*source)
    return replace(
        found,
        channels=recording.channels,
        scale=None if scaling.fields else float(scaling.scale),
        offset=None if scaling.fields else float(scaling.offset),
        clamped=training_set.clamped,
        missing_readings=count_missing(recording) if found.design.missing else 0,
        **omissions,
    )
