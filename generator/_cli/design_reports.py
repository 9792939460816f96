"""What ``mdsq design`` finds, says and draws for each codec."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._base.errors import Error
from .._base.keys import BaseDesign
from .._base.text import counted, figure, printable
from .._codecs import interface_of
from .._design.best_design import Recommendation, best_design
from .._design.best_stream import StreamFindings, StreamRecommendation, search_stream
from .._design.request import StreamRequest
from .._recordings.channels import Choice
from .._recordings.recording import Recording
from .._simulate.comparison import Comparison, Contender
from .._simulate.scores import Outcome
from .._stream.layout import layout_of
from .._stream.stream import Stream
from .comparison import (
    channel_lines,
    comparison_lines,
    conclusion,
    delay_lines,
    losses,
    scaling_line,
    shortfall_lines,
    total_loss_line,
)
from .recordings import recording_lines
from .terminal import decibels, progress

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ONE_AT_A_TIME = (
    "That is for samples taken one at a time. If yours are related, as in sound or a slow sensor,",
    "a stream usually does far better: see --block, --packet-bytes and --signal.",
)
_NO_COMPARISON = "There is no SNR and no comparison without a usable recording: give --signal FILE."
_LEAST_GAIN = 0.1  # dB that another concealment method must gain to be suggested
_TIME_UNITS = {"year": 365.25 * 86_400, "day": 86_400, "hour": 3600, "minute": 60}  # in seconds


class DesignReport(NamedTuple):
    found: object  # for JSON
    design: BaseDesign
    heading: list[str]  # of the design file
    lines: list[str]  # for the terminal
    draw: Callable[["Figure"], None]
    scale: float | None = None  # the scale and offset chosen for the recording
    offset: float | None = None


def sample_report(
    keys: Mapping[str, Any], loss: Any, trace: Path | None, trace_columns: Choice
) -> DesignReport:
    found = best_design(**keys, loss=loss, trace=trace, trace_columns=trace_columns)
    design, comparison = found.design, _sample_comparison(found)
    link = (
        f"{design.K} paths of {design.index_bits} bits a sample, with {losses(found.loss, trace)}"
    )
    ending = [*conclusion(comparison), *_ONE_AT_A_TIME]
    lines = [
        f"For {link}:",
        f"  M: {design.M}, step: {design.step}, extra_width: {design.extra_width}, "
        f"edge_labels: {str(design.edge_labels).lower()}",
        "",
        *comparison_lines(comparison, "scheme", with_bytes=False),
        "",
        *ending,
    ]

    def draw(page: "Figure") -> None:
        from .._plots.link import draw_link

        draw_link(page, found, traced=bool(trace))

    return DesignReport(found, design, _heading(link, ending), lines, draw)


def _sample_comparison(found: Recommendation) -> Comparison:
    """Builds the comparison's rows. A lost sample has the signal's whole power as its error."""
    comparison = {}
    for key, snr in {"mdsq": found.snr_db, **found.alternatives}.items():
        heard = np.array([10 ** (-snr / 10)])
        outcome = Outcome(
            power=1,
            overall=(1 - found.total_loss) * heard + found.total_loss,
            heard=heard,
            lost_share=found.total_loss,
            packet_bytes=0,
            keeps_samples=not heard.any(),
        )
        comparison[key] = Contender(outcome, f"bits {found.layers}" if key == "layered" else "")
    return comparison


def stream_report(
    request: StreamRequest, recording: Recording | None, trace: Path | None
) -> DesignReport:
    with progress("designing") as report:
        findings = search_stream(request, recording, report)
    found, comparison = findings.found, findings.comparison
    reading = []
    if recording:
        reading = recording_lines(recording, found.design.fields)
        reading.append(
            scaling_line(found.scale, found.offset, found.clamped, found.missing_readings)
        )
    link = _link_words(findings, trace)
    lines = [*reading, f"For {link}:", *_key_lines(found, recording)]
    heading = _heading(link, [])
    if recording and comparison:
        lines += shortfall_lines(found)
        if found.design.fields or recording.rate is None:
            lines += ["", *channel_lines(found.channel_errors)]
        same, with_worst = "same compression and losses", bool(found.design.fields)
        lines += ["", *comparison_lines(comparison, same, with_bytes=True, with_worst=with_worst)]
        if found.design.one_radio:
            lines += delay_lines(findings.baseline_delay, found.delay_frames)
        lines += ["", *conclusion(comparison), *_concealment_advice(found, request)]
        heading += conclusion(comparison)
    else:
        lines += ["", _NO_COMPARISON]
        # With one radio, few bits a sample are the price of rare gaps.
        if not found.design.one_radio:
            lines += interface_of(Stream(found.design)).notes()

    def draw(page: "Figure") -> None:
        from .._plots.link import draw_stream_comparison

        if not comparison:
            raise Error("the plot of a stream shows SNRs, which need a usable --signal.")
        draw_stream_comparison(page, found, findings.link, findings.snrs_on)

    heading += map(_one_line, reading)
    return DesignReport(found, found.design, heading, lines, draw, found.scale, found.offset)


def _link_words(findings: StreamFindings, trace: Path | None) -> str:
    design, link = findings.found.design, findings.link
    if not design.one_radio:
        loss = losses(link.rates, trace, link.burst)
        return f"{design.K} paths of {design.packet_bytes} bytes a block, with {loss}"
    loss = losses(link.rates[:1], trace, link.burst)
    interval = "frame" if design.block == design.K else f"{design.block / design.K:.4g} frames"
    return f"one radio that sends {design.packet_bytes} bytes every {interval}, with {loss}"


def _key_lines(found: StreamRecommendation, recording: Recording | None) -> list[str]:
    design = found.design
    lines = [
        f"  K: {design.K}, M: {design.M}, block: {design.block}, channels: {design.channels}; "
        f"{layout_of(design).bits_a_sample:.2f} bits a sample on each path"
    ]
    if design.one_radio or design.spacing or design.conceal != "hold":
        delay = f"{found.delay_frames:,} frames"
        if recording and recording.rate:
            delay += f" ({figure(1000 * found.delay_frames / recording.rate)} ms)"
        lines.append(f"  spacing: {design.spacing}, conceal: {design.conceal}; a delay of {delay}")
    safeguards = {
        "check_bytes": design.check_bytes,
        "missing": "true" if design.missing else None,
        "frame_seconds": design.frame_seconds and f"{design.frame_seconds:.10g}",
    }
    if used := [f"{key}: {value}" for key, value in safeguards.items() if value]:
        lines.append(f"  {', '.join(used)}")
    for field in design.fields or ():
        span = field.span(design.sample_min + design.missing, design.sample_max)
        line = f"  {field.name}: {span}, in steps of {field.amount(1)}"
        if field.exact:
            line += ", exact"
        if field.name in found.frames_left and recording:
            seconds = design.frame_seconds or (recording.timing.interval if recording.timing else 0)
            line += f"; at this rate it lasts {_duration(found.frames_left[field.name], seconds)}"
        lines.append(line)
    lines.append(f"  predictors: {_predictors(found)}")
    if design.one_radio and design.fields:
        least = layout_of(design).min_packet_bytes
        lines.append(f"  Every block still fits if the radio's limit falls to {least} bytes.")
    return [*lines, total_loss_line(found.total_loss)]


def _duration(frames: int, frame_seconds: float) -> str:
    """Writes a time in the largest unit of which it has two, or else in frames."""
    for unit, seconds in _TIME_UNITS.items():
        if (count := int(frames * frame_seconds / seconds)) >= 2:
            return counted(count, unit)
    return counted(frames, "frame")


def _predictors(found: StreamRecommendation) -> str:
    rows = found.design.predictors
    if not rows or found.built_in_snr_db is None:
        return "built in, since training did not beat them" if found.trained_samples else "built in"
    return (
        f"{counted(len(rows), 'row')} of {len(rows[0])} taps, trained on "
        f"{counted(found.trained_samples, 'sample')}; built-in ones: "
        f"{decibels(found.built_in_snr_db)} without gaps"
    )


def _concealment_advice(found: StreamRecommendation, request: StreamRequest) -> list[str]:
    """Says what another concealment method would gain, if the search could not choose it."""
    snrs = found.conceal_snr_db
    if not snrs:
        return []
    best = max(snrs, key=snrs.__getitem__)
    gain = snrs[best] - snrs[found.design.conceal]
    if gain >= _LEAST_GAIN:
        return [
            f"--conceal {best} would gain {gain:.1f} dB in the receiver, with the same packets."
        ]
    if found.design.one_radio or found.design.spacing or "conceal" in request.keys:
        return []
    return ["--conceal would gain nothing here."]


def _heading(link: str, lines: list[str]) -> list[str]:
    return [_one_line(f"The best design for {link}."), *lines]


def _one_line(text: str) -> str:
    """Makes a text safe for a comment, since a file's name may hold anything."""
    return printable(text).replace("\n", " ")
