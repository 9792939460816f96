"""Telling columns of time and counters from signals, by their names and their behaviour."""

import re
from collections.abc import Mapping
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ..._base.arrays import Floats
from ..._base.text import quoted

ROWS_SEEN = 2**16
_EPOCH = 10**9  # seconds since 1970, or finer units
_TIME = re.compile(
    r"(?i)(?<![a-z])(time|timestamp|datetime|date|epoch|elapsed|index|idx|zeit)(?![a-z])"
)
_COUNTER = re.compile(
    r"(?i)(t|ts|n|i|k|no|nr|id|#|row|seq|samples?|frames?|ticks?|s|secs?|seconds?|[mun]s|millis|"
    r"micros|uptime|counter|clock|unnamed|record|packet|pkt)([^a-z].*)?|[^a-z].*"
)
_TOTAL = re.compile(r"(?i)total|cumul|energy|k?wh\b|rain|precip|pulses|volume|meter|steps")
_CALENDAR = re.compile(r"(?i)(year|month|day|hour|minute)s?")


class Trend(IntEnum):
    """How a column moves, from the least to the most like a clock."""

    BOTH_WAYS = 0
    STILL = 1
    FALLS = 2
    RISES = 3  # this and the following may have a wrap or a restart
    ALWAYS_RISES = 4  # by irregular steps, as the times of events do
    TICKS = 5  # a coarse clock, which stands still for the same time after each step
    EVEN = 6  # by equal steps, up or down


def is_named_time(name: str) -> bool:
    return bool(_TIME.search(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)))


class Verdict(NamedTuple):
    """Which columns are no signals, by their numbers."""

    clocks: list[int]  # taken for time or a counter
    unsure: list[int]  # in doubt, whether they are taken for that or not


def find_clocks(columns: Mapping[int, Floats], names: list[str], has_stamp: bool) -> Verdict:
    """Judges columns of numbers. ``has_stamp`` says that the table also has time stamps."""
    first = min(columns, default=0)
    if len(columns) <= 1 and not is_named_time(names[first]):
        return Verdict([], [])
    starts = {c: column[:ROWS_SEEN] for c, column in columns.items()}
    values = {c: start[np.abs(start) < 1e100] for c, start in starts.items()}
    trends = {c: _trend(column) for c, column in values.items()}
    clocks = [c for c in columns if _is_known(names[c], values[c], trends[c], c == first)]
    unsure = [c for c in columns if c not in clocks and _TIME.fullmatch(names[c])]
    has_time = has_stamp or any(is_named_time(names[c]) for c in clocks)

    # The other columns are tried by their behaviour alone, the most like a clock first.
    for c in sorted(set(columns) - set(clocks), key=lambda c: (-trends[c], c)):
        column, trend = values[c], trends[c]
        fewest_rows = 6 if trend >= Trend.TICKS else 8
        others = [trends[other] for other in columns if other != c and other not in clocks]
        if trend < Trend.RISES or len(column) < fewest_rows or not others:
            continue
        is_only = not clocks and not has_stamp
        leads = is_only and c == first and trend is Trend.EVEN
        if (Trend.BOTH_WAYS not in others and not leads) or _TOTAL.search(names[c]):
            continue
        is_copy = any(np.array_equal(column, values[clock]) for clock in clocks)
        is_clock, is_sure = _by_behaviour(column, trend, bool(names[c]), is_only, leads)
        if is_clock or is_copy:
            clocks.append(c)
        # Beside the time, what rises by uneven steps is a total, such as that of a rain gauge.
        is_total = has_time and names[c] and trend is not Trend.EVEN
        if not is_sure and not is_copy and not is_total:
            unsure.append(c)
    return Verdict(sorted(clocks), sorted(set(unsure)))


def _by_behaviour(
    column: Floats, trend: Trend, is_named: bool, is_only: bool, leads: bool
) -> tuple[bool, bool]:
    """Says whether a column that runs one way is a clock, and whether that is sure.

    ``is_only`` says that the table has no other clock, and ``leads`` that this one could open it.
    """
    is_even = trend is Trend.EVEN
    is_whole = bool((column == np.round(column)).all())
    step = np.median(np.diff(column))
    is_index = not is_named and is_even and (abs(step) == 1 or (is_only and step > 0))
    if (leads and step > 0) or is_index or column.min() >= _EPOCH:
        return True, True
    if is_even:  # beside another clock, a named ramp of decimals is more likely a sweep
        return is_only or is_whole or not is_named, False
    if is_only:
        return trend is Trend.TICKS or (trend is Trend.ALWAYS_RISES and not is_named), False
    return False, not is_whole


