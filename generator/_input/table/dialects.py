"""The headings that known tools write. To add a tool, add a function and name it in `DIALECTS`.

Each function looks for its tool's mark among the first rows, and gives None if it is not there.
It sees fields and not text, so a file is still known after a spreadsheet has saved it.
"""

import re
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

from .cells import has_digit, has_letter, is_number
from .clocks import is_named_time
from .heading import Head, Heading, heading_above, plain_heading
from .rows import Fields, fields_of
from .shapes import Kind


def _row_that_opens(head: Head, *first_fields: str) -> int | None:
    """Finds the first row whose opening fields match these patterns."""
    for n, row in enumerate(head.rows[:-1]):
        if len(row) >= len(first_fields) and all(map(re.fullmatch, first_fields, row)):
            return n
    return None


def _campbell(head: Head) -> Heading | None:
    """Campbell Scientific's TOA5 has rows of names, of units, and of how each value was found.

    "TOA5","roof","CR1000","1234","CR1000.Std.32","CPU:roof.CR1","5678","Hourly"
    "TIMESTAMP","RECORD","AirTC_Avg"
    "TS","RN","Deg C"
    "","","Avg"
    "2026-05-04 10:00:00",0,21.5
    """
    units = _row_that_opens(head, "TS")
    if not units or head.rows[units + 1][0]:
        return None
    return Heading(units + 2, head.rows[units - 1], head.rows[units])


def _hobo(head: Head) -> Heading | None:
    """Onset's HOBOware puts events, such as the reading out of the logger, in rows of their own.

    "#","Date Time, GMT+02:00","Temp, °C (LGR S/N: 7)","Host Connected (LGR S/N: 7)"
    1,05/04/26 10:00:00 AM,21.533,
    2,05/04/26 10:04:31 AM,,Logged
    """
    names = _row_that_opens(head, "#", r"(?i)date.*|.*\bGMT.*")
    return None if names is None else replace(plain_heading(head), has_events=True)


def _labview(head: Head) -> Heading | None:
    """LabVIEW's .lvm files have tagged settings, and comments that most rows leave out.

    Y_Unit_Label    Volts
    ***End_of_Header***
    X_Value         force   Comment
    0.000000        5.120   first run
    0.001000        7.470
    """
    names = _row_that_opens(head, "X_Value")
    return None if names is None else Heading(names + 1, head.rows[names])


def _rigol(head: Head) -> Heading | None:
    """Rigol's oscilloscopes give the time base beside the names and units.

    X,CH1,CH2,Start,Increment,
    Sequence,Volt,Volt,-6.000000e-03,1.000000e-05
    0,3.28e+00,1.60e-01,
    """
    names = _row_that_opens(head, "X")
    if names is None or "Increment" not in head.rows[names] or "Start" not in head.rows[names]:
        return None
    width = head.rows[names].index("Start")
    return Heading(names + 2, head.rows[names][:width], head.rows[names + 1][:width])


def _yokogawa(head: Head) -> Heading | None:
    """Yokogawa's oscilloscopes put each channel's settings above it, with keys in a first column.

    "TraceName","CH1","CH2"
    "BlockSize",12500,12500
    ,5.12,7.64
    """
    first = _row_that_opens(head, "", ".*[0-9].*")
    if not first or head.numeric[0] != 1 or any(row[0] for row in head.rows[first:]):
        return None
    settings = [row for row in head.rows[:first] if has_letter(row[0]) and head.is_data(row)]
    if len(settings) < 2 or not head.rows[first - 1][0]:
        return None
    names = _row_that_opens(head, "TraceName")
    return heading_above(head, first) if names is None else Heading(first, head.rows[names])


