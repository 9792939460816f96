"""The stream codec's public class, which checks what users pass in."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .._base.arrays import Floats, Ints, as_array, whole
from .._base.errors import Error
from .._base.scalars import whole_number
from .._sample.codec import Packet
from .block import Block
from .decoder import Decoder, as_bytes
from .design import StreamDesign
from .encoder import Encoder
from .fields import samples_of, values_of
from .fleet import Fleet
from .layout import Layout, layout_of
from .receiver import Receiver
from .sender import Sender

Packets = Iterable[Packet | None]  # of one block, with None for a lost one


class Stream:
    """Compresses blocks of samples into K packets, byte for byte as the generated C does.

    >>> stream = Stream(StreamDesign(K=2, M=1, block=8, packet_bytes=9))
    >>> packets = stream.compress([0, 90, 170, 230, 270, 280, 260, 210])
    >>> block = stream.decompress([packets[0], None])
    >>> str(block.status), block.arrived
    ('ok', (True, False))
    """

    def __init__(self, design: StreamDesign) -> None:
        if not isinstance(design, StreamDesign):
            raise Error(
                "a StreamDesign is needed here. To open a file, call mdsq.load_stream(path); "
                "a Design goes to mdsq.Codec."
            )
        self._layout = layout_of(design)

    def __repr__(self) -> str:
        return f"<Stream {self.design.name} {self.fingerprint}>"

    def __reduce__(self) -> tuple[type["Stream"], tuple[StreamDesign]]:
        return Stream, (self.design,)

    @property
    def design(self) -> StreamDesign:
        return self._layout.design

    @property
    def fingerprint(self) -> str:
        """A checksum, in 8 hex digits, of all that decides the bits sent."""
        return self._layout.fingerprint

    def compress(
        self, samples: ArrayLike, number: int = 0, *, max_bytes: int | None = None
    ) -> list[bytes]:
        """Compresses one block of (block,) or (block, channels) samples into K packets.

        Samples are clamped to the range. The tag holds the low bits of the sequence number
        ``number``. ``max_bytes`` caps this block's packets below the design's ``packet_bytes``.
        """
        design, array = self.design, as_array(samples, "samples")
        wanted = (design.block, design.channels)
        if array.shape != wanted and (*array.shape, 1) != wanted:
            raise Error(
                f"a block has shape {wanted if design.channels > 1 else wanted[:1]}, "
                f"but the samples have shape {array.shape}."
            )
        return self.compress_all(array, number, max_bytes=max_bytes)[0]

    def compress_all(
        self, samples: ArrayLike, number: int = 0, *, max_bytes: int | None = None
    ) -> list[list[bytes]]:
        """Cuts (frames,) or (frames, channels) samples into blocks, and gives the packets of each.

        The first block has the sequence number ``number``. A short last block is filled up with its
        last frame. It equals a loop over `compress`, and is many times quicker.
        """
        design, array = self.design, as_array(samples, "samples")
        is_one_channel = array.ndim == 1 and design.channels == 1
        if array.shape[1:] != (design.channels,) and not is_one_channel:
            wanted = f"(frames, {design.channels})" if design.channels > 1 else "(frames,)"
            raise Error(
                f"a recording has shape {wanted}, but the samples have shape {array.shape}."
            )
        number = whole_number(number, "number", 0, 2**64 - 1)
        frames = whole(array, "samples").reshape(-1, design.channels)
        if lacking := -len(frames) % design.block:
            frames = np.pad(frames, ((0, lacking), (0, 0)), mode="edge")
        blocks = frames.reshape(-1, design.block, design.channels)
        return self._encoder.compress_all(blocks, number, checked_cap(self._layout, max_bytes))

    def decompress(self, packets: Packets) -> Block:
        """Decodes one block from its K packets, with None for a lost one.

        An invalid packet counts as lost, and raises no error. With a tag, the order of the packets
        does not matter. Without one, packet i is path i.
        """
        return self.decompress_all([packets])[0]

    def decompress_all(self, list_of_packets: Iterable[Packets]) -> list[Block]:
        """Decodes one block from each list of K packets.

        It equals a loop over `decompress`, and is many times quicker.
        """
        if isinstance(list_of_packets, Packet | str) or not isinstance(list_of_packets, Iterable):
            raise Error("give a list that holds one list of K packets for each block.")
        return self._decoder.decompress_all([self._checked(packets) for packets in list_of_packets])

    def to_samples(self, values: ArrayLike) -> Ints:
        """Converts (frames, channels) values in the fields' units to the nearest samples.

        Values beyond the range are clamped, with a warning that names the field. In a design with
        ``missing``, NaN is a missing reading.
        """
        design = self.design
        return samples_of(
            design.fields, values, design.sample_min, design.sample_max, design.missing
        )

    def to_values(self, samples: ArrayLike) -> Floats:
        """Converts (frames, channels) samples to values in the fields' units, or NaN if missing."""
        design = self.design
        return values_of(design.fields, samples, design.sample_min if design.missing else None)

    def sender(self) -> Sender:
        """Makes a sender, which numbers the blocks and spaces their packets by ``spacing``."""
        return Sender(self.design, self.compress)

    def receiver(self, window: int | None = None) -> Receiver:
        """Makes a receiver, which gives up on a block once a packet is ``window`` blocks newer.

        The default window is (K - 1) · ``spacing`` + 4.
        """
        return Receiver(self._decoder, window)

    def fleet(self, window: int | None = None) -> Fleet:
        """Makes a decoder for many senders, whose rows are dated by their packets' times."""
        return Fleet(self._decoder, window)

    def _checked(self, packets: Packets) -> list[bytes | None]:
        if isinstance(packets, Packet | str) or not isinstance(packets, Iterable):
            raise Error(
                "a block's packets must be a list of bytes objects, with None for a lost one."
            )
        given = [None if packet is None else as_bytes(packet) for packet in packets]
        if len(given) != self.design.K:
            raise Error(
                f"give K = {self.design.K} packets, with None for a lost one, not {len(given)}."
            )
        return given

    @cached_property
    def _encoder(self) -> Encoder:
        return Encoder(self._layout)

    @cached_property
    def _decoder(self) -> Decoder:
        return Decoder(self._layout)


def checked_cap(layout: Layout, max_bytes: object, key: str = "max_bytes") -> int | None:
    """Reads a cap on the packets' length, and refuses one that some blocks could not meet."""
    if max_bytes is None:
        return None
    cap, least = whole_number(max_bytes, key, 0, 2**32 - 1), layout.min_packet_bytes
    if cap >= least:
        return cap
    if layout.plain_quantizer is None:
        remedy = "a shorter block" if layout.design.missing else "fewer channels"
    else:
        remedy = f"packet_bytes below {least}: this one is so roomy that it has no coarse steps"
    raise Error(
        f"{key} is {cap}, but a block of this design can need {least} bytes.\n"
        f"Use {least} or more, or a design with {remedy}."
    )


def layout_in(stream: Stream) -> Layout:
    """The stream's layout, for the rest of the package."""
    return stream._layout
