"""A recording as the packets that a device would send, in the order of sending."""

from collections.abc import Iterator

import numpy as np

from .._base.errors import Error
from .._recordings.inputs import check_channels
from .._recordings.recording import Recording
from .._recordings.scaling import (
    Scaling,
    checked_pieces,
    choose_scaling,
    extremes_of,
    outside,
    rounded,
)
from .._stream.design import StreamDesign
from .._stream.encoder import Encoder
from .._stream.layout import Layout
from .._stream.sender import DelayLine

_PIECE = 2**17  # samples


class PacketSource:
    """Scales and compresses a recording, a piece at a time.

    Attributes:
        clamped: the samples so far that lay outside the design's range.
    """

    def __init__(self, layout: Layout, recording: Recording, scale: float | None) -> None:
        design = layout.design
        check_channels(recording, design, "use a design with channels:")
        self._layout = layout
        self._recording = recording
        self.clamped = 0
        if design.fields or scale or recording.rate is not None:
            self.scaling = choose_scaling(recording, design, scale)
        else:
            _check_are_samples(recording, design)
            self.scaling = Scaling()

    def batches(self, max_bytes: int | None = None) -> Iterator[list[bytes]]:
        """Yields the packets in the order of sending, a piece of the recording at a time."""
        design = self._layout.design
        encoder, line = Encoder(self._layout), DelayLine(design)
        blocks_a_piece = max(1, _PIECE // (design.block * design.channels))
        pieces = checked_pieces(self._recording, blocks_a_piece * design.block)
        for index, piece in enumerate(pieces):
            _, samples = rounded(piece, self.scaling, design)
            self.clamped += outside(samples, design)
            samples = np.pad(samples, ((0, -len(piece) % design.block), (0, 0)), mode="edge")
            blocks = samples.reshape(-1, design.block, design.channels)
            compressed = encoder.compress_all(blocks, index * blocks_a_piece, max_bytes)
            yield [packet for packets in compressed for packet in line.turn(packets) if packet]
        yield [packet for turn in line.flush() for packet in turn if packet]


def _check_are_samples(recording: Recording, design: StreamDesign) -> None:
    """Refuses a recording whose values are not whole numbers within the design's range.

    No scale is picked here, since the other end of the link could not know it.
    """
    least, most = design.sample_min + design.missing, design.sample_max
    extremes = extremes_of(recording)
    low, high = extremes.low.min(), extremes.high.max()
    if not extremes.are_whole:
        fractions = (piece[piece > np.floor(piece)] for piece in checked_pieces(recording))
        fraction = next(found[0] for found in fractions if len(found))
        fault = f"holds {fraction:.12g}, which is not a whole number"
    elif low < least or high > most:
        fault = f"runs from {low:.12g} to {high:.12g}, but the range is {least} to {most}"
    else:
        return
    remedy = "Use a design whose range holds the data, or give --scale to both encode and decode."
    powers = (10.0**n for n in range(30, -31, -1))
    if scale := next((x for x in powers if least <= low * x and high * x <= most), None):
        remedy = f"Give --scale to both encode and decode; --scale {scale:g} fits the range."
    raise Error(
        f"{recording.source} {fault}.\n{remedy}\n"
        "A design with fields, as `mdsq design --resolution auto` writes it, needs no scale."
    )
