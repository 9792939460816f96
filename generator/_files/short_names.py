"""Paths for programs on Windows that read only one code page, such as its shells and GCC."""

import sys
from pathlib import Path

_LONGEST_PATH = 32768


def in_ascii(folder: Path) -> Path:
    """Gives a non-ASCII folder's short (8.3) name on Windows, if it has one, or else the folder."""
    if sys.platform == "win32" and not str(folder).isascii():
        import ctypes

        short = ctypes.create_unicode_buffer(_LONGEST_PATH)
        found = ctypes.windll.kernel32.GetShortPathNameW(str(folder), short, len(short))
        if found and short.value.isascii():
            return Path(short.value)
    return folder
