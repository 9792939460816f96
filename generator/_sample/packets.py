"""Packs indices into packets and unpacks them, for many blocks of one length at once."""

import numpy as np

from .._base.arrays import Array, Flags, Ints
from .table import Table


def packet_bytes(count: int, bits: int) -> int:
    return (count * bits + 7) // 8


def index_type(bits: int) -> np.dtype[np.unsignedinteger]:
    """The narrowest unsigned type that holds an index."""
    return np.min_scalar_type(2**bits - 1)


def overlaps(bits: int) -> list[tuple[int, int, int]]:
    """Lists where each of 8 packed indices overlaps each of their ``bits`` bytes.

    An entry is (index, byte, the right shift that aligns the index with that byte).
    """
    return [
        (t, byte, (t + 1) * bits - 8 * (byte + 1))
        for t in range(8)
        for byte in range(t * bits // 8, ((t + 1) * bits + 7) // 8)
    ]


def _routes(table: Table, count: int) -> Ints:
    """The packet of each description of each sample, as (count, K)."""
    return table.schedule[np.arange(count) % len(table.schedule)]


def pack(table: Table, indices: Array) -> Array:
    """Packs (blocks, count, K) indices into (blocks, K, bytes) packets."""
    blocks, count, K = indices.shape
    if table.reroutes:
        indices = np.take_along_axis(indices, np.argsort(_routes(table, count))[None], axis=2)
    groups = -(-count // 8)
    padded = np.zeros((blocks, K, 8 * groups), dtype=index_type(table.bits))
    padded[..., :count] = indices.transpose(0, 2, 1)
    eights = padded.reshape(-1, 8).T.copy()
    packed = np.zeros((table.bits, eights.shape[1]), dtype=np.uint8)
    for t, byte, shift in overlaps(table.bits):
        packed[byte] |= (eights[t] >> shift if shift >= 0 else eights[t] << -shift).astype(np.uint8)
    packets = packed.T.reshape(blocks, K, groups * table.bits)
    return packets[..., : packet_bytes(count, table.bits)]


def unpack(table: Table, packets: Array, arrived: Flags, count: int) -> tuple[Array, Flags]:
    """Undoes `pack`, and turns the packets' (blocks, K) arrival flags into one for each index."""
    blocks, K, size = packets.shape
    groups, dtype = -(-count // 8), index_type(table.bits)
    padded = np.zeros((blocks, K, groups * table.bits), dtype=np.uint8)
    padded[..., :size] = packets
    packed = padded.reshape(-1, table.bits).T.astype(dtype, order="C")
    eights = np.zeros((8, packed.shape[1]), dtype=dtype)
    for t, byte, shift in overlaps(table.bits):
        eights[t] |= packed[byte] << shift if shift >= 0 else packed[byte] >> -shift
    eights &= 2**table.bits - 1
    indices = eights.T.reshape(blocks, K, 8 * groups)[..., :count].transpose(0, 2, 1)
    if table.reroutes:
        routes = _routes(table, count)
        return np.take_along_axis(indices, routes[None], axis=2), arrived[:, routes]
    return indices, np.broadcast_to(arrived[:, None], indices.shape)
