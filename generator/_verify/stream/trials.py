"""The calls of a stream's header whose costs are reported."""

import numpy as np

from ..._stream.stream import Stream
from ..costs import Trial
from ..protocol import joined
from .blocks import extreme_blocks, waves
from .questions import compressing, decompressing
from .schedules import Links


def stream_trials(stream: Stream, count: int, links: Links | None) -> list[Trial]:
    """The calls on ``count`` blocks. Where one path is received, the paths take turns."""
    K, blocks = stream.design.K, waves(stream.design, count)
    compressed = stream.compress_all(np.concatenate(blocks))
    alone = [
        [packet if path == n % K else None for path, packet in enumerate(packets)]
        for n, packets in enumerate(compressed)
    ]
    asked = {
        ("compress", "coloured noise"): compressing(stream, blocks),
        ("compress", "extremes"): compressing(stream, extreme_blocks(stream.design)[:4]),
        ("decompress", "all received"): [decompressing(stream, packets) for packets in compressed],
        ("decompress", "one received"): [decompressing(stream, packets) for packets in alone],
    }
    if links:
        asked["receiver_put", ""] = asked["receiver_take", "all received"] = [links.steady(2)]
    return [Trial(*call, joined(questions)) for call, questions in asked.items()]
