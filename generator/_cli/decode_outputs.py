"""Where ``decode`` writes its blocks: the samples, and the trace."""

import sys
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import TextIO

from .._base.arrays import Floats
from .._base.errors import Error
from .._files.output import staged
from .._recordings.recording import Recording
from .._recordings.scaling import Scaling, sound_scaling
from .._recordings.writers import npy_writer, wav_writer
from .._stream.block import Block
from .._stream.design import StreamDesign

_WAV_BYTES = 2**32 - 2**12  # of sound, beside the header
_WIDTHS = {"PCM_16": 2, "PCM_24": 3, "FLOAT": 4}

Write = Callable[[Block], object]


class _FullError(Error):
    """An output takes no more, but what was written stands."""


@dataclass(frozen=True)
class Outputs:
    design: StreamDesign
    samples: Path | None  # None for standard output
    trace: Path | None
    rate: int | None
    scale: float | None
    mark_filled: bool

    def __post_init__(self) -> None:
        if self._kind not in (".csv", ".npy", ".wav"):
            raise Error(f"cannot write {self.samples}: the name must end in .wav, .csv or .npy.")
        if self._kind == ".wav" and not self.rate:
            raise Error("a WAV file needs --rate, as in --rate 16000: packets do not hold it.")
        if self._kind != ".wav" and self.rate:
            raise Error("--rate is for a WAV file. Add -o heard.wav, or leave it out.")
        if self._kind != ".csv" and self.mark_filled:
            raise Error("--mark-filled is for CSV. --trace-out tells which blocks were filled in.")
        if self.samples and self.samples == self.trace:
            raise Error(f"{self.trace} cannot hold both the samples and the trace.")

    @property
    def paths(self) -> list[Path]:
        return [path for path in (self.samples, self.trace) if path]

    @property
    def _kind(self) -> str:
        return self.samples.suffix.lower() if self.samples else ".csv"

    def write(self, batches: Iterable[Iterable[Block]], force: bool) -> None:
        """Standard output is flushed after each batch. The files appear at the end."""
        ended = None
        with ExitStack() as stack:
            drafts = stack.enter_context(staged(self.paths, force)) if self.paths else {}
            writers = self._writers(stack, drafts)
            try:
                for blocks in batches:
                    for block in blocks:
                        for write in writers:
                            write(block)
                    sys.stdout.flush()
            except (OSError, _FullError) as error:
                if self.samples and isinstance(error, OSError):
                    raise
                ended = error  # else `staged` would blame the trace for standard output
        if ended:
            raise ended

    def _writers(self, stack: ExitStack, drafts: dict[Path, Path]) -> list[Write]:
        def text(path: Path) -> TextIO:
            return stack.enter_context(drafts[path].open("w", encoding="utf-8", newline=""))

        if self.samples and self._kind != ".csv":
            writer = self._wav if self._kind == ".wav" else self._npy
            writers = [writer(stack, drafts[self.samples])]
        else:
            writers = [self._csv(text(self.samples) if self.samples else sys.stdout)]
        if self.trace:
            trace = text(self.trace)
            writers.append(lambda block: print(*map(int, block.arrived), file=trace))
        return writers

    def _values(self, block: Block, scaling: Scaling) -> Floats:
        return (block.samples.reshape(self.design.block, -1) - scaling.offset) / scaling.scale

    def _like(self, subtype: str = "PCM_16") -> Recording:
        names = [f"channel_{n}" for n in range(self.design.channels)]
        kind = "WAV", subtype
        return Recording("", 0, names, lambda _: iter(()), self.rate, kind, is_flat=len(names) == 1)

    def _csv(self, file: TextIO) -> Write:
        heading = [",".join([*self._like().channels, "filled\n"])] if self.mark_filled else []
        row, scaling = ",".join(["%.12g"] * self.design.channels), Scaling(self.scale or 1, 0)

        def write(block: Block) -> None:
            end = f",{not any(block.arrived):d}\n" if self.mark_filled else "\n"
            values = tuple(self._values(block, scaling).ravel().tolist())
            file.write(
                (heading.pop() if heading else "") + (row + end) * self.design.block % values
            )

        return write

    def _npy(self, stack: ExitStack, draft: Path) -> Write:
        write = stack.enter_context(npy_writer(draft, self._like(), "<f8" if self.scale else "<i8"))
        return lambda block: write(self._values(block, Scaling(self.scale or 1, 0)))

    def _wav(self, stack: ExitStack, draft: Path) -> Write:
        design, scaling = self.design, sound_scaling(self.design, self.scale)
        subtype = "PCM_16" if design.sample_max - design.sample_min < 2**16 else "PCM_24"
        subtype = "FLOAT" if self.scale else subtype  # which may pass full scale
        write_values = stack.enter_context(wav_writer(draft, self._like(subtype)))
        room = _WAV_BYTES // (design.block * design.channels * _WIDTHS[subtype])

        def write(block: Block) -> None:
            nonlocal room
            if not room:
                raise _FullError(f"{self.samples} ends here: a WAV file holds 4 GiB. Use .npy.")
            room -= 1
            write_values(self._values(block, scaling))

        return write
