"""What ``mdsq simulate`` says."""

from pathlib import Path

from .._base.text import counted, figure
from .._recordings.recording import Recording
from .._simulate.comparison import Comparison
from .._simulate.link import Link
from .._simulate.simulation import Simulation
from .._simulate.simulators import Simulator
from .comparison import (
    channel_lines,
    comparison_lines,
    conclusion,
    delay_lines,
    losses,
    scaling_line,
    shortfall_lines,
)
from .recordings import recording_lines
from .terminal import decibels, table_lines

_MANY_GAPS = 50  # lost blocks, from which on chance hardly moves the SNR


def simulation_lines(
    result: Simulation,
    comparison: Comparison,
    simulator: Simulator,
    recording: Recording,
    link: Link,
    trace: Path | None,
) -> list[str]:
    is_stream = result.index_bits is None
    scale = None if simulator.fields else result.scale
    lines = recording_lines(recording, simulator.fields)
    lines.append(scaling_line(scale, result.offset, result.clamped, result.missing_readings))
    if is_stream:
        lines.append(
            f"  packets of {result.mean_packet_bytes:.1f} bytes in the mean, "
            f"and {result.largest_packet_bytes} at most"
        )
    else:
        entropies = " ".join(f"{bits:.2f}" for bits in result.entropy_bits or ())
        lines.append(
            f"  {result.index_bits} bits on each path; entropy of the indices: {entropies}"
        )
    lines += _link_lines(link, trace, sum(result.blocks_by_count))
    lines += ["", *_count_lines(result), *_extremes(result, recording.rate, simulator.block)]
    lines += _luck(result, link)
    lines += shortfall_lines(result)
    if simulator.fields or recording.rate is None:
        lines += ["", *channel_lines(result.channel_errors)]
    same = "same compression and losses" if is_stream else "same bits and losses"
    lines += ["", *comparison_lines(comparison, same, is_stream, with_worst=bool(simulator.fields))]
    if link.one_radio:
        lines += delay_lines(simulator.delay, simulator.delay)
    if result.overall_winner:
        lines += ["", *conclusion(comparison)]
        if not is_stream:
            lines += _stream_instead(result.stream)
    return lines


def _link_lines(link: Link, trace: Path | None, blocks: int) -> list[str]:
    """Describes the losses, and the part of a trace that the recording meets."""
    radios = 1 if link.one_radio else link.K
    words = losses(link.rates[:radios], trace, link.burst)
    used = link.part_used(blocks)
    if used.trace is not None and link.trace is not None and len(used.trace) < len(link.trace):
        words += (
            f"; this run takes the first {len(used.trace):,} of its {len(link.trace):,} packets, "
            f"with {losses(used.rates[:radios], None)}"
        )
    if link.one_radio:
        return [f"  one radio, with {words}"]
    return [f"  {words}"] if trace or link.burst else []


def _count_lines(result: Simulation) -> list[str]:
    errors = ["-", *map(figure, result.mse_by_count)]
    rows = [(n, f"{blocks:,}", errors[n]) for n, blocks in enumerate(result.blocks_by_count)]
    sampled = "" if result.mse_is_exact else " (from a sample of sets)"
    return table_lines(("packets received", "blocks", f"MSE over the whole signal{sampled}"), rows)


def _extremes(result: Simulation, rate: int | None, block: int) -> list[str]:
    lines = []
    worst = f"the worst error where something arrived is {result.worst_error:,}"
    if result.lossless_share:
        lines.append(
            f"  {100 * result.lossless_share:.4g}% of the blocks came out lossless; {worst}."
        )
    elif result.worst_error:
        lines.append(f"  In sample units, {worst}.")
    elif any(result.blocks_by_count[1:]):
        lines.append("  The samples that arrived are right, but scaling has rounded the values.")
    if not result.longest_gap:
        return [*lines, "  No block was wholly lost."]
    gap = counted(result.longest_gap, "block")
    if rate:
        gap += f" ({figure(1000 * result.longest_gap * block / rate)} ms)"
    return [*lines, f"  The longest gap is {gap}."]


def _luck(result: Simulation, link: Link) -> list[str]:
    """Warns that the SNR depends on chance, if only a few lost blocks are expected."""
    blocks = sum(result.blocks_by_count)
    expected = link.total_loss() * blocks
    if not 0 < expected < min(_MANY_GAPS, blocks):
        return []
    return [
        f"  This run lost {counted(result.blocks_by_count[0], 'block')}, and the mean run would "
        f"lose {expected:.2g}. mdsq design gives the SNR of the long run."
    ]


def _stream_instead(stream: dict[str, float] | None) -> list[str]:
    if not stream:
        return ["No stream fits these packets, so none was tried."]
    size = stream["packet_bytes"]
    lines = [
        f"A stream in the same {size} bytes a block: {decibels(stream['snr_db'])} against this "
        f"design's {decibels(stream['sample_snr_db'])}, on an excerpt without gaps."
    ]
    if stream["snr_db"] > stream["sample_snr_db"]:
        lines.append(
            f"For one, give mdsq design --signal, --block {stream['block']} "
            f"and --packet-bytes {size}."
        )
    return lines
