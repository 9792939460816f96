"""Recordings in text: CSV files, instruments' exports and serial logs."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import compress, islice, takewhile
from pathlib import Path

import numpy as np

from ..._base.arrays import Flags, Floats
from ..._base.errors import Error
from ..._base.limits import MAX_CHANNELS, MAX_CSV_BYTES, MAX_CSV_LINE
from ..._base.text import counted, quoted
from ..._files.text_file import read_text
from ..channels import Selection
from ..clocks import clock_doubt, find_clocks
from ..recording import Recording, Skipped
from .header import bare, is_header, is_units
from .layout import TextLayout, find_layout
from .rows import (
    TOO_LONG,
    ZERO_BYTE,
    Line,
    frame_labels,
    is_content,
    joined,
    lines_of,
    rows_of,
    tidied,
    turns_in,
)
from .separator import find_separator, named_separator
from .shapes import Kind, numeric_fields
from .table import Column, Columns, judge_rows
from .tokens import (
    LENGTH,
    PREFIXED_UNIT,
    doubtful_marks,
    has_digit,
    has_letter,
    is_named_time,
    is_number,
    outline,
    written_decimals,
)

_HEAD_LINES = 600  # from which the layout is learnt
_HEAD_SIZE = 2**20  # characters, if the lines are long
_TIME = "time or a counter"


def read_csv(path: Path, selection: Selection, separator: str | None, salvage: bool) -> Recording:
    source = str(path)
    table, separator, ends = _read_table(path, selection, separator)
    columns = table.columns
    names = _names(table.layout)
    reasons, unsure = _reasons(table)
    signals = [c for c in range(len(columns)) if c not in reasons]
    chosen = selection.columns(names, signals, source)
    if not chosen:
        raise Error(f"{source} has only a time or index column. Pick one with --channel.")
    for c in chosen:
        columns[c].as_numbers()
    coded = [columns[c] for c in chosen]
    clocks = [columns[c] for c, reason in reasons.items() if reason == _TIME]

    verdict = judge_rows(table, coded, clocks, source, salvage, ends)
    for c in chosen:
        if fault := doubtful_marks("\n".join(columns[c].blocks), separator):
            place = f"{source}, line {table.line_of(fault[0])}"
            raise Error(f"{place}: column {quoted(names[c])} {fault[1]}.")
    values = [own.values if verdict.kept.all() else own.values[verdict.kept] for own in coded]
    frames = len(values[0])
    doubts = table_doubts(table, frames, selection.choice is None)
    doubts += [clock_doubt(names[c], c in chosen) for c in unsure if selection.choice is None]

    def read(length: int) -> Iterator[Floats]:
        for start in range(0, frames, length):
            yield np.stack([own[start : start + length] for own in values], axis=1)

    times = [own for own in clocks if own.is_bare or is_named_time(own.name)][:1]
    return Recording(
        source,
        frames,
        [names[c] for c in chosen],
        read,
        skipped=[
            Skipped(name, reason)
            for c, name in enumerate(names)
            if c not in chosen and (reason := reasons.get(c, "not chosen"))
        ],
        times=next(
            ((names[columns.index(t)], _Kept(t, verdict.kept)) for t in times if t not in coded),
            None,
        ),
        has_header=any(column.name for column in columns),
        is_flat=len(chosen) == 1,
        left_out=passed_over(table.layout) + verdict.left_out,
        salvaged=verdict.salvaged,
        warnings=[f"{source}: {doubt}" for doubt in doubts] + verdict.doubts,
        units=[_units(table.layout)[c] for c in chosen],
        decimals=lambda channel: written_decimals(coded[channel].blocks),
    )


@dataclass(frozen=True)
class _Kept:
    column: Column
    rows: Flags

    def __iter__(self) -> Iterator[str]:
        return compress(self.column, self.rows)


def _read_table(
    path: Path, selection: Selection, separator: str | None
) -> tuple[Columns, str, bool]:
    """The table, its separator, and whether the last line has its line end."""
    text, source = tidied(read_text(path, MAX_CSV_BYTES, with_zeros=True)), str(path)
    head = list(islice((line for line in lines_of(text) if is_content(line[1])), _HEAD_LINES))
    unreadable = [line for line in head if "\0" in line[1] or len(line[1]) > MAX_CSV_LINE]
    if unreadable and 3 * len(unreadable) >= len(head):
        number, own = unreadable[0]
        raise Error(f"{source}, line {number}: {ZERO_BYTE if chr(0) in own else TOO_LONG}")
    head = [line for line in head if line not in unreadable]
    labels = frame_labels(head)

    def lines() -> Iterator[Line]:
        return joined(lines_of(text), labels) if labels else lines_of(text)

    if separator:
        separator = named_separator(separator)
    elif hint := re.match(r'"?sep=([^"\0\n])', text):
        separator = hint[1]
    else:
        separator = "\t" if labels else find_separator(head, source)
    opening = re.match(r"(?:#(.*)\n){1,100}", text)
    comment = [row[1] for row in rows_of([(1, opening[1])] if opening else [], separator)]
    longest = max((len(own) for _, own in head), default=1)
    rows = list(islice(rows_of(lines(), separator), min(_HEAD_LINES, _HEAD_SIZE // longest)))
    layout = find_layout(rows, comment[0] if comment else [], separator, source)
    # A wrong name, or far too many channels, is refused before the long read.
    kinds = [kind for shape in layout.shapes for kind in shape.kinds]
    numbers = [c for c, kind in enumerate(kinds) if kind is Kind.NUMBER]
    if not selection.fields:
        selection.columns(
            _names(layout), numbers if len(numbers) > 4 * MAX_CHANNELS else [], source
        )
    return Columns(rows_of(lines(), separator), layout), separator, text.endswith("\n")


def _names(layout: TextLayout) -> list[str]:
    return [name or str(c) for c, name in enumerate(layout.names)]


def _units(layout: TextLayout) -> list[str]:
    """Gives each column's unit, where a row of units stands below the header."""
    above = [fields for _, fields, _ in layout.preamble]
    if layout.header in above:
        for fields in above[above.index(layout.header) + 1 :]:
            if len(fields) == len(layout.names) and is_units(fields, numeric_fields(layout.shapes)):
                return [bare(field).strip("()[]- ")[:32] for field in fields]
    return [""] * len(layout.names)


