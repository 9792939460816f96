"""Making a recording of a table in text: a CSV file, an instrument's export or a serial log."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import compress
from pathlib import Path

import numpy as np

from .._base.arrays import Flags, Floats
from .._base.errors import Error
from .._base.limits import MAX_CHANNELS, MAX_CSV_BYTES
from .._base.text import counted, quoted
from .._files.text_file import read_text
from .._input.table.cells import ambiguous_mark, has_letter, is_hole, written_decimals
from .._input.table.clocks import clock_warning, find_clocks, is_named_time
from .._input.table.columns import TextColumn, TextTable
from .._input.table.layout import find_layout
from .._input.table.reader import read_table
from .._input.table.row_times import Clock, clocks_in
from .._input.table.shapes import Kind
from . import doubts
from .channels import Selection
from .damage import sample_rows
from .recording import Recording, Skipped
from .series import find_series, mixing_warnings, picks_in

_TIME = "time or a counter"
_TEXT = "text"


@dataclass(frozen=True)
class _Channel:
    """Some rows of a column, in the order of time. Iterating gives their text."""

    name: str
    column: TextColumn
    rows: Flags
    is_reversed: bool = False

    def __iter__(self) -> Iterator[str]:
        cells = compress(self.column, self.rows)
        return reversed(list(cells)) if self.is_reversed else cells

    def select(self, of_all_rows: Floats) -> Floats:
        selected = of_all_rows if self.rows.all() else of_all_rows[self.rows]
        return selected[::-1] if self.is_reversed else selected

    def decimals(self) -> int | None:
        return written_decimals(self.column.blocks if self.rows.all() else ["\n".join(self)])


def read_csv(path: Path, selection: Selection, separator: str | None, salvage: bool) -> Recording:
    """Reads a text, picks the columns and the rows that are samples, and reports the rest."""
    table = _read_table(path, selection, separator)
    source = table.source
    reasons, unsure = _reasons_to_skip(table)
    time_columns = [column for column, reason in reasons.items() if reason == _TIME]
    texts = [column for column, reason in reasons.items() if reason == _TEXT]
    clocks = clocks_in(time_columns)
    if selection.holes and selection.choice is None and not selection.fields:
        _refuse_failed_columns(table, texts)

    picks = picks_in(selection.choice, table)
    wanted = picks.rows(table.count)
    series = find_series(texts, wanted, clocks)
    reasons |= dict.fromkeys([*picks.labels, *(series.key if series else [])], "names the series")
    signals = [column for column in table.columns if column not in reasons]
    numbering = [column for column in signals if series and series.is_numbered_by(column)]
    if len(numbering) < len(signals):
        reasons |= dict.fromkeys(numbering, "the same within each series")
        unsure = [column for column in unsure if column not in numbering]

    # With series, the design's fields are matched to those below, and not to columns.
    coded = _coded_columns(
        table, reasons, Selection(picks.choice, None if series else selection.fields)
    )
    for column in coded:
        column.read_as_numbers()
        column.values[np.isin(column.values, selection.na_numbers())] = np.nan
    samples = sample_rows(table, wanted, coded, time_columns, selection, salvage)
    _check_columns(table, coded, samples.kept)

    channels = [_Channel(column.name, column, samples.kept) for column in coded]
    uncoded = [column for column in table.columns if column not in coded]
    skipped = [Skipped(column.name, reasons.get(column, "not chosen")) for column in uncoded]
    left_out = _preamble_note(table) + samples.left_out
    if not wanted.all():
        left_out.append(f"{counted(int((~wanted).sum()), 'row')} of other series")
    if series:
        frames = series.frames(samples.end, samples.kept, source)
        if spare := int(samples.kept.sum() - sum(rows.sum() for rows in frames.values())):
            left_out.append(f"{counted(spare, 'row')} at a time that another series lacks")
        channels, unused = _channels_of_series(frames, coded, selection, source)
        skipped += [Skipped(name, "not chosen") for name in unused]

    warnings = doubts.table_warnings(table, coded, int(channels[0].rows.sum()))
    if not series and not picks.labels:
        numbers = [c for c in table.columns if c.kind is Kind.NUMBER and c not in time_columns]
        warnings += mixing_warnings(texts + numbers, clocks)
    uncoded_texts = [column for column in texts if column not in coded]
    warnings += doubts.unit_warnings(uncoded_texts)
    if picks.choice is None:
        warnings += doubts.number_warnings(uncoded_texts, table.count)
        if not selection.fields:
            warnings += [clock_warning(column.name, column in coded) for column in unsure]

    recording = _recording(source, channels, time_columns, clocks)
    return replace(
        recording,
        skipped=[column for column in skipped if column.reason],
        has_header=bool(series) or any(column.heading for column in table.columns),
        left_out=left_out,
        salvaged=samples.salvaged,
        warnings=[f"{source}: {text}" for text in warnings + recording.warnings] + samples.warnings,
    )


def _read_table(path: Path, selection: Selection, separator: str | None) -> TextTable:
    layout = find_layout(
        read_text(path, MAX_CSV_BYTES, with_zeros=True),
        str(path),
        separator,
        na_words=selection.na_words(),
        is_header=selection.is_header,
    )
    # A wrong name, or far too many channels, is refused before the long read. A name may also be
    # that of a series, which only the rows can tell.
    columns = layout.table.columns
    numbers = [column.number for column in columns if column.kind is Kind.NUMBER]
    may_name_series = any(c.kind is Kind.TEXT for c in columns) or "=" in str(selection.choice)
    if not selection.fields and (selection.choice is None or not may_name_series):
        too_many = numbers if len(numbers) > 4 * MAX_CHANNELS else []
        selection.columns(layout.table.names, too_many, str(path))

    if selection.holes and len(columns) == 1 and columns[0].is_bare:
        layout = layout._replace(text=_with_blank_lines_as_holes(layout.text))
    table = read_table(layout)
    for column in columns:
        if (
            selection.holes
            and column.heading
            and not column.set_aside
            and column.has_late_numbers()
        ):
            column.read_as_numbers()
    return table


def _with_blank_lines_as_holes(text: str) -> str:
    """An empty cell of a lone column is a blank line, unless the whole text is double-spaced."""
    body = text.rstrip()
    marked, count = re.subn(r"(?m)^[ \t]*$", '""', body)
    return marked + text[len(body) :] if 2 * count < body.count("\n") - 1 else text


def _refuse_failed_columns(table: TextTable, texts: list[TextColumn]) -> None:
    """Refuses a column that looks like text only because each of its readings is marked missing."""
    for column in texts:
        if column.heading and is_hole(column[0]) and column.flags(is_hole).all():
            raise _all_missing(table, column)


def _all_missing(table: TextTable, column: TextColumn) -> Error:
    return Error(
        f"{table.source}: every reading of column {quoted(column.name)} is missing. "
        "Name the other columns with --channel."
    )


def _reasons_to_skip(table: TextTable) -> tuple[dict[TextColumn, str], list[TextColumn]]:
    """Gives the reason to skip each column that is not a signal, and the doubtful time columns.

    The reason is "" for a column that is not worth a word in the report.
    """
    columns = table.columns
    numeric = [c for c in columns if c.kind is Kind.NUMBER and not c.set_aside]
    has_stamp = any(column.kind is Kind.STAMP for column in columns)
    values = {column.number: column.values for column in numeric}
    clocks, unsure = find_clocks(values, [column.heading for column in columns], has_stamp)
    has_bare = any(column.is_bare and column.number not in clocks for column in numeric)
    reasons = {}
    for column in columns:
        if not any(block.strip("\n") for block in column.blocks):
            reasons[column] = "empty" if column.heading and column.position < table.width else ""
        elif column.set_aside:
            reasons[column] = column.set_aside
        elif column.number in clocks or column.kind is Kind.STAMP:
            reasons[column] = _TIME
        elif column.kind is Kind.NUMBER:
            is_tag = has_bare and len(column.shape.kinds) == 1 and has_letter(column.shape.words)
            if is_tag and table.count > 1 and len(np.unique(column.values)) == 1:
                reasons[column] = "the same text in every line"
        elif column.kind is Kind.LABEL:
            reasons[column] = ""
        else:
            reasons[column] = _TIME if is_named_time(column.heading) else _TEXT
    return reasons, [columns[number] for number in unsure]


def _coded_columns(
    table: TextTable, reasons: dict[TextColumn, str], selection: Selection
) -> list[TextColumn]:
    signals = [column.number for column in table.columns if column not in reasons]
    chosen = selection.columns(table.names, signals, table.source)
    if not chosen:
        raise Error(f"{table.source} has only a time or index column. Pick one with --channel.")
    return [table.columns[number] for number in chosen]


def _check_columns(table: TextTable, coded: list[TextColumn], rows: Flags) -> None:
    """Refuses a column with no readings, or with numbers that can be read in two ways."""
    for column in coded:
        if (np.isnan(column.values) | ~rows).all():
            raise _all_missing(table, column)
        if fault := ambiguous_mark("\n".join(column.blocks), table.separator):
            row, cause = fault
            place = f"{table.source}, line {table.line_of(row)}"
            raise Error(f"{place}: column {quoted(column.name)} {cause}.")


def _preamble_note(table: TextTable) -> list[str]:
    if not table.unread_preamble:
        return []
    last, _ = table.preamble[-1]
    return [f"{counted(len(table.preamble), 'line')} above the data, up to line {last}"]


def _channels_of_series(
    frames: dict[str, Flags], coded: list[TextColumn], selection: Selection, source: str
) -> tuple[list[_Channel], list[str]]:
    """Makes a channel of each column in each series, and names those that no field takes."""
    channels = [
        _Channel(label if len(coded) == 1 else f"{label} {column.name}", column, rows)
        for label, rows in frames.items()
        for column in coded
    ]
    names = [channel.name for channel in channels]
    order = Selection(None, selection.fields).columns(names, list(range(len(names))), source)
    return [channels[n] for n in order], [name for n, name in enumerate(names) if n not in order]


def _recording(
    source: str, channels: list[_Channel], time_columns: list[TextColumn], clocks: list[Clock]
) -> Recording:
    """Puts the channels in the order of time, with the times of their frames."""
    warnings = []
    if clocks and clocks[0].runs_backward():
        channels = [replace(channel, is_reversed=True) for channel in channels]
        warnings.append("the newest row comes first, so the rows are read from the last one up.")
    values = [channel.select(channel.column.values) for channel in channels]
    for channel, column in zip(channels, values, strict=True):
        warnings += doubts.sentinel_warnings(channel.name, column)
    frames = len(values[0])

    def read(length: int) -> Iterator[Floats]:
        for start in range(0, frames, length):
            yield np.stack([column[start : start + length] for column in values], axis=1)

    shown = next((c for c in time_columns if c.is_bare or is_named_time(c.heading)), None)
    times = None
    if shown and all(shown is not channel.column for channel in channels):
        times = shown.name, replace(channels[0], column=shown)
    return Recording(
        source,
        frames,
        [channel.name for channel in channels],
        read,
        times=times,
        seconds=partial(_seconds, channels[0], clocks),
        is_flat=len(channels) == 1,
        warnings=warnings,
        units=[channel.column.unit for channel in channels],
        decimals=lambda channel: channels[channel].decimals(),
    )


def _seconds(channel: _Channel, clocks: list[Clock]) -> Floats | None:
    for clock in clocks:
        if unit := clock.unit():
            return channel.select(clock.times()) * unit
    return None
