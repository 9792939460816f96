"""The known answers of ``NAME_self_test``: two checksums, so that it needs no table."""

from typing import NamedTuple

import numpy as np

from ..._base.arrays import Array
from ..._codec.codec import Codec, table_of
from ..._codec.packets import pack, unpack
from ..checksum import checksum

_BLOCK = 11  # a whole group of eight and a tail
_MOST_BLOCKS = 24


class SelfTest(NamedTuple):
    blocks: int
    block: int
    stride: int
    singles_checksum: int
    packets_checksum: int


def _checksum(*columns: Array) -> int:
    return checksum(np.column_stack([c.astype(np.int64) for c in columns]))


def plan_self_test(codec: Codec) -> SelfTest:
    """Follows templates/self_test.j2 step by step."""
    table = table_of(codec)
    K, grid = table.K, table.grid
    blocks = min(_MOST_BLOCKS, max(2, len(table.labeling.period) // _BLOCK + 1))
    count, length = blocks * _BLOCK, K * grid.zeta
    # Whole periods plus one cell: the samples cross the range and walk through the period's rows.
    stride = -(-grid.span // (count - 2))
    if stride > length:
        stride += (grid.step - stride) % length
        stride -= length if stride * (len(table.labeling.period) - 1) > grid.span else 0
    offsets = np.minimum(stride * np.arange(count), grid.span)
    offsets[-1] = grid.span
    indices = codec.encode(offsets + table.design.sample_min)

    masks = [0]
    while len(masks) < count:
        masks.append((5 * masks[-1] + 1) % 2**K)
    some = np.array(masks)[:, None] >> np.arange(K) & 1
    spoilt = indices.copy()
    spoilt[:, 0] ^= 1
    decoded = [
        codec.decode(indices),
        codec.decode(indices, some),
        codec.decode(spoilt, strict=False),
    ]

    packets = pack(table, indices.reshape(blocks, _BLOCK, K))
    arrived = np.arange(K) != np.arange(blocks)[:, None] % (K + 1)
    received = codec.decode(*unpack(table, packets, arrived, _BLOCK))
    return SelfTest(
        blocks=blocks,
        block=_BLOCK,
        stride=stride,
        singles_checksum=_checksum(indices, *decoded),
        packets_checksum=_checksum(packets.reshape(blocks, -1), received),
    )
