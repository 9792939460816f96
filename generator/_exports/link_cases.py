"""The test vectors of a stream's sender and receiver: calls in order, and what each gives."""

from collections.abc import Iterator, Sequence
from itertools import accumulate

import numpy as np

from .._base.arrays import Ints
from .._stream.block import Block
from .._stream.design import default_window
from .._stream.framing import framed
from .._stream.jitter_buffer import trusted_gap
from .._stream.receiver import COUNTERS
from .._stream.stream import Stream, layout_in
from .vectors import Case, Draws, in_hex

Call = bytes | str  # a packet to put, or "take" for a deadline
_DISTINCT_BLOCKS = 5
_BUDGET = 2**17  # samples that the receiver's cases give out; those past it are left out
_LEAST_CASES = 2


def link_cases(stream: Stream) -> dict[str, list[Case]]:
    """Gives the sender's cases, and the receiver's if the design has a tag."""
    blocks = _blocks(stream)
    cases = {"sender": [_sending(stream, blocks)]}
    if stream.design.tag_bytes:
        cases["receiver"] = _receivings(stream, blocks)
    return cases


def _blocks(stream: Stream) -> list[Ints]:
    """Random walks that start at different heights, so that their packets differ."""
    design, draws = stream.design, Draws()
    least, most = design.sample_min, design.sample_max
    stride = (most - least) // 64 + 1
    blocks = []
    for _ in range(_DISTINCT_BLOCKS):
        channels = [
            list(accumulate(draws.some(design.block - 1, -stride, stride), initial=start))
            for start in draws.some(design.channels, least, most)
        ]
        blocks.append(np.clip(channels, least, most).T)
    if design.missing:  # on each side of the gap that the receiver conceals, and for a whole block
        blocks[1][-1, 0] = blocks[4][0, 0] = blocks[4][1:, -1] = least
    return blocks


def _sending(stream: Stream, blocks: Sequence[Ints]) -> Case:
    """Makes the sender's case: enough blocks to fill the delay lines, and then a flush."""
    sender, design = stream.sender(), stream.design
    order = [n % len(blocks) for n in range((design.K - 1) * design.spacing + 2)]
    turns = [sender.put(blocks[n]) for n in order] + sender.flush()
    return {
        "blocks": [block.ravel().tolist() for block in blocks],
        "put": order,
        "turns": [in_hex(turn) for turn in turns],
    }


def _receivings(stream: Stream, blocks: Sequence[Ints]) -> list[Case]:
    window, samples = default_window(stream.design), 0
    cases: list[Case] = []
    for name, calls in _Scripts(stream, blocks, window).each():
        receiver = stream.receiver(window)
        given = [receiver.take() if isinstance(c, str) else receiver.put(c) for c in calls]
        given.append(receiver.flush())
        samples += receiver.blocks * blocks[0].size
        if samples > _BUDGET and len(cases) >= _LEAST_CASES:
            break
        counters = {counter: getattr(receiver, counter) for counter in COUNTERS}
        case: Case = {
            "name": name,
            "window": window,
            "calls": [call if isinstance(call, str) else call.hex() for call in [*calls, "flush"]],
            "blocks": [_given(block, after) for after, due in enumerate(given) for block in due],
            "counters": counters | {"arrived": receiver.arrived},
        }
        cases.append(case)
    return cases


def _given(block: Block, after: int) -> Case:
    return {
        "after": after,
        "number": block.number,
        "status": str(block.status),
        "arrived": block.arrived,
        "worst_error": block.worst_error,
        "samples": block.samples.ravel().tolist(),
    }


class _Scripts:
    """Short scenarios, at least one for each thing that can happen to a packet."""

    def __init__(self, stream: Stream, blocks: Sequence[Ints], window: int) -> None:
        self._layout, self._window = layout_in(stream), window
        self._sent = [stream.compress(block) for block in blocks]

    def each(self) -> Iterator[tuple[str, list[Call]]]:
        window, whole, packet = self._window, self._whole, self._packet
        far = window + trusted_gap(self._layout)
        base = window + 4  # past a sender's first numbers
        last = (1 << self._layout.number_bits) - 1

        yield "a gap", [*whole(0), packet(1, 1), *whole(4), "take", "take", "take", "take", "take"]
        wakes = [*whole(0, 1), *whole(0, run=1), packet(0, 1, run=2), *whole(0, run=3)]
        yield "a sender that sleeps", wakes
        copies = [packet(1, 0), packet(0, 1), packet(0, 1) + b"\0", b"\0", *whole(0, 1)]
        yield "reordered, repeated and refused", copies
        yield "a wrap", whole(last, last + 1, last + 2)
        contradiction = [packet(base + 1, 0), packet(base + 1, 1, run=1)]
        yield "conflicts", [*whole(base), packet(base, 0, run=1), *contradiction, *whole(base + 2)]
        yield "a stray", [*whole(base), packet(base + far + window, 0), *whole(base + 1)]
        yield "a pause", [*whole(base), "take", "take", "take", *whole(base + 1, base + 2)]
        yield "late", [packet(base, 0), *whole(base + window), packet(base, 1)]
        reboot = [packet(0, 0, run=1), packet(3, 1), *whole(1, run=1)]
        yield "a straggler after a reboot", [*whole(0, 1, 2), packet(3, 0), *reboot]
        now = base + far + 1
        yield "an old batch", whole(now, base, base + 1, now + 1)
        yield "an outage", whole(base, now)

    def _packet(self, number: int, path: int, run: int = 0) -> bytes:
        """Makes one packet. Each ``run`` has other samples under the same sequence number."""
        payload = self._sent[(number + run) % len(self._sent)][path][self._layout.front :]
        return framed(self._layout, number, path, payload)

    def _whole(self, *numbers: int, run: int = 0) -> list[Call]:
        paths = range(self._layout.design.K)
        return [self._packet(number, path, run) for number in numbers for path in paths]
