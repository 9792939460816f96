"""Packets that no encoder writes, on both sides of each rule of docs/packets.md.

Random damage seldom breaks one rule alone, so a port that forgot the rule would pass.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from .._lattice.labeling import coordinates_of
from .._stream.framing import framed
from .._stream.ladder import PLAIN, WIDTH_CODE_BITS, WIDTH_STEP
from .._stream.layout import Layout
from .._stream.rice import codes, zigzag
from .vectors import only

Delivery = Sequence[bytes | None]
Field = tuple[int, int]  # a value and its bits


def border_deliveries(layout: Layout) -> Iterator[Delivery]:
    K = layout.design.K
    for path, fields in _lone_payloads(layout):
        yield only([0], [_packet(layout, path, fields)] * K)
    yield from _disagreements(layout)


def _lone_payloads(layout: Layout) -> Iterator[tuple[int, list[Field]]]:
    last = len(layout.ladder) - 1
    for quantizer in sorted({0, last // 2, last}):
        top = layout.greatest_index(layout.ladder[quantizer])
        for index in (-1, 0, top, top + 1):
            yield 0, _still(layout, quantizer, index)
    yield 0, _still(layout, 0, 0)[:-1]
    sound = _still(layout, 0, layout.middle)
    yield layout.design.K, sound
    yield 0, [(last + 1, layout.quantizer_bits), *sound[1:]]
    yield 0, [sound[0], (layout.still + 1, layout.predictor_bits), *sound[2:]]
    if layout.ladder[last] != PLAIN:
        channel = [(layout.still, layout.predictor_bits), (3, WIDTH_CODE_BITS)]
        yield 0, [(last, layout.quantizer_bits), *channel * layout.design.channels]
    # A last residual that wraps the index, the greatest that there is, and one more.
    for rank in (1, 2, 2**layout.index_bits - 1, 2**layout.index_bits):
        ranks = np.zeros((1, layout.design.block - 1), dtype=np.int64)
        ranks[0, -1] = rank
        values, lengths = (row[0].tolist() for row in codes(ranks, layout.rice_start))
        quantizer_field, _, *rest = _still(layout, 0, layout.middle if rank > 2 else 0)
        head = [quantizer_field, (0, layout.predictor_bits), *rest[:2]]
        yield 0, [*head, *zip(values, lengths, strict=True), *rest[2:]]


def _disagreements(layout: Layout) -> Iterator[Delivery]:
    """Packets that are each sound. One path's index, quantizer or place among the paths is off."""
    K, paths = layout.design.K, range(layout.design.K)
    quantizer = min(layout.design.M + 1, len(layout.ladder) - 1 - (layout.ladder[-1] == PLAIN))
    M, step = layout.ladder[quantizer]
    indices = [layout.middle] * K
    if M:
        cell = np.array([layout.middle // (step * M) * layout.design.M])
        indices = (coordinates_of(layout.labeling, cell)[0] + layout.bias).tolist()

    def sent(path: int, quantizer: int, index: int) -> bytes:
        return _packet(layout, path, _still(layout, quantizer, index))

    *rest, last = (sent(path, quantizer, indices[path]) for path in paths)
    for shift in (*range(layout.reach + 2), -layout.reach - 1):
        packets = [*rest, sent(K - 1, quantizer, indices[-1] + shift)]
        yield packets
        yield only([0, K - 1], packets)
    yield [*rest, sent(K - 1, 0, layout.middle)]
    yield [sent(path, 0, layout.middle - path // (K - 1)) for path in paths]
    for index in (0, layout.greatest_index(layout.ladder[quantizer])):
        yield [sent(path, quantizer, index) for path in paths]
    twins = [last, sent(K - 1, quantizer, indices[-1] + 1), *[None] * (K - 2)]
    yield from (twins, twins[::-1])


def _still(layout: Layout, quantizer: int, index: int) -> list[Field]:
    """A payload in which every index of every channel is this one."""
    design = layout.design
    if layout.ladder[quantizer] == PLAIN:
        channel = [(index, layout.span.bit_length())] * design.block
    else:
        origin, full = layout.origin(layout.ladder[quantizer])
        first = int(zigzag(np.array(index - origin)))
        narrowing = min(max(full - first.bit_length(), 0) // WIDTH_STEP, 2**WIDTH_CODE_BITS - 1)
        channel = [(layout.still, layout.predictor_bits), (narrowing, WIDTH_CODE_BITS)]
        channel.append((first, full - WIDTH_STEP * narrowing))
    return [(quantizer, layout.quantizer_bits), *channel * design.channels]


def _packet(layout: Layout, path: int, fields: list[Field]) -> bytes:
    """A value that is too wide for its field loses its high bits, which is a case too."""
    text = "".join(f"{value % 2**bits:0{bits}b}" for value, bits in fields if bits)
    size = -(-len(text) // 8)
    return framed(layout, 0, path, int(text.ljust(8 * size, "0"), 2).to_bytes(size))
