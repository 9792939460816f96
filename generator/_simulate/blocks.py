"""Many blocks through the codec's packet functions, in few calls."""

import numpy as np

from .._base.arrays import Flags, Ints
from .._sample.codec import Codec, table_of
from .link import masks_of

_MOST_INDICES = 2**20  # in one call


def received_blocks(codec: Codec, blocks: Ints, arrived: Flags) -> Ints:
    """What the receiver makes of (blocks, length) samples, of whose packets (blocks, K) arrived.

    Blocks that lose the same packets travel as one long block. Each is padded to whole turns of
    the schedule, so that its samples take the paths that they would take alone.
    """
    table, length = table_of(codec), blocks.shape[1]
    turn = len(table.schedule) if table.reroutes else 1
    padded = -(-length // turn) * turn
    most = max(1, _MOST_INDICES // (padded * table.K))
    masks = masks_of(arrived)
    order = np.argsort(masks, kind="stable")
    received = np.empty_like(blocks)
    for alike in np.split(order, np.flatnonzero(np.diff(masks[order])) + 1):
        for start in range(0, len(alike), most):
            rows = alike[start : start + most]
            samples = np.zeros((len(rows), padded), dtype=blocks.dtype)
            samples[:, :length] = blocks[rows]
            sent = zip(codec.encode_block(samples.ravel()), arrived[rows[0]], strict=True)
            decoded = codec.decode_block([p if came else None for p, came in sent], samples.size)
            received[rows] = decoded.reshape(samples.shape)[:, :length]
    return received
