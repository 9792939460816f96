"""Tables in long form, where a column of text says which series each row belongs to.

Such a column names series only if their times overlap. One that labels stretches of a single
signal, such as "walk" and then "run", is text like any other.
"""

import re
from collections.abc import Iterable, Iterator
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np

from ..._base.arrays import Flags, Floats, Ints
from ..._base.errors import Error
from ..._base.limits import MAX_CHANNELS
from ..._base.text import counted, quoted
from ..channels import Choice, columns_named
from ..clocks import are_even
from .rows import turns_in
from .shapes import Kind
from .table import Column, TextTable
from .tokens import is_hole

_TIME_OF_DAY = re.compile(r"(?i)(\d+):(\d\d?)(?::(\d\d?(?:\.\d+)?))?(?: ?([ap])m\b)?")
_FEWEST_ROWS = 3  # of a series that counts as evidence
_ROWS_SEEN = 600  # for a warning
_MOST_LABELS = 16 * MAX_CHANNELS


class Picks(NamedTuple):
    """A user's ``--channel``, split into the series and the columns that it names."""

    labels: dict[int, list[str]]  # by the column that holds them
    choice: Choice

    def rows(self, table: TextTable) -> Flags:
        """Flags the rows that have one of the labels in each of those columns."""
        wanted = np.ones(table.count, bool)
        for c, labels in self.labels.items():
            wanted &= np.fromiter((field in labels for field in table.columns[c]), bool)
        return wanted


def picks_in(choice: Choice, table: TextTable, source: str) -> Picks:
    """Finds the words such as ``sensor=acc``, or just ``acc``, among the chosen channels."""
    if choice is None:
        return Picks({}, None)
    names = table.layout.names_or_numbers()
    known = {name.casefold() for name in names}
    given = [choice] if isinstance(choice, str) or not isinstance(choice, Iterable) else choice
    words = []
    for word in map(str, given):
        words += [word] if word.strip().casefold() in known else word.split(",")

    labels: dict[int, list[str]] = {}
    others = []
    for word in map(str.strip, words):
        name, equals, label = word.partition("=")
        texts = (c for c, column in enumerate(table.columns) if column.kind is Kind.TEXT)
        if word.casefold() in known or word.isdecimal():
            others.append(word)
        elif equals:
            c = columns_named(names, name, source, "column")[0]
            if label not in table.columns[c]:
                found = ", ".join(islice(dict.fromkeys(table.columns[c]), 20))
                raise Error(f"{source} has no row with {quoted(word)}. That column has: {found}.")
            labels.setdefault(c, []).append(label)
        elif (holder := next((c for c in texts if word in table.columns[c]), None)) is not None:
            labels.setdefault(holder, []).append(word)
        else:
            others.append(word)
    return Picks(labels, others or None) if labels else Picks({}, choice)


class SeriesTable(NamedTuple):
    """The series of a table, and the rows and times of each."""

    key: list[int]  # the columns that name them
    rows: dict[tuple[str, ...], Ints]  # by the labels in those columns
    times: Floats  # of every row of the table

    def is_numbered_by(self, values: Floats) -> bool:
        """Whether a column has one number for each series, which no other series has."""
        parts = [values[rows] for rows in self.rows.values()]
        are_constant = all((part == part[0]).all() for part in parts)
        return are_constant and len({part[0] for part in parts}) == len(parts)

    def frames(self, end: int, names: list[str], source: str) -> dict[str, Ints]:
        """Gives each series' name and its rows before ``end``, if they make frames together.

        The last frame may lack some series. Those that have it are then one row longer.
        """
        rows = {labels: part[part < end] for labels, part in self.rows.items() if part[0] < end}
        counts = [len(part) for part in rows.values()]
        if max(counts) - min(counts) <= 1:
            times = np.array([self.times[part[: min(counts)]] for part in rows.values()])
            period = np.median(np.abs(np.diff(times))) if min(counts) > 1 else 0
            if (np.ptp(times, axis=0) < period).all():
                return {" ".join(labels): part for labels, part in rows.items()}
        key = [names[c] for c in self.key]
        found = [
            f"{' '.join(labels)} ({counted(len(part), 'row')})" for labels, part in rows.items()
        ]
        example = ",".join(map("=".join, zip(key, next(iter(rows)), strict=True)))
        raise Error(
            f"{source}: column {' with '.join(map(quoted, key))} names {len(rows)} series that are "
            f"not sampled together: {', '.join(found[:20])}.\n"
            f"Pick one, as in --channel {quoted(example)}."
        )


def find_series(table: TextTable, wanted: Flags, clocks: list[Column]) -> SeriesTable | None:
    """Looks for a text column, or else for all of them together, that names series."""
    texts = [
        c
        for c, column in enumerate(table.columns)
        if column.kind is Kind.TEXT and column not in clocks and _has_few_labels(column)
    ]
    if not texts:
        return None
    keys = [[c] for c in texts]
    if len(texts) > 1:
        keys.append(texts)
    for times in _clock_times(clocks, table.count):
        for key in keys:
            rows = _rows_by_label([table.columns[c] for c in key], wanted)
            if _overlap([part[np.isfinite(times[part])] for part in rows.values()], times):
                return SeriesTable(key, rows, times)
    return None


