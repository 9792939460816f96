"""How the rows of a table are spaced in time."""

from dataclasses import dataclass

import numpy as np

from .._base.arrays import Floats
from .._base.text import counted

_LATEST = 1e15  # seconds; a larger number is no time
_JITTER = 0.1  # of the interval, by which an even step may be off
_EVEN_SHARE = 0.9  # of the steps that are no gaps


@dataclass(frozen=True)
class Timing:
    """What a column of times says of the frames' spacing."""

    interval: float  # the usual seconds from one frame to the next
    is_even: bool  # nearly all steps but the gaps take that long
    gaps: int  # steps that skip one frame or more, or go back
    longest_gap: float = 0  # seconds

    def fault(self) -> str:
        """Says how the times depart from one frame in each interval, or gives ""."""
        if not self.is_even:
            return f"the times run unevenly, in steps of about {self.interval:g} s"
        if self.gaps:
            return (
                f"the times run in steps of {self.interval:g} s, but skip "
                f"{counted(self.gaps, 'time')}, by up to {self.longest_gap:,.10g} s"
            )
        return ""


def timing_of(seconds: Floats) -> Timing | None:
    """Describes the times of a recording's frames, unless too few are known or they stand still."""
    rows = np.flatnonzero(np.abs(seconds) < _LATEST)
    if len(rows) < 3:
        return None
    # A clock that is coarser than the frames tells the time only where it ticks.
    ticks = rows[1:][np.diff(seconds[rows]) != 0]
    if 2 < len(ticks) < _EVEN_SHARE * (len(rows) - 1):
        rows = ticks
    steps = np.diff(seconds[rows]) / np.diff(rows)
    usual = np.quantile(steps, 0.5, method="lower")
    if usual <= 0:
        return None
    is_gap = (steps < 0) | (steps > 1.75 * usual)
    regular = steps[~is_gap]
    is_even = (np.abs(regular - usual) <= _JITTER * usual).mean() >= _EVEN_SHARE
    longest = np.abs(np.diff(seconds[rows])[is_gap]).max(initial=0)
    interval = _shortest_decimal(regular) if is_even else float(f"{usual:.3g}")
    return Timing(interval, bool(is_even), int(is_gap.sum()), float(f"{longest:.6g}"))


def _shortest_decimal(steps: Floats) -> float:
    """Gives the mean step with no more digits than its jitter leaves certain."""
    mean = float(steps.mean())
    doubt = max(2 * float(steps.std()) / len(steps) ** 0.5, 1e-6 * mean)
    rounded = (float(f"{mean:.{digits}g}") for digits in range(1, 8))
    return next(value for value in rounded if abs(value - mean) <= doubt)
