"""Requests for templates/probe.c.j2, each with the reply that Python expects."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._base.arrays import Array, Flags, Ints
from .._c.render import render
from .._codec.codec import Codec, table_of
from .._codec.packets import unpack

MOST_BLOCK = 40
_LONG_BLOCK = 6000  # its bits overflow a 16-bit int
_GUARD, _UNWRITTEN = 0xA5, 85
_CONSTANTS, _ENCODE, _DECODE, _PACK, _UNPACK, _SELF_TEST = range(1, 7)


class Question(NamedTuple):
    request: Array  # uint32
    expected: Ints
    describe: Callable[[int], str]  # what the reply at a position is


def probe_source(codec: Codec) -> str:
    sizes = {"K": codec.design.K, "most_block": MOST_BLOCK, "long_block": _LONG_BLOCK}
    return render("probe.c.j2", codec.design.name, **sizes)


def _flat(*parts: ArrayLike) -> Ints:
    return np.concatenate([np.asarray(part, dtype=np.int64).ravel() for part in parts])


def _question(request: Ints, expected: Ints, describe: Callable[[int], str]) -> Question:
    return Question(request.astype(np.uint32), expected, describe)


def difference(question: Question, reply: Array) -> str | None:
    """The first thing that the reply has wrong, in words."""
    if len(reply) != len(question.expected):
        return f"it gave {len(reply)} values where {len(question.expected)} were due"
    wrong = reply != question.expected.astype(np.uint32)
    if not wrong.any():
        return None
    at = int(wrong.argmax())
    expected = int(question.expected[at])
    # A word may be signed or not; the reading nearer to what is due is the likelier.
    readings = int(reply[at]), int(reply[at].astype(np.int32))
    got = min(readings, key=lambda value: abs(value - expected))
    return f"{question.describe(at)} is {got}, but should be {expected}"


def constants(codec: Codec) -> Question:
    design = codec.design
    names = ["FINGERPRINT", "DESCRIPTIONS", "INDEX_BITS", f"PACKET_BYTES({_LONG_BLOCK})"]
    values = [int(codec.fingerprint, 16), design.K, table_of(codec).bits]
    expected = _flat(values, codec.packet_bytes(_LONG_BLOCK))
    return _question(_flat(_CONSTANTS), expected, lambda at: f"{design.name.upper()}_{names[at]}")


def self_test() -> Question:
    return _question(_flat(_SELF_TEST), _flat(0), lambda _: "the result of self_test")


def encoding(codec: Codec, samples: Ints) -> Question:
    K = codec.design.K
    return _question(
        _flat(_ENCODE, len(samples), samples),
        _flat(codec.encode(samples)),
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


def _flags(masks: ArrayLike, K: int) -> Flags:
    flags: Flags = (np.expand_dims(masks, -1) >> np.arange(K) & 1).astype(bool)
    return flags


def decoding(codec: Codec, indices: Array, masks: Ints | None) -> Question:
    """Each tuple from its own set, or with no ``masks`` from every set."""
    K = codec.design.K
    firsts, sets = (np.zeros(len(indices), np.int64), 2**K) if masks is None else (masks, 1)
    expected = np.empty((len(indices), sets, 2), dtype=np.int64)
    for step in range(sets):
        received = _flags(step if masks is None else masks, K)
        expected[:, step, 0], expected[:, step, 1] = _decoded(codec, indices, received)

    def describe(at: int) -> str:
        row, step = divmod(at // 2, sets)
        what = "sample" if at % 2 else "status"
        return f"the {what} for indices {indices[row].tolist()}, received {firsts[row] + step:#x},"

    request = _flat(_DECODE, sets, len(indices), np.column_stack([firsts, indices]))
    return _question(request, expected.ravel(), describe)


def packing(codec: Codec, samples: Ints) -> Question:
    size = codec.packet_bytes(len(samples)) + 2
    guarded = [[_GUARD, *packet, _GUARD] for packet in codec.encode_block(samples)]
    return _question(
        _flat(_PACK, len(samples), samples),
        _flat(guarded),
        lambda at: f"byte {at % size - 1} of packet {at // size} for a block of {len(samples)}",
    )


def unpacking(codec: Codec, packets: Array, count: int, mask: int) -> Question:
    """``packets`` is (K, bytes), and those outside ``mask`` are lost."""
    arrived = _flags([mask], codec.design.K)
    status, samples = _decoded(codec, *unpack(table_of(codec), packets[None], arrived, count))
    return _question(
        _flat(_UNPACK, count, mask, packets),
        _flat(status.max(initial=0), samples, _UNWRITTEN),
        lambda at: (
            (f"sample {at - 1}" if at else "the status")
            + f" from decode_block for {count} samples, received {mask:#x},"
        ),
    )


def joined(questions: list[Question]) -> Question:
    """Several questions as one."""
    ends = np.cumsum([len(question.expected) for question in questions])

    def describe(at: int) -> str:
        number = int(np.searchsorted(ends, at, side="right"))
        own = questions[number]
        return own.describe(at - int(ends[number]) + len(own.expected))

    request = np.concatenate([question.request for question in questions])
    return Question(request, _flat(*(question.expected for question in questions)), describe)
