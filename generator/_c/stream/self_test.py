"""The known answers of a stream's self-test: templates/stream/self_test.j2, run in Python."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..._base.arrays import Ints
from ..._stream.block import arrived_mask, exact_mask, status_code
from ..._stream.concealment import Concealer
from ..._stream.encoder import Encoder
from ..._stream.indices import indices_of
from ..._stream.layout import Layout
from ..._stream.stream import Stream, layout_in
from ..frame import Frame, checksum
from ..samples import type_range
from ..types import ConstArray, const_array

# A linear congruential generator of full period.
_MULTIPLIER = 1664525
_INCREMENT = 1013904223
_NUMBER_FACTOR = 0x9E3779B1  # sets the high bits of a tag too
_SET_FACTOR = 9  # odd, so no set comes twice; and 32 rounds reach all 8 paths
_MOST_INDICES = 2**15  # in all rounds together, unless two rounds have more
_MOST_KNOWN_BYTES = 768  # of the packets that a receiver's test stores, unless two rounds have more


class KnownPackets(NamedTuple):
    """The packets of each round, for a self-test that has no compress to make them."""

    lengths: ConstArray
    bytes: ConstArray


class SelfTest(NamedTuple):
    rounds: int
    caps: tuple[int, int]  # one that a block may fail to meet, and one that it meets
    packed: int
    decoded: int
    known: KnownPackets | None
    multiplier: int = _MULTIPLIER
    increment: int = _INCREMENT
    number_factor: int = _NUMBER_FACTOR
    set_factor: int = _SET_FACTOR


def plan_self_test(stream: Stream, frame: Frame) -> SelfTest:
    """Runs the self-test in Python, to get the checksums that the C must match.

    It takes enough rounds for every amplitude and up to 32 sets, if blocks are small enough.
    """
    layout, design = layout_in(stream), stream.design
    affordable = _MOST_INDICES // (design.K * design.block * design.channels)
    rounds = max(2, min(max(layout.span.bit_length() + 2, 2 ** min(design.K, 5)), affordable))
    sends, quieter_step = frame.only != "receiver", 1
    if not sends:
        rounds = max(2, min(rounds, _MOST_KNOWN_BYTES // (design.K * design.packet_bytes)))
        quieter_step = max(1, layout.span.bit_length() // rounds)
    tables = [_quantizers(layout, sends), *(array.values for array in frame.arrays)]
    sent: list[list[bytes]] = []
    packed: list[ArrayLike] = []
    decoded: list[ArrayLike] = []
    before = None
    for turn in range(rounds):
        quieter = turn * quieter_step % (layout.span.bit_length() + 1)
        packets = stream.compress(_noise(layout, turn, quieter), turn * _NUMBER_FACTOR)
        sent.append(packets)
        packed += _packet_values(packets, design.packet_bytes)
        for arrived in _trials(packets, design.packet_bytes, turn, before):
            block = stream.decompress(arrived)
            report = [block.number, block.worst_error, arrived_mask(block)]
            if layout.marks_exact:
                report.append(exact_mask(block))
            decoded += [status_code(block.status), report, block.samples]
        before = packets[0]
    caps = layout.min_packet_bytes - 1, (layout.min_packet_bytes + design.packet_bytes) // 2
    for cap in caps:
        (packets,) = Encoder(layout).compress_all(_noise(layout, 1)[None], 0, cap)
        packed += _packet_values(packets, design.packet_bytes)
    if design.spacing:
        sender = stream.sender()
        turns = [sender.put(_noise(layout, turn)) for turn in (1, 2)]
        for entries in turns + sender.flush():
            packed += _packet_values(entries, design.packet_bytes)
    if design.conceal != "hold":
        decoded += _concealed(layout)
    if not sends:
        return SelfTest(rounds, caps, checksum(*tables), checksum(*decoded), _known(sent))
    return SelfTest(rounds, caps, checksum(*tables, *packed), checksum(*decoded), None)


def _known(rounds: list[list[bytes]]) -> KnownPackets:
    lengths = [list(map(len, packets)) for packets in rounds]
    content = [byte for packets in rounds for packet in packets for byte in packet]
    return KnownPackets(
        const_array("known_lengths", "The length of each packet of each known block.", lengths),
        const_array("known_packets", "Those packets, one after another.", content),
    )


def _packet_values(packets: Sequence[bytes | None], size: int) -> list[ArrayLike]:
    """Each packet's length, and its bytes filled up with zeros."""
    return [[len(packet), *packet.ljust(size, b"\0")] if packet else 0 for packet in packets]


def _concealed(layout: Layout) -> list[ArrayLike]:
    concealer = Concealer(layout.design)
    concealer.remember(_noise(layout, 1))
    followers = [None, _noise(layout, 3), _noise(layout, 4)]
    return [concealer.conceal(block, distance) for distance, block in enumerate(followers)]


def _quantizers(layout: Layout, with_indices: bool) -> ArrayLike:
    sums = [
        (quantizer.step or 1) + sum(layout.origin(quantizer)) + layout.greatest_index(quantizer)
        for quantizer in layout.ladder
    ]
    if not with_indices:
        return sums
    M, step = layout.quantizers
    tops = indices_of(layout, np.full_like(M, layout.span), M, step, np.zeros_like(M))
    return np.column_stack([sums, tops])


def _noise(layout: Layout, turn: int, quieter: int = 0) -> Ints:
    design, bits = layout.design, layout.span.bit_length()
    state = turn
    level = 0
    samples = []
    for _ in range(design.block * design.channels):
        state = (state * _MULTIPLIER + _INCREMENT) % 2**32
        noise = state >> 32 - bits + quieter
        level = min((3 * level + noise) // 4 if turn & 1 else noise, layout.span)
        samples.append(design.sample_max - level if turn & 2 else design.sample_min + level)
    if turn == 0:
        samples[:2] = type_range(design)
    return np.array(samples, dtype=np.int64).reshape(design.block, design.channels)


def _trials(
    packets: list[bytes], size: int, turn: int, before: bytes | None
) -> Iterator[list[bytes | None]]:
    yield [packet if turn * _SET_FACTOR >> i & 1 else None for i, packet in enumerate(packets)]
    path = turn % len(packets)
    whole = packets[path]
    damaged = bytearray(whole)
    damaged[len(whole) - 1 >> turn % 4] ^= 1 << turn % 8
    for other in (whole, whole[:-1], bytes(damaged).ljust(size, b"\0"), before):
        if other is not None:
            yield [*packets[:path], other, *packets[path + 1 :]]
