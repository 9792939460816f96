"""Requests for templates/probe/stream.c.j2, each with the reply that Python expects."""

from collections.abc import Sequence
from enum import IntEnum, auto
from typing import NamedTuple

import numpy as np

from ..._base.arrays import Ints
from ..._stream.block import Block, arrived_mask, exact_mask, status_code
from ..._stream.design import default_window
from ..._stream.encoder import Encoder
from ..._stream.layout import Layout
from ..._stream.stream import Stream, layout_in
from ..protocol import Question, flat, named_values, question, status_values, type_values

GUARD = 0xA5
UNWRITTEN = 85
REPORT = ("the status", "arrived", "the number", "worst_error", "exact")


class Operation(IntEnum):
    SELF_TEST = auto()
    CONSTANTS = auto()
    COMPRESS = auto()
    DECOMPRESS = auto()
    RECEIVER_SHAPE = auto()  # this and the next need a tag
    RECEIVE = auto()
    SEND = auto()
    COMPRESS_WITHIN = auto()


class Cut(NamedTuple):
    """A packet in a longer buffer, so that a read past its length changes the result."""

    memory: bytes
    length: int


Arrival = bytes | Cut | None


def macros(stream: Stream, has_caps: bool) -> dict[str, int]:
    design = stream.design
    newer = {"MIN_PACKET_BYTES": layout_in(stream).min_packet_bytes} if has_caps else {}
    if design.missing:
        newer["MISSING"] = design.sample_min
    return newer | {
        "FINGERPRINT": int(stream.fingerprint, 16),
        "DESCRIPTIONS": design.K,
        "SAMPLE_MIN": design.sample_min,
        "SAMPLE_MAX": design.sample_max,
        "BLOCK": design.block,
        "CHANNELS": design.channels,
        "MAX_PACKET_BYTES": design.packet_bytes,
    }


def constants(stream: Stream, has_caps: bool, receives: bool) -> Question:
    design, name = stream.design, stream.design.name
    values = {
        **{f"{name.upper()}_{macro}": value for macro, value in macros(stream, has_caps).items()},
        **type_values(f"{name}_sample_t", design.sample_min, design.sample_max),
    }
    if receives:
        values |= type_values(f"{name}_mask_t", 0, 2**design.K - 1)
        values |= {f"the size of a report's {field}": 4 for field in ("number", "worst_error")}
        values |= status_values(name)
    values[f"the default of {name.upper()}_WINDOW"] = default_window(design)
    return named_values(Operation.CONSTANTS, values)


def packet_rows(packets: Sequence[bytes], size: int) -> Ints:
    """How the probe reports packets: each one's length, and its buffer between two guard bytes."""
    return flat([[len(packet), GUARD, *packet.ljust(size, b"\0"), GUARD] for packet in packets])


def compressing(
    stream: Stream, blocks: Ints, number: int = 0, cap: int | None = None
) -> list[Question]:
    """Asks to compress each of (blocks, block, channels), or to do so within ``cap`` bytes."""
    size = stream.design.packet_bytes
    call = "compress" if cap is None else f"compress_within {cap} bytes"
    operation = [Operation.COMPRESS] if cap is None else [Operation.COMPRESS_WITHIN, cap]

    def asked(samples: Ints, packets: list[bytes], number: int) -> Question:
        def describe(at: int) -> str:
            path, at = divmod(at, size + 3)
            what = f"byte {at - 2}" if at else "the length"
            start = ", ".join(map(str, samples.ravel()[:4]))
            return f"{what} of packet {path} from {call}, for the block that starts {start},"

        request = flat(operation, number, samples)
        return question(request, packet_rows(packets, size), describe)

    compressed = Encoder(layout_in(stream)).compress_all(blocks, number, cap)
    return [asked(blocks[n], packets, number + n) for n, packets in enumerate(compressed)]


def words_of(content: bytes) -> Ints:
    return np.frombuffer(content + bytes(-len(content) % 4), "<u4").astype(np.int64)


def report_of(layout: Layout, block: Block, reports: bool = True) -> list[int]:
    """Gives the first values of `REPORT`. Without ``reports``, only the status is written."""
    members = [arrived_mask(block), block.number, block.worst_error]
    if layout.marks_exact:
        members.append(exact_mask(block))
    return [status_code(block.status), *(members if reports else [UNWRITTEN] * len(members))]


def _as_cut(arrival: Arrival) -> Cut:
    """Converts an arrival to a `Cut`. A lost packet gets a length, which the C must ignore."""
    if arrival is None:
        return Cut(b"", UNWRITTEN)
    return arrival if isinstance(arrival, Cut) else Cut(arrival, len(arrival))


def _shown(packet: bytes | None) -> str:
    if not packet:
        return "lost"
    return f"{packet[:12].hex()}..." if len(packet) > 12 else packet.hex()


def decompressing(stream: Stream, arrivals: Sequence[Arrival], reports: bool = True) -> Question:
    """Asks for the block of these packets, with a report unless ``reports`` is off."""
    cuts = list(map(_as_cut, arrivals))
    packets = [memory[:length] or None for memory, length in cuts]
    block = stream.decompress(packets)
    report = report_of(layout_in(stream), block, reports)

    def describe(at: int) -> str:
        what = REPORT[at] if at < len(report) else f"sample {at - len(report)}"
        shown = map(_shown, packets)
        return f"{what} from decompress, for the packets [{', '.join(shown)}],"

    given = [flat(length, len(memory), words_of(memory)) for memory, length in cuts]
    request = flat(Operation.DECOMPRESS, reports, *given)
    return question(request, flat(report, block.samples, UNWRITTEN), describe)
