"""A recording as the packets that a device would send."""

from collections.abc import Iterator

import numpy as np

from .._base.errors import Error
from .._recordings.inputs import check_channels
from .._recordings.recording import Recording
from .._recordings.scaling import Scaling, checked, outside, rounded, sound_scaling
from .._stream.design import StreamDesign
from .._stream.stream import Stream, compress_blocks

_PIECE = 2**17  # samples


class PacketSource:
    def __init__(self, stream: Stream, recording: Recording, scale: float | None) -> None:
        design = stream.design
        check_channels(recording, design, "use a design with channels:")
        self._stream, self._recording, self.clamped = stream, recording, 0
        is_sound = recording.rate is not None
        self.scaling = sound_scaling(design, scale) if is_sound else Scaling(scale or 1, 0)
        if not (is_sound or scale):
            _check_are_samples(recording, design)

    def batches(self) -> Iterator[list[bytes]]:
        """The packets of some blocks at a time, in order."""
        design, done = self._stream.design, 0
        frames = design.block * max(1, _PIECE // (design.block * design.channels))
        for piece in self._recording.read(frames):
            _, samples = rounded(checked(piece, self._recording, done), self.scaling, design)
            self.clamped += outside(samples, design)
            samples = np.pad(samples, ((0, -len(piece) % design.block), (0, 0)), mode="edge")
            blocks = samples.reshape(-1, design.block, design.channels)
            packets = compress_blocks(self._stream, blocks, done // design.block)
            yield [packet for block in packets for packet in block]
            done += len(piece)


def _check_are_samples(recording: Recording, design: StreamDesign) -> None:
    """No scale is picked here, since the other end of the link could not know it."""
    least, most = design.sample_min, design.sample_max
    low, high, fraction, done = np.inf, -np.inf, None, 0
    for piece in recording.read(_PIECE // design.channels):
        checked(piece, recording, done)
        low, high, done = min(low, piece.min()), max(high, piece.max()), done + len(piece)
        fraction = fraction or next(iter(piece[piece != np.floor(piece)]), None)
    if not fraction and least <= low and high <= most:
        return
    fault = f"holds {fraction:.12g}, which is not a whole number" if fraction else ""
    fault = fault or f"runs from {low:.12g} to {high:.12g}, but the range is {least} to {most}"
    remedy = "Use a design whose range holds the data, or give --scale to both encode and decode."
    powers = (10.0**n for n in range(30, -31, -1))
    if scale := next((x for x in powers if least <= low * x and high * x <= most), None):
        remedy = f"Give --scale to both encode and decode; --scale {scale:g} fits the range."
    raise Error(f"{recording.source} {fault}.\n{remedy}")
