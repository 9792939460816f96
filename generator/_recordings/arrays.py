"""Arrays as recordings."""

from collections.abc import Iterator

import numpy as np

from .._base.arrays import Array, Floats
from .._base.errors import Error
from .channels import Choice, picked
from .recording import Recording


def from_array(array: Array, source: str, channel: Choice) -> Recording:
    if array.ndim not in (1, 2) or array.dtype.kind not in "iuf":
        raise Error(
            f"{source} must hold real numbers as (frames,) or (frames, channels), "
            f"not {array.dtype.name} of shape {array.shape}."
        )
    table = array if array.ndim == 2 else array[:, None]
    names = [str(number) for number in range(min(table.shape[1], 2**16))]
    columns = picked(names, list(range(len(names))), channel, source)

    def read(length: int) -> Iterator[Floats]:
        for start in range(0, len(table), length):
            with np.errstate(invalid="ignore", over="ignore"):  # NaN is reported by its frame
                piece = np.array(table[start : start + length, columns], dtype=np.float64)
            yield piece

    return Recording(source, len(table), [names[c] for c in columns], read, is_flat=array.ndim == 1)
