"""Reading a recording in text: a CSV file, an instrument's export or a serial log."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import compress, islice, takewhile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..._base.arrays import Flags, Floats, Ints
from ..._base.errors import Error
from ..._base.limits import MAX_CHANNELS, MAX_CSV_BYTES
from ..._base.text import counted, quoted
from ..._files.text_file import read_text
from ..._input.times import epoch_time, seconds_of
from ..._input.timing import timing_of
from ..channels import Selection
from ..clocks import clock_warning, find_clocks, is_named_time
from ..recording import Recording, Skipped
from .header import is_header, is_units
from .layout import TextLayout, find_layout
from .rows import (
    Line,
    fault_of,
    frame_labels,
    frame_lines,
    is_content,
    lines_of,
    rows_of,
    tidied,
)
from .separator import find_separator, named_separator
from .series import find_series, mixing_warnings, picks_in
from .shapes import Kind, numeric_fields
from .table import Column, TextTable, sample_rows
from .tokens import (
    PREFIXED_UNIT,
    ambiguous_mark,
    has_digit,
    has_letter,
    is_number,
    outline,
    written_decimals,
)

_HEAD_LINES = 600  # from which the layout is learnt
_HEAD_SIZE = 2**20  # characters, if the lines are long
_TIME = "time or a counter"
# A count of samples, as a preamble or a side panel states it.
_STATED_LENGTH = re.compile(
    r"(?im)^\W*(?:record length|(?:number of |no\. of |total |data )?(?:points|samples))"
    r"[\t ,:=]+(?:points[ :]+)?([0-9][0-9.e+]*)(?![^\s])(?! *[a-z]*/)|^length\D*([0-9]+) samples"
)


@dataclass(frozen=True)
class _ColumnPart:
    """Some rows of a column, in the order of the file."""

    column: Column
    rows: Flags

    def __iter__(self) -> Iterator[str]:
        return compress(self.column, self.rows)

    def values(self) -> Floats:
        return self.column.values if self.rows.all() else self.column.values[self.rows]

    def decimals(self) -> int | None:
        return written_decimals(self.column.blocks if self.rows.all() else ["\n".join(self)])


class _Channel(NamedTuple):
    name: str
    unit: str
    part: _ColumnPart


def read_csv(path: Path, selection: Selection, separator: str | None, salvage: bool) -> Recording:
    source = str(path)
    table, separator = _read_table(path, selection, separator)
    columns = table.columns
    names = table.layout.names_or_numbers()
    units = table.layout.units()
    reasons, unsure = _reasons_to_skip(table)
    clocks = [columns[c] for c, reason in reasons.items() if reason == _TIME]

    picks = picks_in(selection.choice, table, source)
    wanted = picks.rows(table)
    series = find_series(table, wanted, clocks)
    for c in [*picks.labels, *(series.key if series else [])]:
        reasons[c] = "names the series"

    signals = [c for c in range(len(columns)) if c not in reasons]
    numbering = [c for c in signals if series and series.is_numbered_by(columns[c].values)]
    if len(numbering) < len(signals):
        reasons |= dict.fromkeys(numbering, "the same within each series")
        signals = [c for c in signals if c not in numbering]
        unsure = [c for c in unsure if c not in numbering]

    # With series, the design's fields are matched to those below, and not to columns.
    by_column = Selection(picks.choice, None if series else selection.fields)
    chosen = by_column.columns(names, signals, source)
    if not chosen:
        raise Error(f"{source} has only a time or index column. Pick one with --channel.")
    coded = [columns[c] for c in chosen]
    for column in coded:
        column.as_numbers()
    samples = sample_rows(table, wanted, coded, clocks, source, salvage, selection)
    for c in chosen:
        if fault := ambiguous_mark("\n".join(columns[c].blocks), separator):
            row, cause = fault
            raise Error(f"{source}, line {table.line_of(row)}: column {quoted(names[c])} {cause}.")

    left_out = _preamble_note(table.layout) + samples.left_out
    if not wanted.all():
        left_out.append(f"{counted(int((~wanted).sum()), 'row')} of other series")
    channels = [_Channel(names[c], units[c], _ColumnPart(columns[c], samples.kept)) for c in chosen]
    skipped = [Skipped(name, reasons.get(c, "not chosen")) for c, name in enumerate(names)]
    skipped = [column for c, column in enumerate(skipped) if c not in chosen and column.reason]
    if series:
        rows = series.frames(samples.end, names, source)
        channels, notes = _channels_of_series(channels, rows, samples.kept)
        left_out += notes
        every = list(range(len(channels)))
        order = Selection(None, selection.fields).columns([c.name for c in channels], every, source)
        skipped += [Skipped(channels[c].name, "not chosen") for c in every if c not in order]
        channels = [channels[c] for c in order]

    values = [channel.part.values() for channel in channels]
    frames = len(values[0])

    def read(length: int) -> Iterator[Floats]:
        for start in range(0, frames, length):
            yield np.stack([channel[start : start + length] for channel in values], axis=1)

    warnings = _table_warnings(table, frames) + _point_warnings([names[c] for c in chosen], coded)
    for c, column in enumerate(columns):
        if not series and not picks.labels:
            warnings += mixing_warnings(column, names[c], clocks)
        warnings += _text_warnings(column, names[c], table.count, picks.choice is None)
    if picks.choice is None and not selection.fields:
        warnings += [clock_warning(names[c], c in chosen) for c in unsure]

    times = None
    clock = next((c for c in clocks if c.is_bare or is_named_time(c.name)), None)
    if clock and clock not in coded:
        times = names[columns.index(clock)], _ColumnPart(clock, channels[0].part.rows)
    timing = None
    for column in clocks:
        part = _ColumnPart(column, channels[0].part.rows)
        if column.kind is Kind.STAMP:
            timing = timing or timing_of(seconds_of(islice(part, 2**16)))
        elif column.kind is Kind.NUMBER and (epoch := epoch_time(column[0])):
            unit = 10.0 ** round(np.log10(epoch.seconds / column.values[0]))
            timing = timing or timing_of(part.values() * unit)
    return Recording(
        source,
        frames,
        [channel.name for channel in channels],
        read,
        skipped=skipped,
        times=times,
        timing=timing,
        has_header=bool(series) or any(column.name for column in columns),
        is_flat=len(channels) == 1,
        left_out=left_out,
        salvaged=samples.salvaged,
        warnings=[f"{source}: {warning}" for warning in warnings] + samples.warnings,
        units=[channel.unit for channel in channels],
        decimals=lambda channel: channels[channel].part.decimals(),
    )


def _read_table(path: Path, selection: Selection, separator: str | None) -> tuple[TextTable, str]:
    """Learns the separator and the layout from the first lines, and then reads all rows."""
    source = str(path)
    text = tidied(read_text(path, MAX_CSV_BYTES, with_zeros=True))
    head = list(islice((line for line in lines_of(text) if is_content(line[1])), _HEAD_LINES))
    faults = [(number, fault) for number, line in head if (fault := fault_of(line))]
    if faults and 3 * len(faults) >= len(head):
        number, fault = faults[0]
        raise Error(f"{source}, line {number}: {fault}")
    head = [(number, line) for number, line in head if not fault_of(line)]
    labels = frame_labels(head)

    def lines() -> Iterator[Line]:
        return frame_lines(lines_of(text), labels) if labels else lines_of(text)

    if separator:
        separator = named_separator(separator)
    elif hint := re.match(r'"?sep=([^"\0\n])', text):
        separator = hint[1]
    else:
        separator = "\t" if labels else find_separator(head, source)

    comment: list[str] = []
    if opening := re.match(r"(?:#(.*)\n){1,100}", text):
        comment = next((row.fields for row in rows_of([(1, opening[1])], separator)), [])
    longest = max((len(line) for _, line in head), default=1)
    rows = list(islice(rows_of(lines(), separator), min(_HEAD_LINES, _HEAD_SIZE // longest)))
    layout = find_layout(rows, comment, separator, source, selection.fields)

    # A wrong name, or far too many channels, is refused before the long read. A name may also be
    # that of a series, which only the rows can tell.
    numbers = [c for c, kind in enumerate(layout.kinds()) if kind is Kind.NUMBER]
    may_name_series = Kind.TEXT in layout.kinds() or "=" in str(selection.choice)
    if not selection.fields and (selection.choice is None or not may_name_series):
        too_many = numbers if len(numbers) > 4 * MAX_CHANNELS else []
        selection.columns(layout.names_or_numbers(), too_many, source)
    return TextTable(rows_of(lines(), separator), layout, text.endswith("\n")), separator


def _reasons_to_skip(table: TextTable) -> tuple[dict[int, str], list[int]]:
    """Gives the reason to skip each column that is not a signal, and the doubtful time columns.

    The reason is "" for a column that is not worth a word in the report.
    """
    columns = table.columns
    numbers = {c: column.values for c, column in enumerate(columns) if column.kind is Kind.NUMBER}
    has_stamp = any(column.kind is Kind.STAMP for column in columns)
    clocks, unsure = find_clocks(numbers, [column.name for column in columns], has_stamp)
    has_bare = any(c not in clocks and columns[c].is_bare for c in numbers)
    reasons = {}
    for c, column in enumerate(columns):
        if c in clocks or column.kind is Kind.STAMP:
            reasons[c] = _TIME
        elif column.kind is Kind.NUMBER:
            is_tag = has_bare and len(column.shape.kinds) == 1 and has_letter(column.shape.words)
            if is_tag and table.count > 1 and len(np.unique(column.values)) == 1:
                reasons[c] = "the same text in every line"
        elif not any(block.strip("\n") for block in column.blocks):
            reasons[c] = "empty" if column.name and column.field < table.layout.width else ""
        elif column.kind is Kind.LABEL:
            reasons[c] = ""
        elif column.kind is Kind.SETTING:
            reasons[c] = "settings beside the data"
        else:
            reasons[c] = _TIME if is_named_time(column.name) else "text"
    return reasons, unsure


def _channels_of_series(
    columns: list[_Channel], rows: dict[str, Ints], kept: Flags
) -> tuple[list[_Channel], list[str]]:
    """Makes a channel of each column in each series, and notes rows in incomplete frames."""
    count = min(map(len, rows.values()))
    is_whole = np.all([kept[part[:count]] for part in rows.values()], axis=0)
    channels = []
    for label, part in rows.items():
        flags = np.zeros_like(kept)
        flags[part[:count][is_whole]] = True
        for column in columns:
            name = label if len(columns) == 1 else f"{label} {column.name}"
            channels.append(_Channel(name, column.unit, _ColumnPart(column.part.column, flags)))
    spare = int(kept.sum() - len(rows) * is_whole.sum())
    notes = [f"{counted(spare, 'row')} at a time that another series lacks"] if spare else []
    return channels, notes


def _preamble_note(layout: TextLayout) -> list[str]:
    """Notes the lines above the data, if one has numbers and no header comes after it."""
    rows = [row.fields for row in layout.preamble]
    numeric = numeric_fields(layout.shapes)
    for fields in takewhile(lambda fields: fields != layout.header, reversed(rows)):
        is_row_of_units = is_header(fields, numeric) and is_units(fields, numeric)
        if not is_row_of_units and "0" in outline(" ".join(fields)):
            last = layout.preamble[-1].line
            return [f"{counted(len(rows), 'line')} above the data, up to line {last}"]
    return []


def _table_warnings(table: TextTable, frames: int) -> list[str]:
    """Warns of a heading that does not agree with the rows."""
    warnings = [f"{table.layout.warning}. Check the channels."] if table.layout.warning else []
    panel = [islice(c, _HEAD_LINES) for c in table.columns if c.kind is Kind.SETTING]
    rows = [*(row.fields for row in table.layout.preamble), *zip(*panel, strict=True)]
    lengths = []
    for found in _STATED_LENGTH.finditer("\n".join(" ".join(fields).strip() for fields in rows)):
        with suppress(ValueError, OverflowError):
            lengths.append(int(float(found[1] or found[2])))
    lengths = [length for length in lengths if 0 < length < 2**63]
    # An instrument that writes in segments states the length of one.
    if lengths and all(frames % length and table.count != length for length in lengths):
        warnings.append(f"its header counts {counted(lengths[0], 'row')}, but it has {frames:,}.")
    return warnings


def _point_warnings(names: list[str], columns: list[Column]) -> list[str]:
    """Warns of a column with only values like 1.234, where others have a decimal comma."""
    starts = [column.blocks[0] for column in columns]
    if not any(re.search(r"[0-9],[0-9]", start) for start in starts):
        return []
    return [
        f"column {quoted(name)} is read with a decimal point, though others have a comma. If the "
        "point groups thousands, save the file without it."
        for name, start in zip(names, starts, strict=True)
        if re.fullmatch(r"(?:[-+]?[1-9][0-9]{0,2}\.[0-9]{3}(?:\n|$))+", start)
    ]


def _text_warnings(column: Column, name: str, rows: int, all_wanted: bool) -> list[str]:
    """Warns of a column of text that holds changing units, or numbers that the user may want."""
    if not column.is_prose:
        return []
    warnings = []
    prefixed: dict[str, set[str]] = {}
    for block in column.blocks:
        for unit in filter(None, map(PREFIXED_UNIT.fullmatch, set(block.split("\n")))):
            prefixed.setdefault(unit[2], set()).add(unit[1] + unit[2])
    if mixed := next((sorted(units) for units in prefixed.values() if len(units) > 1), None):
        warnings.append(
            f"column {quoted(name)} has both {mixed[0]} and {mixed[1]}, but the numbers are taken "
            "as they stand."
        )
    number = r"(?m)^(?:[-+]?[0-9]|[A-Za-z]+[0-9]{2,}$)"
    numbers = sum(len(re.findall(number, block)) for block in column.blocks)
    starts_without = not any(map(has_digit, islice(column, _HEAD_LINES)))
    come_late = numbers and starts_without and is_number(column[rows - 1])
    if all_wanted and (come_late or (2 * numbers > rows and not column.name)):
        warnings.append(
            f"column {quoted(name)} has numbers, but was taken for text, and is not coded."
        )
    return warnings
