"""A trace as a table. Its flags may be written in ways that a recording's numbers are not."""

import re
from typing import NamedTuple

import numpy as np

from .._base.arrays import Flags
from .._base.errors import Error
from .._base.limits import MAX_K, MAX_STREAM_K
from .._base.text import counted
from .table.cells import MISFIT, has_digit, is_number
from .table.columns import TextTable
from .table.layout import find_layout
from .table.reader import read_table

_OPENING = 4096  # characters that show how a trace is written
_REMARK = re.compile(r"(?m)(?<=.)#(?!N/A|[A-Z/0]+[!?]).*$")  # but not #N/A or #REF!
_GLUED_FLAGS = re.compile(r'(?m)^[ \t"]*([01]{2,})[ \t",;]*$')
_LONE_COUNT = re.compile(r'(?m)^[ \t"]*[01]*[2-9][0-9]*[ \t",;]*$')


class TraceTable(NamedTuple):
    """A trace's table, and what its file calls a row and a column."""

    table: TextTable
    flags: Flags | None = None  # of all rows, if ``table`` has only the first
    row_word: str = "line"
    column_word: str = "column"


def read_trace_table(text: str, source: str, K: int, one_radio: bool) -> TraceTable | None:
    """Reads a table with a column for each radio, or gives None if the text has no numbers."""
    flags = _plain_flags(text) if len(text) > 2 * _OPENING else None
    if flags is not None:  # the first lines still give the names
        end = text.index("\n", _OPENING) + 1
        table = _table(_spelt_out(text[:end], one_radio), source)
        if flags.shape == (table.count + text.count("\n", end), len(table.columns)):
            return TraceTable(table, flags)

    text = _spelt_out(text, one_radio)
    if not has_digit(text):
        return None
    if by_path := _with_a_column_for_each_path(text, K):
        return TraceTable(_table(by_path, source), row_word="entry", column_word="line")
    table = _table(text, source)
    if table.first_misfit:
        line, fields = table.first_misfit
        cause = f"{counted(len(fields), 'column')}, but the lines before have {table.width}."
        cause = fields[0][1:] if MISFIT in fields[0] else f"{cause} Is the file cut off?"
        raise Error(f"{source}, line {line}: {cause}")
    return TraceTable(table)


def _table(text: str, source: str) -> TextTable:
    return read_table(find_layout(text, source, is_header=_numbers_columns, has_fractions=False))


def _plain_flags(text: str) -> Flags | None:
    """Reads at once the lines that ``decode --trace-out`` writes, which differ only in 0 and 1."""
    first = re.match(r"(?:[#A-Za-z].*\n)*+((?:[01][ ,;\t]?){1,64}\n)", text)
    if not first or (len(text) - first.start(1)) % len(first[1]):
        return None
    lines = np.frombuffer(text[first.start(1) :].encode("ascii", "replace"), np.uint8)
    lines = lines.reshape(-1, len(first[1]))
    is_flag = np.array([character in "01" for character in first[1]])
    if ((lines | is_flag) != (lines[0] | is_flag)).any():  # "0" and "1" differ in the last bit
        return None
    flags: Flags = lines[:, is_flag] == ord("1")
    return flags


def _numbers_columns(row: list[str]) -> bool:
    return len(row) > 2 and row == [str(n) for n in range(len(row))]


def _spelt_out(text: str, one_radio: bool) -> str:
    """Writes true and false as 1 and 0, 101 as 1 0 1, and drops the remarks at the lines' ends."""
    if "#" in text:
        text = _REMARK.sub("", text)
    if re.search(r"(?i)true|false", text):
        text = re.sub(r"(?i)\bfalse\b", "0", re.sub(r"(?i)\btrue\b", "1", text))
    if re.search(r"[01] [01]", text[:_OPENING]) and not re.search(r"[^01\s,;|]", text):
        text = re.sub(r"(?<=[01]) *[,;|] *(?=[01])", " ", text)  # typed with several separators
    if one_radio and _LONE_COUNT.search(text):  # then 10 is ten, and not two flags
        return text
    return _GLUED_FLAGS.sub(lambda found: " ".join(found[1]), text)


def _with_a_column_for_each_path(text: str, K: int) -> str | None:
    """Turns a few lines of many entries into columns. A line may begin with its name."""
    if len(re.findall(r"(?m)^[^#\n]*[0-9]", text[:_OPENING])) > MAX_K + 1:
        return None
    lines = [line.strip(",;|[] \t") for line in text.split("\n") if not line.startswith(("#", "`"))]
    rows = [re.split(r"\s*[,;|]\s*|\s+", line.replace('"', "")) for line in lines if line]
    rows = [row for row in rows if len(row) > MAX_STREAM_K and any(map(is_number, row[1:3]))]
    if len(rows) > 1 and not is_number(rows[0][0]) and len(set(rows[0])) == len(rows[0]):
        del rows[0]  # it numbers the packets
    widths = set(map(len, rows))
    if len(widths) != 1 or widths == {K} or len(rows) > min(MAX_K, min(widths) - 1):
        return None
    return "\n".join(map("\t".join, zip(*rows, strict=True))) + "\n"
