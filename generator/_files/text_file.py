"""The one place where a user's bytes become text."""

import codecs
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .._base.errors import Error

_MARKS = (  # UTF-32 comes first, because its little-endian mark begins with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_ZERO_PATTERNS: dict[tuple[bool, ...], str] = {
    (False, True, True, True): "utf-32-le",
    (True, True, True, False): "utf-32-be",
    (False, True, False, True): "utf-16-le",
    (True, False, True, False): "utf-16-be",
}


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turns the system's refusals into errors that name the file."""
    try:
        yield
    except OSError as error:
        raise Error(f"cannot read {path}: {error.strerror or error}.") from None


def read_text(path: Path, limit: int, with_zeros: bool = False) -> str:
    """Reads a text file in any Unicode encoding, or else Windows-1252, and gives it LF line ends.

    A zero byte is refused, unless ``with_zeros`` is set.
    """
    with reading(path), path.open("rb") as file:
        data = file.read(limit + 1)
    if len(data) > limit:
        raise Error(f"{path} is larger than the limit of {limit // 2**20} MiB.")
    text = _decoded(data, path).lstrip("\ufeff").rstrip("\x1a")  # Ctrl-Z ends a DOS file
    if "\0" in text and not with_zeros:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise Error(f"{path}, line {line}: a zero byte; this is not a text file, or it is damaged.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _decoded(data: bytes, path: Path) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    encoding = encoding or _ZERO_PATTERNS.get(tuple(byte == 0 for byte in data[:4]))
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
    if encoding:
        raise Error(f"{path}, line {line}: broken {encoding.upper()}. Is the file cut off?")
    # Keys and numbers are ASCII in every code page, so a wrong guess can only spoil free text.
    if b"\0" not in data:
        warnings.warn(
            f"{path}, line {line}: not UTF-8, so read as Windows-1252. "
            "If its text looks wrong, save the file as UTF-8.",
            UnicodeWarning,
            stacklevel=1,
        )
    return data.decode("cp1252", errors="replace")
