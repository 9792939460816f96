"""A recorded link: a line for each block, a column for each path, and 1 for arrived."""

import os
import re
import warnings
from functools import lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from .._base.arrays import Flags, as_array
from .._base.errors import Error
from .._base.limits import MAX_TRACE_BYTES
from .._base.scalars import plain
from .._base.text import counted, quoted
from .._files.text_file import read_text

Trace = str | os.PathLike[str] | ArrayLike

_FORM = "A trace has a line for each block and a column for each path: 1 for arrived, 0 for lost."
_SEPARATOR = re.compile(r"\s*[,;|]\s*|\s+")
_FLAG = re.compile(r"(1(\.0*(e[+-]?0+)?)?|true)|0(\.0*(e[+-]?0+)?)?|false")


def arrivals_of(trace: Trace, K: int) -> Flags:
    """(blocks, K) flags: the first K columns of a file or an array."""
    if isinstance(trace, str | os.PathLike):
        source, flags = str(trace), _read(Path(trace))
    else:
        source, array = "the trace", as_array(trace, "the trace")
        if array.ndim != 2 or not array.size or not np.isin(array, (0, 1)).all():
            raise Error("a trace must be a file, or 0s and 1s of shape (blocks, paths).")
        flags = array == 1
    paths = flags.shape[1]
    if paths < K:
        raise Error(f"{source} has {counted(paths, 'column')}, but there are {K} paths.\n{_FORM}")
    if paths > K:
        warnings.warn(f"{source} has {paths} columns; the first {K} are used.", stacklevel=1)
    if flags[:, :K].mean() < 0.5:
        warnings.warn(
            f"{source} loses most packets. It is read as 1 for arrived; does its 1 mean lost?",
            stacklevel=1,
        )
    return flags[:, :K]


def _read(path: Path) -> Flags:
    """Empty lines, ``#`` comments and one line of names are passed over."""
    flags, width, named = bytearray(), 0, False
    for number, line in enumerate(read_text(path, MAX_TRACE_BYTES).split("\n"), 1):
        row = _row(line)
        if not row:
            continue
        if isinstance(row, str):
            if not flags and not named and _is_header(line):
                named = True
                continue
            raise Error(f"{path}, line {number}: {quoted(row.strip())} is not 0 or 1.\n{_FORM}")
        width = width or len(row)
        if len(row) != width:
            raise Error(
                f"{path}, line {number}: {counted(len(row), 'column')}, but the lines before "
                f"have {width}. Is the file cut off?"
            )
        flags += row
    if not flags:
        raise Error(f"{path} holds no lines of 0 and 1.\n{_FORM}")
    return np.frombuffer(flags, dtype=bool).reshape(-1, width)


def _words(line: str) -> list[str]:
    text = plain(line.partition("#")[0])
    if not text.strip(",;| \t"):
        return []
    words = [word.strip("\"'") for word in _SEPARATOR.split(text.rstrip(",;|").rstrip())]
    return list(words[0]) if len(words) == 1 and re.fullmatch("[01]+", words[0]) else words


@lru_cache(maxsize=1024)
def _row(line: str) -> bytes | str:
    """The line's flags, or else the first word that is none."""
    flags = []
    for word in _words(line):
        found = _FLAG.fullmatch(word.lower())
        if not found:
            return word or " "
        flags.append(bool(found[1]))
    return bytes(flags)


def _is_header(line: str) -> bool:
    """Names, or the columns' numbers."""
    words = _words(line)
    numbered = words == [str(n) for n in range(len(words))]
    return numbered or (
        not _FLAG.fullmatch(words[0].lower()) and any(word[:1].isalpha() for word in words)
    )
