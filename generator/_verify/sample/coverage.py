"""Which samples and sets a header is tried on."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ..._base.arrays import Ints
from ..._c.types import storage_for
from ..._sample.codec import Codec, table_of
from ..._sample.table import Table
from ..protocol import Question, joined, self_test
from ..runner import Room
from . import questions

_ROUND = 2**23  # the effort of one run of the probe
_MOST_BLOCK = 40
_MOST_SETS = 256  # in a sampled run; Python prepares a centroid for each distinct set


class Coverage(NamedTuple):
    rounds: list[Callable[[], Question]]
    samples: int
    exhaustive: bool


def effort_of(table: Table) -> int:
    """The effort of decoding one sample from a typical set, where the C may search."""
    design, cells = table.design, table.grid.cells
    search = cells * table.K if design.optimize == "size" else 0
    scan = cells * table.K * table.K // 8 if design.decoder == "centroid" and table.K > 2 else 0
    return table.K + 4 + search // 16 + scan


def plan_coverage(codec: Codec, room: Room) -> Coverage:
    """Plans the rounds of questions, within the runner's limits.

    They try every sample with every set if that is affordable, and else the ends of the range,
    whole periods and a random sample.
    """
    table = table_of(codec)
    K, span = table.K, table.grid.span
    draws = np.random.default_rng(0)
    effort, work = effort_of(table), room.work
    exhaustive = (span + 1) * 2**K * effort <= work
    every_set = exhaustive or (K <= 8 and 2**K * effort * 512 <= work)
    effort *= 2**K if every_set else 16
    offsets = (
        np.arange(span + 1) if exhaustive else _chosen_offsets(table, work // 4 // effort, draws)
    )
    samples = offsets + table.design.sample_min
    masks = np.concatenate([[0, 2**K - 1], draws.integers(0, 2**K, _MOST_SETS)])
    masks[2 : 2 + 2 * K] = np.concatenate([1 << np.arange(K), 2**K - 1 ^ 1 << np.arange(K)])

    def singles(part: Ints) -> Question:
        indices = codec.encode(part)
        sets = (
            [None] if every_set else [np.full(len(part), 2**K - 1), draws.choice(masks, len(part))]
        )
        decodings = [questions.decoding(codec, indices, received) for received in sets]
        return joined([questions.encoding(codec, part), *decodings])

    rows = max(1, room.words // (K + 2) - 1)  # that one request holds
    size = min(rows, max(64, _ROUND // effort))
    odd_count = min(2048, rows // 2 + 1, max(16, work // effort_of(table) // 256))
    rounds: list[Callable[[], Question]] = []
    rounds += [partial(singles, samples[i : i + size]) for i in range(0, len(samples), size)]
    rounds.append(partial(_odd_input, codec, masks, odd_count, draws))
    rounds.append(partial(_blocks, codec, masks, _block_lengths(table, room), draws))
    rounds.append(self_test)
    return Coverage(rounds, len(samples), exhaustive)


def _block_lengths(table: Table, room: Room) -> list[int]:
    """Picks every short block length, and long ones that overflow 8-bit and 16-bit counters."""
    packed = table.K * table.bits / 8  # bytes for each sample
    most = min(
        (room.memory - 4 * table.K) / (packed + (2 if table.grid.span < 2**16 else 4)),
        (room.words - 4 * table.K) / max(packed, 1),
        max(300, room.work // 32 // effort_of(table)),
    )
    short = range(_MOST_BLOCK + 1) if room.work >= 2**18 else (0, 1, 8, 19)
    long = [count * 8 // min(table.bits, 8) + 27 for count in (2**8, 2**16)]
    return sorted({max(0, min(length, int(most))) for length in (*short, *long)})


def _chosen_offsets(table: Table, budget: int, draws: np.random.Generator) -> Ints:
    """Picks the offsets to try where trying all would cost too much.

    They are a seeded sample, and the first and last offset of each edge cell and of each cell in
    whole periods at both ends and in the middle. A period beyond the budget is thinned.
    """
    grid, rows = table.grid, len(table.labeling.period)
    budget = max(budget, 32)
    run = np.arange(
        rows * max(1, min(int(np.ptp(table.labeling.period)) + 2, budget // 12 // rows))
    )
    cells = np.concatenate(
        [run, grid.last_cell - run, grid.last_cell // 2 + run, table.edges[:, 0]]
    )
    if len(cells) > 4 * budget:
        cells = draws.choice(cells, budget)
    borders = [grid.start(cells), grid.start(cells + 1) - 1]
    about_zero = np.arange(-1, 2) - table.design.sample_min
    drawn = draws.integers(0, grid.span + 1, budget // 2)
    return np.unique(
        np.concatenate([*borders, [0, grid.span], about_zero, drawn]).clip(0, grid.span)
    )


def drawn_samples(codec: Codec, count: int, draws: np.random.Generator) -> Ints:
    return draws.integers(codec.design.sample_min, codec.design.sample_max + 1, count)


def _odd_input(codec: Codec, masks: Ints, count: int, draws: np.random.Generator) -> Question:
    """Asks to encode samples outside the range, and to decode indices that no sample gives."""
    table, design = table_of(codec), codec.design
    K, top = table.K, 2**table.bits - 1
    ends = [design.sample_min, design.sample_max]
    limits = np.iinfo(storage_for(*ends).removesuffix("_t"))
    beyond = np.clip([limits.min, ends[0] - 1, ends[1] + 1, limits.max], limits.min, limits.max)

    valid = codec.encode(drawn_samples(codec, count, draws)).astype(np.int64)
    valid[: count // 2] = codec.encode(ends)[draws.integers(0, 2, count // 2)]
    nudges = draws.integers(-2, 3, (count, K)) * (draws.random((count, K)) < 2 / K)
    nudged = valid + nudges + draws.integers(-1, 2, (count, 1))
    corners = top * draws.integers(0, 2, (count // 4, K))
    tuples = np.concatenate(
        [nudged.clip(0, top), corners, draws.integers(0, top + 1, corners.shape)]
    )
    sets = (np.full(len(tuples), 2**K - 1), draws.choice(masks, len(tuples)))
    decodings = [questions.decoding(codec, tuples, received) for received in sets]
    return joined([questions.encoding(codec, beyond), *decodings])


def _blocks(
    codec: Codec, masks: Ints, lengths: Sequence[int], draws: np.random.Generator
) -> Question:
    """Asks to encode blocks of many lengths, and to decode them whole, with losses, or as noise."""
    asked, everything = [], 2**codec.design.K - 1
    for count in lengths:
        samples = drawn_samples(codec, count, draws)
        packets = questions.packets_of(codec, samples)
        noise = draws.integers(0, 256, packets.shape, dtype=np.uint8)
        asked.append(questions.packing(codec, samples))
        asked.append(questions.unpacking(codec, packets, count, 0))
        for content in (packets, noise):
            for mask in (everything, int(draws.choice(masks))):
                asked.append(questions.unpacking(codec, content, count, mask))
    return joined(asked)
