"""Parses a packet into its indices, or rejects it. Any bytes are safe to give it.

`framing` checks the tag and the CRC, and `_parse` checks the other rules of docs/packets.md. It
parses one payload or many at once, according to the bit reader that it is given.
templates/stream/packet_reader.j2 is the same in C.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._base.arrays import Flags, Ints
from .bit_reader import ManyPayloads, OnePayload
from .framing import unframed
from .ladder import WIDTH_CODE_BITS, WIDTH_STEP
from .layout import Layout
from .missing import read_mask
from .rice import FEW_ROWS, from_zigzag


class Description(NamedTuple):
    """A valid packet, parsed. To compare two, compare their ``packet``."""

    path: int
    packet: bytes  # without zeros at its end
    number: int
    quantizer: int
    exact: int  # bit c says that channel c is at quantizer 0, whatever the packet's
    indices: Ints  # channel after channel
    missing: Flags  # of each index; empty unless the design has `missing`


def read_packet(layout: Layout, packet: bytes, position: int = 0) -> Description | None:
    """Parses one packet, or gives None if it is invalid and so counts as lost.

    ``position`` is taken as its path if the design has no tag.
    """
    return read_packets(layout, [packet], [position])[0]


def read_packets(
    layout: Layout, packets: Sequence[bytes], positions: Sequence[int] | None = None
) -> list[Description | None]:
    """Does what `read_packet` does, for many packets and far more quickly."""
    frames = {}
    for place, packet in enumerate(packets):
        if frame := unframed(layout, packet, positions[place] if positions else 0):
            frames[place] = frame
    descriptions: list[Description | None] = [None] * len(packets)
    for plain in (False, True):
        places = [place for place in frames if _is_plain(layout, frames[place].payload) == plain]
        parsed = _parse_each(layout, [frames[place].payload for place in places], plain)
        for place, (valid, *contents) in zip(places, parsed, strict=True):
            if valid:
                number, path, _ = frames[place]
                bare = packets[place][: layout.design.packet_bytes].rstrip(b"\0")
                descriptions[place] = Description(path, bare, number, *contents)
    return descriptions


def _is_plain(layout: Layout, payload: bytes) -> bool:
    """Says whether a payload is uncompressed.

    The quantizer's field lies within the first byte, since no ladder has over 256 rows.
    """
    return payload[0] >> 8 - layout.quantizer_bits == layout.plain_quantizer


def _parse_each(layout: Layout, payloads: list[bytes], plain: bool) -> Iterator[tuple[Any, ...]]:
    """Parses each payload, and yields whether it is valid, and then what `_parse` gives for it."""
    if len(payloads) < FEW_ROWS:
        for payload in payloads:
            one = OnePayload(payload)
            quantizer, exact, channels, masks = _parse(layout, one, plain)
            indices = np.array(channels, dtype=np.int64).ravel()
            yield one.valid, quantizer, exact, indices, np.array(masks, dtype=np.bool_).ravel()
    else:
        many = ManyPayloads(payloads)
        quantizers, exacts, channels, masks = _parse(layout, many, plain)
        missing = np.hstack(masks) if masks else np.zeros((len(payloads), 0), dtype=np.bool_)
        heads = many.valid.tolist(), quantizers.tolist(), exacts.tolist()
        yield from zip(*heads, np.hstack(channels), missing, strict=True)


def _parse(
    layout: Layout, bits: OnePayload | ManyPayloads, plain: bool
) -> tuple[Any, Any, list[Any], list[Flags]]:
    """Reads the quantizer, the flags of the exact channels, and each channel's indices and mask.

    For many payloads, each value is an array.
    """
    design = layout.design
    quantizer = bits.take(layout.quantizer_bits, most=len(layout.ladder) - 1)
    has_exact = bits.take(int(layout.marks_exact))
    exact = bits.take(has_exact * design.channels)
    channels, masks = [], []
    for channel in range(design.channels):
        is_quantized = 1 - (exact >> channel & 1)
        origin, full_width, greatest = bits.look_up(layout.index_ranges, quantizer * is_quantized)
        if plain:
            indices = bits.take_fields(design.block, layout.span.bit_length())
        else:
            predictor = bits.take(layout.predictor_bits, most=layout.constant_marker)
            narrowing = bits.take(WIDTH_CODE_BITS, most=full_width // WIDTH_STEP)
            first = origin + from_zigzag(bits.take(full_width - WIDTH_STEP * narrowing))
            bits.require(first >= 0)
            varies = predictor != layout.constant_marker
            residuals = bits.take_residuals(varies, design.block - 1, layout.rice_start)
            bits.require_at_most(residuals, 2**layout.index_bits - 1)
            indices = bits.restored(first, residuals, layout.taps[predictor], layout.index_bits)
        bits.require_at_most(indices, greatest)
        channels.append(indices)
        if design.missing:
            masks.append(read_mask(bits, design.block))
    bits.require(bits.at <= bits.end)
    bits.require(bits.at >= bits.end - bits.trailing_zeros)
    return quantizer, exact, channels, masks
