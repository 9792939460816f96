"""Works out the facts that ``mdsq show`` prints about a sample design."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import combinations

import numpy as np

from .._base.decibels import to_db
from .._lattice.labeling import is_optimal
from .._lattice.order import shells
from .._sample.codec import Codec, as_codec, table_of
from .._sample.design import Design
from .._sample.mse import mse_by_count, mse_of_set, period_estimates
from .._sample.table import Table
from .distortion import costs

_MOST_K_BY_SET = 8
_MOST_MATRIX_CELLS = 8


@dataclass(frozen=True)
class Summary:
    """The facts about a sample design, as `summarize` gives them.

    Errors are in sample units, over one period of equally likely samples.
    """

    design: Design
    fingerprint: str
    labels: list[list[int]]
    shells: list[int]
    costs: list[float]  # J/ζ²
    optimal: bool
    bias: list[int]
    edge_cells: int
    bits_sent: int  # on all paths together
    redundancy_bits: float  # beyond log₂ of the number of cells
    mse_by_count: list[float]
    mse_is_exact: bool
    worst_error: int  # of any sample from any one description, edge cells included
    mse_by_set: dict[str, float] | None  # by packets, such as "0,2"; for K ≤ 8, like the next
    imbalance_db: list[float] | None  # the worst set over the best, for each count
    pattern: list[int] | None  # the cells that share an index; for K = 2, like the next two
    spread: int | None
    matrix: list[list[int | None]] | None  # the cell at [index 1][index 0], for small M
    silence_by_set: dict[str, int] | None = None  # what the sample 0 decodes to, if it is in range


def summarize(design: Codec | Design) -> Summary:
    """Works out what ``mdsq show`` prints about a sample design.

    >>> summary = summarize(Design(K=2, M=2))
    >>> summary.pattern, summary.spread
    ([0, 1, 3, 6], 6)
    """
    codec = as_codec(design)
    table = table_of(codec)
    K, labels = table.K, table.labeling.labels
    errors = mse_by_count(table)
    by_set = _mse_by_set(table) if K <= _MOST_K_BY_SET else {}
    by_size = [[v for s, v in by_set.items() if len(s) == n] for n in range(1, K + 1)]
    pattern = _pattern(table) if K == 2 else None
    return Summary(
        design=table.design,
        fingerprint=table.fingerprint,
        labels=labels.tolist(),
        shells=shells(labels).tolist(),
        costs=[float(cost) for cost in costs(labels)],
        optimal=is_optimal(table.labeling, table.design.M),
        bias=table.bias.tolist(),
        edge_cells=len(table.edges),
        bits_sent=K * table.bits,
        redundancy_bits=K * table.bits - math.log2(table.grid.last_cell + 1),
        mse_by_count=[float(value) for value in errors.values],
        mse_is_exact=errors.exact,
        worst_error=_worst_error(table),
        mse_by_set={",".join(map(str, s)): float(v) for s, v in by_set.items()} or None,
        imbalance_db=[_imbalance(values) for values in by_size] if by_set else None,
        pattern=pattern,
        spread=pattern[-1] if pattern else None,
        matrix=_matrix(table) if K == 2 and table.grid.cells <= _MOST_MATRIX_CELLS else None,
        silence_by_set=_silence(codec),
    )


def _silence(codec: Codec) -> dict[str, int] | None:
    """What the sample 0 decodes to from every set, or for a large K from single ones and all."""
    K = codec.design.K
    if not codec.design.sample_min <= 0 <= codec.design.sample_max:
        return None
    counts = range(1, K + 1) if K <= _MOST_K_BY_SET else (1, K)
    sets = [members for count in counts for members in combinations(range(K), count)]
    received = [np.bincount(members, minlength=K) for members in sets]
    decoded = codec.decode(codec.encode([0] * len(sets)), received).tolist()
    return {",".join(map(str, s)): value for s, value in zip(sets, decoded, strict=True)}


def _imbalance(values: list[Fraction]) -> float:
    least, most = min(values), max(values)
    if least == most:
        return 0.0
    return to_db(most / least) if least else math.inf


def _mse_by_set(table: Table) -> dict[tuple[int, ...], Fraction]:
    """Gives the mean squared error of each set of packets, averaged over the schedule's rows."""
    K = table.K
    schedule = table.schedule.tolist() or [list(range(K))]
    of_turned = cache(lambda members: mse_of_set(table, list(members)))

    def of_packets(packets: tuple[int, ...], row: list[int]) -> Fraction:
        members = [row.index(packet) for packet in packets]
        return of_turned(min(tuple(sorted((i - turn) % K for i in members)) for turn in members))

    return {
        packets: sum((of_packets(packets, row) for row in schedule), Fraction()) / len(schedule)
        for count in range(1, K + 1)
        for packets in combinations(range(K), count)
    }


def _worst_error(table: Table) -> int:
    grid, edges = table.grid, table.edges[:, 0]
    cells = np.concatenate([np.arange(len(table.labeling.period)), edges])
    firsts, lasts = grid.start(cells), grid.start(cells + 1) - 1
    codec, worst = Codec(table), 0
    # All descriptions have the same errors over a period, but not in the relabelled cells.
    for i in range(table.K if len(edges) else 1):
        decoded = codec.decode(table.indices_of(edges), np.arange(table.K) == i)
        estimates = np.concatenate(
            [period_estimates(table, [i]), decoded - table.design.sample_min]
        )
        worst = max(worst, int(np.maximum(estimates - firsts, lasts - estimates).max()))
    return worst


def _pattern(table: Table) -> list[int]:
    period = table.labeling.period
    cells = np.sort(np.arange(len(period)) - len(period) * period[:, 0])
    return [int(cell) for cell in cells - cells[0]]


def _matrix(table: Table) -> list[list[int | None]]:
    rows = len(table.labeling.period)
    size = min(2**table.bits, rows + 4, 14)
    cells = np.arange(min(table.grid.last_cell + 1, 2 * size * rows))
    found = dict(zip(map(tuple, table.indices_of(cells).tolist()), cells.tolist(), strict=True))
    return [[found.get((first, second)) for first in range(size)] for second in range(size)]
