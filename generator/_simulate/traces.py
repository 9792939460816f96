"""Reading a trace: a record of which packets a real link delivered.

A trace is a table of 0 and 1 with a column for each radio. That of one radio may instead hold the
sequence numbers that arrived, as a column, or in the lines of a log such as that of ``ping``.
"""

import os
import re
import warnings
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from .._base.arrays import Array, Flags, as_array, bounded
from .._base.errors import Error
from .._base.limits import MAX_TRACE_BYTES
from .._base.text import counted, quoted
from .._files.text_file import read_text
from .._input.link_logs import COUNTER_NAME, arrivals_in_log
from .._input.losses import arrivals_by_number
from .._input.table.cells import MISFIT
from .._input.table.columns import TextColumn, TextTable
from .._input.trace_table import read_trace_table
from .._recordings.channels import Choice, columns_named

Trace = str | os.PathLike[str] | ArrayLike

_FORM = "A trace has a line for each block and a column for each path: 1 for arrived, 0 for lost."
_ONE_RADIO_FORM = (
    "A trace of one radio is one column: 1 for arrived and 0 for lost, in the order sent, "
    "or the sequence numbers that arrived."
)
_ONE_RADIO_ONLY = "is the log of one radio, but there are {} paths. Add --one-radio."
_FIRST_ROWS = 1000  # which show what a column holds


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
        names = list(map(str, range(array.shape[1])))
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
    text, source = read_text(path, MAX_TRACE_BYTES), str(path)

    def pick(names: list[str]) -> str:
        return names[_columns(names, K, True, choice, source, "sequence number")[0]]

    if one_radio:
        logged = arrivals_in_log(text, source, None if choice is None else pick)
        if logged is not None:
            return logged[:, np.newaxis]
    try:
        return _from_table(text, source, K, one_radio, choice)
    except Error as error:
        if not one_radio and arrivals_in_log(text, source, lambda names: names[0]) is not None:
            raise Error(f"{source} {_ONE_RADIO_ONLY.format(K)}") from error
        raise


def _from_table(text: str, source: str, K: int, one_radio: bool, choice: Choice) -> Flags:
    form = _ONE_RADIO_FORM if one_radio else _FORM
    trace = read_trace_table(text, source, K, one_radio)
    if not trace:
        raise Error(f"{source} holds no lines of 0 and 1.\n{form}")
    table, flags, row_word, column_word = trace
    columns = [column for column in table.columns if column.heading or any(column)]
    if choice is None:
        choice = _counter_among(columns)
        if choice is not None and not one_radio:
            raise Error(f"{source} {_ONE_RADIO_ONLY.format(K)}")
    chosen = _columns([c.name for c in columns], K, one_radio, choice, source, column_word)
    columns = [columns[n] for n in chosen]
    if flags is not None:
        return _plausible(flags[:, [column.number for column in columns]], source)
    for column in columns:
        column.read_as_numbers()
    values = np.column_stack([column.values for column in columns])
    if one_radio and _holds_sequence_numbers(columns[0]):
        is_wrong = ~columns[0].flags(re.compile(r"[0-9]{1,15}(\.0*)?").fullmatch)[:, np.newaxis]
        _refuse_any(is_wrong, table, columns, row_word, f"a sequence number.\n{form}")
        return _by_number(table, values[:, 0].astype(np.int64).tolist())[:, np.newaxis]
    _refuse_any((values != 0) & (values != 1), table, columns, row_word, f"0 or 1.\n{form}")
    return _plausible(values == 1, source)


def _refuse_any(
    is_wrong: Flags, table: TextTable, columns: list[TextColumn], row_word: str, expected: str
) -> None:
    if is_wrong.any():
        row, n = divmod(int(is_wrong.argmax()), len(columns))
        cell = quoted(columns[n][row].lstrip(MISFIT))
        raise Error(f"{table.source}, {row_word} {table.line_of(row)}: {cell} is not {expected}")


def _first_values(column: TextColumn) -> list[float]:
    return [value for value in column.values[:_FIRST_ROWS].tolist() if not np.isnan(value)]


def _counter_among(columns: list[TextColumn]) -> int | None:
    """Finds the column named as a sequence number, unless another could hold the flags."""
    named = [n for n, column in enumerate(columns) if COUNTER_NAME.fullmatch(column.heading)]
    flags = [n for n, column in enumerate(columns) if set(_first_values(column)) == {0, 1}]
    return named[0] if len(named) == 1 and set(flags) <= set(named) else None


def _holds_sequence_numbers(column: TextColumn) -> bool:
    """Says whether a column's name or its first values say so."""
    values = _first_values(column)
    is_named = bool(COUNTER_NAME.fullmatch(column.heading)) and set(values) != {0, 1}
    return is_named or _are_sequence_numbers(values)


def _by_number(table: TextTable, numbers: list[int]) -> Flags:
    """Reads a column of sequence numbers, with a warning if it seems to list lost packets too."""
    arrived = arrivals_by_number(numbers, table.source)
    if arrived.all() and len(table.columns) > 1:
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
