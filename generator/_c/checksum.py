"""The checksum of a self-test. templates/shared/fold.j2 is one step of it in C."""

import numpy as np
from numpy.typing import ArrayLike

FACTOR = 31  # odd, so that no step loses what came before it


def checksum(*parts: ArrayLike) -> int:
    """What ``sum = NAME_fold(sum, (uint32_t)value)`` makes of 0, over all the values in turn."""
    values = np.concatenate([np.asarray(part, dtype=np.int64).ravel() for part in parts])
    powers = np.full(len(values), FACTOR, dtype=np.uint32)
    powers[:1] = 1
    terms = values[::-1].astype(np.uint32) * powers.cumprod(dtype=np.uint32)
    return int(terms.sum(dtype=np.uint32))
