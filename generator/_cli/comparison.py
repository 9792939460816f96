"""The parts of the report that ``design`` and ``simulate`` share: link, recording, comparison."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from .._base.text import counted, figure
from .._design.best_stream import StreamRecommendation
from .._simulate.comparison import TIE_DB, Comparison, overall_snrs, winner_of
from .._simulate.scores import Outcome
from .._simulate.simulation import Simulation
from .terminal import decibels, table_lines

_WIDTH = 96
_LONGER = 1.1  # mean packet sizes within this ratio count as the same
_ROW_NAMES = {
    "coarse_copy": "coarse copy",
    "erasure_code": "ideal erasure code",
    "layered": "layered erasure code",
}
_NAMES = {
    "coarse_copy": "a coarse copy",
    "once": "sending once",
    "erasure_code": "an erasure code",
    "layered": "a layered erasure code",
}
_WHAT_TO_SEND = {
    "repetition": "That is the same packet several times, from any plain codec such as ADPCM. "
    "mdsq with -M 1 comes close to it.",
    "interleaving": "That is every Kth sample on each path, with lost samples filled in linearly "
    "(polyphase coding).",
    "coarse_copy": "That is one fine packet of each block and coarser copies of it: RED of "
    "RFC 2198, or the in-band FEC of Opus. Its packets differ in size.",
    "once": "That is each block in one packet, with no redundancy: any plain codec, such as ADPCM.",
    "erasure_code": "That is forward error correction across packets, such as a systematic "
    "Reed-Solomon code (RFC 5510) or RaptorQ (RFC 6330). mdsq does not generate one.",
    "layered": "That is a Reed-Solomon code for each layer of a sample's bits (priority encoding). "
    "mdsq does not generate one.",
}


def losses(rates: list[float], trace: Path | None, burst: float | None = None) -> str:
    """Describes the losses in words such as "5% loss in bursts of 4"."""
    shown = rates if trace or len(set(rates)) > 1 else rates[:1]
    digits = 3 if trace else 4
    words = ", ".join(f"{100 * rate:.{digits}g}%" for rate in shown) + " loss"
    if trace:
        return f"{words} in {trace}"
    return f"{words} in bursts of {burst:g}" if burst else words


def total_loss_line(share: float) -> str:
    return f"  Nothing arrives of {100 * share:.3g}% of the blocks."


def scaling_line(scale: float | None, offset: float | None, clamped: int, missing: int) -> str:
    """Says how the values became samples. A scale of None stands for the design's fields."""
    if scale is None:
        scaling = "scaled by the design's fields"
    elif (scale, offset) == (1, 0):
        scaling = "used as they are"
    else:
        scaling = f"scaled: sample = value * {scale:.6g}"
        if offset:
            scaling += f" {'-' if offset < 0 else '+'} {abs(offset):.6g}"
    line = f"  {scaling}; {clamped:,} clamped"
    return f"{line}, {missing:,} missing" if missing else line


def channel_lines(channels: Sequence[Mapping[str, Any]]) -> list[str]:
    """Gives a table of each channel's errors in its unit."""
    headings = {
        "rms_error": "RMS error",
        "received_rms_error": "without gaps",
        "worst_error": "worst without gaps",
    }
    rows = [
        [channel["name"], *(_amount(channel[key], channel["unit"]) for key in headings)]
        for channel in channels
    ]
    return table_lines(["channel", *headings.values()], rows, left=1)


def _amount(value: float, unit: str) -> str:
    return "-" if math.isnan(value) else f"{figure(value)} {unit}".rstrip()


def shortfall_lines(result: Simulation | StreamRecommendation) -> list[str]:
    """Says how many blocks miss the tolerance or an exact field, and what size would do."""

    def missed(share: float, fault: str, packet_bytes: int | None) -> str:
        remedy = f"packet_bytes: {packet_bytes} would do" if packet_bytes else "use a shorter block"
        return f"  {100 * share:.3g}% of the blocks {fault}; {remedy}."

    lines = []
    if result.missed_tolerance:
        size = result.packet_bytes_for_tolerance
        lines.append(missed(result.missed_tolerance, "miss the tolerance", size))
    elif result.missed_tolerance is not None:
        lines.append("  With all its packets, every block keeps the tolerance.")
    if result.missed_exact:
        fault = "have no room for an exact field, and say so"
        lines.append(missed(result.missed_exact, fault, result.packet_bytes_for_exact))
    elif result.missed_exact is not None:
        lines.append("  Every block has room for its exact fields.")
    return lines


