"""Decoded blocks as the frames of an output, and their arrivals as a trace."""

import re
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from .._base.arrays import Array, Floats, Ints
from .._base.text import printable, string_literal
from .._recordings.scaling import Scaling, sound_scaling
from .._recordings.writers import FileShape, text_file
from .._stream.block import Status
from .._stream.design import StreamDesign
from .._stream.fields import decimal_text
from .._stream.rows import SenderBlock, bounds_of, fields_of, samples_in, time_texts


@dataclass(frozen=True)
class Columns:
    """What an output holds of each frame."""

    design: StreamDesign
    scale: float | None = None
    rate: int | None = None  # of a WAV file
    has_sender: bool = False
    has_time: bool = False
    has_filled: bool = False

    def added(self) -> list[str]:
        """Gives the names of the CSV columns beside the channels."""
        wanted = {"sender": self.has_sender, "time": self.has_time, "filled": self.has_filled}
        return [name for name, is_wanted in wanted.items() if is_wanted]

    def shape(self) -> FileShape:
        design, added = self.design, self.added()
        channels = [f"{f.name} ({f.unit})" if f.unit else f.name for f in fields_of(design)]
        leading = [name for name in added if name != "filled"]
        has_units = bool(self.scale or design.fields)
        pcm = "PCM_16" if design.sample_max - design.sample_min < 2**16 else "PCM_24"
        return FileShape(
            design.channels,
            header=[*leading, *channels, *added[len(leading) :]] if design.fields or added else (),
            is_flat=design.channels == 1,
            is_whole=not (has_units or design.missing),
            rate=self.rate,
            wav_format=("WAV", "FLOAT" if has_units else pcm),
        )


@dataclass(frozen=True)
class BlockFrames:
    """The frames of some blocks. Text is put together by columns, since rows would be slow."""

    columns: Columns
    blocks: Sequence[SenderBlock]

    def values(self) -> Floats:
        design, scale = self.columns.design, self.columns.scale
        if self.columns.rate and not design.fields:
            scaling = sound_scaling(design, scale)
        else:
            scaling = Scaling(scale or 1, fields=design.fields)
        marker = design.sample_min if design.missing else None
        return replace(scaling, marker=marker).values(samples_in(design, self.blocks))

    def text(self, suffix: str) -> str:
        return self._csv() if suffix == ".csv" else self._json_lines()

    def _csv(self) -> str:
        columns, design = self.columns, self.columns.design
        cells: list[Sequence[str] | Array] = []
        if columns.has_sender:
            cells.append(self._for_each_frame([_sender_cell(each.sender) for each in self.blocks]))
        if columns.has_time:
            cells.append(time_texts(design, self.blocks))
        # An empty line would be no row at all.
        empty = "" if design.channels > 1 or columns.added() else '""'
        for channel, samples in enumerate(samples_in(design, self.blocks).T):
            cells.append(self._value_texts(channel, samples, "", empty).tolist())
        if columns.has_filled:
            lost = [each.block.status == Status.NOTHING_RECEIVED for each in self.blocks]
            cells.append(self._for_each_frame(["1" if is_lost else "0" for is_lost in lost]))
        rows = cells[0] if len(cells) == 1 else map(",".join, zip(*cells, strict=True))
        return "\n".join(rows) + "\n"

    def _json_lines(self) -> str:
        design, blocks = self.columns.design, [each.block for each in self.blocks]
        names = [each.sender for each in self.blocks]
        senders = ["null" if name is None else string_literal(name) for name in names]
        parts: list[Sequence[str] | Array] = [
            self._for_each_frame([f'{{"sender": {sender}, "time": ' for sender in senders]),
            [f'"{time}"' if time else "null" for time in time_texts(design, self.blocks)],
            self._for_each_frame([self._number_text(block.number) for block in blocks]),
            [str(frame) for frame in range(design.block)] * len(blocks),
            self._for_each_frame(
                [f', "status": "{block.status}", "values": {{' for block in blocks]
            ),
        ]
        errors = []
        samples, bounds = samples_in(design, self.blocks), [bounds_of(block) for block in blocks]
        for channel, field in enumerate(fields_of(design)):
            key = f"{', ' if channel else ''}{string_literal(field.name)}: "
            parts.append(self._value_texts(channel, samples[:, channel], key, "null"))
            key = key if channel else f'}}, "worst_error": {{{key}'
            texts = [key + self._bound_text(channel, each[channel]) for each in bounds]
            errors.append(self._for_each_frame(texts))
            if design.missing:
                errors[-1][samples[:, channel] == design.sample_min] = f"{key}null"
        return "}}\n".join(map("".join, zip(*parts, *errors, strict=True))) + "}}\n"

    def _for_each_frame(self, texts: list[str]) -> Array:
        return np.array(texts, dtype=object).repeat(self.columns.design.block)

    def _number_text(self, number: int) -> str:
        return f', "number": {number if self.columns.design.tag_bytes else "null"}, "frame": '

    def _value_texts(self, channel: int, samples: Ints, before: str, missing: str) -> Array:
        """Writes one channel's samples. That is slow, so each distinct one is written once."""
        design = self.columns.design
        distinct, places = np.unique(samples, return_inverse=True)
        if design.fields:
            texts = design.fields[channel].texts(distinct)
        else:
            texts = [f"{value:.12g}" for value in (distinct / (self.columns.scale or 1)).tolist()]
        if design.missing and distinct[0] == design.sample_min:
            texts[0] = missing
        return np.array([before + text for text in texts], dtype=object)[places]

    def _bound_text(self, channel: int, bound: int | None) -> str:
        if bound is None:
            return "null"
        if fields := self.columns.design.fields:
            return decimal_text(fields[channel].resolution * bound)
        return f"{bound / (self.columns.scale or 1):.12g}"


def _sender_cell(name: str | None) -> str:
    """Writes a name on one line, and so that no spreadsheet takes it for a formula."""
    text = printable(name or "").replace("\n", "\\n")
    if text.lstrip().startswith(("=", "+", "-", "@")):
        text = f"'{text}"
    is_plain = re.fullmatch(r"(?:[^\W\d][\w./-]*)?", text)
    return text if is_plain else '"' + text.replace('"', '""') + '"'


@contextmanager
def trace_file(path: Path, design: StreamDesign) -> Iterator[Callable[[list[SenderBlock]], None]]:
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

    def write(blocks: list[SenderBlock]) -> None:
        flags = (["1" if came else "0" for came in each.block.arrived] for each in blocks)
        write_text("".join(map(turn, flags)))

    with text_file(path) as write_text:
        yield write
        while any(lines[-1]):
            write_text(turn([""] * design.K))
