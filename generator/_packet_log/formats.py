"""Decoded blocks as CSV, .npy or WAV, and their arrivals as a trace."""

import csv
import io
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np

from .._base.arrays import Ints
from .._base.errors import Error
from .._recordings.recording import Recording
from .._recordings.scaling import Scaling, sound_scaling
from .._recordings.writers import as_text, npy_writer, wav_writer
from .._stream.block import Block, Status
from .._stream.design import StreamDesign

_WAV_BYTES = 2**32 - 2**12  # of sound, beside the header
_WIDTHS = {"PCM_16": 2, "PCM_24": 3, "FLOAT": 4}

Write = Callable[[list[Block]], object]
WriteText = Callable[[str], object]


class FullError(Error):
    """The file has reached its format's size limit. What was written is valid."""


@contextmanager
def text_file(path: Path) -> Iterator[WriteText]:
    """Opens a file for unbuffered writes, each of which is undone if it fails partway."""

    def write(text: str) -> None:
        start, data = file.tell(), memoryview(text.encode())
        try:
            while data:
                data = data[file.write(data) :]
        except OSError:
            with suppress(OSError):
                file.truncate(start)
            raise

    with path.open("wb", buffering=0) as file:
        yield write


def csv_rows(
    write_text: WriteText, design: StreamDesign, scaling: Scaling, mark_filled: bool
) -> Write:
    """Returns a function that writes blocks as CSV rows.

    A header comes first if the design has fields, or if ``mark_filled`` is set.
    """
    names = _channel_names(design)
    if mark_filled:
        names.append("filled")
    unwritten_header = _csv_line(names) if design.fields or mark_filled else ""

    def write(blocks: list[Block]) -> None:
        nonlocal unwritten_header
        columns = _column_texts(_samples(blocks, design), scaling)
        if mark_filled:
            marks = ["1" if block.status == Status.NOTHING_RECEIVED else "0" for block in blocks]
            columns.append([mark for mark in marks for _ in range(design.block)])
        rows = columns[0] if len(columns) == 1 else map(",".join, zip(*columns, strict=True))
        write_text(unwritten_header + "\n".join(rows) + "\n")
        unwritten_header = ""

    return write


def _csv_line(cells: list[str]) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow(map(as_text, cells))
    return line.getvalue()


def _column_texts(samples: Ints, scaling: Scaling) -> list[list[str]]:
    """Formats each channel's samples as text. That is slow, so each distinct one is done once."""
    columns = []
    for channel, column in enumerate(samples.T):
        distinct, places = np.unique(column, return_inverse=True)
        if scaling.fields:
            texts = scaling.fields[channel].texts(distinct)
        else:
            texts = [f"{value:.12g}" for value in scaling.values(distinct).tolist()]
        columns.append(np.array(texts, dtype=object)[places].tolist())
    return columns


@contextmanager
def npy_file(path: Path, design: StreamDesign, scaling: Scaling | None) -> Iterator[Write]:
    """Opens a .npy file for blocks. It holds integer samples, or with a ``scaling`` floats."""
    with npy_writer(path, _like(design), "<f8" if scaling else "<i8") as write:
        yield lambda blocks: write((scaling or Scaling()).values(_samples(blocks, design)))


@contextmanager
def wav_file(
    path: Path, design: StreamDesign, scaling: Scaling | None, rate: int
) -> Iterator[Write]:
    """Opens a WAV file for blocks.

    It holds PCM with the design's range as full scale, or with a ``scaling`` floats, which may
    exceed full scale.
    """
    if scaling:
        subtype = "FLOAT"
    else:
        subtype = "PCM_16" if design.sample_max - design.sample_min < 2**16 else "PCM_24"
    if not scaling or not scaling.fields:
        scaling = sound_scaling(design, scaling.scale if scaling else None)
    room = _WAV_BYTES // (design.block * design.channels * _WIDTHS[subtype])

    def write(blocks: list[Block]) -> None:
        nonlocal room
        if room:
            write_values(scaling.values(_samples(blocks[:room], design)))
        if len(blocks) > room:
            raise FullError("a WAV file holds 4 GiB. Use .npy.")
        room -= len(blocks)

    with wav_writer(path, _like(design, rate, subtype)) as write_values:
        yield write


@contextmanager
def trace_file(path: Path, design: StreamDesign) -> Iterator[Write]:
    """Opens a loss trace, which has a 1 for each packet that arrived, in the order of sending.

    Path i sends a block i · ``spacing`` turns after path 0. While the delay line fills and drains,
    a path has nothing to send: one radio's trace leaves that out, and a column has a 1 there.
    """
    lines = [deque([""] * (path * design.spacing)) for path in range(design.K)]

    def turn(flags: list[str]) -> str:
        for line, flag in zip(lines, flags, strict=True):
            line.append(flag)
        sent = [line.popleft() for line in lines]
        if design.one_radio:
            return "".join(f"{flag}\n" for flag in sent if flag)
        return " ".join(flag or "1" for flag in sent) + "\n"

    def write(blocks: list[Block]) -> None:
        flags = (["1" if came else "0" for came in block.arrived] for block in blocks)
        write_text("".join(map(turn, flags)))

    with text_file(path) as write_text:
        yield write
        while any(lines[-1]):
            write_text(turn([""] * design.K))


def _samples(blocks: list[Block], design: StreamDesign) -> Ints:
    return np.concatenate([block.samples for block in blocks]).reshape(-1, design.channels)


def _channel_names(design: StreamDesign) -> list[str]:
    if not design.fields:
        return [f"channel_{channel}" for channel in range(design.channels)]
    return [f"{field.name} ({field.unit})" if field.unit else field.name for field in design.fields]


def _like(design: StreamDesign, rate: int | None = None, subtype: str = "PCM_16") -> Recording:
    """A recording of no samples, which tells a writer what kind of file to make."""
    names = _channel_names(design)
    return Recording(
        "", 0, names, lambda _: iter(()), rate, ("WAV", subtype), is_flat=len(names) == 1
    )
