"""Lines as they arrive from a file, a pipe or a serial port, until it ends or a signal comes."""

import io
import os
import re
import signal
import stat
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from time import monotonic

from .._base.errors import Error
from .._base.limits import MAX_PACKET_LINE
from .._files.text_file import reading

_CHUNK = 2**19
_PATIENCE = 1  # seconds, after which a second Ctrl-C stops at once; `timeout` signals twice
_ENDING_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK")  # where they exist
# A packet's digits are ASCII. Without the zero bytes, they are the same in every encoding.
_CONTROLS = bytes(byte for byte in (*range(0x20), 0x7F) if byte not in b"\r\n\x1b")
_WITHOUT_CONTROLS = bytes.maketrans(_CONTROLS, b" " * len(_CONTROLS))
_LINE_END = re.compile(rb"\r{0,2}\n|\r")
# other alphabets' letters stay, for device names
_NO_LETTER = re.compile(r"[^\x00-\x7f\w]|(?![0-9])\d")


class Feed:
    """Reads an input once, in batches of lines.

    Attributes:
        failure: what ended the feed early. Raise it once the lines before it are dealt with.
        has_ended: whether the current batch is the last.
        cut_lines: lines that were too long, of which only the end was read.
    """

    def __init__(self, name: str, file: io.BufferedReader) -> None:
        self.name = name
        self._file = file
        self._status = os.fstat(file.fileno())
        self.is_live = not stat.S_ISREG(self._status.st_mode)
        self.size = self._status.st_size
        self.failure: BaseException | None = None
        self.has_ended = False
        self.cut_lines = 0
        self._is_waiting = False
        self._interrupted_at = 0.0

    def reads(self, path: Path) -> bool:
        return path.exists() and os.path.samestat(path.stat(), self._status)

    def batches(self, most: int) -> Iterator[list[str]]:
        """Yields the complete lines as they arrive, in batches of at most ``most``."""
        rest = b""
        ended_in_return = is_cut = False
        while not self.has_ended:
            chunk, is_last = self._next_chunk()
            chunk = chunk.translate(_WITHOUT_CONTROLS, b"\0")
            text = chunk.removeprefix(b"\n") if ended_in_return else chunk
            if chunk:
                ended_in_return = chunk.endswith(b"\r")
            *lines, rest = _split(rest + text)
            is_cut = is_cut and not lines
            if len(rest) > MAX_PACKET_LINE:
                self.cut_lines += not is_cut
                rest, is_cut = rest[-MAX_PACKET_LINE:], True
            if is_last and not self.failure:  # after a failure it may be half a line
                lines.append(rest)
            for start in range(0, max(len(lines), 1), most):
                self.has_ended = is_last and start + most >= len(lines)
                yield [_decoded(line) for line in lines[start : start + most]]

    def _next_chunk(self) -> tuple[bytes, bool]:
        """Reads the next bytes, and tells whether they are the last."""
        read = self._file.read1 if self.is_live else self._file.read
        chunk = b""
        try:
            try:
                self._is_waiting = True
                with reading(Path(self.name)):
                    chunk = b"" if self.failure else read(_CHUNK)
                    return chunk, not chunk or not (self.is_live or self._file.peek(1))
            finally:
                self._is_waiting = False
        except (Error, KeyboardInterrupt) as failure:
            self.stop(failure)
            return chunk, True

    def stop(self, failure: BaseException) -> None:
        """Ends the feed after the current batch."""
        self.failure = self.failure or failure

    def interrupt(self, number: int, _frame: object) -> None:
        """Handles a signal by ending the feed.

        It raises only during a read or at a later second signal, so no block is left half written.
        """
        self._interrupted_at = self._interrupted_at or monotonic()
        self.stop(KeyboardInterrupt())
        is_impatient = monotonic() - self._interrupted_at > _PATIENCE
        if self._is_waiting or (is_impatient and number in (signal.SIGINT, signal.SIGTERM)):
            self._is_waiting = False
            raise KeyboardInterrupt


def _split(text: bytes) -> list[bytes]:
    return _LINE_END.split(text) if b"\r" in text else text.split(b"\n")


def _decoded(line: bytes) -> str:
    text = line.decode(errors="replace")
    if text.isascii():
        return text
    free_text, brace, json = text.partition("{")  # in JSON, a device's name stays as it is
    return _NO_LETTER.sub(" ", free_text) + brace + json


@contextmanager
def open_feed(path: Path | None) -> Iterator[Feed]:
    """Opens a feed that a signal can end cleanly. A path of None or - means standard input."""
    with ExitStack() as stack:
        if path and str(path) != "-":
            with reading(path):
                feed = Feed(str(path), stack.enter_context(path.open("rb")))
        elif sys.stdin is None:
            raise Error("standard input is closed. Give a file of packets.")
        else:
            file = stack.enter_context(open(sys.stdin.fileno(), "rb", closefd=False))
            feed = Feed("standard input", file)
        for name in _ENDING_SIGNALS:
            number = getattr(signal, name, None)
            if number and signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
                stack.callback(signal.signal, number, signal.signal(number, feed.interrupt))
        yield feed
