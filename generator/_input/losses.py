"""Working out which packets a radio lost, from the sequence numbers of those that arrived.

The numbers may wrap, repeat, come late, or restart. As in RFC 3550, appendix A.1, a small step
forward is a loss, a small step back is a straggler, and a large step is a new run.
"""

import warnings
from collections import deque
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._base.arrays import Flags
from .._base.errors import Error
from .._base.limits import MAX_TRACE_BYTES
from .._base.sequence import SequenceSpace
from .._base.text import counted

_MAX_DROPOUT = 3000  # a longer step forward starts a new run
_MAX_MISORDER = 100  # and so does a longer step back
_NEARBY = 3
_SENDERS = 8  # whose turns in one log are recognised


def arrivals_by_number(
    numbers: list[int], source: str, lost: frozenset[int] = frozenset()
) -> Flags:
    """Gives a flag for each packet that was sent.

    ``lost`` holds the indices of those numbers that the log reports as not having arrived.
    """
    steps = [after - before for before, after in pairwise(numbers) if after != before]
    if len(steps) > 3 and not lost and steps.count(-1) > 10 * steps.count(1):
        return arrivals_by_number(numbers[::-1], source)  # an export with the newest first
    if len(steps) > 3 and steps.count(1) < len(steps) / 10:
        raise Error(
            f"{source}: the numbers seldom go up by 1, so they are not the sequence numbers of one "
            "sender. Keep the lines of one sender, and name their column with --trace-column."
        )
    if _returns(numbers) > max(2, len(numbers) / 100):
        warnings.warn(
            f"{source}: the numbers keep returning to an earlier count. If they are those of "
            "several senders, the losses are wrong: keep the lines of one.",
            stacklevel=1,
        )
    runs = list(_runs(numbers))
    lengths = [max(run.values()) - min(run.values()) + 1 for run in runs]
    if sum(lengths) > MAX_TRACE_BYTES:
        raise Error(f"{source} spans {sum(lengths):,} packets; the limit is {MAX_TRACE_BYTES:,}.")
    if len(runs) > 1:
        warnings.warn(
            f"{source}: the sequence numbers restart {counted(len(runs) - 1, 'time')}, the first "
            f"time from the number {numbers[min(runs[1])]}. Losses at a restart cannot be seen, "
            "and are not counted.",
            stacklevel=1,
        )
    parts = []
    for run, length in zip(runs, lengths, strict=True):
        first = min(run.values())
        arrived = np.zeros(length, dtype=bool)
        arrived[[number - first for index, number in run.items() if index not in lost]] = True
        parts.append(arrived)
    return np.concatenate(parts)


def _returns(numbers: list[int]) -> int:
    """Counts the leaps back to where a recent leap left off, as when senders take turns."""
    left_at: deque[int] = deque(maxlen=_SENDERS)
    count = 0
    for before, after in pairwise(numbers):
        if abs(after - before) > _NEARBY:
            if after < before and any(0 < after - number <= _NEARBY for number in left_at):
                count += 1
            left_at.append(before)
    return count


def _runs(numbers: list[int]) -> Iterator[dict[int, int]]:
    """Splits the numbers at each restart. A run maps their indices to their unwrapped values."""
    counter = _counter_of(numbers)
    index = 0
    while index < len(numbers):
        first = highest = numbers[index]
        run = {}
        while index < len(numbers):
            ahead = counter.step(highest, numbers[index])
            if ahead > _MAX_MISORDER and counter.resumes(highest, numbers[index + 1 : index + 2]):
                index += 1  # one stray number changes nothing
            elif 0 <= ahead <= _MAX_DROPOUT:
                highest += ahead
                run[index] = highest
                index += 1
            elif ahead < 0 and (count := _stragglers(numbers, index, highest, counter)):
                for late in range(index, index + count):
                    value = highest + counter.step(highest, numbers[late])
                    if value >= first - _NEARBY:
                        run[late] = value
                index += count
            else:
                break
        yield run


class _WrappingCounter(NamedTuple):
    modulus: int
    reach: int  # the longest step that is believed to cross the wrap

    def step(self, start: int, end: int) -> int:
        """Says how far the number ``end`` lies ahead of ``start``, which may be unwrapped."""
        distance = SequenceSpace(self.modulus).distance(start, end)
        return distance if abs(distance) <= self.reach else end - start % self.modulus

    def resumes(self, highest: int, following: list[int]) -> bool:
        """Says whether the next number, if there is one, goes on from ``highest``."""
        return any(0 < self.step(highest, number) <= _NEARBY for number in following)


def _counter_of(numbers: list[int]) -> _WrappingCounter:
    """Takes the counter to wrap if its top is seen, or if it has a usual number of bits."""
    top = max(numbers)
    modulus = 2 ** top.bit_length()
    if min(numbers) < 0 or not (top == modulus - 1 or top.bit_length() in (8, 12, 16, 24, 32)):
        return _WrappingCounter(modulus=2**64, reach=_MAX_DROPOUT)
    return _WrappingCounter(modulus, min(max(modulus // 8, _NEARBY), modulus // 2, _MAX_DROPOUT))


def _stragglers(numbers: list[int], start: int, highest: int, counter: _WrappingCounter) -> int:
    """Counts the late or repeated numbers from ``start`` on. None are, if the sender restarted."""
    behind = -counter.step(highest, numbers[start])
    if behind < numbers[start] and behind <= _MAX_MISORDER:  # a restart would begin nearer to 0
        return 1
    end = start + 1
    while (
        end < len(numbers)
        and counter.step(numbers[end - 1], numbers[end]) >= 0
        and counter.step(highest, numbers[end]) <= 0
    ):
        end += 1
    # An old batch leaps back to where the run was, while a new run climbs there step by step.
    leap = -counter.step(highest, numbers[end - 1])
    if leap >= min(end - start, 8) and counter.resumes(highest, numbers[end : end + 1]):
        return end - start
    return 0
