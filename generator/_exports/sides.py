"""What one description gives alone."""

import numpy as np

from .._base.arrays import Array, Ints
from .._sample.codec import Codec


def side_values(codec: Codec, path: int, indices: Array) -> Ints:
    """The sample that each of ``indices`` decodes to, when only ``path`` arrives."""
    K = codec.design.K
    return codec.decode(np.broadcast_to(indices[:, None], (len(indices), K)), np.arange(K) == path)
