"""Edge labels: unused tuples inside the index window, for the cells that fall outside it.

A design file gives the same bits in every release, so the choices made here are frozen.
"""

import heapq
from collections.abc import Iterator
from functools import lru_cache
from itertools import islice

import numpy as np

from .._base.arrays import Array, Ints, widened
from .._base.errors import KeyedError
from .._base.limits import MAX_EDGE_CELLS
from .._lattice.labeling import Labeling
from .fit import best_window, cells_outside, plain_bits
from .grid import Grid

Tuple = tuple[int, ...]


def choose_edges(labeling: Labeling, grid: Grid, bits: int) -> tuple[Ints, Ints]:
    """Relabels the cells whose indices do not fit ``bits``.

    It gives the window's bias, and a row (cell, x_0, …, x_{K-1}) for each such cell.
    """
    bias, cells, candidates = _openings(labeling, grid.last_cell, bits)
    return bias, np.column_stack([cells, _match(cells, candidates, grid)])


@lru_cache(maxsize=128)  # the search for a design asks again for each width of the cells
def _openings(labeling: Labeling, last_cell: int, bits: int) -> tuple[Ints, Ints, Ints]:
    """Gives the window's bias, the cells outside it, and the unused tuples near those cells."""
    bias, count = best_window(labeling, last_cell, bits)
    if count > MAX_EDGE_CELLS:
        raise KeyedError(
            f"edge_labels would relabel {count:,} cells to fit {bits} bits, and the limit is "
            f"{MAX_EDGE_CELLS:,}.\nUse a smaller M, or edge_labels: false; the same step then "
            f"needs index_bits: {plain_bits(labeling, last_cell)}.",
            "edge_labels",
        )
    cells = cells_outside(labeling, last_cell, bias, bits)
    labels = set(map(tuple, labeling.labels.tolist()))
    candidates: set[Tuple] = set()
    for upper in (False, True):
        end = [cell // labeling.M for cell in cells if (2 * cell > last_cell) == upper]
        if end:
            nearby = _by_distance(bias.tolist(), 2**bits, sum(end) // len(end))
            unused = (x for x in nearby if not _in_use(x, labeling, labels, last_cell))
            candidates.update(islice(unused, 4 * len(end) + 16))
    return bias, np.array(cells), np.array(sorted(candidates))


def _in_use(x: Tuple, labeling: Labeling, labels: set[Tuple], last_cell: int) -> bool:
    z, K = sum(x), len(x)
    label = tuple(x[(z + i) % K] - (z + i) // K for i in range(K))
    if z == last_cell // labeling.M:  # the last reference cell may be cut short
        return bool((labeling.labels[: last_cell % labeling.M + 1] == label).all(axis=1).any())
    return 0 <= z < last_cell // labeling.M and label in labels


def _by_distance(bias: list[int], size: int, z: int) -> Iterator[Tuple]:
    """Yields the window's tuples, those whose side points are nearest to reference cell z first."""
    K = len(bias)

    def cost(i: int, x: int) -> int:
        return (2 * (K * x + i - z) - (K - 1)) ** 2

    def outwards(i: int) -> Iterator[int]:
        middle = min(max((z - i + K - 1) // K, bias[i]), bias[i] + size - 1)
        down, up = range(middle, bias[i] - 1, -1), range(middle + 1, bias[i] + size)
        return heapq.merge(down, up, key=lambda x: cost(i, x))

    sources = [outwards(i) for i in range(K)]
    ranked = [[next(source)] for source in sources]
    # Raising only entries at or after the last one raised reaches each tuple exactly once.
    heap = [(0, (0,) * K, 0)]
    while heap:
        total, ranks, last_raised = heapq.heappop(heap)
        yield tuple(ranked[i][rank] for i, rank in enumerate(ranks))
        for i in range(last_raised, K):
            rank = ranks[i] + 1
            if rank == len(ranked[i]):
                ranked[i].extend(islice(sources[i], 1))
            if rank < len(ranked[i]):
                rise = cost(i, ranked[i][rank]) - cost(i, ranked[i][rank - 1])
                heapq.heappush(heap, (total + rise, (*ranks[:i], rank, *ranks[i + 1 :]), i))


def _match(cells: Ints, tuples: Ints, grid: Grid) -> Ints:
    """Assigns each cell a tuple of its own, for the least error when one description arrives.

    The error is Σ (side point - centre)², and its only term that couples the two is
    -2·centre·Σ side points. So among cells of equal width a best matching keeps the order of
    those sums, and a dynamic programme finds it.
    """
    K = tuples.shape[1]
    halves = 2 * (K * tuples + np.arange(K)) - (K - 2)
    points = np.clip(grid.zeta * halves.astype(object) // 2, 0, grid.span)
    order = np.argsort(points.sum(axis=1).astype(np.int64), kind="stable")
    points = widened(points[order], 8 * K * len(cells) * grid.step * grid.span**2)
    sums, squares = points.sum(axis=1), (points * points).sum(axis=1)

    # Cell c can take only the tuples c to c + spare; `least` is the best total up to each.
    spare = len(tuples) - len(cells)
    least: Array = np.zeros(spare + 1, dtype=points.dtype)
    takes = []
    for c, cell in enumerate(cells.tolist()):
        first, last = grid.start(cell), min(grid.start(cell + 1) - 1, grid.span)
        reach = slice(c, c + spare + 1)
        totals = least + (last - first + 1) * (squares[reach] - (first + last) * sums[reach])
        least = np.minimum.accumulate(totals)
        takes.append(totals == least)

    chosen, skipped = [], spare
    for c in reversed(range(len(cells))):
        skipped = int(np.flatnonzero(takes[c][: skipped + 1])[-1])
        chosen.append(order[c + skipped])
    return tuples[chosen[::-1]]
