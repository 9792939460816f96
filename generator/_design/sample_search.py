"""The search for a sample design's M, step, extra_width and edge_labels.

A formula that ignores rounding and the range's ends ranks the candidates. That shortlist is
measured exactly, the most promising first, until none can plausibly win or a fixed effort is spent.
If the effort ran out, or the bits are so few that the range's ends spoil the ranking, the best
finds are then improved by a walk downhill.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._base.arrays import Array, Floats, Ints
from .._base.errors import Error
from .._base.keys import changed
from .._base.limits import MAX_EDGE_CELLS, MAX_SEARCH_M
from .._lattice.labeling import cheapest_labeling
from .._sample.decoder import average, levels
from .._sample.design import Design
from .._sample.fit import capacity
from .._sample.grid import Grid
from .._sample.table import Table, build_table
from .._simulate.link import Link
from .._theory.distortion import cost_share, costs

_FAMILIES = 40  # pairs of M and edge_labels
_PER_FAMILY = 400
_STEPS = 2048  # tried between two values of M; a wider span of steps is thinned


class Shortlist(NamedTuple):
    """The designs that are worth measuring. The arrays have one entry for each."""

    families: list[tuple[int, bool]]
    family: Ints
    steps: Ints
    extras: Ints
    guesses: Floats  # of the expected error


class _Formula(NamedTuple):
    cost_sums: Floats  # of the first 0, 1, 2, … labels
    side_share: float
    cost_weight: float
    full_share: float

    def mse(self, M: Array | int, step: Array, extra: Array | int) -> Floats:
        step, sums = step.astype(np.float64), self.cost_sums
        zeta = M * step + extra
        cost = (step * sums[M] + extra * (sums[M + 1] - sums[M])) / zeta
        cubes = M * step**3 + np.asarray(extra, dtype=np.float64) ** 3
        sides = zeta**2 * (self.side_share / 12 + self.cost_weight * cost)
        result: Floats = sides + self.full_share * (cubes / zeta - 1) / 12
        return result


def _formula(K: int, link: Link) -> _Formula:
    shares = link.count_shares()
    label_costs = [0.0, *map(float, costs(cheapest_labeling(K, MAX_SEARCH_M + 1).labels))]
    weight = sum(shares[count - 1] * float(cost_share(K, count)) for count in range(1, K))
    return _Formula(np.cumsum(label_costs), shares[:-1].sum(), weight, shares[-1])


def _families(K: int, bits: int, samples: int, formula: _Formula) -> list[tuple[int, bool]]:
    """Gives the most promising pairs of M and edge_labels."""
    M = np.arange(1, MAX_SEARCH_M + 1)
    overhang = np.maximum.accumulate(
        np.abs(cheapest_labeling(K, MAX_SEARCH_M + 1).labels).max(axis=1)
    )
    ranked = []
    for edge_labels in (False, True):
        usable = 2.0**bits - (0 if edge_labels else 2 * overhang[:-1])
        steps = np.maximum(1, samples / (K * M * np.maximum(usable, 0.5)))
        promise = formula.mse(M, steps, 0)
        # Edge cells number about M times the overhang; far too many are refused in any case.
        hopeful = (M * overhang[:-1] <= MAX_EDGE_CELLS) & (2.0 ** ((K - 1) * bits + 1) >= M * K)
        order = [m for m in np.argsort(promise, kind="stable") if hopeful[m] or not edge_labels]
        ranked += [(int(M[m]), edge_labels) for m in order[: _FAMILIES // 2]]
    # The extra cell leads from M to M + 1, so the M below each good one is worth a look too.
    below = [(m - 1, edges) for m, edges in ranked if m > 1]
    return sorted({*ranked, *below, (1, False)}, key=lambda family: family[::-1])


def _candidates(K: int, M: int, edge_labels: bool, bits: int, samples: int) -> tuple[Ints, Ints]:
    """Steps and extra widths that fit, from the tightest to a little looser."""
    least_step = -(-samples // capacity(cheapest_labeling(K, M), bits, edge_labels))
    loosest = least_step + min(least_step + 2, 24)
    steps = np.arange(least_step, loosest + 1)

    # With an extra cell, the first cell that does not fit must start beyond the range.
    z, j = divmod(capacity(cheapest_labeling(K, M + 1), bits, edge_labels), M + 1)
    lowest = max(2, samples // (z * (M + 1) + j))
    thinned = np.unique(np.linspace(lowest, max(lowest, loosest), _STEPS).round().astype(np.int64))
    short = samples - (z * M + j) * thinned
    tightest = np.maximum(1, -(-short // z)) if z else np.where(short > 0, thinned, 1)
    extras = tightest[:, None] + np.arange(24)
    rows, columns = np.nonzero(extras < thinned[:, None])
    all_extras = np.concatenate([0 * steps, extras[rows, columns]])
    return np.concatenate([steps, thinned[rows]]), all_extras


def shortlist(K: int, bits: int, samples: int, link: Link) -> Shortlist:
    formula = _formula(K, link)
    families, parts = _families(K, bits, samples, formula), []
    for number, (M, edge_labels) in enumerate(families):
        steps, extras = _candidates(K, M, edge_labels, bits, samples)
        guesses = formula.mse(M, steps, extras)
        keep = np.argsort(guesses, kind="stable")[:_PER_FAMILY]
        parts.append((0 * keep + number, steps[keep], extras[keep], guesses[keep]))
    return Shortlist(families, *map(np.concatenate, zip(*parts, strict=True)))


def standing_cells(table: Table) -> tuple[Ints, Floats]:
    """Cells, and how many each stands for. Away from the ends all periods have the same errors."""
    rows, total = len(table.labeling.period), table.grid.last_cell + 1
    end = (int(np.ptp(table.labeling.period)) + 2) * rows
    repeats = (total - 2 * end) // rows
    if repeats < 2:
        return np.arange(total), np.ones(total)
    cells = np.concatenate([np.arange(end + rows), np.arange(end + repeats * rows, total)])
    weights = np.ones(len(cells))
    weights[end : end + rows] = repeats
    return cells, weights


def range_mse(table: Table) -> Floats:
    """Gives the mean squared error of evenly spread samples, for each mask from 1 up."""
    K, grid = table.K, table.grid
    cells, weights = standing_cells(table)
    members = np.arange(1, 2**K)[:, None] >> np.arange(K) & 1
    totals = members @ levels(table.indices_of(cells) + table.bias).T
    estimates = average(totals, members.sum(axis=1, keepdims=True), K, grid)
    estimates[-1] = np.minimum(grid.centre(cells), grid.span)

    starts = grid.start(cells)
    widths = (np.minimum(grid.start(cells + 1), grid.span + 1) - starts).astype(np.float64)
    off_centre = (estimates - starts) - (widths - 1) / 2
    errors = (off_centre**2 + (widths**2 - 1) / 12) * (widths * weights)
    mse: Floats = errors.sum(axis=1) / (grid.span + 1)
    return mse


_EFFORT = 700  # in measurements of a small design; the walks get twice as much
_FEW_BITS = 4
_WALKS = 8


class _Choice(NamedTuple):
    """A candidate design. The fields stand in the order that gives a tie to the simplest."""

    edge_labels: bool
    M: int
    extra_width: int
    step: int


class _Measurements:
    """Measures choices, and remembers their errors.

    Choices with equally many cells share one table, since building it is the slow part. Its edge
    labels suit the cell widths of the first of them, so the finalists get new tables.
    """

    def __init__(self, base: Design, bits: int, link: Link) -> None:
        self._base = base
        self._bits = bits
        self._shares = link.set_shares()
        self._tables: dict[tuple[bool, int, int], Table | None] = {}
        self._errors: dict[_Choice, float] = {}
        self.least, self.effort = math.inf, 0.0

    def error(self, choice: _Choice) -> float:
        """Gives the expected error of a choice, which is infinite if it does not fit."""
        if choice not in self._errors:
            self._errors[choice] = self._error_of(self._shared_table(choice))
            self.least = min(self.least, self._errors[choice])
        return self._errors[choice]

    def ranked(self) -> list[_Choice]:
        return sorted(self._errors, key=lambda choice: (self._errors[choice], choice))

    def winner(self) -> Table:
        finalists, self.effort = [], 0
        for choice in self.ranked():
            if self.effort > _EFFORT / 4 or self._errors[choice] > 1.02 * self.least:
                break
            if table := self._new_table(choice):
                simplest = choice._replace(edge_labels=len(table.edges) > 0)
                finalists.append((self._error_of(table), simplest))
        return self._built(min(finalists)[1])

    def _built(self, choice: _Choice) -> Table:
        return build_table(changed(self._base, index_bits=self._bits, **choice._asdict()))

    def _new_table(self, choice: _Choice) -> Table | None:
        self.effort += 3 + choice.M / 8 + (2 if choice.edge_labels else 0)
        try:
            table = self._built(choice)
        except Error:
            return None
        self.effort += len(table.edges) / 12
        return table

    def _shared_table(self, choice: _Choice) -> Table | None:
        if choice.extra_width >= choice.step:
            return None
        span = self._base.sample_max - self._base.sample_min
        grid = Grid(choice.M, choice.step, choice.extra_width, span)
        shape = choice.edge_labels, grid.cells, grid.last_cell
        if shape not in self._tables:
            new = self._tables[shape] = self._new_table(choice)
            if new and len(new.edges):
                self.effort += 12 + len(new.edges) / 3  # for finding unused tuples
        table = self._tables[shape]
        return table and table._replace(grid=grid)

    def _error_of(self, table: Table | None) -> float:
        if table is None:
            self.effort += 0.2
            return math.inf
        errors = range_mse(table)
        self.effort += 1 + len(standing_cells(table)[0]) * len(errors) / 8000
        return float(f"{errors @ self._shares:.10e}")  # so that equal errors tie


def search(base: Design, bits: int, link: Link) -> Table:
    """Gives the best table for ``base``'s K and range."""
    measurements, samples = _Measurements(base, bits, link), base.sample_max - base.sample_min + 1
    finished = _try_in_order(measurements, shortlist(base.K, bits, samples, link), bits)
    if not finished or bits <= _FEW_BITS:
        leaders: dict[tuple[bool, int], _Choice] = {}
        for choice in measurements.ranked():
            leaders.setdefault((choice.edge_labels, choice.M), choice)
        measurements.effort = 0
        for choice in list(leaders.values())[:_WALKS]:
            _walk_downhill(measurements, choice._replace(edge_labels=True))
    return measurements.winner()


