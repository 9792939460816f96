"""Which rows of a table are samples: not those of a summary below the data, nor damaged ones."""

import re
from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from .._base.arrays import Flags
from .._base.errors import Error
from .._base.text import counted, quoted
from .._input.table.cells import MISFIT, has_digit, has_letter, is_hole, is_number, skeleton
from .._input.table.columns import TextColumn, TextTable
from .._input.table.rows import Fields
from .._input.table.shapes import Kind
from .._input.times import STAMP
from .channels import Selection
from .recording import HOLE_REMEDY, damaged

_LINES_SHOWN = 5
_UNIT = re.compile(r"(?:[^\W\d]|[°%/])+")
_WITH_UNIT = re.compile(rf"{MISFIT}[-+]?[0-9.,]+ ?{_UNIT.pattern}")
_SUMMARY = re.compile(
    r"(?i)(grand )?(total\w*|sum|summe|somme|suma|gesamt\w*|mean|average|avg|mittelwert|moyenne|"
    r"median?|min|max|minimum|maximum|st\.? ?d\w*|count)\b"
)


class SampleRows(NamedTuple):
    """The rows that are samples, and what to report of the others."""

    kept: Flags  # for each row
    end: int  # the row at which a summary begins
    left_out: list[str]
    salvaged: bool
    warnings: list[str]


class _Fault(NamedTuple):
    line: int
    cause: str
    remedy: str = ""  # other than --salvage


def sample_rows(
    table: TextTable,
    wanted: Flags,
    coded: list[TextColumn],
    clocks: list[TextColumn],
    selection: Selection,
    salvage: bool,
) -> SampleRows:
    """Leaves a summary out of the ``wanted`` rows, and refuses or leaves out what is damaged."""
    clocks = [column for column in clocks if column.kind in (Kind.NUMBER, Kind.STAMP)]
    summary = _summary_lines(table, coded, clocks)
    end = table.count
    while summary and end and table.line_of(end - 1) >= summary[0]:
        end -= 1
    wanted = np.concatenate([wanted[:end], np.zeros(table.count - end, bool)])
    misfits = [line for line in sorted(table.misfits) if not summary or line < summary[0]]

    faults = []
    if misfits and table.first_misfit:
        faults.append(_Fault(misfits[0], _misfit_cause(table, table.first_misfit[1])))
    kept = wanted.copy()
    labels = [column for column in table.columns if column.kind is Kind.LABEL]
    for column in dict.fromkeys([*coded, *clocks, *labels]):
        # Not every row need give the time.
        bad = wanted & _bad_cells(column, holes_pass=selection.holes or column not in coded)
        if bad.any():
            faults.append(_cell_fault(table, column, int(bad.argmax()), selection.holes))
            kept &= ~bad

    warnings = []
    if not table.has_line_end and not summary and kept[-1:].any() and _is_shortened(table, coded):
        line, cause = table.line_of(end - 1), "the file seems cut off within its last number."
        if salvage:
            kept[-1] = False
            faults.append(_Fault(line, cause))
        else:
            warnings.append(f"{table.source}, line {line}: {cause} --salvage leaves that line out.")

    passed_over = (
        (table.repeats, "the heading again"),
        (table.events, "the logger's events"),
        (summary, "a summary below the data"),
    )
    notes = [f"{_listed(lines, len(lines))}: {what}" for lines, what in passed_over if lines]
    if faults:
        line, cause, remedy = min(faults, key=lambda fault: fault.line)
        if not salvage or not kept.any():
            refusal = damaged if kept.any() else Error
            raise refusal(f"{table.source}, line {line}: {cause}{remedy}")
        rows = np.flatnonzero(wanted & ~kept)
        lines = [*misfits[:_LINES_SHOWN], *map(table.line_of, rows[:_LINES_SHOWN])]
        notes.append(
            f"{_listed(lines, len(misfits) + len(rows))} of {len(misfits) + end:,}, as damaged. "
            f"Line {line}: {cause.partition('. ')[0].rstrip('.')}"
        )
    return SampleRows(kept, end, notes, bool(faults), warnings)


def _listed(lines: Sequence[int], count: int) -> str:
    shown = ", ".join(map(str, sorted(lines)[:_LINES_SHOWN]))
    return f"{counted(count, 'line')} ({shown}{', ...' if count > _LINES_SHOWN else ''})"


def _bad_cells(column: TextColumn, holes_pass: bool) -> Flags:
    if column.kind is not Kind.NUMBER:
        wrong = re.compile(r"\0|[^0-9]*$" if column.kind is Kind.STAMP else r"\0")
        return column.flags(lambda cell: wrong.match(cell) and not is_hole(cell))
    bad = np.isnan(column.values)
    if holes_pass and bad.any():  # a number that reads as NaN is one of the user's marks
        bad[bad] = [not is_hole(cell) and not is_number(cell) for cell in compress(column, bad)]
    return bad


