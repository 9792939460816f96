"""Arrays and NumPy's .npy files as recordings."""

import mmap
import sys
from collections.abc import Iterator
from dataclasses import replace
from math import prod
from pathlib import Path
from tokenize import TokenError

import numpy as np
from numpy.lib import format as npy

from .._base.arrays import Array, Floats
from .._base.errors import Error
from .._base.text import counted
from .._input.table.clocks import ROWS_SEEN, clock_warning, find_clocks
from .channels import Selection
from .recording import Recording, damaged, with_holes, without_holes


def from_array(array: Array, source: str, selection: Selection) -> Recording:
    if array.ndim not in (1, 2) or array.dtype.kind not in "iuf":
        raise Error(
            f"{source} must hold real numbers as (frames,) or (frames, channels), "
            f"not {array.dtype.name} of shape {array.shape}."
        )
    table = array if array.ndim == 2 else array[:, None]
    names = [str(number) for number in range(min(table.shape[1], 2**16))]
    columns = selection.columns(names, list(range(len(names))), source)

    def read(length: int) -> Iterator[Floats]:
        for start in range(0, len(table), length):
            with np.errstate(invalid="ignore", over="ignore"):  # NaN is reported by its frame
                piece = np.array(table[start : start + length, columns], dtype=np.float64)
            yield piece

    channels = [names[c] for c in columns]
    recording = Recording(source, len(table), channels, read, is_flat=array.ndim == 1)
    if selection.holes or selection.na_values:
        return with_holes(recording, selection.na_numbers())
    return recording


def read_npy(path: Path, selection: Selection, salvage: bool) -> Recording:
    try:
        array, stated, spare = _mapped(path)
    except (ValueError, EOFError, OverflowError, SyntaxError, TokenError, TypeError) as error:
        raise Error(f"{path} is cut off, or is no plain .npy array: {error}") from None
    recording = _forgetting(from_array(array, str(path), selection), array.base)
    if len(array) < stated:
        if not salvage:
            raise damaged(f"{path} is cut off: {len(array):,} of {stated:,} frames are there.")
        missing = f"{counted(stated - len(array), 'frame')} that the file lacks"
        recording = replace(recording, left_out=[missing], salvaged=True)
    elif spare:
        warning = (
            f"{path} has {counted(spare, 'byte')} after its array of {counted(stated, 'frame')}, "
            "which are not read. If arrays were appended, join them with numpy.concatenate."
        )
        rest = f"{counted(spare, 'byte')} after the first array"
        recording = replace(recording, left_out=[rest], warnings=[warning])
    if selection.choice is None and len(recording.channels) > 1 and recording.frames:
        columns = dict(enumerate(next(recording.read(ROWS_SEEN)).T))
        clocks, _ = find_clocks(columns, [""] * len(columns), has_stamp=False)
        warnings = [f"{path}: {clock_warning(str(c), is_coded=True)}" for c in clocks]
        recording = replace(recording, warnings=recording.warnings + warnings)
    if not selection.holes and (array.dtype.kind == "f" or selection.na_values):
        return without_holes(recording, salvage)
    return recording


def _forgetting(recording: Recording, mapping: object) -> Recording:
    """Makes reading release the mapped pages, which would otherwise count as memory in use."""

    def read(length: int) -> Iterator[Floats]:
        for piece in recording.read(length):
            if sys.platform != "win32" and isinstance(mapping, mmap.mmap):
                mapping.madvise(mmap.MADV_DONTNEED)
            yield piece

    return replace(recording, read=read)


def _mapped(path: Path) -> tuple[Array, int, int]:
    """Maps the complete frames. Also gives the header's count of frames, and any spare bytes."""
    with path.open("rb") as file:
        is_version_1 = npy.read_magic(file) == (1, 0)
        read_header = npy.read_array_header_1_0 if is_version_1 else npy.read_array_header_2_0
        shape, by_columns, kind = read_header(file)
        start = file.tell()
    held = path.stat().st_size - start
    row = prod(shape[1:]) * kind.itemsize
    if shape and 0 < row <= held < shape[0] * row and not by_columns and not kind.hasobject:
        return np.memmap(path, kind, "r", start, (held // row, *shape[1:])), shape[0], 0
    array = np.load(path, mmap_mode="r", allow_pickle=False)
    return array, shape[0] if shape else 0, held - array.nbytes
