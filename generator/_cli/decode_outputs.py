"""Where ``decode`` writes its blocks, and what becomes of the files when something fails."""

import io
import sys
from collections.abc import Iterable
from contextlib import AbstractContextManager, ExitStack, nullcontext
from dataclasses import dataclass
from pathlib import Path

from .._base.errors import Error
from .._files.capture import Capture
from .._files.output import staged, targets_of, writing
from .._packet_log.feed import Feed
from .._packet_log.formats import (
    FullError,
    Write,
    csv_rows,
    npy_file,
    text_file,
    trace_file,
    wav_file,
)
from .._recordings.scaling import Scaling
from .._stream.block import Block
from .._stream.design import StreamDesign

_LIVE_PIECE = 256  # samples in each write of a live feed, so that a full disk loses few

Batches = Iterable[list[Block]]


@dataclass(frozen=True)
class Outputs:
    """The outputs that the options ask for."""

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
        if self.mark_filled and any(field.name == "filled" for field in self.design.fields or ()):
            raise Error("--mark-filled adds a column 'filled', and a field has that name too.")
        if self.samples and self.samples == self.trace:
            raise Error(f"{self.trace} cannot hold both the samples and the trace.")
        if self.scale and self.design.fields:
            raise Error("the design's fields give each channel its scale. Leave out --scale.")

    @property
    def paths(self) -> list[Path]:
        return [path for path in (self.samples, self.trace) if path]

    @property
    def _kind(self) -> str:
        return self.samples.suffix.lower() if self.samples else ".csv"

    @property
    def _scaling(self) -> Scaling | None:
        if self.scale or self.design.fields:
            return Scaling(self.scale or 1, fields=self.design.fields)
        return None

    def open(self, stack: ExitStack, path: Path, draft: Path) -> Write:
        """Opens ``draft`` in the format of the output ``path``, until the stack is closed."""
        opened: AbstractContextManager[Write]
        if path == self.trace:
            opened = trace_file(draft, self.design)
        elif self._kind == ".npy":
            opened = npy_file(draft, self.design, self._scaling)
        elif self.rate:
            opened = wav_file(draft, self.design, self._scaling, self.rate)
        else:
            write_text = stack.enter_context(text_file(draft))
            scaling = self._scaling or Scaling()
            opened = nullcontext(csv_rows(write_text, self.design, scaling, self.mark_filled))
        return stack.enter_context(opened)

    def standard_output(self) -> Write:
        if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
            sys.stdout.reconfigure(encoding="utf-8")  # as in a file, for the fields' names

        def write_text(text: str) -> None:
            print(text, end="", flush=True)

        return csv_rows(write_text, self.design, self._scaling or Scaling(), self.mark_filled)


def write_whole(outputs: Outputs, batches: Batches, force: bool) -> None:
    """Writes the blocks decoded from a file. The outputs appear at the end, or not at all."""
    ended: Exception | None = None
    with staged(outputs.paths, force) as drafts, ExitStack() as stack:
        files = [outputs.open(stack, path, draft) for path, draft in drafts.items()]
        print_rows = None if outputs.samples else outputs.standard_output()
        for blocks in filter(None, batches):
            try:
                for write in files:
                    write(blocks)
            except FullError as error:
                ended = Error(f"{outputs.samples} ends here: {error}")
                break
            try:
                if print_rows:
                    print_rows(blocks)
            except OSError as error:  # else `staged` would blame the trace for it
                ended = error
                break
    if ended:
        raise ended


def write_live(outputs: Outputs, batches: Batches, force: bool, feed: Feed) -> None:
    """Writes each batch at once, and keeps what was written, whatever ends the feed.

    A failure is stored in ``feed.failure``, with a message that says where each file is.
    """
    targets_of(outputs.paths)
    files: list[_LiveFile] = []
    faults: list[str] = []
    print_rows = None if outputs.samples else outputs.standard_output()
    piece = max(_LIVE_PIECE // (outputs.design.block * outputs.design.channels), 1)
    decoded = 0
    try:
        for path in outputs.paths:
            files.append(_LiveFile(outputs, path, force))
        for batch in batches:
            for start in range(0, len(batch), piece):
                blocks = batch[start : start + piece]
                for file in files:
                    if fault := file.write(blocks):
                        if file.path == outputs.samples:
                            frame = decoded * outputs.design.block
                            fault += f"\nFrom frame {frame:,} on, the rows went to standard output."
                            print_rows = outputs.standard_output()
                        faults.append(fault)
                        feed.stop(Error(fault))
                decoded += len(blocks)
                try:
                    if print_rows:
                        print_rows(blocks)
                except OSError as error:
                    print_rows = None
                    feed.stop(error)
    except Error as error:
        faults.append(str(error))
    except KeyboardInterrupt as interrupt:
        feed.stop(interrupt)
    finally:
        faults += [text for file in files for text in file.end(decoded > 0, bool(faults))]
    if faults:
        feed.failure = Error("\n".join(faults))


class _LiveFile:
    """A file that is written until that fails, and is then kept as far as it got."""

    def __init__(self, outputs: Outputs, path: Path, force: bool) -> None:
        self.path = path
        self._capture = Capture(path, force)
        self._stack = ExitStack()
        self._has_failed = False
        try:
            with writing(path):
                self._write = outputs.open(self._stack, path, self._capture.draft)
        except Error:
            self._capture.discard()
            raise

    def write(self, blocks: list[Block]) -> str:
        """Writes the blocks, and returns the message of the first failure, or an empty string."""
        if self._has_failed:
            return ""
        try:
            with writing(self.path), ExitStack() as on_failure:
                on_failure.push(self._stack)  # which lets the writer name the cause
                self._write(blocks)
                on_failure.pop_all()
        except Error as error:
            self._has_failed = True
            return f"{self.path} ends here: {error}" if isinstance(error, FullError) else str(error)
        return ""

    def end(self, has_blocks: bool, has_failed: bool) -> list[str]:
        """Closes the file, moves it to its final name, and returns any messages for the user."""
        messages = []
        try:
            with writing(self.path):
                self._stack.close()
        except Error as error:
            messages.append(str(error))
        if not has_blocks:
            self._capture.discard()
            return []
        has_failed = has_failed or bool(messages)
        try:
            kept = self._capture.keep(may_replace=not has_failed)
        except Error as error:
            return [*messages, str(error)]
        return [*messages, f"What was decoded is kept in {kept}."] if has_failed else []
