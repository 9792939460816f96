"""Requests for templates/probe/sample.c.j2, each with the reply that Python expects."""

from enum import IntEnum, auto
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ..._base.arrays import Array, Flags, Ints
from ..._c.ends import End, is_of_other_end
from ..._sample.codec import Codec, table_of
from ..._sample.packets import unpack
from ..protocol import (
    Question,
    flat,
    named_values,
    question,
    render_probe,
    status_values,
    type_values,
)
from ..runner import Subject

_LONG_BLOCK = 6000  # its bits overflow a 16-bit int
_GUARD, _UNWRITTEN = 0xA5, 85
_FUNCTIONS = ("encode", "decode", "encode_block", "decode_block", "self_test")


class SampleOperation(IntEnum):
    SELF_TEST = auto()
    CONSTANTS = auto()
    ENCODE = auto()
    DECODE = auto()
    ENCODE_BLOCK = auto()
    DECODE_BLOCK = auto()
    SWEEP_ENCODE = auto()
    SWEEP_DECODE = auto()


def sample_subject(codec: Codec, header: Path, only: End | None) -> Subject:
    name = codec.design.name
    functions = [function for function in _FUNCTIONS if not is_of_other_end(function, only)]
    left_out = [
        operation
        for operation in SampleOperation
        if is_of_other_end(operation.name.lower().removeprefix("sweep_"), only)
    ]
    operations = [operation for operation in SampleOperation if operation not in left_out]
    values = {"K": codec.design.K, "long_block": _LONG_BLOCK}
    values |= {"guard": _GUARD, "unwritten": _UNWRITTEN}
    probe = render_probe("sample", name, operations, functions, **values)
    return Subject(name, header, probe, functions, only=only, left_out=left_out)


def constants(codec: Codec, receives: bool) -> Question:
    design = codec.design
    bits = table_of(codec).bits
    name, NAME = design.name, design.name.upper()
    values = {
        f"{NAME}_FINGERPRINT": int(codec.fingerprint, 16),
        f"{NAME}_DESCRIPTIONS": design.K,
        f"{NAME}_INDEX_BITS": bits,
        f"{NAME}_PACKET_BYTES({_LONG_BLOCK})": codec.packet_bytes(_LONG_BLOCK),
        **type_values(f"{name}_sample_t", design.sample_min, design.sample_max),
        **type_values(f"{name}_index_t", 0, 2**bits - 1),
    }
    if receives:
        values |= type_values(f"{name}_mask_t", 0, 2**design.K - 1) | status_values(name)
    return named_values(SampleOperation.CONSTANTS, values)


def encoding(codec: Codec, samples: Ints) -> Question:
    K = codec.design.K
    return question(
        flat(SampleOperation.ENCODE, len(samples), samples),
        flat(codec.encode(samples)),
        lambda at: f"index {at % K} of sample {samples[at // K]}",
    )


def _decoded(codec: Codec, indices: Array, received: Flags) -> tuple[Ints, Ints]:
    """The status and the sample for each tuple."""
    samples = codec.decode(indices, received, strict=False)
    full = np.broadcast_to(received.all(axis=-1), samples.shape)
    status = np.broadcast_to(~received.any(axis=-1), samples.shape).astype(np.int64)
    # A full set is consistent exactly when the sample that it decodes to gives it back.
    status[full] = 2 * (codec.encode(samples[full]) != indices[full]).any(axis=-1)
    return status, samples


def flags(masks: ArrayLike, K: int) -> Flags:
    bits: Flags = (np.expand_dims(masks, -1) >> np.arange(K) & 1).astype(bool)
    return bits


def decoding(codec: Codec, indices: Array, masks: Ints | None) -> Question:
    """Asks to decode each tuple from the set in ``masks``, or if that is None from every set."""
    K = codec.design.K
    firsts = np.zeros(len(indices), np.int64) if masks is None else masks
    sets = 2**K if masks is None else 1
    expected = np.empty((len(indices), sets, 2), dtype=np.int64)
    for step in range(sets):
        received = flags(step if masks is None else masks, K)
        expected[:, step, 0], expected[:, step, 1] = _decoded(codec, indices, received)

    def describe(at: int) -> str:
        row, step = divmod(at // 2, sets)
        what = "sample" if at % 2 else "status"
        return f"the {what} for indices {indices[row].tolist()}, received {firsts[row] + step:#x},"

    request = flat(SampleOperation.DECODE, sets, len(indices), np.column_stack([firsts, indices]))
    return question(request, expected.ravel(), describe)


def packets_of(codec: Codec, samples: Ints) -> Array:
    """The packets of a block, as an array of shape (K, bytes)."""
    return np.array([np.frombuffer(p, dtype=np.uint8) for p in codec.encode_block(samples)])


def packing(codec: Codec, samples: Ints) -> Question:
    size = codec.packet_bytes(len(samples)) + 2
    guarded = np.pad(packets_of(codec, samples), [(0, 0), (1, 1)], constant_values=_GUARD)
    return question(
        flat(SampleOperation.ENCODE_BLOCK, len(samples), samples),
        flat(guarded),
        lambda at: f"byte {at % size - 1} of packet {at // size} for a block of {len(samples)}",
    )


def unpacking(codec: Codec, packets: Array, count: int, mask: int) -> Question:
    """Asks to decode a block from (K, bytes) ``packets``, those outside ``mask`` being lost."""
    arrived = flags([mask], codec.design.K)
    status, samples = _decoded(codec, *unpack(table_of(codec), packets[None], arrived, count))
    return question(
        flat(SampleOperation.DECODE_BLOCK, count, mask, packets),
        flat(status.max(initial=0), samples, _UNWRITTEN),
        lambda at: (
            (f"sample {at - 1}" if at else "the status")
            + f" from decode_block for {count} samples, received {mask:#x},"
        ),
    )
