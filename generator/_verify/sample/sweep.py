"""The exhaustive check: every sample with every set, compared inside the probe.

One period on, every index is 1 higher and every decoded sample one period higher. So Python gives
the answers for a piece of one period, and the probe follows them through many. Near the ends, where
samples are clamped and cells relabelled, Python gives every answer.
"""

from collections.abc import Callable, Iterator
from itertools import compress
from time import monotonic
from typing import NamedTuple

import numpy as np

from ..._base.arrays import Ints
from ..._base.errors import CheckError, Error
from ..._sample.codec import Codec, table_of
from ..protocol import flat, joined
from ..runner import Runner
from . import questions
from .coverage import effort_of
from .questions import SampleOperation

MOST_SECONDS = 3600
PILOT_SECONDS = 3  # of work, from which the rest is estimated
_ROWS = 2**16  # of one request
_PYTHON_EFFORT = 60  # of making and sending a row, in calls of the C


class _RepeatedStretch(NamedTuple):
    """Offsets from ``start`` to before ``stop``, and the same in the periods that follow."""

    start: int
    stop: int
    periods: int


class Sweep:
    def __init__(self, codec: Codec, runner: Runner) -> None:
        table = table_of(codec)
        self._codec = codec
        self._runner = runner
        self._grid = table.grid
        self._K = table.K
        self._least = codec.design.sample_min
        self._period = table.K * table.grid.zeta
        self._effort = effort_of(table)
        self._calls = max(64, runner.room.work // 2 // self._effort)  # in one request
        self._rows = max(1, min(_ROWS, self._calls, runner.room.words // (table.K + 4) - 1))
        self._encodes = SampleOperation.SWEEP_ENCODE not in runner.subject.left_out
        self._decodes = SampleOperation.SWEEP_DECODE not in runner.subject.left_out
        self._stretches = self._find_stretches()

    @property
    def work(self) -> int:
        """The effort of the whole sweep, in the unit of `Room.work`."""
        return self._weight * self._effort

    @property
    def _weight(self) -> int:
        total = 0
        for start, stop, periods in self._stretches:
            cells = self._grid.cell_of(stop - 1) - self._grid.cell_of(start) + 1
            if self._encodes:
                total += (stop - start) * periods
            if self._decodes:
                total += (cells << self._K) * (periods + _PYTHON_EFFORT)
        return total

    def _find_stretches(self) -> list[_RepeatedStretch]:
        """Cuts the range into a middle that repeats with each period, and the two ends.

        No side point is further from its sample than the period's rows are from each other.
        """
        table, end = table_of(self._codec), self._grid.span + 1
        margin = int(np.ptp(table.labeling.period)) + 2
        first, last = margin, end // self._period - margin
        for period in (table.edges[:, 0] // len(table.labeling.period)).tolist():
            if 2 * period * self._period < end:
                first = max(first, period + 1)
            else:
                last = min(last, period)
        if first >= last:
            return [_RepeatedStretch(0, end, 1)]
        start, stop = first * self._period, last * self._period
        middle = _RepeatedStretch(start, start + self._period, last - first)
        return [middle, _RepeatedStretch(0, start, 1), _RepeatedStretch(stop, end, 1)]

    def run(self, report: Callable[[float], None]) -> None:
        """Runs the sweep, and raises `Error` early if it would take too long."""
        began = monotonic()
        done, total = 0, self._weight
        judged = False
        # Decoding is slower, so starting with it does not underestimate the time.
        for part in compress((self._decode, self._encode), (self._decodes, self._encodes)):
            for stretch in self._stretches:
                for weight in part(stretch):
                    done, spent = done + weight, monotonic() - began
                    if not judged and spent >= PILOT_SECONDS:
                        judged = True
                        self._refuse_beyond_an_hour(spent * total / done)
                    report(done / total)

    def _refuse_beyond_an_hour(self, seconds: float) -> None:
        if seconds > MOST_SECONDS:
            raise Error(
                f"--exhaustive would take about {_duration(seconds)} on {self._runner.place}, "
                f"for {self._grid.span + 1:,} samples with {2**self._K:,} sets each, and the limit "
                "is an hour.\nLeave it out, and a seeded sample of them is tried."
            )

    def _repeats(self, periods: int, calls: int) -> Iterator[tuple[int, int]]:
        """Splits the periods into requests: yields each one's shift in samples, and its periods."""
        size = max(1, self._calls // calls)
        for first in range(0, periods, size):
            yield first * self._period, min(size, periods - first)

    def _encode(self, stretch: _RepeatedStretch) -> Iterator[int]:
        grid, start = self._grid, stretch.start
        while start < stretch.stop:
            cell = grid.cell_of(start)
            stop = min(stretch.stop, start + self._calls, grid.start(cell + self._rows))
            borders = grid.start(np.arange(cell, grid.cell_of(stop - 1) + 2)).clip(start, stop)
            for shift, periods in self._repeats(stretch.periods, stop - start):
                samples = borders[:-1] + shift + self._least
                rows = np.column_stack([samples, np.diff(borders), self._codec.encode(samples)])
                self._ask(SampleOperation.SWEEP_ENCODE, periods, rows, (stop - start) * periods)
                yield (stop - start) * periods
            start = stop

    def _decode(self, stretch: _RepeatedStretch) -> Iterator[int]:
        """Checks each cell's decoding once, since all its samples have the same indices."""
        grid, K = self._grid, self._K
        first, end = grid.cell_of(stretch.start) << K, grid.cell_of(stretch.stop - 1) + 1 << K
        for at in range(first, end, self._rows):
            pairs = np.arange(min(self._rows, end - at)) + at % 2**K
            masks, starts = pairs % 2**K, grid.start((pairs >> K) + (at >> K)) + self._least
            for shift, periods in self._repeats(stretch.periods, len(pairs)):
                indices = self._codec.encode(starts + shift)
                decoded = self._codec.decode(indices, questions.flags(masks, K))
                rows = np.column_stack([starts + shift, masks, decoded, indices])
                self._ask(SampleOperation.SWEEP_DECODE, periods, rows, len(rows) * periods)
                yield len(rows) * (periods + _PYTHON_EFFORT * (shift == 0))

    def _ask(self, operation: SampleOperation, periods: int, rows: Ints, calls: int) -> None:
        request = flat(operation, self._period, periods, len(rows), rows).astype(np.uint32)
        reply = self._runner.reply(request).tolist()
        if reply == [calls, 0, 0]:
            return
        where = ""
        if len(reply) == 3:  # the ordinary questions can say what is wrong
            codec, sample = self._codec, flat((reply[1] - self._least) % 2**32 + self._least)
            decoding = questions.decoding(codec, codec.encode(sample), flat(reply[2]))
            self._runner.ask(joined([questions.encoding(codec, sample), decoding]))
            where = f" at sample {sample[0]}"
        raise CheckError(f"{self._runner.subject.header} does not match the table{where}.")


def _duration(seconds: float) -> str:
    hours = seconds / 3600
    if hours < 48:
        return f"{hours:.1f} hours"
    return f"{hours / 24:,.0f} days" if hours < 24 * 730 else f"{hours / 24 / 365:,.0f} years"
