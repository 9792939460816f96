"""Requests for templates/probe/stream.c.j2, each with the reply that Python expects."""

from collections.abc import Sequence
from enum import IntEnum, auto
from typing import NamedTuple

import numpy as np

from ..._base.arrays import Ints
from ..._stream.block import Block, arrived_mask, status_code
from ..._stream.design import default_window
from ..._stream.stream import Stream
from ..protocol import Question, flat, named_values, question, status_values, type_values

GUARD = 0xA5
UNWRITTEN = 85
REPORT = ("the status", "arrived", "the number", "worst_error")


class Operation(IntEnum):
    SELF_TEST = auto()
    CONSTANTS = auto()
    COMPRESS = auto()
    DECOMPRESS = auto()
    RECEIVER_SHAPE = auto()  # this and the next need a tag
    RECEIVE = auto()
    SEND = auto()


class Cut(NamedTuple):
    """A packet in a longer buffer, so that a read past its length changes the result."""

    memory: bytes
    length: int


Arrival = bytes | Cut | None


def macros(stream: Stream) -> dict[str, int]:
    design = stream.design
    return {
        "FINGERPRINT": int(stream.fingerprint, 16),
        "DESCRIPTIONS": design.K,
        "SAMPLE_MIN": design.sample_min,
        "SAMPLE_MAX": design.sample_max,
        "BLOCK": design.block,
        "CHANNELS": design.channels,
        "MAX_PACKET_BYTES": design.packet_bytes,
    }


def constants(stream: Stream) -> Question:
    design, name = stream.design, stream.design.name
    values = {
        **{f"{name.upper()}_{macro}": value for macro, value in macros(stream).items()},
        **type_values(f"{name}_sample_t", design.sample_min, design.sample_max),
        **type_values(f"{name}_mask_t", 0, 2**design.K - 1),
        **{f"the size of a report's {field}": 4 for field in ("number", "worst_error")},
        **status_values(name),
        f"the default of {name.upper()}_WINDOW": default_window(design),
    }
    return named_values(Operation.CONSTANTS, values)


def packet_rows(packets: Sequence[bytes], size: int) -> Ints:
    """How the probe reports packets: each one's length, and its buffer between two guard bytes."""
    return flat([[len(packet), GUARD, *packet.ljust(size, b"\0"), GUARD] for packet in packets])


def compressing(stream: Stream, blocks: Ints, number: int = 0) -> list[Question]:
    """Asks to compress each block. ``blocks`` has the shape (blocks, block, channels)."""
    size = stream.design.packet_bytes

    def asked(samples: Ints, packets: list[bytes], number: int) -> Question:
        def describe(at: int) -> str:
            path, at = divmod(at, size + 3)
            what = f"byte {at - 2}" if at else "the length"
            start = ", ".join(map(str, samples.ravel()[:4]))
            return f"{what} of packet {path} from compress, for the block that starts {start},"

        request = flat(Operation.COMPRESS, number, samples)
        return question(request, packet_rows(packets, size), describe)

    compressed = stream.compress_all(np.concatenate(blocks), number)
    return [asked(blocks[n], packets, number + n) for n, packets in enumerate(compressed)]


def words_of(content: bytes) -> Ints:
    return np.frombuffer(content + bytes(-len(content) % 4), "<u4").astype(np.int64)


def report_of(block: Block) -> list[int]:
    return [status_code(block.status), arrived_mask(block), block.number, block.worst_error]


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
    report = report_of(block) if reports else [report_of(block)[0], *[UNWRITTEN] * 3]

    def describe(at: int) -> str:
        what = REPORT[at] if at < len(REPORT) else f"sample {at - len(REPORT)}"
        shown = map(_shown, packets)
        return f"{what} from decompress, for the packets [{', '.join(shown)}],"

    given = [flat(length, len(memory), words_of(memory)) for memory, length in cuts]
    request = flat(Operation.DECOMPRESS, reports, *given)
    return question(request, flat(report, block.samples, UNWRITTEN), describe)
