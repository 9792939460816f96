"""Adds and removes a packet's header: the tag (sequence number and path) and the CRC."""

from binascii import crc_hqx
from functools import cache
from typing import NamedTuple

from .layout import Layout

CRC8_POLYNOMIAL = 0x07


class Framed(NamedTuple):
    number: int
    path: int
    payload: bytes


@cache
def _crc8_table() -> bytes:
    values = list(range(256))
    for _ in range(8):
        values = [(value << 1 & 0xFF) ^ (CRC8_POLYNOMIAL if value >> 7 else 0) for value in values]
    return bytes(values)


def seed(layout: Layout) -> int:
    """Gives the CRC's initial value. It comes from the fingerprint, to reject other designs."""
    return int(layout.fingerprint, 16) % (1 << 8 * layout.design.check_bytes)


def _crc(layout: Layout, tag: bytes, payload: bytes) -> bytes:
    """Computes the CRC as if zeros padded the packet to full length, so a radio may pad it."""
    size = layout.design.check_bytes
    if not size:
        return b""
    covered = tag + payload.ljust(layout.room // 8, b"\0")
    crc = seed(layout)
    if size == 2:
        return crc_hqx(covered, crc).to_bytes(2)
    table = _crc8_table()
    for byte in covered:
        crc = table[crc ^ byte]
    return crc.to_bytes(1)


def framed(layout: Layout, number: int, path: int, payload: bytes) -> bytes:
    """Puts the tag and the CRC in front of a payload."""
    size = layout.design.tag_bytes
    tag = ((number << layout.path_bits | path) % (1 << 8 * size)).to_bytes(size)
    return tag + _crc(layout, tag, payload) + payload


def unframed(layout: Layout, packet: bytes, position: int) -> Framed | None:
    """Takes a packet apart, or gives None if it fails its CRC or names no path.

    Without a tag, the path is the packet's ``position``.
    """
    design = layout.design
    tag = packet[: design.tag_bytes]
    payload = packet[layout.front : design.packet_bytes]
    if not payload or packet[design.tag_bytes : layout.front] != _crc(layout, tag, payload):
        return None
    number, path = divmod(int.from_bytes(tag), 1 << layout.path_bits) if tag else (0, position)
    return Framed(number, path, payload) if path < design.K else None