def mixing_warnings(column: Column, name: str, clocks: list[Column]) -> list[str]:
    """Warns of a column that may name series, where that is not certain."""
    words = list(islice(column, _ROWS_SEEN))
    if len(words) < 8 or column in clocks:
        return []
    if column.is_prose:
        count, noun = _mixed_words(words, clocks), "words"
    elif column.kind is Kind.NUMBER:
        count, noun = _mixed_addresses(words, clocks), "numbers"
    else:
        return []
    if not count:
        return []
    return [
        f"{count} {noun} take turns in column {quoted(name)}. If each stands for a sensor, their "
        f"samples are mixed: pick one, as in --channel {quoted(f'{name}={words[0]}')}."
    ]


def _mixed_addresses(words: list[str], clocks: list[Column]) -> int:
    """Counts the distinct integers if they look like sensors' addresses, and else gives 0.

    They do if they are few, the rows share their times, and none comes twice at one time.
    """
    labels = set(words)
    if not all(map(str.isdecimal, labels)) or len(labels) > len(words) / 8:
        return 0
    series = [np.flatnonzero(np.array(words) == label) for label in sorted(labels)]
    for times in _clock_times(clocks, len(words)):
        # Where every row has its own time, the numbers may as well be a signal of few levels.
        share_times = 3 * len(np.unique(times)) <= 2 * len(times)
        are_apart = all(len(np.unique(times[rows])) == len(rows) for rows in series)
        if share_times and are_apart:
            return len(labels)
    return 0


def _mixed_words(words: list[str], clocks: list[Column]) -> int:
    """Counts the distinct words if they cycle, or change often at uneven times; else gives 0."""
    count = turns_in(words)
    changes = sum(before != after for before, after in pairwise(words))
    are_labels = len(set(words)) <= len(words) / 8 and not any(map(is_hole, words))
    if not count and are_labels and changes > max(len(words) / 4, 10):
        times = next(_clock_times(clocks, _ROWS_SEEN), None)
        if times is not None and not _is_steady(times):
            return len(set(words))
    return count


def _has_few_labels(column: Column) -> bool:
    labels: set[str] = set()
    for block in column.blocks:
        labels.update(block.split("\n"))
        if len(labels) > _MOST_LABELS:
            return False
    return sum(not is_hole(label) for label in labels) > 1


def _rows_by_label(columns: list[Column], wanted: Flags) -> dict[tuple[str, ...], Ints]:
    numbers: dict[tuple[str, ...], int] = {}
    labels = zip(*columns, strict=True)
    of_row = np.fromiter((numbers.setdefault(label, len(numbers)) for label in labels), np.int64)
    rows = np.flatnonzero(wanted)
    rows = rows[np.argsort(of_row[rows], kind="stable")]
    parts = np.split(rows, np.searchsorted(of_row[rows], np.arange(1, len(numbers))))
    return {label: part for label, part in zip(numbers, parts, strict=True) if len(part)}


def _clock_times(clocks: list[Column], rows: int) -> Iterator[Floats]:
    """Gives the first rows' times by each clock. A date and a time of day make one clock."""
    # A stamp that is the same in each row, such as the start of a query, tells no time.
    stamps = [column for column in clocks if column.kind is not Kind.NUMBER and _varies(column)]
    if stamps:
        yield _seconds(map(" ".join, islice(zip(*stamps, strict=True), rows)))
    for column in clocks:
        if column.kind is Kind.NUMBER:
            yield column.values[:rows]


def _varies(column: Column) -> bool:
    first = column[0]
    return any(field != first for field in column)


def _seconds(stamps: Iterable[str]) -> Floats:
    """Turns time stamps into seconds, in which each new date counts as the next day.

    That serves to compare them, and needs no guess at the order of day and month.
    """
    days: dict[str, int] = {}
    seconds = []
    for stamp in stamps:
        time = _TIME_OF_DAY.search(stamp)
        date = stamp[: time.start()] if time else stamp
        since_midnight = 0.0
        if time:
            hours = float(time[1])
            if time[4]:
                hours = hours % 12 + (12 if time[4] in "pP" else 0)
            since_midnight = 3600 * hours + 60 * float(time[2]) + float(time[3] or 0)
        day = days.setdefault(date, len(days))
        seconds.append(86400 * day + since_midnight if stamp.strip() else np.nan)
    return np.array(seconds)


def _overlap(series: list[Ints], times: Floats) -> bool:
    """Whether the longest series runs beside another in time. Each is given by its rows."""
    series = sorted((rows for rows in series if len(rows) >= _FEWEST_ROWS), key=len, reverse=True)
    if len(series) < 2 or not all(_runs_one_way(times[rows]) for rows in series[:2]):
        return False
    all_rows = np.sort(np.concatenate(series))
    is_one_clock = _is_steady(times[all_rows])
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
