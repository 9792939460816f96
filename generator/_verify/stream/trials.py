"""The calls of a stream's header whose costs are reported."""

import numpy as np

from ..._base.arrays import Ints
from ..._stream.stream import Stream
from ..costs import Trial
from ..protocol import joined
from .blocks import extreme_blocks, waves
from .questions import compressing, decompressing
from .schedules import Links


def stream_trials(stream: Stream, count: int, links: Links | None) -> list[Trial]:
    """Returns the calls to measure, on ``count`` blocks."""
    trials = [
        Trial("compress", case, joined(compressing(stream, blocks)))
        for case, blocks in blocks_to_compress(stream, count).items()
    ]
    trials += decompress_trials(stream, count)
    if links:
        steady = links.steady(2)
        trials += [
            Trial("receiver_put", "", steady),
            Trial("receiver_take", "all received", steady),
        ]
    return trials


def blocks_to_compress(stream: Stream, count: int) -> dict[str, Ints]:
    design = stream.design
    return {"coloured noise": waves(design, count), "extremes": extreme_blocks(design)[:4]}


def decompress_trials(stream: Stream, count: int) -> list[Trial]:
    """Returns the calls of decompress to measure: with all paths, and with each alone in turn."""
    K = stream.design.K
    compressed = stream.compress_all(np.concatenate(waves(stream.design, count)))
    alone = [
        [packet if path == n % K else None for path, packet in enumerate(packets)]
        for n, packets in enumerate(compressed)
    ]
    asked = {
        "all received": [decompressing(stream, packets) for packets in compressed],
        "one received": [decompressing(stream, packets) for packets in alone],
    }
    return [Trial("decompress", case, joined(questions)) for case, questions in asked.items()]
