"""Builds packets field by field, including ones that the encoder would never write.

`verify` and the test vectors use them to reach every rule of the decoder.
"""

from collections.abc import Sequence
from itertools import zip_longest

import numpy as np
from numpy.typing import ArrayLike

from . import rice
from .framing import framed
from .ladder import WIDTH_CODE_BITS
from .layout import Layout
from .missing import mask_fields
from .packet_writer import first_index_fields
from .predictors import residuals_of

BitField = tuple[int, int]  # a value and its width


def channel_fields(
    layout: Layout, quantizer: int, predictor: int, indices: ArrayLike
) -> list[BitField]:
    """Gives the bit fields of a channel with any indices, even ones that are out of range.

    They are the predictor, the narrowing, the first index and the residuals.
    """
    row = np.asarray(indices, dtype=np.int64)[None]
    if quantizer == layout.plain_quantizer:
        return [(index, layout.span.bit_length()) for index in row[0].tolist()]
    first, narrowing, width = map(int, first_index_fields(layout, np.array(quantizer), row[0, 0]))
    fields = [(predictor, layout.predictor_bits), (narrowing, WIDTH_CODE_BITS), (first, width)]
    if predictor == layout.constant_marker:
        return fields
    residuals = residuals_of(row, layout.taps[[predictor]], layout.index_bits)
    return fields + residual_fields(layout, residuals[0])


def residual_fields(layout: Layout, residuals: ArrayLike) -> list[BitField]:
    """Gives the Rice codes of a channel's residuals, even of those that are too large."""
    values, lengths = rice.codes(np.asarray(residuals, dtype=np.int64)[None], layout.rice_start)
    return list(zip(values[0].tolist(), lengths[0].tolist(), strict=True))


def mask_of(missing: ArrayLike, as_bitmap: bool = False) -> list[BitField]:
    """Gives the bit fields of the mask of one channel's missing readings."""
    values, widths = mask_fields(np.asarray(missing, dtype=np.bool_), as_bitmap)
    return list(zip(values.tolist(), widths.tolist(), strict=True))


def payload_of(
    layout: Layout,
    quantizer: int,
    channels: Sequence[list[BitField]],
    exact: int = 0,
    masks: Sequence[list[BitField]] = (),
) -> list[BitField]:
    """Joins the fields of a payload. The channels past the end of ``masks`` miss no reading."""
    fields = [(quantizer, layout.quantizer_bits)]
    if layout.marks_exact:
        fields += [(1, 1), (exact, layout.design.channels)] if exact else [(0, 1)]
    for channel, mask in zip_longest(channels, masks, fillvalue=[(0, 1)]):
        fields += channel + mask if layout.design.missing else channel
    return fields


def forged_packet(layout: Layout, number: int, path: int, fields: Sequence[BitField]) -> bytes:
    """Packs the fields into a packet with a valid tag and CRC, even if it comes out too long.

    A value that is too wide for its field loses its high bits.
    """
    text = "".join(f"{value % 2**width:0{width}b}" for value, width in fields if width)
    size = -(-len(text) // 8)
    return framed(layout, number, path, int(text.ljust(8 * size, "0"), 2).to_bytes(size))
