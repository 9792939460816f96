"""The time of each row of a table, from its columns of time."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from ..._base.arrays import Floats
from ..times import DAY, epoch_time, seconds_of
from .columns import TextColumn
from .shapes import Kind

_ROWS_SEEN = 1000
_DATE_SERIALS = (36_526, 73_051)  # a spreadsheet's days for the years 2000 and 2100
# A unit of time, as the whole or the last word of a name, and the seconds in it.
_UNITS = {
    "s|secs?|seconds?": 1.0,
    "ms|msec|millis|milliseconds?": 1e-3,
    "[uµμ]s|[uµμ]sec|micros|microseconds?": 1e-6,
    "ns|nanoseconds?": 1e-9,
}


class Clock(NamedTuple):
    """The columns that together tell the time: one, or a date and a time of day."""

    columns: list[TextColumn]

    def times(self, count: int | None = None) -> Floats:
        """Gives the times of the first ``count`` rows or of all, perhaps not in seconds."""
        if self.columns[0].kind is Kind.NUMBER:
            return self.columns[0].values[:count]
        seconds = seconds_of(self._stamps(count))
        if 2 * np.isfinite(seconds).sum() > len(seconds):
            return seconds
        # Dates in a form or a language that is not known still tell which rows are of one time.
        order: dict[str, int] = {}
        return np.array(
            [order.setdefault(stamp, len(order)) for stamp in self._stamps(count)], float
        )

    def _stamps(self, count: int | None) -> Iterator[str]:
        return map(" ".join, islice(zip(*self.columns, strict=True), count))

    def unit(self) -> float | None:
        """Gives the seconds in one unit of `times`, if the table tells."""
        column = self.columns[0]
        if column.kind is not Kind.NUMBER:
            stamps = list(self._stamps(_ROWS_SEEN))
            is_ambiguous = re.fullmatch(r"\d+:\d\d", stamps[0])  # hours or minutes
            is_known = 2 * np.isfinite(seconds_of(stamps)).sum() > len(stamps)
            return 1.0 if is_known and not is_ambiguous else None
        earliest, latest = _DATE_SERIALS
        if "date" in column.heading.lower() and earliest < column.values[0] < latest:
            return DAY
        named = re.split(r"[\W_]+|(?<=[a-z])(?=[A-Z])", f"{column.heading} {column.unit}")
        last_word = next(filter(None, reversed(named)), "").lower()
        stated = (unit for words, unit in _UNITS.items() if re.fullmatch(words, last_word))
        return next(stated, None) or self._epoch_unit()

    def _epoch_unit(self) -> float | None:
        first = self.columns[0].values[0]
        stamp = epoch_time(f"{first:.0f}")
        return 10.0 ** round(np.log10(stamp.seconds / first)) if stamp else None

    def runs_backward(self) -> bool:
        """Whether these are dates and times, of which the newest comes first."""
        if self.columns[0].kind is Kind.NUMBER and not self._epoch_unit():
            return False  # it could count down
        steps = np.diff(self.times(_ROWS_SEEN))
        return bool((steps < 0).sum() > max(1, 10 * (steps > 0).sum()))


def clocks_in(columns: list[TextColumn]) -> list[Clock]:
    """Makes clocks of a table's columns of time. Time stamps come before numbers."""
    stamps = [column for column in columns if column.kind is not Kind.NUMBER]
    dates = [column for column in stamps if ":" not in column[0]]
    times = [column for column in stamps if re.match(r"'?\d+:", column[0])]
    pair = [dates[0], times[0]] if dates and times else []
    clocks = [Clock(pair)] if pair else []
    # A stamp that is the same in each row, such as the start of a query, tells no time.
    clocks += [Clock([column]) for column in stamps if column not in pair and _varies(column)]
    return clocks + [Clock([column]) for column in columns if column.kind is Kind.NUMBER]


def _varies(column: TextColumn) -> bool:
    first = column[0]
    return any(cell != first for cell in column)
