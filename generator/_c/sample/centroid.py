"""The plan for the centroid decoder."""

from typing import NamedTuple

import numpy as np

from ..._sample.decoder import moment_bound, period_cap, unbounded_average, weight_unit
from ..._sample.mse import members_of, period_estimates
from ..._sample.table import Table
from ..syntax import plus, times
from ..types import ConstArray, const_array
from .assignment import bias_array, label_array
from .average import MAX_K_PER_SET

MAX_CORRECTIONS = 4096


class CentroidTables(NamedTuple):
    """The centroid minus the average, tabulated by set and by the differences of its indices."""

    starts: ConstArray
    corrections: ConstArray
    origin: str  # the index whose difference from indices[i] is the digit 0
    radix: int
    margin: int  # the largest correction in size
    template: str = "sample/centroid_tables.j2"


class CentroidScan(NamedTuple):
    """The centroid is computed by scanning one period for the cells that match the indices."""

    type: str  # signed
    bound: int  # on the moment, and on the products that the long division tries
    labels: ConstArray
    bias: ConstArray
    cells: int  # in a reference cell
    period_cap: int
    start: str  # of a cell
    step_weight: int
    extra_weight: int
    template: str = "sample/centroid_scan.j2"


def plan_centroid_tables(table: Table) -> CentroidTables | None:
    K, period = table.K, table.labeling.period
    if K > MAX_K_PER_SET:
        return None
    indices = period - table.bias
    pairs = np.concatenate([indices[:, i + 1 :] - indices[:, i : i + 1] for i in range(K)], axis=1)
    reach = -int(pairs.min())
    radix = int(np.ptp(pairs)) + 1
    sets = {mask: members_of(mask) for mask in range(2**K) if 1 < mask.bit_count() < K}
    if sum(radix ** (len(members) - 1) for members in sets.values()) > MAX_CORRECTIONS:
        return None

    starts, corrections = [0] * 2**K, [0]  # start 0 marks the sets that need no correction
    for mask, members in sets.items():
        digits = indices[:, members[1:]] - indices[:, members[:1]] + reach
        part = np.zeros((radix,) * (len(members) - 1), dtype=np.int64)
        averages = unbounded_average(period, members, table.grid)
        part[tuple(digits.T)] = period_estimates(table, members) - averages
        starts[mask] = len(corrections)
        corrections += part.ravel().tolist()
    margin = max(map(abs, corrections))
    if margin >= 2**31:
        return None
    return CentroidTables(
        starts=const_array("start_table", "For each set: where its corrections start.", starts),
        corrections=const_array("correction_table", "The centroid less the average.", corrections),
        origin=plus("first", -reach),
        radix=radix,
        margin=margin,
    )


def plan_centroid_scan(table: Table) -> CentroidScan:
    labeling, grid = table.labeling, table.grid
    bound = moment_bound(labeling, grid, int(table.bias.min()))
    narrow = bound < 2**31 and table.bits <= 16  # a wider index could overflow int32_t
    sum_type = "int32_t" if narrow else "int64_t"
    reference_start = times("reference", grid.zeta, sum_type)
    within_reference = times(f"({sum_type})label", grid.step, sum_type)
    return CentroidScan(
        type=sum_type,
        bound=2 * bound,
        labels=label_array(table),
        bias=bias_array(table),
        cells=grid.cells,
        period_cap=period_cap(labeling, grid),
        start=f"{reference_start} + {within_reference}",
        step_weight=grid.step // weight_unit(grid),
        extra_weight=grid.extra_width // weight_unit(grid),
    )
