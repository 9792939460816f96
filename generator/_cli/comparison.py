"""The words that ``design`` and ``simulate`` share: the link, the recording, and who wins."""

import math
from collections.abc import Mapping
from pathlib import Path

from .._simulate.comparison import TIE_DB, winner_of

_NAMES = {"layered": "a layered erasure code"}
_LONGER = 1.03  # packets that are longer by less count as the same


def losses(rates: list[float], trace: Path | None) -> str:
    """Such as "5% loss"."""
    shown = rates if trace or len(set(rates)) > 1 else rates[:1]
    return (
        ", ".join(f"{100 * rate:.{3 if trace else 4}g}%" for rate in shown)
        + " loss"
        + (f" in {trace}" if trace else "")
    )


def total_loss_line(share: float) -> str:
    return f"  Nothing arrives {100 * share:.3g}% of the time, with any scheme."


def scaling_line(scale: float, offset: float, clamped: int) -> str:
    scaling = f"scaled: sample = value * {scale:.6g}"
    if offset:
        scaling += f" {'-' if offset < 0 else '+'} {abs(offset):.6g}"
    return f"  {'used as they are' if (scale, offset) == (1, 0) else scaling}; {clamped:,} clamped"


def verdict(snrs: Mapping[str, float], packet_bytes: Mapping[str, float] | None = None) -> str:
    """One sentence on the best scheme, against mdsq or against mdsq's best baseline."""
    winner = winner_of(snrs)
    baselines = [key for key in snrs if key != "mdsq"]
    other = max(baselines, key=snrs.__getitem__) if winner == "mdsq" else "mdsq"
    best, name = snrs[winner], _NAMES.get(other, other)
    if best == math.inf and snrs[other] < best:
        margin = "it is lossless"
    elif not best - snrs[other] >= TIE_DB:
        margin = f"it equals {name}, and is simpler"
    else:
        margin = f"{best - snrs[other]:.2f} dB better than {name}"
    subject = winner if winner == "mdsq" else _NAMES.get(winner, winner).capitalize()
    if packet_bytes and packet_bytes[winner] > _LONGER * packet_bytes[other]:
        return (
            f"{subject} wins here: {margin}, but its mean packet has {packet_bytes[winner]:.1f} "
            f"bytes to {name}'s {packet_bytes[other]:.1f}."
        )
    return f"{subject} wins here: {margin}." + " Consider it in place of mdsq." * (winner != "mdsq")
