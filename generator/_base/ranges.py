"""Notices a range of samples that was probably given in volts."""

import re
import warnings
from collections.abc import Mapping

from .scalars import plain

_DECIMAL = re.compile(r"[+-]?(?![1-9]\d{0,2}[.,]\d{3}$)\d*[.,]\d*")  # 65,535 may be grouped


def warn_of_decimal_range(typed: Mapping[str, object], where: str = "") -> None:
    """From -5.0 to 5.0 there are 11 samples, which is valid and seldom meant."""
    ends = [
        f"{key} is {plain(text)}"
        for key in ("sample_min", "sample_max")
        if isinstance(text := typed.get(key), str) and _DECIMAL.fullmatch(plain(text))
    ]
    if ends:
        warnings.warn(
            f"{where}{' and '.join(ends)}, but samples are whole numbers. "
            "Give the range in ADC counts, such as 0 to 4095, not in volts or other units.",
            stacklevel=1,
        )
