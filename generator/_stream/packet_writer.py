"""Writes indices as the bits of payloads, many payloads at a time.

templates/stream/packet_writer.j2 is the same in C, and `packet_reader` undoes it.
"""

from typing import NamedTuple

import numpy as np

from .._base.arrays import Array, Flags, Ints
from . import rice
from .ladder import WIDTH_CODE_BITS, WIDTH_STEP
from .layout import Layout
from .predictors import residuals_of


class BitFields(NamedTuple):
    """Bit fields, in the order of their last axis. A field of no bits has the value 0."""

    values: Ints  # below 2**40
    bits: Ints


def payload_fields(
    layout: Layout, quantizers: Ints, exact: Flags, channels: BitFields, masks: BitFields
) -> BitFields:
    """Joins each payload's fields in one row: its head, and each channel's samples and mask."""
    head = BitFields(quantizers, np.full_like(quantizers, layout.quantizer_bits))
    if layout.marks_exact:
        has_any = exact.any(axis=1)
        width = has_any * exact.shape[1]
        flags = has_any << width | exact @ (1 << np.arange(exact.shape[1]))
        head = BitFields(head.values << 1 + width | flags, head.bits + 1 + width)
    values, bits = (
        np.column_stack([first, np.concatenate(rest, axis=2).reshape(len(first), -1)])
        for first, *rest in zip(head, channels, masks, strict=True)
    )
    return BitFields(values, bits)


def sample_fields(layout: Layout, quantizers: Ints, predictors: Ints, indices: Ints) -> BitFields:
    """Codes (payloads, channels, block) indices. Each channel has its quantizer and predictor.

    A channel's header is merged into the field of its first sample.
    """
    count, channels, block = indices.shape
    taps = layout.taps[predictors.ravel()]
    residuals = residuals_of(indices.reshape(-1, block), taps, layout.index_bits)
    values, bits = np.empty((2, count, channels, block), dtype=np.int64)
    for target, part in zip((values, bits), rice.codes(residuals, layout.rice_start), strict=True):
        target[..., 1:] = part.reshape(count, channels, -1)
        target[predictors == layout.constant_marker] = 0

    first, narrowing, width = first_index_fields(layout, quantizers, indices[..., 0])
    values[..., 0] = ((predictors << WIDTH_CODE_BITS | narrowing) << width) | first
    bits[..., 0] = layout.predictor_bits + WIDTH_CODE_BITS + width

    plain = quantizers == layout.plain_quantizer
    values[plain] = indices[plain]
    bits[plain] = layout.span.bit_length()
    return BitFields(values, bits)


def first_index_fields(layout: Layout, quantizers: Ints, indices: Ints) -> tuple[Ints, Ints, Ints]:
    """Codes a channel's first index. Gives the value sent, the narrowing and the field's width."""
    origins, full_widths, _ = layout.index_ranges[:, quantizers]
    first = rice.zigzag(indices - origins)
    spare = np.maximum(full_widths - rice.bit_lengths(first), 0)
    narrowing = np.minimum(spare // WIDTH_STEP, 2**WIDTH_CODE_BITS - 1)
    return first, narrowing, full_widths - WIDTH_STEP * narrowing


def packed(values: Ints, bits: Ints, size: int) -> Array:
    """Packs each row of bit fields into ``size`` bytes, highest bit first."""
    words = size // 2 + 4  # of 16 bits; three spare ones stand in front
    ends = bits.cumsum(axis=1) - 1
    last = (ends >> 4) + (np.arange(len(values)) * words + 3)[:, None]
    aligned = values << (15 - (ends & 15))
    total = np.zeros(len(values) * words)
    for back in range(-(-int(aligned.max(initial=0)).bit_length() // 16)):
        # Fields do not overlap, so a sum puts them side by side.
        part = (aligned >> 16 * back) & 0xFFFF
        total += np.bincount((last - back).ravel(), part.ravel(), len(total))
    return total.astype(">u2").view(np.uint8).reshape(-1, 2 * words)[:, 6 : 6 + size]
