"""The sample codec's public class, which checks what users pass in."""

from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .._base.arrays import Array, Ints, as_array, as_received, as_tuples, whole
from .._base.errors import Error
from .._base.scalars import whole_number
from .._base.text import counted
from .decoder import SampleDecoder, check_centroid_fits
from .design import Design
from .packets import index_type, pack, packet_bytes, unpack
from .table import Table, build_table

_PIECE = 2**16  # indices worked on at a time, so that the temporaries stay in the cache
_FLAT_SPAN = 2**16  # ranges below this may be encoded through one table row for each sample

Packet = bytes | bytearray | memoryview


class Codec:
    """Encodes and decodes integer samples, bit for bit as the generated C does.

    >>> codec = Codec(Design(K=3, M=5, sample_min=0, sample_max=4095))
    >>> codec.encode(2995).tolist()
    [201, 201, 200]
    >>> int(codec.decode([201, 201, 200])), int(codec.decode([201, 0, 0], [True, False, False]))
    (2995, 2997)
    """

    def __init__(self, design: Design | Table) -> None:
        if not isinstance(design, Design | Table):
            raise Error(
                "a Design is needed here. To open a file, call mdsq.load(path); "
                "a StreamDesign goes to mdsq.Stream."
            )
        table = self._table = design if isinstance(design, Table) else build_table(design)
        if table.design.decoder == "centroid":
            check_centroid_fits(table.labeling, table.grid, table.bias)

    def __repr__(self) -> str:
        return f"<Codec {self.design.name} {self.fingerprint}>"

    def __reduce__(self) -> tuple[type["Codec"], tuple[Table]]:
        return Codec, (self._table,)

    @property
    def design(self) -> Design:
        """The design, with ``step`` and ``index_bits`` filled in."""
        return self._table.design

    @property
    def labels(self) -> Ints:
        """One row for each central cell of a reference cell."""
        return self._table.labeling.labels

    @property
    def bias(self) -> Ints:
        """The coordinate that index 0 stands for, for each description."""
        return self._table.bias

    @property
    def fingerprint(self) -> str:
        """A checksum, in 8 hex digits, of all that decides the bits sent."""
        return self._table.fingerprint

    def packet_bytes(self, count: int) -> int:
        """The length of each packet for a block of ``count`` samples."""
        return packet_bytes(whole_number(count, "count", 0, 2**62), self._table.bits)

    def encode(self, samples: ArrayLike) -> Array:
        """Encodes whole-numbered samples to indices of shape (..., K), after clamping them.

        The array has the narrowest unsigned type that holds ``index_bits``.
        """
        table, design = self._table, self.design
        array = as_array(samples, "samples")
        flat = array.reshape(-1)
        indices = np.empty((len(flat), table.K), dtype=index_type(table.bits))
        use_flat = table.grid.span < min(_FLAT_SPAN, len(flat) // 4)
        for piece in self._pieces(len(flat)):
            offsets = whole(flat[piece], "samples")
            offsets.clip(design.sample_min, design.sample_max, out=offsets)
            offsets -= design.sample_min
            if use_flat:
                self._flat.take(offsets, axis=0, out=indices[piece], mode="clip")
            else:
                indices[piece] = table.indices_of(table.grid.cell_of(offsets))
        return indices.reshape((*array.shape, table.K))

    def decode(
        self, indices: ArrayLike, received: ArrayLike | None = None, *, strict: bool = True
    ) -> Ints:
        """Decodes indices of shape (..., K) to int64 samples.

        ``received`` is K booleans, or K for each sample; by default all arrived. The other indices
        are never read. A full set that no sample gives raises `Error`, or with ``strict=False``
        decodes to its average.
        """
        K = self._table.K
        array = as_tuples(indices, K, "indices")
        flags = as_received(received, array.shape)
        rows = array.reshape(-1, K)
        flags = flags if flags.ndim == 1 else flags.reshape(-1, K)
        samples = np.empty(len(rows), dtype=np.int64)
        for piece in self._pieces(len(rows)):
            arrived = flags if flags.ndim == 1 else flags[piece].T.copy()
            offsets, strays = self._decoder.decode(self._columns(rows[piece], arrived), arrived)
            if strict and len(strays):
                first = piece.start + strays[0]
                raise Error(
                    f"the indices {rows[first].tolist()} at position {first} are inconsistent: "
                    "no sample gives them. Pass strict=False to get their average."
                )
            np.add(offsets, self.design.sample_min, out=samples[piece], dtype=np.int64)
        return samples.reshape(array.shape[:-1])

    def encode_block(self, samples: ArrayLike) -> list[bytes]:
        """Encodes a one-dimensional block of samples into K packets."""
        array = as_array(samples, "samples")
        if array.ndim != 1:
            raise Error(f"a block has one dimension, but the samples have shape {array.shape}.")
        packets = [bytearray() for _ in range(self._table.K)]
        for piece in self._pieces(len(array)):
            parts = pack(self._table, self.encode(array[piece])[None])[0]
            for packet, part in zip(packets, parts, strict=True):
                packet += part.tobytes()
        return [bytes(packet) for packet in packets]

    def decode_block(
        self, packets: Iterable[Packet | None], count: int, *, strict: bool = True
    ) -> Ints:
        """Decodes a block of ``count`` samples from its K packets, with None for a lost one.

        ``strict`` is as in `decode`.
        """
        table = self._table
        count = whole_number(count, "count", 0, 2**32)
        buffers = _checked_packets(packets, table.K, count, self.packet_bytes(count))
        arrived = np.array([buffer is not None for buffer in buffers])
        indices = np.empty((count, table.K), dtype=index_type(table.bits))
        rotating = table.reroutes and not arrived.all()
        flags = np.empty(indices.shape, dtype=bool) if rotating else arrived
        for piece in self._pieces(count):
            first = packet_bytes(piece.start, table.bits)
            last = packet_bytes(piece.stop, table.bits)
            parts = np.zeros((1, table.K, last - first), dtype=np.uint8)
            for part, buffer in zip(parts[0], buffers, strict=True):
                if buffer is not None:
                    part[:] = buffer[first:last]
            indices[piece], moved = unpack(table, parts, arrived[None], piece.stop - piece.start)
            if rotating:
                flags[piece] = moved
        return self.decode(indices, flags, strict=strict)

    def _pieces(self, count: int) -> Iterator[slice]:
        """Cuts samples into slices that each start on a whole byte and the schedule's first row."""
        unit = 8 * max(1, len(self._table.schedule))
        size = max(_PIECE // self._table.K, 4096) // unit * unit
        return (slice(start, min(start + size, count)) for start in range(0, count, size))

    def _columns(self, rows: Array, arrived: Array) -> Ints:
        """Checks the indices and transposes them to (K, n), with 0 for those that were lost."""
        if rows.dtype.kind not in "iu":
            rows = whole(np.where(arrived.T, rows, 0), "indices")
        columns, top = rows.T.copy(), 2**self._table.bits - 1
        if arrived.ndim == 2:
            columns *= arrived
        else:
            columns[~arrived] = 0
        for extreme in (int(columns.min()), int(columns.max())):
            if not 0 <= extreme <= top:
                raise Error(
                    f"index {extreme} does not fit index_bits = {self._table.bits}: use 0 to {top}."
                )
        return columns.astype(self._decoder.dtype, copy=False)

    @cached_property
    def _flat(self) -> Array:
        table = self._table
        cells = table.grid.cell_of(np.arange(table.grid.span + 1))
        return table.indices_of(cells).astype(index_type(table.bits))

    @cached_property
    def _decoder(self) -> SampleDecoder:
        return SampleDecoder(self._table)


def _checked_packets(
    packets: Iterable[Packet | None], K: int, count: int, size: int
) -> list[Array | None]:
    try:
        buffers = [None if p is None else np.frombuffer(p, dtype=np.uint8) for p in packets]
    except (TypeError, ValueError, BufferError):
        raise Error("packets must be a list of bytes objects, with None for a lost one.") from None
    if len(buffers) != K:
        raise Error(f"give K = {K} packets, with None for a lost one, not {len(buffers)}.")
    for i, buffer in enumerate(buffers):
        if buffer is not None and len(buffer) != size:
            raise Error(
                f"packet {i} has {counted(len(buffer), 'byte')}, but a block of "
                f"{counted(count, 'sample')} has {size}."
            )
    return buffers


def as_codec(source: Codec | Design) -> Codec:
    return source if isinstance(source, Codec) else Codec(source)


def table_of(codec: Codec) -> Table:
    """The codec's table, for the rest of the package."""
    return codec._table