def clock_warning(name: str, is_coded: bool) -> str:
    if is_coded:
        return (
            f"column {quoted(name)} is coded, but may be time or a counter. "
            "If it is, name the others with --channel."
        )
    return (
        f"column {quoted(name)} runs one way, as time or a counter does, and is not coded. "
        "If it is a signal, name it with --channel."
    )


def _is_known(name: str, values: Floats, trend: Trend, is_first: bool) -> bool:
    """Whether a column is a clock by its name or its first position, and its trend agrees."""
    steps = np.diff(values)
    turns = min((steps > 0).sum(), (steps < 0).sum())
    if is_named_time(name):
        # A timer may wrap, but time_of_flight and uv_index go both ways.
        is_all = bool(_TIME.fullmatch(name)) and (len(steps) < 8 or 4 * turns <= len(steps))
        return bool(is_all or trend is not Trend.BOTH_WAYS or 10 * turns <= len(steps))
    if len(steps) < 2:
        return False
    if _CALENDAR.fullmatch(name) or re.fullmatch(r"20[0-4]\d[01]\d[0-3]\d\.0", str(values[0])):
        return trend is Trend.STILL or trend >= Trend.RISES
    if name in ("T", "I", "K", "N", "S") and not is_first:  # as likely a quantity
        return trend is Trend.EVEN
    if _COUNTER.fullmatch(name):
        return bool(steps.min() >= 0 < steps.max()) or (
            trend >= Trend.ALWAYS_RISES and len(steps) > 4
        )
    return is_first and name.lower() in ("", "x") and steps.min() > 0 and are_even(steps)


def _trend(values: Floats) -> Trend:
    steps = np.diff(values)
    moves = np.flatnonzero(steps)
    if not len(moves):
        return Trend.STILL
    rises = 2 * (steps > 0).sum() >= len(moves)
    steps = steps if rises else -steps
    forward = steps[steps > 0]
    back = -steps[steps < 0]
    # A wrap or a restart is rare, and goes back further than a step goes on.
    most_back = len(forward) // (3 if _are_same(forward) else 10)
    is_rare = len(back) <= most_back or (len(back) == 1 and len(forward) > 4)
    if len(back) and not (is_rare and np.median(back) > 1.5 * np.median(forward)):
        return Trend.BOTH_WAYS
    if 10 * len(moves) >= 9 * len(steps):
        has_gaps = (forward == np.median(forward)).mean() > 0.75
        is_steady = has_gaps or (are_even(forward) and not _wander(forward))
        if _are_same(forward) or (rises and is_steady):
            return Trend.EVEN
    elif rises and len(moves) > 2 and _are_same(forward) and are_even(np.diff(moves) + 1.0):
        return Trend.TICKS
    if len(back) and (not rises or len(back) > 1 + len(steps) // 100):
        return Trend.BOTH_WAYS
    if not rises:
        return Trend.FALLS
    return Trend.ALWAYS_RISES if len(moves) == len(steps) and not _wander(forward) else Trend.RISES


def are_even(steps: Floats) -> bool:
    """Whether the steps are equal but for jitter and a few gaps."""
    usual = np.median(steps)
    return bool(10 * ((steps < usual / 1.5) | (steps > usual * 1.5)).sum() <= len(steps))


def _are_same(steps: Floats) -> bool:
    """Whether the steps are equal but for a few gaps."""
    gaps = (~np.isclose(steps, np.median(steps), rtol=1e-3, atol=0)).sum()
    return bool(gaps <= (len(steps) + 2) // 10)


def _wander(steps: Floats) -> bool:
    """Whether each step is like the one before, as in a smooth curve and not in jitter."""
    off = np.clip(steps / np.median(steps), 0.5, 1.5)
    off -= off.mean()
    return bool(off[1:] @ off[:-1] > 0.4 * (off @ off))
