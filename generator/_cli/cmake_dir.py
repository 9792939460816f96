"""``mdsq cmake-dir``."""

import os
import sys
from pathlib import Path


def command() -> None:
    """Print the folder in which CMake's find_package finds mdsq.

    \b
    Example:
      cmake -B build -Dmdsq_DIR="$(mdsq cmake-dir)"
    """
    folder = _in_ascii(Path(__file__).parents[1] / "cmake")
    # As the file system spells it, whatever the pipe's code page. On Windows that is UTF-8.
    sys.stdout.buffer.write(os.fsencode(folder.as_posix()) + b"\n")


def _in_ascii(folder: Path) -> Path:
    """On Windows, the folder's short name if it has one, since its shells differ in code pages."""
    if sys.platform == "win32" and not str(folder).isascii():
        import ctypes

        short = ctypes.create_unicode_buffer(32768)
        found = ctypes.windll.kernel32.GetShortPathNameW(str(folder), short, len(short))
        if found and short.value.isascii():
            return Path(short.value)
    return folder