def _reasons(table: Columns) -> tuple[dict[int, str], list[int]]:
    """Why each column that is no signal is none, or "" if it needs no word; and those in doubt."""
    columns, reasons = table.columns, {}
    numbers = {c: own.values for c, own in enumerate(columns) if own.kind is Kind.NUMBER}
    has_stamp = any(own.kind is Kind.STAMP for own in columns)
    clocks, unsure = find_clocks(numbers, [own.name for own in columns], has_stamp)
    has_bare = any(c not in clocks and columns[c].is_bare for c in numbers)
    for c, own in enumerate(columns):
        is_empty = not any(block.strip("\n") for block in own.blocks)
        if c in clocks or own.kind is Kind.STAMP:
            reasons[c] = _TIME
        elif own.kind is Kind.NUMBER:
            is_tag = has_bare and len(own.shape.kinds) == 1 and has_letter(own.shape.words)
            if is_tag and table.count > 1 and len(np.unique(own.values)) == 1:
                reasons[c] = "the same text in every line"
        elif is_empty or own.kind is Kind.LABEL:
            reasons[c] = "empty" * (is_empty and bool(own.name) and own.field < table.layout.width)
        elif own.kind is Kind.SETTING:
            reasons[c] = "settings beside the data"
        else:
            reasons[c] = _TIME if is_named_time(own.name) else "text"
    return reasons, unsure


_ROWS = 600  # that are looked at


def passed_over(layout: TextLayout) -> list[str]:
    """A note of the lines above the data, if one has numbers and no header comes after it."""
    rows = [fields for _, fields, _ in layout.preamble]
    below = takewhile(lambda fields: fields != layout.header, reversed(rows))
    numeric = numeric_fields(layout.shapes)
    doubtful = (own for own in below if not (is_header(own, numeric) and is_units(own, numeric)))
    if any("0" in outline(" ".join(own)) for own in doubtful):
        return [f"{counted(len(rows), 'line')} above the data, up to line {layout.preamble[-1][0]}"]
    return []


def table_doubts(table: Columns, frames: int, of_columns: bool) -> list[str]:
    doubts = [f"{table.layout.doubt}. Check the channels."] * bool(table.layout.doubt)
    stated = _stated_lengths(table)
    # An instrument that writes in segments states the length of one.
    if stated and all(frames % length and table.count != length for length in stated):
        doubts.append(f"its header counts {counted(stated[0], 'row')}, but it has {frames:,}.")
    for c, column in enumerate(table.columns):
        name = f"column {quoted(column.name or str(c))}"
        if column.kind not in (Kind.TEXT, Kind.EMPTY) or is_named_time(column.name):
            continue
        fields = list(islice(column, _ROWS))
        if len(fields) > 7 and (count := turns_in(fields)):
            doubts.append(
                f"{count} words take turns in {name}. If each stands for a sensor, their samples "
                "are mixed: give each a column or a file of its own."
            )
        if units := _mixed_units(column.blocks):
            doubts.append(f"{name} has both {units}, but the numbers are taken as they stand.")
        numbers = sum(
            len(re.findall(r"(?m)^(?:[-+]?[0-9]|[A-Za-z]+[0-9]{2,}$)", block))
            for block in column.blocks
        )
        is_late = numbers and not any(map(has_digit, fields)) and is_number(column[table.count - 1])
        if of_columns and (is_late or (2 * numbers > table.count and not column.name)):
            doubts.append(f"{name} has numbers, but was taken for text, and is not coded.")
    return doubts


def _mixed_units(blocks: list[str]) -> str:
    """Such as "V and mV", from a meter that changes its range."""
    units: dict[str, set[str]] = {}
    for block in blocks:
        for found in filter(None, map(PREFIXED_UNIT.fullmatch, set(block.split("\n")))):
            units.setdefault(found[2], set()).add(found[1] + found[2])
    return next((" and ".join(sorted(own)[:2]) for own in units.values() if len(own) > 1), "")


def _stated_lengths(table: Columns) -> list[int]:
    panel = [islice(own, _ROWS) for own in table.columns if own.kind is Kind.SETTING]
    rows = [*(fields for _, fields, _ in table.layout.preamble), *zip(*panel, strict=True)]
    lengths = []
    for found in LENGTH.finditer("\n".join(" ".join(fields).strip() for fields in rows)):
        with suppress(ValueError, OverflowError):
            lengths.append(int(float(found[1] or found[2])))
    return [length for length in lengths if 0 < length < 2**63]
