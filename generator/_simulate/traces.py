"""Reading a trace: a record of which packets a real link delivered.

A trace is a table of 0 and 1 with a column for each radio. That of one radio may instead hold the
sequence numbers that arrived, as a column, or in the lines of a log such as that of ``ping``.
"""

import csv
import os
import re
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import islice
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from .._base.arrays import Array, Flags, as_array, bounded
from .._base.errors import Error
from .._base.limits import MAX_K, MAX_STREAM_K, MAX_TRACE_BYTES
from .._base.scalars import plain
from .._base.text import counted, quoted
from .._files.text_file import read_text
from .._recordings.channels import Choice, columns_named
from .._recordings.text.tokens import UNIT
from .sequence_numbers import COUNTER_NAME, arrivals_by_number, arrivals_in_log

Trace = str | os.PathLike[str] | ArrayLike

_FORM = "A trace has a line for each block and a column for each path: 1 for arrived, 0 for lost."
_ONE_RADIO_FORM = (
    "A trace of one radio is one column: 1 for arrived and 0 for lost, in the order sent, "
    "or the sequence numbers that arrived."
)
_SEPARATOR = re.compile(r"\s*[,;|]\s*|\s+")
_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?])|^```")  # a spreadsheet's #N/A or #REF! is a hole
_WHOLE_NUMBER = re.compile(r"([0-9]{1,15})(\.0*)?")
_LONE_COUNT = re.compile(r"(?m)^[ \t\"]*[01]*[2-9][0-9]*[ \t\",;]*$")

_Cells = tuple[str, ...]


def arrivals_of(trace: Trace, K: int, one_radio: bool = False, columns: Choice = None) -> Flags:
    """Gives the (packets, radios) flags of a file or an array, for K radios or for one."""
    if isinstance(trace, str | os.PathLike):
        return _read(Path(trace), K, one_radio, columns)
    return _from_array(as_array(trace, "the trace"), K, one_radio, columns)


def _plausible(arrived: Flags, source: str) -> Flags:
    """Gives the flags back, with a warning if they look inverted."""
    if arrived.mean() < 0.5:
        warnings.warn(
            f"{source} loses most packets. It is read as 1 for arrived; does its 1 mean lost?",
            stacklevel=1,
        )
    return arrived


def _from_array(array: Array, K: int, one_radio: bool, choice: Choice) -> Flags:
    if one_radio and array.ndim == 1:
        array = array[:, np.newaxis]
    if array.ndim == 2 and array.size:
        names = _numbered(array.shape[1])
        array = array[:, _columns(names, K, one_radio, choice, "the trace")]
        if np.isin(array, (0, 1)).all():
            return _plausible(array.astype(bool), "the trace")
        if one_radio and _are_sequence_numbers(array[:, 0].tolist()):
            numbers = bounded(array[:, 0], "sequence numbers").tolist()
            return arrivals_by_number(numbers, "the trace")[:, np.newaxis]
    if one_radio:
        raise Error(f"the trace must be a file, or an array of 0s and 1s.\n{_ONE_RADIO_FORM}")
    raise Error("a trace must be a file, or 0s and 1s of shape (blocks, paths).")


def _read(path: Path, K: int, one_radio: bool, choice: Choice) -> Flags:
    text = read_text(path, MAX_TRACE_BYTES)
    form = _ONE_RADIO_FORM if one_radio else _FORM
    if one_radio and (logged := arrivals_in_log(text, str(path), choice)) is not None:
        return logged[:, np.newaxis]
    try:
        table = _table(str(path), text, one_radio, by_name=one_radio or choice is not None)
        if table is None:
            raise Error(f"{path} holds no lines of 0 and 1.\n{form}")
        if len(table.names) != K and table.has_a_line_for_each_path():
            table = table.transposed()
        if one_radio and choice is None:
            choice = table.counter_column()
        columns = _columns(table.names, K, one_radio, choice, table.source, table.column_word)
        if one_radio and table.holds_sequence_numbers(columns[0]):
            return _by_number(table, columns[0])[:, np.newaxis]
        return _plausible(table.flags(columns, form), str(path))
    except Error as error:
        if not one_radio and arrivals_in_log(text, str(path), choice) is not None:
            raise Error(
                f"{path} is the log of one radio, but there are {K} paths. Add --one-radio."
            ) from error
        raise


def _by_number(table: "_TraceTable", column: int) -> Flags:
    """Reads a column of sequence numbers, with a warning if it seems to list lost packets too."""
    arrived = arrivals_by_number(table.numbers(column), table.source)
    if arrived.all() and len(table.names) > 1:
        warnings.warn(
            f"{table.source} is read as losing nothing, since no sequence number is missing. "
            "If it also has lines for lost packets, remove those.",
            stacklevel=1,
        )
    return arrived


def _columns(
    names: list[str], K: int, one_radio: bool, choice: Choice, source: str, word: str = "column"
) -> list[int]:
    """Picks a column for each radio: those that the user names, or else the first."""
    if choice is not None:
        columns = columns_named(names, choice, source, word)
        if len(columns) != (1 if one_radio else K):
            radios = "one radio takes one" if one_radio else f"there are {K} paths"
            raise Error(f"--trace-column names {counted(len(columns), word)}, but {radios}.")
        return columns
    found = f"{source} has {counted(len(names), word)}"
    if one_radio:
        if len(names) > 1:
            raise Error(
                f"{found} ({', '.join(names[:20])}), but one radio has one sequence of losses.\n"
                "Pick one with --trace-column NAME, or leave out --one-radio if each is a radio."
            )
        return [0]
    if len(names) < K:
        advice = " If the paths share one radio, add --one-radio." if len(names) == 1 else ""
        raise Error(f"{found}, but there are {K} paths.{advice}\n{_FORM}")
    if len(names) > K:
        warnings.warn(
            f"{found} ({', '.join(names[:20])}); the first {K} are used. "
            "To use others, name them with --trace-column.",
            stacklevel=1,
        )
    return list(range(K))


def _are_sequence_numbers(column: list[float]) -> bool:
    """Tells sequence numbers from flags, among which a stray 2 must remain an error."""
    others = [value for value in column if value not in (0, 1)]
    return len(set(others)) > 2 or len(others) > len(column) / 2


@dataclass(frozen=True)
class _TraceTable:
    """The cells of a trace below its heading."""

    source: str
    names: list[str]  # of the columns; their numbers if there is no heading
    lines: list[str]
    first_line: int  # the index of the first row among the lines
    split: Callable[[str], _Cells]
    column_word: str = "column"  # what messages call a column
    row_word: str = "line"

    def rows(self) -> Iterator[tuple[int, _Cells]]:
        """Gives the line number and the cells of each row."""
        for index in range(self.first_line, len(self.lines)):
            cells = self.split(self.lines[index])
            if cells and len(cells) != len(self.names):
                raise Error(
                    f"{self.source}, line {index + 1}: {counted(len(cells), 'column')}, but the "
                    f"lines before have {len(self.names)}. Is the file cut off?"
                )
            if cells:
                yield index + 1, cells

    def flags(self, columns: list[int], form: str) -> Flags:
        flags = bytearray()
        for number, cells in self.rows():
            for column in columns:
                flag = _flag(cells[column])
                if flag is None:
                    place = f"{self.source}, {self.row_word} {number}"
                    raise Error(f"{place}: {quoted(cells[column])} is not 0 or 1.\n{form}")
                flags.append(flag)
        return np.frombuffer(flags, dtype=bool).reshape(-1, len(columns))

    def numbers(self, column: int) -> list[int]:
        numbers = []
        for number, cells in self.rows():
            whole = _WHOLE_NUMBER.fullmatch(cells[column])
            if not whole:
                raise Error(
                    f"{self.source}, {self.row_word} {number}: {quoted(cells[column])} is not a "
                    f"sequence number.\n{_ONE_RADIO_FORM}"
                )
            numbers.append(int(whole[1]))
        return numbers

    def start_of(self, column: int) -> list[float]:
        """Gives the numbers among the first cells of a column."""
        values = (_value(cells[column]) for _, cells in islice(self.rows(), 1000))
        return [value for value in values if value is not None]

    def holds_sequence_numbers(self, column: int) -> bool:
        """Says whether a column's name or its first values say so."""
        values = self.start_of(column)
        if COUNTER_NAME.fullmatch(self.names[column]) and set(values) != {0, 1}:
            return True
        return _are_sequence_numbers(values)

    def counter_column(self) -> int | None:
        """Finds the column named as a sequence number, unless another could hold the flags."""
        named = [n for n, name in enumerate(self.names) if COUNTER_NAME.fullmatch(name)]
        if len(named) != 1:
            return None
        for column in range(len(self.names)):
            if column != named[0] and set(self.start_of(column)) == {0, 1}:
                return None
        return named[0]

    def has_a_line_for_each_path(self) -> bool:
        """Says whether the table has few lines, and more columns than a stream has paths."""
        rows = [cells for _, cells in islice(self.rows(), MAX_K + 1)]
        is_wide = len(rows) <= MAX_K and len(self.names) > max(len(rows), MAX_STREAM_K)
        return is_wide and all(_value(cell) is not None for cells in rows for cell in cells[1:])

    def transposed(self) -> "_TraceTable":
        """Gives the table with its lines as columns. A line may begin with its name."""
        rows = [cells for _, cells in self.rows()]
        is_named = all(_value(cells[0]) is None for cells in rows)
        names = [cells[0] if is_named else str(n) for n, cells in enumerate(rows)]
        lines = [",".join(cells) for cells in zip(*rows, strict=True)]
        split = partial(_cells, separator=",")
        return _TraceTable(self.source, names, lines, int(is_named), split, "line", "entry")


def _table(source: str, text: str, one_radio: bool, by_name: bool) -> _TraceTable | None:
    """Finds the first row, and the names above it. Comments and titles are passed over.

    Where columns are picked ``by_name``, the others may hold any text, so a CSV file is split at
    its separator alone.
    """
    lines = text.split("\n")
    has_counts = one_radio and _LONE_COUNT.search(text)  # then 10 is ten, and not two flags
    words = lru_cache(maxsize=1024)(partial(_words, split_digits=not has_counts))
    heading = ""
    for index, line in enumerate(lines):
        if not words(line):
            heading = heading or line.strip().lstrip("#")
            continue
        if heading and all(map(UNIT.fullmatch, words(line))):
            continue
        if by_name:
            for separator in ",;\t":
                names, cells = _cells(heading, separator), _cells(line, separator)
                if len(names) == len(cells) > 1 and any(_value(c) is not None for c in cells):
                    split = partial(_cells, separator=separator)
                    return _TraceTable(source, list(names), lines, index, split)
        if not _is_heading(words(line)):
            width = len(words(line))
            names = words(heading) if len(words(heading)) == width else tuple(_numbered(width))
            return _TraceTable(source, list(names), lines, index, words)
        heading = line
    return None


def _numbered(count: int) -> list[str]:
    return [str(n) for n in range(count)]


def _words(line: str, split_digits: bool = False) -> _Cells:
    """Splits a line at any separator, or else, if asked, a lone word of 0 and 1 into its digits."""
    text = plain(_COMMENT.split(line, 1)[0]).rstrip(",;| \t")
    words = tuple(word.strip("\"'") for word in _SEPARATOR.split(text)) if text else ()
    if split_digits and len(words) == 1 and re.fullmatch("[01]+", words[0]):
        return tuple(words[0])
    return words


def _cells(line: str, separator: str) -> _Cells:
    """Splits a line of a CSV file."""
    if not _words(line):
        return ()
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:  # a cell beyond the module's limit
        cells = line.split(separator)
    return tuple(plain(_COMMENT.split(cell, 1)[0]) for cell in cells)


@lru_cache(maxsize=1024)
def _value(cell: str) -> float | None:
    try:
        return float(cell)
    except ValueError:
        return {"false": 0.0, "true": 1.0}.get(cell.lower())


def _flag(cell: str) -> bool | None:
    value = _value(cell)
    return bool(value) if value in (0, 1) else None


def _is_heading(words: _Cells) -> bool:
    """Says whether a line holds a title, names, units, or the numbers of three or more columns."""
    if len(words) > 2 and list(words) == _numbered(len(words)):
        return True
    first, *others = map(_flag, words)
    has_hole = bool(others) and None not in others  # as in NaN,1,1
    return first is None and not has_hole and any(map(str.isalpha, "".join(words)))
