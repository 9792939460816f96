"""The checks that are possible for a stream's header from release 0.1 or 0.2.

Its decoder is today's. Its encoder picks other steps and its receiver follows other rules, so
neither can be compared with Python's.
"""

import warnings
from pathlib import Path

import numpy as np

from ..._base.arrays import Ints
from ..._base.errors import CheckError
from ..._files.text_file import reading
from ..._stream.block import Status
from ..._stream.stream import Stream
from ..costs import Trial
from ..protocol import Question, joined
from ..runner import Runner
from .questions import compressing, packet_rows
from .trials import blocks_to_compress, decompress_trials


def is_earlier(header: Path) -> bool:
    """Whether the header is from a release that had no caps."""
    with reading(header):
        return b"_MIN_PACKET_BYTES" not in header.read_bytes()


def warn_of(header: Path) -> None:
    warnings.warn(
        f"{header} is from release 0.1 or 0.2, so its compress is checked only by round trips, "
        "and its sender and receiver not at all. Generate it again.",
        stacklevel=1,
    )


def round_trips(stream: Stream, runner: Runner, blocks: Ints) -> Question:
    """Checks that the header's packets decode to these blocks, within the error that they state.

    Gives the question, with those packets as its answer.
    """
    design, answered = stream.design, []
    for samples, asked in zip(blocks, compressing(stream, blocks), strict=True):
        rows = runner.reply(asked.request).astype(np.int64).reshape(design.K, -1)
        packets = [bytes(row[2 : 2 + min(row[0], design.packet_bytes)].tolist()) for row in rows]
        block = stream.decompress(packets)
        clamped = samples.clip(design.sample_min, design.sample_max)
        error = np.abs(clamped.ravel() - block.samples.ravel()).max()
        if block.status != Status.OK or not all(block.arrived) or error > block.worst_error:
            start = ", ".join(map(str, samples.ravel()[:4]))
            raise CheckError(
                f"{runner.subject.header} does not match the table: the packets from compress "
                f"do not decode to the block that starts {start}."
            )
        answered.append(asked._replace(expected=packet_rows(packets, design.packet_bytes)))
    return joined(answered)


def trials(stream: Stream, count: int, runner: Runner) -> list[Trial]:
    """The calls whose costs are reported."""
    compress = [
        Trial("compress", case, round_trips(stream, runner, blocks))
        for case, blocks in blocks_to_compress(stream, count).items()
    ]
    return compress + decompress_trials(stream, count)
