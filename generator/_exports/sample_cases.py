"""The test vectors of a sample codec."""

from collections.abc import Sequence

import numpy as np

from .._base.errors import Error
from .._c.samples import type_range
from .._sample.codec import Codec, table_of
from .vectors import ALL_SETS, Case, Draws, in_hex, only, partial_sets, shared_out

_MOST_ROWS = 256  # of the period
_DRAWN = 32


def sample_cases(codec: Codec) -> dict[str, list[Case]]:
    table, draws = table_of(codec), Draws()
    full = list(range(table.K))
    sets = partial_sets(table.K, ALL_SETS if table.K <= 8 else table.K)
    samples = _samples(codec, draws)
    encoded = codec.encode(samples).tolist()
    tuples = list(dict.fromkeys(map(tuple, [*encoded, *_odd_tuples(codec, encoded, draws)])))
    arrivals = [
        tuple(only(members, indices))
        for indices, some_sets in zip(tuples, shared_out(sets, len(tuples), 15), strict=True)
        for members in [full, *some_sets]
    ]

    ends = codec.design.sample_min, codec.design.sample_max
    counts = (1, 7, 8, 9, 19, len(table.schedule) + 32)
    blocks = [draws.some(count, *ends) for count in counts]
    packets = [codec.encode_block(block) for block in blocks]
    noise = [bytes(draws.some(len(packet), 0, 255)) for packet in packets[-1]]
    # The longest block, which passes every row of the schedule, is tried with the most sets.
    turns = sets if table.K <= 8 else sets[:: table.K]
    deliveries = [
        (only(members, block), count)
        for block, count in zip([*packets, noise], [*counts, counts[-1]], strict=True)
        for members in [full, *(turns if block is packets[-1] else [full[:1], full[1:]])]
    ]
    return {
        "encode": [{"sample": s, "indices": i} for s, i in zip(samples, encoded, strict=True)],
        "decode": _decodings(codec, list(dict.fromkeys(arrivals))),
        "encode_block": [
            {"samples": block, "packets": in_hex(encoding)}
            for block, encoding in zip(blocks, packets, strict=True)
        ],
        "decode_block": [_block_decoding(codec, arrived, count) for arrived, count in deliveries],
    }


def _samples(codec: Codec, draws: Draws) -> list[int]:
    """Picks the samples to encode.

    They are both borders of a period's cells, of the last cells and of the relabelled ones; the
    samples around zero; some at random; and some that must be clamped.
    """
    table, least, most = table_of(codec), codec.design.sample_min, codec.design.sample_max
    grid, rows = table.grid, len(table.labeling.period)
    period = range(0, rows, -(-rows // _MOST_ROWS))
    last = range(max(0, grid.last_cell - 8), grid.last_cell + 1)
    cells = [*period, *last, *table.edges[:, 0].tolist()]
    borders = [least + edge for c in cells for edge in (grid.start(c), grid.start(c + 1) - 1)]
    inside = [*borders, -1, 0, 1, most, *draws.some(_DRAWN, least, most)]
    lowest, highest = type_range(codec.design)
    outside = {lowest, max(lowest, least - 1), min(highest, most + 1), highest}
    return sorted({sample for sample in inside if least <= sample <= most} | outside)


def _odd_tuples(codec: Codec, encoded: list[list[int]], draws: Draws) -> list[list[int]]:
    """Makes tuples that may be inconsistent: corners, near misses, and periods beyond the ends."""
    K, top = codec.design.K, 2 ** table_of(codec).bits - 1
    tuples = [[0] * K, [top] * K, [top * (path % 2) for path in range(K)]]
    tuples += [[index - 1 for index in encoded[0]], [index + 1 for index in encoded[-1]]]
    for _ in range(_DRAWN // 2):
        near = list(encoded[draws.between(0, len(encoded) - 1)])
        near[draws.between(0, K - 1)] += draws.between(-4, 4)
        tuples.append(near)
    return [[min(max(index, 0), top) for index in indices] for indices in tuples]


def _decodings(codec: Codec, arrivals: list[tuple[int | None, ...]]) -> list[Case]:
    indices = np.array([[index or 0 for index in arrived] for arrived in arrivals])
    received = np.array([[index is not None for index in arrived] for arrived in arrivals])
    samples = codec.decode(indices, received, strict=False)
    # A full set that some sample gives decodes to a sample of that very cell.
    consistent = (codec.encode(samples) == indices).all(axis=1)
    return [
        {"indices": arrived, "sample": sample, "status": _status(arrived, agrees)}
        for arrived, sample, agrees in zip(arrivals, samples.tolist(), consistent, strict=True)
    ]


def _block_decoding(codec: Codec, packets: list[bytes | None], count: int) -> Case:
    try:
        samples, consistent = codec.decode_block(packets, count), True
    except Error:
        samples, consistent = codec.decode_block(packets, count, strict=False), False
    status = _status(packets, consistent)
    return {"packets": in_hex(packets), "samples": samples.tolist(), "status": status}


def _status(parts: Sequence[object], consistent: bool) -> str:
    if all(part is None for part in parts):
        return "nothing received"
    return "ok" if consistent or None in parts else "inconsistent"