def _r(head: Head) -> Heading | None:
    """R's write.table gives each row a name, but no name to the column of those.

    "date","temperature"
    "1","2026-05-04 10:15:00",21.5
    """
    first = next((n for n, row in enumerate(head.rows) if head.is_data(row)), 0)
    names = head.rows[first - 1][: len(head.shapes) - 1]
    is_one_short = first and 0 < len(names) == len(head.shapes) - 1
    if not is_one_short or not has_letter(names[0]) or any(head.rows[first - 1][len(names) :]):
        return None
    row_names = [row[0] for row in head.rows[first:]]
    count_up = all(a.isdecimal() and (len(a), a) < (len(b), b) for a, b in pairwise(row_names))
    # R quotes the rows' names, but no numbers. After a spreadsheet has dropped the quotes, the
    # name of the dates may still show that all names are shifted.
    mark = re.escape(head.separator)
    is_quoted = re.search(rf'(?m)^"[0-9]+"{mark}(.*{mark})?[-+0-9.,e]+({mark}|$)', head.opening)
    are_dates_shifted = is_named_time(names[0]) and head.shapes[1].kinds == (Kind.STAMP,)
    if count_up and (is_quoted or (are_dates_shifted and head.shapes[0].kinds == (Kind.NUMBER,))):
        return Heading(first, ["", *names], set_aside={0: "the names of the rows"})
    return None


def _pandas(head: Head) -> Heading | None:
    """Pandas numbers the columns that have no names, and some oscilloscopes do the like.

    ,0,1            0,1             x-axis,1,2
    0,5.12,7.64     5.12,7.64       0.001,5.12,7.64
    """
    if len(head.rows) < 2 or len(head.rows[0]) < 2 or any(shape.pattern for shape in head.shapes):
        return None
    top, below = head.rows[:2]
    has_corner = head.numeric[0] == 0 and not is_number(top[0])
    numbers = top[1:] if has_corner else top
    count_up = any(numbers == [str(n + start) for n in range(len(numbers))] for start in (0, 1))
    if not count_up or not (has_corner or all("." in field for field in below)):
        return None
    heading = plain_heading(head)
    return heading if heading.names else Heading(max(heading.first, 1), top)


def _numpy(head: Head) -> Heading | None:
    """NumPy's savetxt writes the header as the last comment above the data.

    # time,left,right
    0.000e+00,5.120e+00,7.640e+00
    """
    comments = re.match(r"(?:#(.*)\n){1,100}", head.opening)
    if not comments:
        return None
    names = [name.strip() for name in fields_of(comments[1], head.separator)]
    is_title = len(names) == 1 and " " in names[0]
    if len(names) != len(head.shapes) or is_title or not head.is_words(names):
        return None
    heading = plain_heading(head)
    return heading if heading.names else replace(heading, names=names)


DIALECTS: list[Callable[[Head], Heading | None]] = [
    _campbell,
    _hobo,
    _labview,
    _rigol,
    _yokogawa,
    _r,
    _pandas,
    _numpy,
]


def side_panel(rows: list[Fields], width: int) -> set[int]:
    """Finds the fields in which an oscilloscope lists its settings, beside the first rows of data.

    Tektronix puts them before each channel, and others after the ``width`` of the data:

    Record Length,2500,,-0.0025,5.12,       0,512,764,,Gain,10
    Source,CH1,,-0.0024,7.47,               1,747,796
    ,,,-0.0023,8.04,
    """
    beyond = [
        row for row in rows if row[width : width + 1] == [""] and has_letter("".join(row[width:]))
    ]
    panel = set(range(width, max(map(len, beyond), default=0)))
    columns = list(zip(*(row[:width] for row in rows if len(row) >= width), strict=True))
    for n, keys in enumerate(columns):
        filled = [key for key in keys if key]
        are_keys = len(set(filled)) == len(filled) < len(keys) and not all(keys[-2:])
        if not are_keys or 2 * sum(bool(re.match(r"[^\W\d]", key)) for key in filled) <= len(
            filled
        ):
            continue
        # A key has its value, and perhaps a unit, in the next fields, which are otherwise empty.
        end = n + 1
        while end < min(n + 3, width) and _is_only_beside(columns[end], keys):
            end += 1
        if any(has_digit("".join(values)) for values in columns[n + 1 : end]):
            panel.update(range(n, end))
    return panel


def _is_only_beside(values: tuple[str, ...], keys: tuple[str, ...]) -> bool:
    return any(values) and all(key or not value for key, value in zip(keys, values, strict=True))