def comparison_lines(
    comparison: Comparison, heading: str, with_bytes: bool, with_worst: bool = False
) -> list[str]:
    """Gives the table of the schemes. The first SNR includes the gaps, and picks the winner."""
    headings = [heading, "SNR", "without gaps", "blocks lost"]
    if with_worst:
        headings.append("worst error")
    if with_bytes:
        headings.append("mean packet")
    rows = []
    for key, (outcome, settings) in comparison.items():
        name = _ROW_NAMES.get(key, key)
        row = [
            f"{name} ({settings})" if settings else name,
            decibels(outcome.overall_snr_db),
            decibels(outcome.heard_snr_db),
            f"{100 * outcome.lost_share:.3g}%",
        ]
        if with_worst and outcome.worst is not None:
            row.append(counted(round(outcome.worst.max()), "step"))
        if with_bytes:
            row.append(f"{outcome.packet_bytes:.1f} bytes")
        rows.append(row)
    lines = table_lines(headings, rows, left=1)
    if with_worst:
        lines.append("  The worst error is that of a reading that arrives, in steps of its field.")
    return lines


def delay_lines(allowed: int, of_design: int) -> list[str]:
    """Says how much delay the baselines of one radio have, since it decides how good they are."""
    if allowed == of_design:
        return [f"  The baselines have the design's delay of {allowed:,} frames."]
    return [
        f"  The baselines may take {allowed:,} frames of delay. "
        f"In simulate they get the design's {of_design:,}."
    ]


def conclusion(comparison: Comparison) -> list[str]:
    """Gives a few lines on who wins with the gaps counted, and on what to do about it."""
    snrs = overall_snrs(comparison)
    baseline = winner_of({key: snr for key, snr in snrs.items() if key != "mdsq"})
    ours, theirs = comparison["mdsq"].outcome, comparison[baseline].outcome
    name = _NAMES.get(baseline, baseline)
    lead = _lead(snrs["mdsq"], snrs[baseline])
    if abs(lead) < TIE_DB:
        sentences = [f"It is a tie: mdsq and {name} lie within {TIE_DB} dB."]
        sentences += _why_a_tie(comparison)
    elif lead > 0:
        sentences = [_victory("mdsq", ours, name, theirs)]
    else:
        sentences = [_victory(name.capitalize(), theirs, "mdsq", ours), _WHAT_TO_SEND[baseline]]
    repetition = comparison["repetition"].outcome
    if repetition.keeps_samples and _lead(max(snrs.values()), snrs["repetition"]) < TIE_DB:
        kept = (
            "is already lossless" if repetition.heard_snr_db == math.inf else "holds every sample"
        )
        sentences.append(
            f"One packet alone {kept} at this size: repeat that, or use smaller packets."
        )
    return [line for sentence in sentences for line in textwrap.wrap(sentence, _WIDTH)]


def _lead(ours: float, theirs: float) -> float:
    """Gives the difference of two SNRs, which may both be infinite."""
    return 0 if ours == theirs else ours - theirs


def _victory(winner: str, best: Outcome, loser: str, other: Outcome) -> str:
    margin = f"{best.overall_snr_db - other.overall_snr_db:.2f} dB better than {loser}"
    if best.overall_snr_db == math.inf:
        margin = f"it is lossless, and {loser} is not"
    if best.packet_bytes > _LONGER * other.packet_bytes:
        margin += (
            f", but its mean packet has {best.packet_bytes:.1f} bytes against "
            f"{other.packet_bytes:.1f}"
        )
    return f"{winner} wins here: {margin}."


def _why_a_tie(comparison: Comparison) -> list[str]:
    """Explains a tie in which the gaps hide a difference between mdsq and the best baseline."""
    ours = comparison["mdsq"].outcome
    heard = {
        key: outcome.heard_snr_db
        for key, (outcome, _) in comparison.items()
        if key != "mdsq" and abs(_lead(ours.overall_snr_db, outcome.overall_snr_db)) < TIE_DB
    }
    baseline = winner_of(heard)
    name, lead = _NAMES.get(baseline, baseline), _lead(ours.heard_snr_db, heard[baseline])
    if abs(lead) < TIE_DB or ours.overall.mean() < 2 * ours.heard.mean():
        return []
    better, worse = ("mdsq", name) if lead > 0 else (name, "mdsq")
    margin = "" if math.isinf(lead) else f"{abs(lead):.2f} dB "
    return [f"Gaps make most of the error. Without them, {better} is {margin}better than {worse}."]
