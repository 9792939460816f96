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
_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?])")  # a spreadsheet's #N/A or #REF! is a hole


def arrivals_of(trace: Trace, K: int) -> Flags:
    """(blocks, K) flags: the first K columns of a file or an array."""
    if isinstance(trace, str | os.PathLike):
        source, (flags, paths) = str(trace), _read(Path(trace), K)
    else:
        source, array = "the trace", as_array(trace, "the trace")
        if array.ndim != 2 or not array.size or not np.isin(array, (0, 1)).all():
            raise Error("a trace must be a file, or 0s and 1s of shape (blocks, paths).")
        flags, paths = array[:, :K] == 1, array.shape[1]
    if paths < K:
        raise Error(f"{source} has {counted(paths, 'column')}, but there are {K} paths.\n{_FORM}")
    if paths > K:
        warnings.warn(f"{source} has {paths} columns; the first {K} are used.", stacklevel=1)
    if flags.mean() < 0.5:
        warnings.warn(
            f"{source} loses most packets. It is read as 1 for arrived; does its 1 mean lost?",
            stacklevel=1,
        )
    return flags


def _read(path: Path, K: int) -> tuple[Flags, int]:
    """Up to K columns, and how many there are. Comments and headings are passed over."""
    flags, width = bytearray(), 0
    for number, line in enumerate(read_text(path, MAX_TRACE_BYTES).split("\n"), 1):
        columns, row = _row(line, K)
        if not columns or (not flags and _is_heading(_words(line))):
            continue
        if isinstance(row, str):
            raise Error(f"{path}, line {number}: {quoted(row)} is not 0 or 1.\n{_FORM}")
        width = width or columns
        if columns != width:
            raise Error(
                f"{path}, line {number}: {counted(columns, 'column')}, but the lines before "
                f"have {width}. Is the file cut off?"
            )
        flags += row
    if not flags:
        raise Error(f"{path} holds no lines of 0 and 1.\n{_FORM}")
    return np.frombuffer(flags, dtype=bool).reshape(-1, min(width, K)), width


def _words(line: str) -> list[str]:
    text = plain(_COMMENT.split(line, 1)[0]).rstrip(",;| \t")
    words = [word.strip("\"'") for word in _SEPARATOR.split(text)] if text else []
    return list(words[0]) if len(words) == 1 and re.fullmatch("[01]+", words[0]) else words


def _flag(word: str) -> bool | None:
    try:
        return {0.0: False, 1.0: True}.get(float(word))
    except ValueError:
        return {"false": False, "true": True}.get(word.lower())


@lru_cache(maxsize=1024)
def _row(line: str, K: int) -> tuple[int, bytes | str]:
    """The count of columns; and the first K flags, or else the first word that is none."""
    words = _words(line)
    flags = [_flag(word) for word in words[:K]]
    return len(words), words[flags.index(None)] if None in flags else bytes(map(bool, flags))


def _is_heading(words: list[str]) -> bool:
    """A title, names or units; or the numbers of three or more columns."""
    if len(words) > 2 and words == [str(n) for n in range(len(words))]:
        return True
    first, *others = map(_flag, words)
    has_hole = bool(others) and None not in others  # as in NaN,1,1
    return first is None and not has_hole and any(map(str.isalpha, "".join(words)))
