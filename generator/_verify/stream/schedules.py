"""The calls that a header's sender and receiver are put through."""

from collections.abc import Iterator
from itertools import product
from random import Random

import numpy as np

from ..._c.frame import checksum
from ..._c.samples import type_range
from ..._c.stream.receiver import receiver_bytes
from ..._c.stream.sender import plan_sender
from ..._stream.design import StreamDesign
from ..._stream.framing import framed
from ..._stream.jitter_buffer import history_blocks, reboot_jump, trusted_gap
from ..._stream.sender import Turn
from ..._stream.stream import Stream, layout_in
from ..protocol import Question, flat, named_values, question
from ..runner import Runner
from .blocks import waves
from .link_model import Conditions, Mishap, Scenario
from .questions import GUARD, Operation
from .receiver import ReceiverTranscript

_POOL_BLOCKS = 7  # that are compressed once, and sent again under any number


class Links:
    """Makes the questions for a receiver that was compiled with this window."""

    def __init__(self, stream: Stream, window: int, alignment: int) -> None:
        self._stream, self._layout = stream, layout_in(stream)
        self._window, self._alignment = window, alignment
        blocks, marker = waves(stream.design, _POOL_BLOCKS), stream.design.sample_min
        if stream.design.missing:  # at a block's start, at its end, and all through it
            blocks[1, 0, 0] = blocks[2, -1, -1] = blocks[4, :, 0] = blocks[5, :, -1] = marker
        self._pool = stream.compress_all(np.concatenate(blocks))
        self._draws = Random(0)

    def schedules(self, steps: int, words: int) -> Iterator[Question]:
        """Yields scenarios of about ``steps`` steps in all, each of at most ``words`` words."""
        if self._alignment == 4:
            yield self._shape()
        flood = self._flood()
        if len(flood.request) <= words:
            yield flood
        for packets in self._at_limits():
            transcript = ReceiverTranscript(self._stream, self._window, steps // 4, words)
            for packet in packets:
                transcript.put(packet)
            transcript.flush()
            transcript.count()
            steps -= transcript.steps
            yield transcript.question()
        while steps > 0:
            length = self._draws.choices([20, 60, 200, 600], [6, 6, 4, 1])[0]
            transcript = self._scenario(min(steps + 8, length), words)
            steps -= transcript.steps + 1
            yield transcript.question()

    def steady(self, blocks: int) -> Question:
        """Asks to receive every packet in order, taking each block only once it is complete."""
        transcript = ReceiverTranscript(self._stream, self._window)
        transcript.polls = False
        for packet in self._in_order(0, blocks):
            transcript.put(packet)
        return transcript.question()

    def _in_order(self, first: int, blocks: int) -> list[bytes]:
        paths = range(self._layout.design.K)
        return [self._packet(n, path) for n in range(first, first + blocks) for path in paths]

    def _packet(self, number: int, path: int = 0, is_other: bool = False) -> bytes:
        """Gives the packet that a sequence number has, or with ``is_other`` a different one."""
        packet = self._pool[(number + is_other) % _POOL_BLOCKS][path]
        return framed(self._layout, number, path, packet[self._layout.front :])

    def _at_limits(self) -> Iterator[list[bytes]]:
        """Yields runs of packets that fall on each side of a limit, which chance seldom does."""
        window, history = self._window, history_blocks(self._window)
        near = window + trusted_gap(self._layout)
        start = 2 * window + 8  # past a sender's first numbers
        end = start + max(near, history) + 2
        old_batch = self._in_order(end - 2, 2) + self._in_order(start - 2, 2)
        before_wrap = (1 << self._layout.number_bits) - reboot_jump(self._layout)
        for side in (-1, 0, 1):
            # A far number, and then a near one just below it.
            far = [self._packet(start + near + 1 + side), self._packet(start + near - 1)]
            yield self._in_order(start - 2, 2) + far
            yield [*old_batch, self._packet(start - 3 + side), self._packet(end + near + side)]
            # A jump to the first numbers, which is an outage if it is short and else a reboot.
            yield self._in_order(before_wrap + side - 2, 2) + self._in_order(0, 2)
        # Copies of the oldest blocks that are remembered or near, and then other bytes for them.
        packets = self._in_order(start, end - start)
        ages = [limit + side for limit in (history, near) for side in (1, 0, -1)]
        for number, (is_other, age) in enumerate(product((False, True), ages), end):
            packets += [self._packet(number - age, 0, is_other), *self._in_order(number, 1)]
        yield packets

    def _shape(self) -> Question:
        size = receiver_bytes(self._stream.design, self._window)
        values = {"the window": self._window, "the size of a receiver": size, "its alignment": 4}
        return named_values(Operation.RECEIVER_SHAPE, values)

    def _flood(self) -> Question:
        """Asks to put in more packets than the receiver has slots, without taking a block."""
        transcript = ReceiverTranscript(self._stream, self._window)
        for packet in self._in_order(0, self._window + 2):
            transcript.put_in_c_alone(packet)
        transcript.account(slots=(self._window + 1) * self._layout.design.K + 1)
        return transcript.question()

    def _scenario(self, steps: int, words: int) -> ReceiverTranscript:
        draws, window = self._draws, self._window
        conditions = self._conditions(steps)
        scenario = Scenario(self._layout, window, self._pool, conditions, draws)
        transcript = ReceiverTranscript(self._stream, window, steps, words)
        transcript.reports = draws.random() < 0.95
        if draws.random() < 0.1:
            transcript.take()  # a deadline before the first packet
        period = draws.choice([0, 0, 0, 0, 0.5, 0.9, 1, 1])
        scenario.play(transcript, period, latency=draws.choice([0, 1, window]))
        transcript.count()
        return transcript

    def _conditions(self, steps: int) -> Conditions:
        """Draws conditions that repeat a few kinds of mishap for about ``steps`` packets."""
        draws, window = self._draws, self._window
        blocks = steps // self._layout.design.K + 1
        longest = min(draws.choice([1, 3, window + 1, 3 * window, 45, 80]), blocks)
        kinds = draws.sample([*Mishap, Mishap.LEAP, Mishap.ODD_PACKET], draws.randint(1, 4))
        numbers = 1 << self._layout.number_bits
        return Conditions(
            mishaps=draws.choices(kinds, k=3 * blocks // longest),
            stretch=(1, longest),
            haste=draws.choice([0, 0.5]),
            first_number=draws.choice([0, 0, 2, numbers - 3, draws.randrange(numbers)]),
            longest_silence=min(draws.choice([3, 10, 50, 300]), 2 * steps),
            loss=draws.choice([0, 0.1, 0.3, 0.5]),
            duplicates=draws.choice([0, 0.2]),
            jitter=draws.choice([0, 0, 1, window, 3 * window]),
            lag=draws.choice([0, 0, 0, 2, window, 2 * window]),
        )


def _working_bytes(design: StreamDesign) -> int:
    """Gives an upper bound on the probe's memory for one block's samples and packets."""
    return 4 * design.block * design.channels + design.K * (design.packet_bytes + 4)


def links_for(stream: Stream, runner: Runner) -> Links | None:
    """Prepares the receiver's checks, for the window that the header was compiled with.

    Returns None if the design has no tag, or the runner has too little RAM.
    """
    if not stream.design.tag_bytes:
        return None
    window, size, alignment = runner.reply(flat(Operation.RECEIVER_SHAPE).astype("u4")).tolist()
    if size + _working_bytes(stream.design) > runner.room.memory:
        return None
    return Links(stream, window, alignment)


def sending(stream: Stream, runner: Runner) -> Question | None:
    """Asks to flush a sender when it is new, when its delay lines are full, and when they are not.

    It starts from bytes that are no state. Returns None if the runner has too little room.
    """
    layout, design = layout_in(stream), stream.design
    plan = plan_sender(layout)
    sender, draws = stream.sender(), Random(0)
    least, most = type_range(design)
    calls: list[list[int]] = []
    expected: list[int] = []
    for blocks in (0, plan.longest_wait + 2, 1):
        for _ in range(blocks):
            first, rise = draws.randint(design.sample_min, design.sample_max), draws.randint(0, 99)
            slope = first + rise * np.arange(design.block * design.channels)
            samples = (slope - least) % (most - least + 1) + least  # as the C's cast wraps
            cap = draws.choice([None, draws.randint(layout.min_packet_bytes, design.packet_bytes)])
            calls.append([1, first, rise, cap or 0])
            turn = sender.put(samples.reshape(design.block, -1), max_bytes=cap)
            expected += _reported(design, turn)
        for turn in sender.flush():
            calls.append([0])
            expected += [1, *_reported(design, turn)]
        calls.append([0])
        expected.append(0)

    request = flat(Operation.SEND, GUARD, len(calls), *calls)
    memory = plan.ram_bytes + _working_bytes(design)
    if memory > runner.room.memory or len(request) > runner.room.words:
        return None
    what = "of the results, lengths and checksums from sender_put and sender_flush"
    return question(request, flat(expected), lambda at: f"value {at} {what}")


def _reported(design: StreamDesign, turn: Turn) -> list[int]:
    """The length of each packet, and a checksum of its buffer."""
    values = []
    for packet in (packet or b"" for packet in turn):
        values += [len(packet), checksum(list(packet.ljust(design.packet_bytes, b"\0")), GUARD)]
    return values
