"""Time stamps, as servers, loggers and spreadsheets write them. They are parsed only here."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from functools import lru_cache
from itertools import islice

import numpy as np

from .._base.arrays import Floats

DAY = 86_400  # seconds
_NANO = 10**9
_BATCH = 4096  # stamps
_EPOCH_SECONDS = range(10**9, 4 * 10**9)  # from 2001 to 2096
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")

_YEAR = r"(?P<year>(?:19|20)\d\d)"
_SHORT_YEAR = r"(?P<year>(?:19|20)?\d\d)"
_MONTH = rf"(?P<month>(?i:{'|'.join(_MONTHS)}))[a-z]{{0,6}}\.?"
_WEEKDAY = r"(?:[A-Z][a-z][a-z],? )?"
_DATES = (
    # 2026-05-04, 2026/5/4 and 2026年5月4日
    rf"{_YEAR}[-/.年](?P<month>\d\d?)[-/.月](?P<day>\d\d?)日?",
    # 04.05.2026 and 5/4/26, in which either number may be the day
    rf"(?P<first>\d\d?)(?P<mark>[-/.])(?P<second>\d\d?)[-/.]{_SHORT_YEAR}",
    # 4 May 2026, 04-MAY-26 and Mon, 04 May 2026
    rf"{_WEEKDAY}(?P<day>\d\d?)\.?[- /]{_MONTH}[- /]{_SHORT_YEAR}(?!:\d\d?\b(?!:\d\d:))",
    # May 4, 2026
    rf"{_WEEKDAY}{_MONTH} +(?P<day>\d\d?),? {_YEAR}",
    # Before a time of day: syslog's "May  4", Android's "05-04" and pandas's "3 days"
    rf"{_WEEKDAY}{_MONTH} +(?P<day>\d\d?)(?= \d\d?:\d\d)",
    r"(?<![/-])(?P<first>\d\d)(?P<mark>[-/])(?P<second>\d\d)(?= \d\d:\d\d)",
    r"(?P<days>\d{1,5}) days?(?=,? \d+:)",
)
# A comma before the fraction could also end a field, so what follows must show that it does not.
_COMMA_FRACTION = r",\d{3}(?=(?: [-\[]| [A-Za-z_]{4}).*\d)|,\d+(?= ?[]\t;|])"
_CLOCK = (
    r"(?P<clock>\d{1,3}:[0-5]?\d:[0-5]?\d|\d{1,3}:[0-5]\d)"
    rf"(?P<fraction>\.\d{{3}}[.,]\d{{3}}(?=\])|\.\d+|:\d{{3}}|(?<=:\d\d:\d\d)(?:{_COMMA_FRACTION}))?"
    r"(?: ?(?P<half>[AaPp])[Mm]\b)?"
)
# After a bare time, -0100 could be a value.
_OFFSET = r"[+-][01]\d:[034][05]|[+-][01]\d[03]0(?= \D)"
_ZONE = rf"(?P<zone>[Zz]\b|(?: UTC| GMT)? ?(?:{_OFFSET})| UTC\b| GMT\b)?"
_FORMS = (
    # RFC 3339, and ISO 8601 with a short zone: 2026-05-04T10:15:00.123456789+0200
    rf"{_YEAR}-(?P<month>\d\d)-(?P<day>\d\d)[Tt]{_CLOCK}(?P<zone>[Zz]|[+-][01]\d:?[034][05])",
    # 20260504T101500Z and 20260504_101500
    rf"{_YEAR}(?P<month>[01]\d)(?P<day>[0-3]\d)[T_-](?P<clock>[0-2]\d{{5}})(?P<zone>Z)?",
    # C's ctime: Mon May  4 10:15:00 2026
    rf"{_WEEKDAY}{_MONTH} +(?P<day>\d\d?) {_CLOCK}(?P<zone> UTC| GMT)? {_YEAR}\b",
    *(rf"{day}(?:[T _,:-] *{_CLOCK}{_ZONE})?" for day in _DATES),
    _CLOCK + _ZONE,
)
_PARSERS = [re.compile(form) for form in _FORMS]

STAMP = re.compile(
    r"(?<![\w.])(?=\d|[A-Za-z]{3})(?:" + re.sub(r"\(\?P<\w+>", "(?:", "|".join(_FORMS)) + r")(?!\d)"
)
"""Finds a date, a time of day, or both, within a text. It has no groups."""

# What a whole cell may hold beyond that: 10:15:00,25, and zones such as +02 and " +0200".
_LOOSE_END = re.compile(
    r"(.*:\d\d)(?:[.,](\d+)(?:[.,](\d{3}))?)?(?: ?([+-][01]\d):?([034][05])?(?: [A-Z]{3,4})?)?"
)
_RFC_3339 = re.compile(r"(20\d\d-\d\d-\d\dT\d\d:\d\d:\d\d)(?:\.(\d{1,18}))?(Z|[+-]\d\d:\d\d)")
_PLAIN_ISO = re.compile(r"(19|20)\d\d-\d\d-\d\d[T ]\d\d:\d\d(:\d\d(\.\d{1,6})?)?Z?")
_LEADING = re.compile(
    rf"[\s\[(\"']*(?P<stamp>{STAMP.pattern}(?:(?<=:\d\d),\d{{3}}(?=\s))?|"
    r"[1-3]\d{9}(?:\.\d+|\d{3}|\d{6}|\d{9})?(?![\w.]))[\])\"']?"
)


@dataclass(frozen=True)
class Stamp:
    """A time stamp, and how much of the time it states."""

    nanoseconds: int  # since 1970 in UTC; without a date, since a midnight
    has_date: bool = True  # a whole one, with its year, that can be read in one way only
    has_zone: bool = True  # if not, the writer's clock is taken to be UTC

    @property
    def seconds(self) -> float:
        return self.nanoseconds / _NANO


def parse_time(text: str) -> Stamp | None:
    """Reads a text that is one time stamp, or a number of seconds or finer units since 1970."""
    if found := _RFC_3339.fullmatch(text):  # as every network server writes it, so it comes first
        with suppress(ValueError):
            whole = datetime.fromisoformat(found[1] + found[3])
            return Stamp(int(whole.timestamp()) * _NANO + _billionths(found[2] or ""))
    parts = _parts_of(text.strip())
    if parts is None:
        return epoch_time(text)
    orders = {_days(parts, day_first) for day_first in (True, False)} - {None}
    if not orders:
        return None
    has_date = "year" in parts and len(orders) == 1
    days = orders.pop() if has_date or "days" in parts else 0
    return Stamp((days or 0) * DAY * _NANO + _time_of_day(parts), has_date, "zone" in parts)


def epoch_time(number: str | float) -> Stamp | None:
    """Reads seconds, milliseconds, microseconds or nanoseconds since 1970, told by their size."""
    found = re.fullmatch(r"([0-9]{10,19})(?:\.([0-9]*))?", str(number).strip())
    if found:
        for per_second in (1, 10**3, 10**6, 10**9):
            if int(found[1]) // per_second in _EPOCH_SECONDS:
                return Stamp((int(found[1]) * _NANO + _billionths(found[2] or "")) // per_second)
    return None


def leading_time(line: str) -> tuple[Stamp | None, str]:
    """Splits a line into the time stamp that opens it, perhaps in brackets, and the rest.

    A line without one is given back whole.
    """
    found = _LEADING.match(line)
    stamp = parse_time(found["stamp"]) if found else None
    return (stamp, line[found.end() :]) if found and stamp else (None, line)


def seconds_of(stamps: Iterable[str]) -> Floats:
    """Gives a column of stamps in seconds from some origin, with NaN for what is no stamp.

    Of the two ways to read 04/05/2026, it takes the one that fits more rows, or else the one
    that spans less time. A time of day with no date goes on past midnight.
    """
    stamps = iter(stamps)
    batches = iter(lambda: list(islice(stamps, _BATCH)), [])
    readings = np.concatenate([np.empty((0, 2)), *map(_batch_both_ways, batches)]).T

    def misfit(seconds: Floats) -> tuple[int, float]:
        known = seconds[np.isfinite(seconds)]
        return -len(known), float(np.abs(np.diff(known)).sum())

    seconds: Floats = min(readings, key=misfit).copy()
    known = np.isfinite(seconds)
    if known.any() and seconds[known].max() < DAY:
        midnights = np.diff(seconds[known], prepend=0) < -0.75 * DAY
        seconds[known] += DAY * midnights.cumsum()
    return seconds


def _batch_both_ways(stamps: list[str]) -> Floats:
    """Leaves plain ISO 8601 to NumPy, which is many times faster."""
    if all(map(_PLAIN_ISO.fullmatch, stamps)):
        with suppress(ValueError):
            times = np.array([stamp.rstrip("Z") for stamp in stamps], "datetime64[us]")
            return np.repeat(times.astype(np.int64)[:, np.newaxis] / 1e6, 2, axis=1)
    return np.array(list(_both_ways(stamps)))


def _both_ways(stamps: Iterable[str]) -> Iterator[tuple[float, float]]:
    """Gives the seconds of each stamp if its day comes first, and if its month does."""
    for stamp in stamps:
        parts = _parts_of(stamp.strip("'[] "))
        if parts is None:
            yield np.nan, np.nan
            continue
        time = _time_of_day(parts) / _NANO
        first, second = _days(parts, day_first=True), _days(parts, day_first=False)
        yield (
            np.nan if first is None else first * DAY + time,
            np.nan if second is None else second * DAY + time,
        )


def _parts_of(text: str) -> dict[str, str] | None:
    """Cuts a stamp into the named parts that it has."""
    if len(text) > 64:
        return None
    if loose := _LOOSE_END.fullmatch(text):
        clock, fraction, microseconds, hours, minutes = loose.groups("")
        text = f"{clock}.{fraction}{microseconds}" if fraction else clock
        text += f"{hours}:{minutes or '00'}" if hours else ""
    for parser in _PARSERS:
        if found := parser.fullmatch(text):
            return {name: part for name, part in found.groupdict().items() if part}
    return None


def _days(parts: dict[str, str], day_first: bool) -> int | None:
    """Counts the days from 1970 to a stamp's date, or gives None if there is no such date."""
    if "first" in parts:
        day, month = parts["first"], parts["second"]
        if not day_first and parts["mark"] != ".":  # those who write points put the day first
            day, month = month, day
    elif "day" in parts:
        day, month = parts["day"], parts["month"]
    else:
        return int(parts.get("days", 0))
    return _days_to(parts.get("year", "2000"), month, day)


