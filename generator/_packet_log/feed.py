"""Lines as they arrive from a file, a pipe or a serial port, until its end or Ctrl-C."""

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

_CHUNK = 2**16
_PATIENCE = 1  # seconds, after which a second Ctrl-C stops at once; `timeout` signals twice
# A packet's digits are ASCII. Without the zero bytes, they are the same in every encoding.
_ASCII = bytes(byte if 0x20 <= byte < 0x7F or byte in b"\r\n\x1b" else 0x20 for byte in range(256))
_LINE_END = re.compile(r"\r{0,2}\n|\r")


class Feed:
    """Attributes:
    failure: what ended the feed early. Raise it once the lines before it are dealt with.
    """

    def __init__(self, name: str, file: io.BufferedReader) -> None:
        self.name, self._file = name, file
        self.failure: BaseException | None = None
        self._is_waiting, self._interrupted_at = False, 0.0
        self._status = os.fstat(file.fileno())
        self.is_live = not stat.S_ISREG(self._status.st_mode)

    def reads(self, path: Path) -> bool:
        return path.exists() and os.path.samestat(path.stat(), self._status)

    def batches(self) -> Iterator[list[str]]:
        """The whole lines that have come, each time before it waits for more."""
        rest, ended_in_return = "", False
        while chunk := self._next_chunk():
            if text := chunk.translate(_ASCII, b"\0").decode():
                own = text.removeprefix("\n") if ended_in_return else text
                *lines, rest = _LINE_END.split(rest[-MAX_PACKET_LINE:] + own)
                ended_in_return = text.endswith("\r")
                yield lines
        if not self.failure:
            yield [rest]

    def _next_chunk(self) -> bytes:
        try:
            try:
                self._is_waiting = True
                with reading(Path(self.name)):
                    return b"" if self.failure else self._file.read1(_CHUNK)
            finally:
                self._is_waiting = False
        except (Error, KeyboardInterrupt) as failure:
            self.failure = failure
            return b""

    def interrupt(self, *_: object) -> None:
        """Only a wait is broken off, so that no block is half written."""
        self._interrupted_at = self._interrupted_at or monotonic()
        self.failure, was_waiting, self._is_waiting = KeyboardInterrupt(), self._is_waiting, False
        if was_waiting or monotonic() - self._interrupted_at > _PATIENCE:
            raise self.failure


@contextmanager
def open_feed(path: Path | None) -> Iterator[Feed]:
    """None and - stand for standard input."""
    with ExitStack() as stack:
        if path and str(path) != "-":
            with reading(path):
                feed = Feed(str(path), stack.enter_context(path.open("rb")))
        elif sys.stdin is None:
            raise Error("standard input is closed. Give a file of packets.")
        else:
            file = stack.enter_context(open(sys.stdin.fileno(), "rb", closefd=False))
            feed = Feed("standard input", file)
        for number in (signal.SIGINT, signal.SIGTERM):
            if signal.getsignal(number) != signal.SIG_IGN:
                stack.callback(signal.signal, number, signal.signal(number, feed.interrupt))
        yield feed