def _try_in_order(measurements: _Measurements, candidates: Shortlist, bits: int) -> bool:
    """Measures the most promising candidates, and says whether it reached every plausible one."""
    families, family, steps, extras, guesses = candidates
    # For each family, measured over guessed: the least so far, or a hopeful start.
    hope, measured = np.full(len(families), 0.5), np.zeros(len(families), dtype=bool)
    margin = 1.001 + 6 / 2**bits  # the ends weigh less as the window grows
    while measurements.effort < _EFFORT or measurements.least == math.inf:
        at = int(np.argmin(guesses * hope[family]))
        number, guess = family[at], guesses[at]
        if guess == np.inf or guess * hope[number] > margin * (measurements.least + 0.3):
            return True
        guesses[at] = np.inf
        M, edge_labels = families[number]
        error = measurements.error(_Choice(edge_labels, M, int(extras[at]), int(steps[at])))
        if guess > 1 and error < math.inf:
            # Edge cells cost less as the fit loosens, so their cost says less of the next try.
            ratio = error / guess
            ratio = min(ratio, ratio**0.5) if edge_labels else ratio
            hope[number] = min(hope[number], ratio) if measured[number] else ratio
            measured[number] = True
    return False


def _walk_downhill(measurements: _Measurements, here: _Choice) -> None:
    """Takes the first move that helps, and halves the moves whenever none does."""
    share = 1 / 8
    while share * here.step >= 0.5 or share * here.M >= 0.5 or share == 1 / 8:
        for there in _moves(here, share):
            if measurements.effort > 2 * _EFFORT:
                return
            if measurements.error(there) < measurements.error(here):
                here = there
                break
        else:
            share /= 2


def _moves(here: _Choice, share: float) -> Iterator[_Choice]:
    zeta = here.M * here.step + here.extra_width
    for sign in (1, -1):
        M = min(max(1, here.M + sign * math.ceil(share * here.M)), MAX_SEARCH_M)
        yield here._replace(M=M, step=-(-zeta // M), extra_width=0)
        stride = sign * math.ceil(share * here.step)
        for step, extra in ((1, 0), (0, 1), (1, -here.M), (1, -here.M - 1), (1, 1)):
            yield here._replace(
                step=here.step + stride * step,
                extra_width=max(0, here.extra_width + stride * extra),
            )
