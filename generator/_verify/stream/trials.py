"""The calls of a stream's header whose costs are reported."""

from ..._stream.stream import Stream, compress_blocks
from ..costs import Trial
from ..protocol import joined
from .blocks import extreme_blocks, waves
from .questions import compressing, decompressing
from .schedules import Links


def stream_trials(stream: Stream, count: int, links: Links | None) -> list[Trial]:
    """On ``count`` blocks. The path that is received goes round."""
    K, blocks = stream.design.K, waves(stream.design, count)
    sent = compress_blocks(stream, blocks, 0)
    alone = [
        [own if path == n % K else None for path, own in enumerate(packets)]
        for n, packets in enumerate(sent)
    ]
    asked = {
        ("compress", "coloured noise"): compressing(stream, blocks),
        ("compress", "extremes"): compressing(stream, extreme_blocks(stream.design)[:4]),
        ("decompress", "all received"): [decompressing(stream, packets) for packets in sent],
        ("decompress", "one received"): [decompressing(stream, packets) for packets in alone],
    }
    if links:
        asked["receiver_put", ""] = asked["receiver_take", "all received"] = [links.steady(2)]
    return [Trial(*call, joined(questions)) for call, questions in asked.items()]
