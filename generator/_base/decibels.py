"""Ratios of powers."""

import math
from fractions import Fraction


def to_db(value: float | Fraction) -> float:
    return 10 * math.log10(value)


def snr_db(power: float, mse: float) -> float:
    return math.inf if mse == 0 else to_db(power / mse) if power else -math.inf
