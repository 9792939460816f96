"""Picking a recording's channels: by the user's choice, or by the names of a design's fields."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from .._base.errors import Error
from .._base.limits import MAX_CHANNELS
from .._base.text import quoted
from .._input.table.cells import is_number, values_of
from .._stream.fields import ChannelField, Fields

Choice = str | int | Sequence[str | int] | None
"""Channels by name or by number from 0. A text may list several, with commas between them."""

_UNNAMED = "channel_"
_HEADING = re.compile(r"(.*\S)[ _]*(?:\(([^()]{1,32})\)|\[([^\[\]]{1,32})\])")
_HOBO_HEADING = re.compile(r"(.+), ([^,()]{1,32}) \(LGR S/N.*\)")  # Temp, °C (LGR S/N: 7)


@dataclass(frozen=True)
class Selection:
    """What a command asks of a recording's columns."""

    choice: Choice = None
    fields: Fields | None = None
    holes: bool = False  # a missing reading is wanted as NaN, and is no damage
    na_values: tuple[str, ...] = ()  # a logger's own marks for a missing reading

    def na_numbers(self) -> list[float]:
        marks = [mark for mark in self.na_values if is_number(mark)]
        numbers: list[float] = values_of(marks, "\n".join(marks)).tolist()
        return numbers

    def na_words(self) -> list[str]:
        return [mark for mark in self.na_values if not is_number(mark)]

    def is_header(self, row: list[str]) -> bool:
        """Whether a row is the header that ``decode`` writes, however odd the fields' names are."""
        found = [any(is_heading_of(field, cell) for cell in row) for field in self.fields or ()]
        return bool(found) and all(found)

    def columns(self, names: list[str], usual: list[int], source: str) -> list[int]:
        """Gives the columns to code, in their order. ``usual`` are those that hold a signal."""
        columns = usual if self.choice is None else columns_named(names, self.choice, source)
        if self.fields:
            columns = self._by_field(self.fields, names, columns, source)
        if len(columns) > MAX_CHANNELS:
            raise Error(
                f"{source} has {len(columns):,} channels, and the limit is {MAX_CHANNELS}. "
                "Time must run down the rows; or pick some with --channel."
            )
        return columns

    def _by_field(
        self, fields: Fields, names: list[str], columns: list[int], source: str
    ) -> list[int]:
        """Matches columns to fields by name.

        Failing that, the columns keep their order if the user chose them, or if the columns or the
        fields have no names.
        """
        candidates = range(len(names)) if self.choice is None else columns
        found = [_column_of(field, {c: names[c] for c in candidates}, source) for field in fields]
        matched = [column for column in found if column is not None]
        if len(set(matched)) == len(fields):
            return matched
        columns_lack_names = all(names[c].isdecimal() for c in columns)
        numbers = [field.name.removeprefix(_UNNAMED) for field in fields]
        fields_lack_names = all(re.fullmatch(rf"{_UNNAMED}\d+", field.name) for field in fields)
        # Fields that count up from channel_0 may be numbered by their order, not by their columns.
        are_in_order = numbers == [str(n) for n in range(len(fields))]
        are_columns = fields_lack_names and not are_in_order and set(numbers) <= set(names)
        if self.choice is None and are_columns:
            return [names.index(number) for number in numbers]
        if self.choice is not None or columns_lack_names or fields_lack_names:
            return columns
        missing = fields[found.index(None) if None in found else -1]
        raise Error(
            f"{source} has no column for the field {quoted(missing.name)}. It has: "
            f"{', '.join(names[:20])}.\nRename the column, or name one for each field with "
            f"--channel, in the order {', '.join(field.name for field in fields)}."
        )


def default_name(channel: int) -> str:
    """Names the field of a column that has no name."""
    return f"{_UNNAMED}{channel}"


def split_heading(heading: str) -> tuple[str, str]:
    """Splits a heading such as ``pressure (Pa)`` or ``x[m/s]``. In ``acc[0]`` there is no unit."""
    if hobo := _HOBO_HEADING.fullmatch(heading[:200]):
        return hobo[1], hobo[2]
    found = _HEADING.fullmatch(heading[:200])
    unit = (found[2] or found[3]).strip() if found else ""
    if not found or not unit or unit.isdecimal():
        return heading, ""
    return found[1].rstrip("_") or heading, unit


def is_heading_of(field: ChannelField, heading: str) -> bool:
    """Whether a heading is the one that ``decode`` writes for the field, perhaps after a '."""
    exact = (field.name, f"{field.name} ({field.unit})")
    return heading in exact or heading.removeprefix("'") in exact


def _column_of(field: ChannelField, headings: dict[int, str], source: str) -> int | None:
    """Finds the column with the field's name, or else one that differs in unit, case or spaces."""

    def loose(name: str) -> str:
        return re.sub(r"[\s_'-]", "", name).casefold()

    found = [c for c, heading in headings.items() if is_heading_of(field, heading)]
    if not found:
        parts = {c: split_heading(heading) for c, heading in headings.items()}
        found = [c for c, (name, _) in parts.items() if loose(name) == loose(field.name)]
        found = [c for c in found if parts[c][1] == field.unit] or found
    if len(found) > 1:
        raise Error(
            f"{source} has several columns for the field {quoted(field.name)}. "
            "Give each field's column with --channel, by its number from 0."
        )
    return found[0] if found else None


def columns_named(
    names: list[str], choice: Choice, source: str, noun: str = "channel"
) -> list[int]:
    """Finds the chosen columns among the names. Messages call one a ``noun``."""
    words = [choice] if isinstance(choice, str) or not isinstance(choice, Iterable) else choice
    columns = [column for word in words for column in _named(names, word, source, noun)]
    if not columns:
        raise Error(f"the list of {noun}s is empty. {source} has: {', '.join(names[:20])}.")
    return list(dict.fromkeys(columns))


def _named(names: list[str], word: object, source: str, noun: str) -> list[int]:
    wanted = str(word).strip()
    if names.count(wanted) == 1:
        return [names.index(wanted)]
    folded = [name.casefold() for name in names]
    numbers = [str(n) for n in range(len(names))]
    as_fields = [default_name(int(name)) if name.isdecimal() else name for name in names]
    for labels in (folded, numbers, as_fields):
        if labels.count(wanted.casefold()) > 1:
            raise Error(f"{source} has several columns {quoted(word)}. Give a number from 0.")
        if wanted.casefold() in labels:
            return [labels.index(wanted.casefold())]
    if "," in wanted:
        return [n for part in wanted.split(",") for n in _named(names, part, source, noun)]
    raise Error(f"{source} has no {noun} {quoted(word)}. It has: {', '.join(names[:20])}.")
