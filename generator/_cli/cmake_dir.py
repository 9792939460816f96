"""``mdsq cmake-dir``."""

import os
import sys
from pathlib import Path

from .._files.short_names import in_ascii


def command() -> None:
    """Print the folder in which CMake's find_package finds mdsq.

    \b
    Example:
      cmake -B build -Dmdsq_DIR="$(mdsq cmake-dir)"
    """
    folder = in_ascii(Path(__file__).parents[1] / "cmake")
    # Write bytes in the file system's encoding (UTF-8 on Windows), whatever the pipe's code page.
    sys.stdout.buffer.write(os.fsencode(folder.as_posix()) + b"\n")
