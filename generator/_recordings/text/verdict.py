"""Which rows of a table are no samples: a summary, a repeated heading, or damage."""

from collections.abc import Iterable
from itertools import islice
from typing import NamedTuple

import numpy as np

from ..._base.arrays import Flags
from ..._base.errors import Error
from ..._base.text import counted, quoted
from ..damage import damaged
from ..numbers import has_digit, has_letter, is_hole, is_number
from ..words import SUMMARY
from .shapes import MISFIT, Kind
from .table import Column, Columns


class Verdict(NamedTuple):
    kept: Flags  # for each row
    left_out: list[str]
    salvaged: bool
    doubts: list[str]


def judge_rows(
    table: Columns,
    coded: list[Column],
    clocks: list[Column],
    source: str,
    salvage: bool,
    ends: bool,
) -> Verdict:
    """``ends`` tells whether the last line has its line end."""
    clocks = [column for column in clocks if column.kind in (Kind.NUMBER, Kind.STAMP)]
    summary = _summary(table, clocks)
    if not summary and _is_bare_summary(table, coded, clocks):
        summary = [table.line_of(table.count - 1)]
    end = table.count
    while summary and end and table.line_of(end - 1) >= summary[0]:
        end -= 1
    kept = np.ones(table.count, bool)
    kept[end:] = False
    misfits = [line for line in table.misfits if not summary or line < summary[0]]
    causes = [(misfits[0], table.first_misfit)] if misfits else []
    labels = [column for column in table.columns if column.kind is Kind.LABEL]
    for column in dict.fromkeys([*coded, *clocks, *labels]):
        bad = np.isnan(column.values[:end])
        if column not in coded and bad.any():  # not every row need give the time
            bad &= ~np.fromiter(map(is_hole, column), bool, end)
        if bad.any():
            row = int(bad.argmax())
            causes.append((table.line_of(row), _cause(table, column, row)))
            kept[:end] &= ~bad

    doubts = []
    if not ends and not summary and kept[-1:].any() and _is_shortened(table, coded):
        line, cause = table.line_of(end - 1), "the file seems cut off within its last number."
        if salvage:
            kept[-1] = False
            causes.append((line, cause))
        else:
            doubts.append(f"{source}, line {line}: {cause} --salvage leaves that line out.")

    notes = []
    if table.repeats:
        notes.append(f"{_lines(sorted(table.repeats), len(table.repeats))}: the heading again")
    if summary:
        notes.append(f"{_lines(summary, len(summary))}: a summary below the data")
    if causes:
        line, cause = min(causes, key=lambda own: own[0])
        if not kept.any():
            raise Error(f"{source}, line {line}: {cause}")
        if not salvage:
            raise damaged(f"{source}, line {line}: {cause}")
        rows = np.flatnonzero(~kept[:end])
        lines = sorted([*misfits[:5], *map(table.line_of, rows[:5])])
        count, total = len(misfits) + len(rows), len(misfits) + end
        first = cause.partition(". ")[0].rstrip(".")
        notes.append(f"{_lines(lines, count)} of {total:,}, as damaged. Line {line}: {first}")
    return Verdict(kept, notes, bool(causes), doubts)


def _lines(first: Iterable[int], count: int) -> str:
    shown = ", ".join(map(str, islice(first, 5))) + ", ..." * (count > 5)
    return f"{counted(count, 'line')} ({shown})"


def _cause(table: Columns, column: Column, row: int) -> str:
    field = column[row]
    if field.startswith(MISFIT):
        return f"{quoted(field[1:])} lacks the shape that the other lines have."
    name = f"column {quoted(column.name or str(table.columns.index(column)))}"
    if is_hole(field):
        return f"{name} has a hole{f' ({quoted(field)})' * bool(field)}."
    kind = "time" if column.kind is Kind.STAMP else "number"
    return f"{name} has {quoted(field)}, which is not a {kind}."


def _summary(table: Columns, clocks: list[Column]) -> list[int]:
    """The last lines, if they have a word such as Total, or any word for their time."""
    lines: list[int] = []
    for line, fields, fault in list(table.tail)[:0:-1]:
        word = next(filter(None, fields), "")
        times = [f for clock in clocks for f in fields[clock.field : clock.field + 1]]
        is_timeless = bool(times) and all(has_letter(t) and not has_digit(t) for t in times)
        is_timeless = is_timeless and any(map(is_number, fields)) and not any(map(is_hole, times))
        # In a column of words, "max" may be one like any other.
        is_summary = SUMMARY.match(word) and not _is_usual(word, table, fields.index(word))
        if fault or line in table.repeats or not (is_timeless or is_summary):
            break
        lines.insert(0, line)
    return lines


def _is_bare_summary(table: Columns, coded: list[Column], clocks: list[Column]) -> bool:
    """Whether the last row has no time, and has a column's sum or mean."""
    if table.count < 3 or not clocks or any(clock[table.count - 1] for clock in clocks):
        return False
    with np.errstate(all="ignore"):
        return any(
            np.isclose([own[:-1].sum(), own[:-1].mean()], own[-1], rtol=1e-3).any()
            and own.std() > 0
            for own in (column.values for column in coded)
        )


def _is_usual(word: str, table: Columns, field: int) -> bool:
    for column in table.columns:
        if column.field == field:
            if column.shape.pattern:
                return SUMMARY.match(column.shape.words) is not None
            count = sum(block.count(word) for block in column.blocks)
            return count > 1 or SUMMARY.match(column[0]) is not None
    return False


def _is_shortened(table: Columns, coded: list[Column]) -> bool:
    """Whether the last number has fewer digits, or fewer decimals, than all before it."""
    column = table.columns[-1]
    if (
        column not in coded
        or table.count < 8
        or table.line_of(table.count - 1) != table.tail[-1][0]
    ):
        return False
    *others, last = "\n".join(column.blocks[-2:]).replace(",", ".").split("\n")
    decimals = {len(field.partition(".")[2]) for field in others}
    if decimals != {0}:
        return len(decimals) == 1 and len(last.partition(".")[2]) < min(decimals)
    return len(last.lstrip("-")) < min(len(field.lstrip("-")) for field in others)
