"""Decoded blocks as the frames of an output, and their arrivals as a trace."""

import re
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from .._base.arrays import Floats
from .._base.text import printable
from .._recordings.scaling import Scaling, sound_scaling
from .._recordings.writers import FileShape, text_file
from .._stream.block import Status
from .._stream.design import StreamDesign
from .._stream.rows import RowTexts, SenderBlock, fields_of, samples_in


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
    """The frames of some blocks, in the forms that the writers ask for."""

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
        columns, design = self.columns, self.columns.design
        texts = RowTexts(design, self.blocks, columns.scale or 1)
        if suffix == ".jsonl":
            return texts.json_lines()
        cells = []
        if columns.has_sender:
            cells.append(texts.for_each_frame([_sender_cell(each.sender) for each in self.blocks]))
        if columns.has_time:
            cells.append(texts.times())
        # An empty line would be no row at all.
        empty = "" if design.channels > 1 or columns.added() else '""'
        cells += [texts.values(channel, empty) for channel in range(design.channels)]
        if columns.has_filled:
            lost = [each.block.status == Status.NOTHING_RECEIVED for each in self.blocks]
            cells.append(texts.for_each_frame(["1" if is_lost else "0" for is_lost in lost]))
        rows = cells[0] if len(cells) == 1 else map(",".join, zip(*cells, strict=True))
        return "\n".join(rows) + "\n"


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
