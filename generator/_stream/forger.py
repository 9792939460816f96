"""Builds packets field by field, including ones that the encoder would never write.

`verify` and the test vectors use them to reach every rule of the decoder.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from . import rice
from .framing import framed
from .ladder import WIDTH_CODE_BITS
from .layout import Layout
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
    if predictor == layout.still:
        return fields
    residuals = residuals_of(row, layout.taps[[predictor]], layout.index_bits)
    return fields + residual_fields(layout, residuals[0])


def residual_fields(layout: Layout, residuals: ArrayLike) -> list[BitField]:
    """Gives the Rice codes of a channel's residuals, even of those that are too large."""
    values, lengths = rice.codes(np.asarray(residuals, dtype=np.int64)[None], layout.rice_start)
    return list(zip(values[0].tolist(), lengths[0].tolist(), strict=True))


def forged_packet(layout: Layout, number: int, path: int, fields: Sequence[BitField]) -> bytes:
    """Packs the fields into a packet with a valid tag and CRC, even if it comes out too long.

    A value that is too wide for its field loses its high bits.
    """
    text = "".join(f"{value % 2**width:0{width}b}" for value, width in fields if width)
    size = -(-len(text) // 8)
    return framed(layout, number, path, int(text.ljust(8 * size, "0"), 2).to_bytes(size))
