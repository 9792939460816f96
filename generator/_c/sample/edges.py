"""The plan for cells that send other indices than their own."""

from typing import NamedTuple

import numpy as np

from ..._sample.table import Table
from ..syntax import grouped, plus
from ..types import ConstArray, const_array


class Edges(NamedTuple):
    cells: ConstArray
    indices: ConstArray
    order: ConstArray
    rows: int
    is_edge: str  # a test that also writes the indices. It searches only near an end of the range
    template: str = "sample/edges.j2"


def plan_edges(table: Table) -> Edges | None:
    if not len(table.edges):
        return None
    cells, indices = table.edges[:, 0], table.edges[:, 1:] - table.bias
    fences = np.concatenate([[-1], cells, [table.grid.last_cell + 1]])
    gap = int(np.diff(fences).argmax())
    inner_span = int(fences[gap + 1] - fences[gap]) - 2
    past_first = grouped(plus("central", -int(fences[gap]) - 1))
    found = f"{table.design.name}_priv_edge_indices(central, indices) != 0"
    near = f"{past_first} > {inner_span}u"
    remarks = [f"cell {cell}" for cell in cells.tolist()]
    return Edges(
        cells=const_array("edge_cell_table", "The relabelled cells, in order.", cells),
        indices=const_array("edge_index_table", "The indices that they send.", indices, remarks),
        order=const_array(
            "edge_order_table", "Their rows, in order of the indices.", np.lexsort(indices.T[::-1])
        ),
        rows=len(cells),
        is_edge=f"({near}) && ({found})" if inner_span >= 0 else found,
    )
