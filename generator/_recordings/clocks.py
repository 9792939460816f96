"""Telling time and counters from signals, by how they behave."""

import re
from collections.abc import Mapping
from enum import IntEnum

import numpy as np

from .._base.arrays import Floats
from .._base.text import quoted
from .text.tokens import CALENDAR, COUNTER, TIME, is_named_time

ROWS_SEEN = 2**16
_EPOCH = 10**9  # seconds since 1970, or finer units


class Run(IntEnum):
    BOTH_WAYS = 0
    STILL = 1
    FALLS = 2
    RISES = 3  # perhaps with a wrap or a restart, as all below
    ALWAYS_RISES = 4  # by irregular steps, as the times of events do
    TICKS = 5  # a coarse clock, which stands still for the same time after each step
    EVEN = 6  # up or down


def find_clocks(
    columns: Mapping[int, Floats], names: list[str], has_stamp: bool
) -> tuple[list[int], list[int]]:
    """The columns of time or of a counter; and those, of either sort, that are in doubt."""
    if len(columns) == 1 and not is_named_time(names[min(columns)]):
        return [], []
    values = {c: own[:ROWS_SEEN][np.abs(own[:ROWS_SEEN]) < 1e100] for c, own in columns.items()}
    runs = {c: _run(own) for c, own in values.items()}
    first = min(columns)
    clocks = [c for c in columns if _is_known(names[c], values[c], runs[c], c == first)]
    doubts = [c for c in columns if c not in clocks and TIME.fullmatch(names[c])]
    for c in sorted(set(columns) - set(clocks), key=lambda c: (-runs[c], c)):
        own, run, is_only = values[c], runs[c], not clocks and not has_stamp
        others = [runs[other] for other in columns if other != c and other not in clocks]
        leads = is_only and c == first and run is Run.EVEN
        if run < Run.RISES or len(own) < (6 if run >= Run.TICKS else 8) or not others:
            continue
        if Run.BOTH_WAYS not in others and not leads:
            continue
        is_whole = bool((own == np.round(own)).all())
        is_copy = any(np.array_equal(own, values[clock]) for clock in clocks)
        step = np.median(np.diff(own))
        is_index = not names[c] and run is Run.EVEN and (abs(step) == 1 or (is_only and step > 0))
        if (leads and step > 0) or is_copy or is_index or own.min() >= _EPOCH:
            clocks.append(c)
        elif is_only or is_whole or run is Run.EVEN:
            doubts.append(c)
            # Beside another clock, a named ramp of decimals is more likely a sweep.
            is_even = run is Run.EVEN and (is_only or is_whole or not names[c])
            is_alone = is_only and (run is Run.TICKS or (run is Run.ALWAYS_RISES and not names[c]))
            clocks += [c] * (is_even or is_alone)
    return sorted(clocks), sorted(set(doubts))


def clock_doubt(name: str, is_coded: bool) -> str:
    if is_coded:
        return (
            f"column {quoted(name)} is coded, but may be time or a counter. "
            "If it is, name the others with --channel."
        )
    return (
        f"column {quoted(name)} runs one way, as time or a counter does, and is not coded. "
        "If it is a signal, name it with --channel."
    )


def _is_known(name: str, values: Floats, run: Run, is_first: bool) -> bool:
    """Whether the name, or the first place, bears out a behaviour that alone would not do."""
    steps = np.diff(values)
    turns = min((steps > 0).sum(), (steps < 0).sum())
    if is_named_time(name):
        # A timer may wrap, but time_of_flight and uv_index go both ways.
        is_all = bool(TIME.fullmatch(name)) and (len(steps) < 8 or 4 * turns <= len(steps))
        return bool(is_all or run is not Run.BOTH_WAYS or 10 * turns <= len(steps))
    if len(steps) < 2:
        return False
    if CALENDAR.fullmatch(name) or re.fullmatch(r"20[0-4]\d[01]\d[0-3]\d\.0", str(values[0])):
        return run is Run.STILL or run >= Run.RISES
    if name in ("T", "I", "K", "N", "S") and not is_first:  # as likely a quantity
        return run is Run.EVEN
    if COUNTER.fullmatch(name):
        return bool(steps.min() >= 0 < steps.max()) or (run >= Run.ALWAYS_RISES and len(steps) > 4)
    return is_first and name.lower() in ("", "x") and steps.min() > 0 and _are_even(steps)


def _run(values: Floats) -> Run:
    steps = np.diff(values)
    moves = np.flatnonzero(steps)
    if not len(moves):
        return Run.STILL
    rises = 2 * (steps > 0).sum() >= len(moves)
    steps = steps if rises else -steps
    forward, back = steps[steps > 0], -steps[steps < 0]
    # A wrap or a restart is rare, and goes back further than a step goes on.
    is_rare = len(back) <= max(len(forward) // (3 if _are_same(forward) else 10), len(forward) > 4)
    if len(back) and not (is_rare and np.median(back) > 1.5 * np.median(forward)):
        return Run.BOTH_WAYS
    if 10 * len(moves) >= 9 * len(steps):
        has_gaps = (forward == np.median(forward)).mean() > 0.75
        is_steady = has_gaps or (_are_even(forward) and not _wander(forward))
        if _are_same(forward) or (rises and is_steady):
            return Run.EVEN
    elif rises and len(moves) > 2 and _are_same(forward) and _are_even(np.diff(moves) + 1.0):
        return Run.TICKS
    if len(back) and (not rises or len(back) > 1 + len(steps) // 100):
        return Run.BOTH_WAYS
    if not rises:
        return Run.FALLS
    return Run.ALWAYS_RISES if len(moves) == len(steps) and not _wander(forward) else Run.RISES


def _are_even(steps: Floats) -> bool:
    """But for jitter and a few gaps."""
    usual = np.median(steps)
    return bool(10 * ((steps < usual / 1.5) | (steps > usual * 1.5)).sum() <= len(steps))


def _are_same(steps: Floats) -> bool:
    """But for a few gaps."""
    gaps = (~np.isclose(steps, np.median(steps), rtol=1e-3, atol=0)).sum()
    return bool(gaps <= (len(steps) + 2) // 10)


def _wander(steps: Floats) -> bool:
    """Whether each step is like the one before, as in a smooth curve and not in jitter."""
    off = np.clip(steps / np.median(steps), 0.5, 1.5)
    off -= off.mean()
    return bool(off[1:] @ off[:-1] > 0.4 * (off @ off))
