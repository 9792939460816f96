"""The checks that `verify` puts a header of the stream codec through."""

from collections.abc import Iterator
from math import isqrt
from pathlib import Path
from random import Random

import numpy as np

from ..._base.arrays import Ints
from ..._c.ends import End, is_of_other_end
from ..._c.frame import FACTOR
from ..._c.render import render
from ..._lattice.labeling import is_optimal
from ..._stream.design import default_window
from ..._stream.receiver import COUNTERS
from ..._stream.stream import Stream, layout_in
from ..checks import Checks, Report, Tried
from ..costs import Trial
from ..protocol import Question, joined, render_probe, self_test
from ..runner import Runner, Subject
from . import earlier, questions, receiver
from .blocks import drawn_blocks, extreme_blocks
from .damage import damaged_set
from .forger import Forger
from .picker import Picker
from .questions import Operation, compressing, decompressing
from .schedules import Links, links_for, sending
from .trials import stream_trials

_CALL_EFFORT = 150  # the overhead of a call, counted in indices
_STRETCH = 4  # how far past its budget a run goes to reach every quantizer and every set
_POOL = 8  # blocks drawn for each that is picked
_OF_BOTH = (Operation.SELF_TEST, Operation.CONSTANTS)
_OPERATIONS_OF = {
    "sender": (Operation.COMPRESS, Operation.COMPRESS_WITHIN, Operation.SEND),
    "receiver": (Operation.DECOMPRESS, Operation.RECEIVER_SHAPE, Operation.RECEIVE),
}


