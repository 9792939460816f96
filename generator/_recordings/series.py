"""Tables in long form, where a column of text says which series each row belongs to.

Such a column names series only if their times overlap. One that labels stretches of a single
signal, such as "walk" and then "run", is text like any other.
"""

from collections.abc import Iterable, Iterator
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np

from .._base.arrays import Flags, Floats, Ints
from .._base.errors import Error
from .._base.limits import MAX_CHANNELS
from .._base.text import counted, quoted
from .._input.table.cells import is_hole
from .._input.table.clocks import are_even
from .._input.table.columns import TextColumn, TextTable
from .._input.table.row_times import Clock
from .._input.table.rows import HEAD_LINES, turns_in
from .._input.table.shapes import Kind
from .channels import Choice, columns_named

_FEWEST_ROWS = 3  # of a series that counts as evidence
_MOST_LABELS = 16 * MAX_CHANNELS


class Picks(NamedTuple):
    """A user's ``--channel``, split into the series and the columns that it names."""

    labels: dict[TextColumn, list[str]]  # by the column that holds them
    choice: Choice

    def rows(self, count: int) -> Flags:
        """Flags the rows that have one of the labels in each of those columns."""
        wanted = np.ones(count, bool)
        for column, labels in self.labels.items():
            wanted &= np.fromiter((cell in labels for cell in column), bool)
        return wanted


def picks_in(choice: Choice, table: TextTable) -> Picks:
    """Finds the words such as ``sensor=acc``, or just ``acc``, among the chosen channels."""
    if choice is None:
        return Picks({}, None)
    known = {name.casefold() for name in table.names}
    given = [choice] if isinstance(choice, str) or not isinstance(choice, Iterable) else choice
    words = []
    for word in map(str, given):
        words += [word] if word.strip().casefold() in known else word.split(",")

    labels: dict[TextColumn, list[str]] = {}
    others = []
    for word in map(str.strip, words):
        name, equals, label = word.partition("=")
        holders = (c for c in table.columns if c.kind is Kind.TEXT and word in c)
        if word.casefold() in known or word.isdecimal():
            others.append(word)
        elif equals:
            column = table.columns[columns_named(table.names, name, table.source, "column")[0]]
            if label not in column:
                found = ", ".join(islice(dict.fromkeys(column), 20))
                raise Error(
                    f"{table.source} has no row with {quoted(word)}. That column has: {found}."
                )
            labels.setdefault(column, []).append(label)
        elif holder := next(holders, None):
            labels.setdefault(holder, []).append(word)
        else:
            others.append(word)
    return Picks(labels, others or None) if labels else Picks({}, choice)


class Series(NamedTuple):
    """The series of a table, and the rows and times of each."""

    key: list[TextColumn]  # the columns that name them
    rows: dict[tuple[str, ...], Ints]  # by the labels in those columns
    times: Floats  # of every row of the table

    def is_numbered_by(self, column: TextColumn) -> bool:
        """Whether a column has one number for each series, which no other series has."""
        parts = [column.values[rows] for rows in self.rows.values()]
        are_constant = all((part == part[0]).all() for part in parts)
        return are_constant and len({part[0] for part in parts}) == len(parts)

    def frames(self, end: int, kept: Flags, source: str) -> dict[str, Flags]:
        """Gives each series' name and its rows in whole frames, which end before row ``end``."""
        rows = {labels: part[part < end] for labels, part in self.rows.items() if part[0] < end}
        count = min(map(len, rows.values()))
        frames = np.array([part[:count] for part in rows.values()])
        period = np.median(np.abs(np.diff(self.times[frames]))) if count > 1 else 0
        are_together = (np.ptp(self.times[frames], axis=0) < period).all()
        if are_together and max(map(len, rows.values())) <= count + 1:
            whole = frames[:, kept[frames].all(axis=0)]
            flags = (np.bincount(part, minlength=len(kept)) > 0 for part in whole)
            return dict(zip(map(" ".join, rows), flags, strict=True))
        key = [column.name for column in self.key]
        found = [f"{' '.join(name)} ({counted(len(part), 'row')})" for name, part in rows.items()]
        example = ",".join(map("=".join, zip(key, next(iter(rows)), strict=True)))
        raise Error(
            f"{source}: column {' with '.join(map(quoted, key))} names {len(rows)} series that are "
            f"not sampled together: {', '.join(found[:20])}.\n"
            f"Pick one, as in --channel {quoted(example)}."
        )


def find_series(texts: list[TextColumn], wanted: Flags, clocks: list[Clock]) -> Series | None:
    """Looks among columns of text for one, or else for all of them together, that names series."""
    texts = [column for column in texts if column.kind is Kind.TEXT and _has_few_labels(column)]
    keys = [[column] for column in texts] + ([texts] if len(texts) > 1 else [])
    for clock in clocks if keys else []:
        times = clock.times()
        for key in keys:
            rows = _rows_by_label(key, wanted)
            if _overlap([part[np.isfinite(times[part])] for part in rows.values()], times):
                return Series(key, rows, times)
    return None


