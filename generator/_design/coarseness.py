"""Whether a recording is scaled so small that rounding, and not the link, sets its error."""

import numpy as np

from .._base.keys import BaseDesign
from .._recordings.excerpt import Excerpt

_SHARE = 1 / 16  # of the range: four bits that the samples could have had
_RATIO = 1e4  # 40 dB


def coarseness(source: str, design: BaseDesign, excerpt: Excerpt) -> str | None:
    """For an excerpt of which nothing is clamped."""
    used, values = int(np.ptp(excerpt.offsets)) + 1, design.sample_max - design.sample_min + 1
    power, rounding = excerpt.power(), float(np.mean((excerpt.exact - excerpt.offsets) ** 2))
    if used > values * _SHARE or not 0 < power < _RATIO * rounding:
        return None
    limit = 10 * np.log10(power / rounding)
    return (
        f"{source} is scaled to only {used:,} of the range's {values:,} values, so rounding holds "
        f"every SNR to about {limit:.0f} dB. Check the range and the scale."
    )
