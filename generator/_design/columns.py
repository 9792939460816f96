"""What a column's values tell of the sensor behind it: its resolution, and if it must be exact."""

import math
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from .._base.arrays import Floats
from .._base.errors import Error
from .._base.limits import MAX_FIELD_DECIMALS
from .._base.text import quoted
from .._recordings.recording import Recording
from .._recordings.scaling import checked_pieces, extremes_of

_MOST_DISTINCT = 2**16  # values that are collected; so many show any resolution
_FEW_VALUES = 10  # of a flag or a state
_REPEATS = 4  # readings for each distinct value, which show that they are few by nature
_CHANCE = 1e-4  # below this, it is no accident that all values are multiples of a step
_USUAL_DECIMALS = 2  # that count as written, where too few values show padding
_CONSTANT_DIGITS = 4  # of a computed value that never changes
_FLOAT_DECIMALS = 9  # a column with more shows the noise of floating point

# Averages have far more digits than the readings of which they are made.
_AVERAGE_DIGITS = 3
_PLAIN_SHARE = 0.1  # of the distinct values, at least, lie on the readings' own steps
_STEPS_MET = 1 / 3  # of those steps, at least, occur; a converted unit meets them only by chance
_FILLED_DIGIT = 3  # a real digit multiplies the distinct values by about ten, and by this at least


@dataclass(frozen=True)
class Column:
    """The readings of one channel, without the missing ones."""

    low: float
    high: float
    distinct: Floats  # in rising order
    readings: int
    never_falls: bool
    written_decimals: int | None  # in a text file

    @property
    def is_state(self) -> bool:
        """Whether it takes a few distinct values, as a flag, a state or an ID does."""
        return len(self.distinct) <= min(_FEW_VALUES, self.readings // _REPEATS)

    @property
    def is_total(self) -> bool:
        """Whether it only rises, as a meter does. One step up may be a flag that was set."""
        return self.never_falls and len(self.distinct) > 2

    def usual_span(self) -> float:
        """Gives the span of the values, without the odd one that lies far out."""
        odd = math.ceil(len(self.distinct) / 100) if len(self.distinct) > _FEW_VALUES else 0
        return float(self.distinct[-1 - odd] - self.distinct[odd])

    def resolution(self) -> Decimal:
        """Gives the step that the readings really have. Computed values have a tiny one."""
        values = _without_float32_noise(self.distinct)
        decimals = _needed_decimals(values)
        step = _common_step(values, decimals)
        written = self.written_decimals or 0
        if len(values) == 1 and decimals > _FLOAT_DECIMALS:  # no span tells which digits matter
            return Decimal(10) ** (Decimal(values[0]).adjusted() + 1 - _CONSTANT_DIGITS)
        if len(values) <= 2 and values.tolist() != [0, 1] and written <= _FLOAT_DECIMALS:
            return min(step, Decimal(10) ** -min(written, _USUAL_DECIMALS))
        if len(values) <= _FEW_VALUES:
            step = min(step, Decimal(1))  # the states 0, 100 and 200 may be joined by 150
        for fewer in range(-step.adjusted() - _AVERAGE_DIGITS + 1):
            if _are_averages(values, fewer):
                return Decimal(10) ** -fewer
        return step


def columns_of(recording: Recording) -> list[Column]:
    """Reads the recording, and describes each of its channels."""
    extremes, channels = extremes_of(recording), range(len(recording.channels))
    distinct = [np.zeros(0) for _ in channels]
    readings = [0 for _ in channels]
    latest = [-np.inf for _ in channels]
    never_falls = [True for _ in channels]
    for piece in checked_pieces(recording):
        for n, column in enumerate(piece.T):
            values = column[~np.isnan(column)]
            if not len(values):
                continue
            if len(distinct[n]) < _MOST_DISTINCT:
                distinct[n] = np.union1d(distinct[n], values)
            readings[n] += len(values)
            never_falls[n] &= bool((np.diff(values, prepend=latest[n]) >= 0).all())
            latest[n] = values[-1]
    if 0 in readings:
        name = quoted(recording.channels[readings.index(0)])
        raise Error(
            f"{recording.source}: every reading of channel {name} is missing, so nothing tells its "
            "range.\nLeave it out by naming the others with --channel."
        )
    return [
        Column(
            low=float(extremes.low[n]),
            high=float(extremes.high[n]),
            distinct=distinct[n],
            readings=readings[n],
            never_falls=never_falls[n],
            written_decimals=recording.decimals(n) if recording.decimals else None,
        )
        for n in channels
    ]


def _on_step(values: Floats, decimals: int) -> int:
    """Counts the values that so many decimals write, to the precision of a double."""
    return int((np.abs(values.round(decimals) - values) <= 1e-14 * np.abs(values).max()).sum())


def _needed_decimals(values: Floats) -> int:
    enough = (n for n in range(MAX_FIELD_DECIMALS) if _on_step(values, n) == len(values))
    return next(enough, MAX_FIELD_DECIMALS)


def _without_float32_noise(values: Floats) -> Floats:
    """Turns 1013.200012 back into 1013.2, if all values are floats that were printed too long."""
    decimals = _needed_decimals(values)
    with np.errstate(over="ignore"):
        singles = values.astype(np.float32)
    if not np.allclose(singles.astype(np.float64).round(decimals), values, rtol=1e-13, atol=0):
        return values
    shortest = singles.astype(str).astype(np.float64)
    is_simpler = _common_step(shortest, _needed_decimals(shortest)) > _common_step(values, decimals)
    return shortest if is_simpler else values


def _common_step(values: Floats, decimals: int) -> Decimal:
    """Gives the greatest step of which all values are multiples, unless that may be chance."""
    factor = math.gcd(*(round(value * 10**decimals) for value in values.tolist()))
    is_certain = factor > 1 and (len(values) - 1) * math.log(factor) >= -math.log(_CHANCE)
    return (Decimal(factor if is_certain else 1) * Decimal(10) ** -decimals).normalize()


def _are_averages(values: Floats, decimals: int) -> bool:
    """Whether the values look like means of a few readings that have so many decimals."""
    plain = _on_step(values, decimals)
    steps_passed = len(np.unique(values.round(decimals)))
    is_common = plain >= max(3, _PLAIN_SHARE * len(values), _STEPS_MET * steps_passed)
    return is_common and _on_step(values, decimals + 1) < _FILLED_DIGIT * plain