def _cell_fault(table: TextTable, column: TextColumn, row: int, takes_holes: bool) -> _Fault:
    cell, line, name = column[row], table.line_of(row), f"column {quoted(column.name)}"
    unit = column.shape.words.strip()
    if len(column.shape.kinds) == 1 and _UNIT.fullmatch(unit) and _WITH_UNIT.fullmatch(cell):
        cause = f"{name} has {quoted(cell[1:])}, but its other numbers are in {quoted(unit)}."
        return _Fault(line, cause, "\nSave the file with one unit.")
    if cell.startswith(MISFIT):
        return _Fault(line, f"{quoted(cell[1:])} lacks the shape that the other lines have.")
    if is_hole(cell) or is_number(cell):
        shown = f" ({quoted(cell)})" if cell else ""
        return _Fault(line, f"{name} has a hole{shown}.", HOLE_REMEDY)
    remedy = ""
    if takes_holes and column.kind is Kind.NUMBER and has_letter(cell):
        remedy = f"\nIf that marks a missing reading, pass --na-value {quoted(cell)}."
    return _Fault(line, f"{name} has {quoted(cell)}, which is not a {column.kind.value}.", remedy)


def _misfit_cause(table: TextTable, fields: Fields) -> str:
    if fields[0].startswith(MISFIT):
        return fields[0][1:]
    text = " ".join(fields).strip()
    words = re.findall(r"[^\W\d]{2,}", skeleton(STAMP.sub("", text.replace(" ", "|"))))
    known_words = " ".join(column.shape.words for column in table.columns)
    has_prose = any(c.shape.kinds == (Kind.TEXT,) and not c.shape.words for c in table.columns)
    if any(word not in known_words for word in words) and not (has_prose and has_digit(text)):
        return f"{quoted(text)} is text among the data."
    question = " Is the file cut off?" if len(fields) < table.width else ""
    return f"{counted(len(fields), 'field')}, where {table.width} are due.{question}"


def _summary_lines(
    table: TextTable, coded: list[TextColumn], clocks: list[TextColumn]
) -> list[int]:
    """Finds summary lines at the end: with a word such as Total, a word as their time, or a sum."""
    lines: list[int] = []
    for line, fields in table.tail[:0:-1]:
        word = next(filter(None, fields), "")
        times = [fields[clock.position] for clock in clocks if clock.position < len(fields)]
        are_words = all(has_letter(t) and not has_digit(t) and not is_hole(t) for t in times)
        has_word_for_time = bool(times) and are_words and any(map(is_number, fields))
        is_named = _SUMMARY.match(word) and not _is_usual(word, table, fields.index(word))
        if line in table.repeats or not (has_word_for_time or is_named):
            break
        lines.insert(0, line)
    if not lines and _ends_in_a_sum(table, coded, clocks):
        return [table.line_of(table.count - 1)]
    return lines


def _is_usual(word: str, table: TextTable, position: int) -> bool:
    """Whether a word such as "max" is ordinary content of its column, and not a summary."""
    column = next((c for c in table.columns if c.position == position), None)
    if not column:
        return False
    if column.shape.pattern:
        return bool(_SUMMARY.match(column.shape.words))
    return sum(block.count(word) for block in column.blocks) > 1 or bool(_SUMMARY.match(column[0]))


def _ends_in_a_sum(table: TextTable, coded: list[TextColumn], clocks: list[TextColumn]) -> bool:
    """Whether the last row has no time, and has a column's sum or mean."""
    if table.count < 3 or not clocks or any(clock[table.count - 1] for clock in clocks):
        return False
    with np.errstate(all="ignore"):
        for column in coded:
            above, last = column.values[:-1], column.values[-1]
            above = above[~np.isnan(above)]
            totals = [above.sum(), above.sum() / len(above)]
            if np.isclose(totals, last, rtol=1e-3).any() and (above != last).any():
                return True
    return False


def _is_shortened(table: TextTable, coded: list[TextColumn]) -> bool:
    """Whether the last number has fewer digits, or fewer decimals, than all before it."""
    column = table.columns[-1]
    ends_the_file = table.line_of(table.count - 1) == table.tail[-1][0]
    if column not in coded or not ends_the_file or np.isnan(column.values[-1]):
        return False
    cells = "\n".join(column.blocks[-2:]).replace(",", ".").split("\n")
    *others, last = filter(is_number, cells)
    if len(others) < 7:
        return False
    decimals = {len(cell.partition(".")[2]) for cell in others}
    if decimals != {0}:
        return len(decimals) == 1 and len(last.partition(".")[2]) < min(decimals)
    return len(last.lstrip("-")) < min(len(cell.lstrip("-")) for cell in others)
