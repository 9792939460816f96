"""The Rust compilers that the tests run."""

import os
from pathlib import Path

from .toolchains import missing, tool

CHECKED = ["-D", "warnings", "-C", "overflow-checks=on"]


def rustc(which="debian"):
    """Debian 12's compiler, which is the oldest that we support, or the one on the path."""
    if which != "debian":
        return tool("rustc")
    if os.name != "posix" or not Path("/usr/bin/rustc").exists():
        missing("Debian's rustc is not installed")
    return "/usr/bin/rustc"