class StreamChecks(Checks):
    def __init__(self, stream: Stream) -> None:
        self._stream, self._layout, self._design = stream, layout_in(stream), stream.design
        self._draws = Random(0)
        self._forger = Forger(self._layout, self._draws)
        self._effort = self._design.K * self._design.block * self._design.channels + _CALL_EFFORT

    def labels_are_optimal(self) -> bool:
        return is_optimal(self._layout.labeling, self._design.M)

    def subject(self, header: Path, only: End | None = None) -> Subject:
        design = self._design
        functions = ["compress", "decompress", "self_test"]
        operations = [
            Operation.SELF_TEST,
            Operation.CONSTANTS,
            Operation.COMPRESS,
            Operation.DECOMPRESS,
        ]
        if not earlier.is_earlier(header):
            functions += ["compress_within", "sender_put", "sender_put_within", "sender_flush"]
            operations += [Operation.COMPRESS_WITHIN, Operation.SEND]
            if design.tag_bytes:
                functions += ["receiver_init", "receiver_put", "receiver_take"]
                operations += [Operation.RECEIVER_SHAPE, Operation.RECEIVE]
        functions = [function for function in functions if not is_of_other_end(function, only)]
        left_out = [
            op for op in operations if only and op not in (*_OF_BOTH, *_OPERATIONS_OF[only])
        ]
        operations = [operation for operation in operations if operation not in left_out]
        macros = questions.macros(self._stream, not earlier.is_earlier(header))
        values = {"design": design, "macros": list(macros), "marks_exact": self._layout.marks_exact}
        values |= {"guard": questions.GUARD, "unwritten": questions.UNWRITTEN}
        values |= {"events": receiver.Event, "counters": COUNTERS}
        values |= {"most_excess": receiver.MOST_EXCESS, "fold_factor": FACTOR}
        values |= {"default_window": default_window(design)}
        source = render_probe("stream", design.name, operations, functions, **values)
        preamble = render("probe/window.c.j2", design.name)
        return Subject(design.name, header, source, functions, preamble, only, left_out)

    def run(self, runner: Runner, report: Report) -> Tried:
        K, ladder, draws = self._design.K, len(self._layout.ladder), self._draws
        budget = self._budget(runner)
        calls, most = max(budget // 4, 8), max(_STRETCH * budget, 8)
        quantizers = np.unique(np.linspace(0, ladder - 1, min(ladder, most)).round().astype(int))
        masks = [2**K - 1, *draws.sample(range(2**K - 1), min(most, 2**K) - 1)]
        blocks = self._blocks(calls // 2)

        header, only = runner.subject.header, runner.subject.only
        is_current = not earlier.is_earlier(header)
        runner.ask(questions.constants(self._stream, is_current, receives=only != "sender"))
        more = 1 + runner.room.work // (256 * self._effort)  # compressing costs Python little
        parts = [self._forged(quantizers.tolist(), masks, calls // 3), self._damaged(blocks, calls)]
        if _has_sender(runner):
            compressed = np.concatenate([blocks, drawn_blocks(self._design, more, draws)])
            parts[:0] = [self._compressed(compressed), self._capped(blocks)]
        else:
            compressed = blocks
        if not is_current:
            earlier.warn_of(header)
            if only != "receiver":
                runner.ask(earlier.round_trips(self._stream, runner, blocks))
        links = self._links(runner)
        sender = sending(self._stream, runner) if _has_sender(runner) else None
        if links:
            parts.append(links.schedules(8 * calls, runner.room.words))
        for done, part in enumerate(parts, 1):
            for question in _batches(part):
                runner.ask(question)
            report(done / len(parts))
        if sender:
            runner.ask(sender)
        runner.ask(self_test())

        every = len(quantizers) == ladder and len(masks) == 2**K
        if every:
            reach = f"every quantizer ({ladder}) and every set of packets"
        else:
            reach = f"{len(quantizers)} of {ladder} quantizers and {len(masks)} of {2**K} sets"
        tried = {
            "compress": f"{len(compressed):,} blocks, from silence to noise beyond the range",
            "decompress": f"{reach}, and {calls:,} damaged sets",
        }
        lines = [
            f"{name}: {how}" for name, how in tried.items() if name in runner.subject.functions
        ]
        lines.append("also: the sender and the self-test" if sender else "also: the self-test")
        if links:
            lines.append("also: the receiver and its concealment, on simulated links")
        if _has_sender(runner) and not sender:
            lines.append("not tried: the sender, for which this chip has too little RAM")
        if "receiver_put" in runner.subject.functions and not links:
            lines.append("not tried: the receiver, for which this chip has too little RAM")
        return Tried(False, compressed.size, lines)

    def _blocks(self, count: int) -> Ints:
        """The extreme blocks, and ``count`` more that are picked for their variety."""
        pool = max(count, min(_POOL * count, 2**20 // self._effort))
        picked = Picker(self._layout).pick(drawn_blocks(self._design, pool, self._draws), count)
        return np.concatenate([extreme_blocks(self._design), picked])

    def _compressed(self, blocks: Ints) -> Iterator[Question]:
        """Asks to compress blocks under sequence numbers that wrap in the tag, and at 32 bits."""
        for part in np.array_split(blocks, min(len(blocks), 4 + blocks.size // 2**18)):
            wrap = self._draws.choice([2**32, self._draws.getrandbits(16) << 16])
            yield from compressing(self._stream, part, (wrap - len(part) // 2) % 2**32)

    def _capped(self, blocks: Ints) -> Iterator[Question]:
        """Asks to compress blocks within caps at each limit, and between them."""
        least, most = self._layout.min_packet_bytes, self._design.packet_bytes
        caps = [0, least - 1, least, min(most + 1, 2**16 - 1), self._draws.randint(1, least)]
        caps += [self._draws.randint(least, most) for _ in range(3)]
        for turn, cap in enumerate(caps):
            yield from compressing(self._stream, blocks[turn % len(blocks) :: len(caps)], turn, cap)

    def _forged(self, quantizers: list[int], masks: list[int], count: int) -> Iterator[Question]:
        """Asks to decompress forged packets, first valid ones for each quantizer and set.

        Then come ``count`` more blocks. Many are ``odd``, as `Forger.packets` defines it, and many
        use the first quantizers, where M changes.
        """
        draws = self._draws
        cases = [
            (quantizers[n % len(quantizers)], False)
            for n in range(max(len(quantizers), len(masks)))
        ]
        for _ in range(count):
            quantizer = draws.choice(draws.choice([quantizers, quantizers[: self._design.M + 2]]))
            cases.append((quantizer, draws.random() < 0.7))
        for turn, (quantizer, odd) in enumerate(cases):
            packets = self._forger.packets(quantizer, odd)
            for mask in {masks[turn % len(masks)], masks[0]}:
                given = [packet if mask >> i & 1 else None for i, packet in enumerate(packets)]
                yield decompressing(self._stream, given)

    def _damaged(self, blocks: Ints, count: int) -> Iterator[Question]:
        sent = self._stream.compress_all(np.concatenate(blocks))
        for turn in range(count):
            packets, others = self._draws.choices(sent, k=2)
            given = damaged_set(self._layout, packets, others, self._draws)
            yield decompressing(self._stream, given, reports=turn % 8 != 7)

    def trials(self, runner: Runner) -> list[Trial]:
        count = min(max(self._budget(runner) // 16, 2), 16)
        if earlier.is_earlier(runner.subject.header) and runner.subject.only != "receiver":
            return earlier.trials(self._stream, count, runner)
        return stream_trials(self._stream, count, self._links(runner))

    def _links(self, runner: Runner) -> Links | None:
        has_receiver = "receiver_put" in runner.subject.functions
        return links_for(self._stream, runner) if has_receiver else None

    def _budget(self, runner: Runner) -> int:
        """Gives how many calls to make. It grows slowly with speed, as Python makes them too."""
        return 128 * isqrt(runner.room.work) // self._effort


def _has_sender(runner: Runner) -> bool:
    """Whether the sender is checked. That of an earlier release cannot be."""
    return "sender_put" in runner.subject.functions


def _batches(asked: Iterator[Question]) -> Iterator[Question]:
    """Joins questions into batches that repay the probe's start-up, yet stay within its timeout."""
    batch, words = [], 0
    for question in asked:
        batch.append(question)
        words += len(question.request) + len(question.expected)
        if words > 2**16:
            yield joined(batch)
            batch, words = [], 0
    if batch:
        yield joined(batch)