@lru_cache(maxsize=1024)
def _days_to(year: str, month: str, day: str) -> int | None:
    full_year = int(year) if len(year) == 4 else 1969 + (int(year) - 69) % 100
    try:
        number = int(month) if month.isdecimal() else _MONTHS.index(month.lower()) + 1
        return (date(full_year, number, int(day)) - date(1970, 1, 1)).days
    except ValueError:
        return None


def _time_of_day(parts: dict[str, str]) -> int:
    """Gives the nanoseconds from midnight in UTC."""
    clock = parts.get("clock", "0:00")
    numbers = clock.split(":") if ":" in clock else [clock[:2], clock[2:4], clock[4:]]
    if len(numbers) == 2:  # 12:34.5 is minutes and seconds, and 12:34 hours and minutes
        numbers = ["0", *numbers] if "fraction" in parts else [*numbers, "0"]
    hours, minutes, seconds = map(int, numbers)
    if "half" in parts:
        hours = hours % 12 + (12 if parts["half"] in "Pp" else 0)
    if offset := re.search(r"([+-])(\d\d):?(\d\d)", parts.get("zone", "")):
        hours -= int(offset[1] + offset[2])
        minutes -= int(offset[1] + offset[3])
    digits = re.sub(r"\D", "", parts.get("fraction", ""))
    return (3600 * hours + 60 * minutes + seconds) * _NANO + _billionths(digits)


def _billionths(decimals: str) -> int:
    return int(decimals[:9].ljust(9, "0"))
