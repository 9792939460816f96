"""Slips on a command line that typer would refuse without saying what was meant."""

import os
import re
from collections.abc import Mapping, Sequence
from typing import Any

from .._base.errors import Error


def check_slips(options: Sequence[Any], values: Mapping[str, Any], left_over: list[str]) -> None:
    names = {option.name for option in options}
    if values.get("help") is True:
        return
    if "signal" in names and (files := list(filter(os.path.isfile, left_over))):
        raise Error(
            f"{files[0]} follows no option. A recording goes after --signal, a trace after "
            "--trace, and the design to write after -o."
        )
    channels = values.get("channels")
    if "channel" in names and isinstance(channels, str) and re.match(r"[^\W\d]|.*,", channels):
        raise Error(
            f"--channels is a count. To pick channels of the recording, use --channel {channels}"
        )
