"""``--format js``: a stream's decoder in ECMAScript 5.1, for LoRaWAN network servers."""

import json
import textwrap
import warnings
from decimal import Decimal

import numpy as np
from numpy.typing import ArrayLike

from .._base.text import printable
from .._c.render import render_plain
from .._stream.design import StreamDesign
from .._stream.fields import ChannelField
from .._stream.indices import spread
from .._stream.stream import Stream, layout_in

_CRC_POLYNOMIALS = {1: "0x07", 2: "0x1021"}  # by check_bytes
# The Things Stack stops a script after 100 ms, which its engine takes for about 1,800 samples.
_SLOW_SAMPLES = 1200


def javascript_decoder(stream: Stream) -> str:
    """The text of ``NAME.js``."""
    design, layout = stream.design, layout_in(stream)
    if design.block * design.channels >= _SLOW_SAMPLES:
        warnings.warn(
            f"{design.name}.js decodes {design.block * design.channels:,} samples a packet. "
            "The Things Stack stops a formatter after 100 ms, which it takes for about 1,800. "
            "For that server, use a shorter block, or mdsq decode.",
            stacklevel=1,
        )
    return render_plain(
        "exports/decoder.js.j2",
        design=design,
        fingerprint=stream.fingerprint,
        crc_polynomial=_CRC_POLYNOMIALS.get(design.check_bytes),
        crc_seed=f"0x{stream.fingerprint[8 - 2 * design.check_bytes :]}",
        marks_exact=layout.marks_exact,
        path_frames=design.block * (design.spacing + design.one_radio / design.K),
        span=layout.span,
        middle=layout.middle,
        bias=layout.bias,
        reach=layout.reach,
        spread=spread(layout),
        index_modulus=2**layout.index_bits,
        rice_start=layout.rice_start,
        channels=[_channel(field) for field in _fields_of(design)],
        labels=_rows(layout.labeling.labels),
        ladder=_rows(layout.ladder),
        predictors=_rows(layout.predictors),
    )


def _fields_of(design: StreamDesign) -> list[ChannelField]:
    """Gives the design's fields, or else default ones whose values are the samples themselves."""
    if design.fields:
        return list(design.fields)
    return [
        ChannelField(name=f"channel_{n}", resolution=Decimal(1)) for n in range(design.channels)
    ]


def _channel(field: ChannelField) -> str:
    """A field as a line of the list of channels, with its unit as a remark.

    The name is escaped to ASCII, so that no form or page can spoil it by a wrong encoding.
    """
    resolution, zero = field.scaled
    numbers = f"zero: {zero}, resolution: {resolution}, divisor: {10**field.decimals}"
    line = f"{{name: {json.dumps(field.name)}, {numbers}}},"
    if field.unit:
        line += f" // {printable(field.unit)}"
    return line.replace("<", "\\x3c")  # which could end a page's script element


def _rows(matrix: ArrayLike) -> str:
    """The rows as arrays, as many to a line as fit."""
    rows = [str(row).replace(" ", "_") for row in np.asarray(matrix).tolist()]
    lines = textwrap.wrap(", ".join(rows), 96, break_on_hyphens=False)
    return "\n".join(f"    {line}" for line in lines).replace("_", " ")
