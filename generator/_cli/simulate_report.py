"""What ``mdsq simulate`` says."""

from pathlib import Path

from .._base.text import counted, figure
from .._recordings.recording import Recording
from .._simulate.simulation import Simulation
from .comparison import losses, scaling_line, verdict
from .recordings import recording_lines
from .terminal import decibels, say, say_table


def say_simulation(
    result: Simulation, recording: Recording, block: int, trace: Path | None
) -> None:
    is_stream = result.entropy_bits is None
    say(*recording_lines(recording), scaling_line(result.scale, result.offset, result.clamped))
    if is_stream:
        say(
            f"  packets of {result.mean_packet_bytes:.1f} bytes in the mean, "
            f"and {result.largest_packet_bytes} at most"
        )
    else:
        entropies = " ".join(f"{bits:.2f}" for bits in result.entropy_bits or ())
        say(f"  {result.index_bits} bits on each path; entropy of the indices: {entropies}")
    say(*[f"  {losses(result.loss, trace)}"] * bool(trace), "")

    errors = ["-", *map(figure, result.mse_by_count)]
    rows = [(n, f"{blocks:,}", errors[n]) for n, blocks in enumerate(result.blocks_by_count)]
    sampled = "" if result.mse_is_exact else " (from a sample of sets)"
    say_table(("packets received", "blocks", f"MSE over the whole signal{sampled}"), rows)
    say(*_extremes(result, recording.rate, block), "")

    sizes = {"mdsq": result.mean_packet_bytes, **result.alternative_packet_bytes}
    scores = [
        [key, decibels(snr), decibels(result.received_snr_db[key])]
        + [f"{sizes[key]:.1f} bytes"] * is_stream
        for key, snr in {"mdsq": result.snr_db, **result.alternatives}.items()
    ]
    same = "same compression and losses" if is_stream else "same bits and losses"
    say_table([same, "SNR", "when something arrives"] + ["mean packet"] * is_stream, scores, left=1)
    if result.winner:
        say("", verdict(result.received_snr_db, sizes), *([] if is_stream else _instead(result)))


def _extremes(result: Simulation, rate: int | None, block: int) -> list[str]:
    gap = counted(result.longest_gap, "block")
    if rate and result.longest_gap:
        gap += f" ({figure(1000 * result.longest_gap * block / rate)} ms)"
    exact = (
        f"  {100 * result.lossless_share:.4g}% of the blocks came out lossless; "
        f"the worst error where something arrived is {result.worst_error:,}."
    )
    gaps = f"  The longest gap is {gap}." if result.longest_gap else "  No block was wholly lost."
    return [exact] * any(result.blocks_by_count[1:]) + [gaps]


def _instead(result: Simulation) -> list[str]:
    if not (own := result.stream):
        return ["No stream fits these packets, so none was tried."]
    stream, sample = decibels(own["snr_db"]), decibels(own["sample_snr_db"])
    size = own["packet_bytes"]
    return [
        f"A stream in the same {size} bytes a block: {stream} against this design's {sample}, "
        "on an excerpt.",
        *[f"For one: mdsq design --block {own['block']} --packet-bytes {size} --signal FILE."]
        * (own["snr_db"] > own["sample_snr_db"]),
    ]