def mixing_warnings(columns: list[TextColumn], clocks: list[Clock]) -> Iterator[str]:
    """Warns of each column that may name series, where that is not certain."""
    for column in columns:
        words = list(islice(column, HEAD_LINES))
        is_numeric = column.kind is Kind.NUMBER
        count = _mixed_numbers(words, clocks) if is_numeric else _mixed_words(words, clocks)
        if count:
            yield (
                f"{count} {'numbers' if is_numeric else 'words'} take turns in column "
                f"{quoted(column.name)}. If each stands for a sensor, their samples are mixed: "
                f"pick one, as in --channel {quoted(f'{column.name}={words[0]}')}."
            )


def _mixed_words(words: list[str], clocks: list[Clock]) -> int:
    """Counts the distinct words if they cycle, or change often at uneven times; else gives 0."""
    labels = set(words)
    changes = sum(before != after for before, after in pairwise(words))
    are_labels = len(labels) <= len(words) / 8 and not any(map(is_hole, labels))
    change_often = are_labels and changes > max(len(words) / 4, 10)
    if change_often and clocks and not _is_steady(clocks[0].times(len(words))):
        return len(labels)
    return len(turns_in(words)) if len(words) >= 8 else 0


def _mixed_numbers(words: list[str], clocks: list[Clock]) -> int:
    """Counts the distinct numbers if they look like sensors' addresses, and else gives 0."""
    labels = set(words)
    are_labels = 1 < len(labels) <= len(words) / 8 and all(map(str.isdecimal, labels))
    return len(labels) if are_labels and any(_are_addresses(words, c) for c in clocks) else 0


def _are_addresses(words: list[str], clock: Clock) -> bool:
    """Whether the rows share their times, and no word comes twice at one time."""
    times = clock.times(len(words)).tolist()
    # Where every row has its own time, the numbers may as well be a signal of few levels.
    share_times = 3 * len(set(times)) <= 2 * len(times)
    return share_times and len(set(zip(words, times, strict=True))) == len(words)


def _has_few_labels(column: TextColumn) -> bool:
    labels: set[str] = set()
    for block in column.blocks:
        labels.update(block.split("\n"))
        if len(labels) > _MOST_LABELS:
            return False
    return sum(not is_hole(label) for label in labels) > 1


def _rows_by_label(columns: list[TextColumn], wanted: Flags) -> dict[tuple[str, ...], Ints]:
    numbers: dict[tuple[str, ...], int] = {}
    labels = zip(*columns, strict=True)
    of_row = np.fromiter((numbers.setdefault(label, len(numbers)) for label in labels), np.int64)
    rows = np.flatnonzero(wanted)
    rows = rows[np.argsort(of_row[rows], kind="stable")]
    parts = np.split(rows, np.searchsorted(of_row[rows], np.arange(1, len(numbers))))
    return {label: part for label, part in zip(numbers, parts, strict=True) if len(part)}


def _overlap(series: list[Ints], times: Floats) -> bool:
    """Whether the longest series runs beside another in time. Each is given by its rows."""
    series = sorted((rows for rows in series if len(rows) >= _FEWEST_ROWS), key=len, reverse=True)
    if len(series) < 2 or not all(_runs_one_way(times[rows]) for rows in series[:2]):
        return False
    is_one_clock = _is_steady(times[np.sort(np.concatenate(series))])
    return any(_run_beside(series[0], other, times, is_one_clock) for other in series[1:])


def _run_beside(longer: Ints, shorter: Ints, times: Floats, is_one_clock: bool) -> bool:
    long_times, short_times = times[longer], times[shorter]
    within = (long_times.min() <= short_times) & (short_times <= long_times.max())
    if within.mean() < 0.5:
        return False
    # One after the other in the file, over the same span of time.
    if longer[-1] < shorter[0] or shorter[-1] < longer[0]:
        return True
    # A label that comes in stretches belongs to one signal, however often it comes back.
    if len(np.unique(np.searchsorted(longer, shorter))) < len(shorter) / 2:
        return False
    if np.isin(short_times, long_times).mean() >= 0.5:
        return True
    # Two steady clocks mean two sensors, unless an occasional marker interrupts a single one.
    take_turns = len(longer) - len(shorter) <= 1
    return _is_steady(long_times) and _is_steady(short_times) and (take_turns or not is_one_clock)


def _runs_one_way(times: Floats) -> bool:
    """Whether the times mostly differ, and seldom turn back, as those of a single series do."""
    steps = np.diff(times)
    return bool(max((steps > 0).mean(), (steps < 0).mean()) >= 0.75)


def _is_steady(times: Floats) -> bool:
    steps = np.abs(np.diff(times))
    return bool(np.median(steps) > 0) and are_even(steps)
