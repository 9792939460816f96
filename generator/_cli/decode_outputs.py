"""Where ``decode`` writes its blocks, and what becomes of the files when something fails."""

import io
import sys
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from .._base.errors import Error
from .._files.capture import Capture
from .._files.output import staged, targets_of, writing
from .._packet_log.feed import Feed
from .._packet_log.formats import BlockFrames, Columns, trace_file
from .._recordings.writers import FORMATS, FullError, text_writer
from .._stream.rows import SenderBlock

_LIVE_PIECE = 256  # samples in each write of a live feed, so that a full disk loses few
_MOST_PIECES = 16  # of a batch; a feed that is behind catches up with larger writes

Batches = Iterable[list[SenderBlock]]
Write = Callable[[list[SenderBlock]], object]


@dataclass(frozen=True)
class Outputs:
    """The outputs that the options ask for."""

    columns: Columns
    samples: Path | None  # None for standard output
    trace: Path | None
    as_json: bool

    def __post_init__(self) -> None:
        columns, suffix = self.columns, self.suffix
        if self.as_json and suffix != ".jsonl":
            raise Error(f"--json writes a line for each frame, so {self.samples} must be a .jsonl.")
        if suffix not in FORMATS:
            raise Error(f"cannot write {self.samples}: the name must end in {', '.join(FORMATS)}.")
        if suffix == ".wav" and not columns.rate:
            raise Error("a WAV file needs --rate, as in --rate 16000: packets do not hold it.")
        if suffix != ".wav" and columns.rate:
            raise Error("--rate is for a WAV file. Add -o heard.wav, or leave it out.")
        for name in columns.added():
            self._check_column(name)
        if self.trace and columns.has_sender:
            raise Error("a trace is of one sender. With --trace-out, pick one by --sender.")
        if self.samples and self.samples == self.trace:
            raise Error(f"{self.trace} cannot hold both the samples and the trace.")
        if columns.scale and columns.design.fields:
            raise Error("the design's fields give each channel its scale. Leave out --scale.")

    def _check_column(self, name: str) -> None:
        option = "--times" if self.columns.has_time else "--mark-filled"
        option = "--all-senders" if name == "sender" else option
        if self.suffix in (".wav", ".npy"):
            remedy = " --trace-out tells which blocks were filled in." if name == "filled" else ""
            raise Error(f"{option} is for CSV or JSON, which have room for a column.{remedy}")
        if self.suffix == ".csv" and any(f.name == name for f in self.columns.design.fields or ()):
            raise Error(f"{option} adds a column '{name}', and a field has that name too.")

    @property
    def paths(self) -> list[Path]:
        return [path for path in (self.samples, self.trace) if path]

    @property
    def suffix(self) -> str:
        if self.samples:
            return self.samples.suffix.lower()
        return ".jsonl" if self.as_json else ".csv"

    def open(self, stack: ExitStack, path: Path, draft: Path) -> Write:
        """Opens ``draft`` in the format of the output ``path``, until the stack is closed."""
        if path == self.trace:
            return stack.enter_context(trace_file(draft, self.columns.design))
        write = stack.enter_context(FORMATS[self.suffix](draft, self.columns.shape()))
        return lambda blocks: write(BlockFrames(self.columns, blocks))

    def standard_output(self) -> Write:
        """Opens standard output. It also takes over from a file that cannot be written."""
        if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
            sys.stdout.reconfigure(encoding="utf-8")  # as in a file, for the fields' names
        suffix = ".jsonl" if self.suffix == ".jsonl" else ".csv"
        write = text_writer(suffix, partial(print, end="", flush=True), self.columns.shape())
        return lambda blocks: write(BlockFrames(self.columns, blocks))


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
    design = outputs.columns.design
    least = max(_LIVE_PIECE // (design.block * design.channels), 1)
    decoded = 0
    try:
        for path in outputs.paths:
            files.append(_LiveFile(outputs, path, force))
        for batch in batches:
            piece = max(least, len(batch) // _MOST_PIECES)
            for start in range(0, len(batch), piece):
                blocks = batch[start : start + piece]
                for file in files:
                    if fault := file.write(blocks):
                        if file.path == outputs.samples:
                            frame = decoded * design.block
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

    def write(self, blocks: list[SenderBlock]) -> str:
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
