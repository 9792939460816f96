"""The plan for going between cells and full sets of indices, edge labels included."""

from typing import NamedTuple

import numpy as np

from ..._base.arrays import Ints
from ..._sample.table import Table
from ..syntax import bare, constant, grouped, plus, reader, statement, times
from ..types import WORD_BITS, ConstArray, const_array
from .division import exact_quotient
from .hashing import Hash, KeyedHash, plan_label_hash, plan_row_hash

_OFFSET_REACH = 31  # the largest immediate offset of a Thumb byte load


class Confirmation(NamedTuple):
    """The C that confirms that the indices equal a row of the table, shifted by some period."""

    before: list[str]
    test: str
    period: str


class PeriodForm(NamedTuple):
    """The indices are looked up in a table with one row for each cell of a period."""

    array: ConstArray
    steps: list[str]  # from a cell to its period and row
    indices: list[str]
    hash: Hash
    slot: str
    confirmation: Confirmation
    in_range: str
    central: str  # of a period and a row
    template: str = "sample/period.j2"


class HashedLabel(NamedTuple):
    hash: Hash
    central: str  # the cell to try
    template: str = "sample/label_hashed.j2"


class EachLabel(NamedTuple):
    cells: int  # in a reference cell
    central: str
    template: str = "sample/label_each.j2"


class LabelForm(NamedTuple):
    """The table holds only the labels, and a loop turns them into indices."""

    labels: ConstArray
    bias: ConstArray
    steps: list[str]  # from a cell to its label, period and place
    last: int | None  # the last cell; None where no cell that is tried can lie beyond it
    first: str  # the first cell of the reference cell of a total
    search: HashedLabel | EachLabel
    template: str = "sample/labels.j2"


def period_entries(table: Table) -> tuple[Ints, int]:
    """Returns the first period's indices plus a lift that makes them unsigned, and the lift."""
    entries = table.labeling.period - table.bias
    lift = max(0, -int(entries.min()))
    return entries + lift, lift


def plan_period(table: Table, word: str) -> PeriodForm:
    entries, lift = period_entries(table)
    rows, last = len(entries), table.grid.last_cell
    read = reader(table.design.name)
    note = f"The indices of the {rows} cells of the first period"
    note += f", plus {lift}." if lift else "."
    # Stored by column, a row is found without a multiply, if each column is within a load's offset.
    by_column = (table.K - 1) * rows <= _OFFSET_REACH
    if by_column:
        remarks = [f"description {i}" for i in range(table.K)]
    else:
        remarks = [f"z={z} j={j}" for z in range(table.K) for j in range(table.grid.cells)]
    array = const_array("period_table", note, entries, remarks, by_column)
    found = plan_row_hash(table, word)
    row = [read(array, "", "row", i) for i in range(table.K)]
    if isinstance(found, KeyedHash):
        test = f"key == {read(found.keys, found.key_type, 'row')}"
        period = f"{grouped(plus(f'({word})indices[0]', lift))} - {row[0]}"
        confirmation = Confirmation([], test, period)
    else:
        tests = [f"index{i} == (base + {row[i]})" for i in range(1, table.K)]
        test = tests[0] if table.K == 2 else " && ".join(map(grouped, tests))
        base = constant(word, "base", f"index0 - {row[0]}")
        confirmation = Confirmation([base], test, plus("base", lift))
    return PeriodForm(
        array=array,
        steps=[
            constant(word, "period", exact_quotient("central", rows, last, word)),
            constant(word, "row", f"central - {times('period', rows)}"),
        ],
        indices=[f"{grouped(plus('period', -lift))} + {entry}" for entry in row],
        hash=found,
        slot=found.slot if isinstance(found, KeyedHash) else "slot",
        confirmation=confirmation,
        in_range=_in_range(last, rows),
        central=f"{times('period', rows)} + row",
    )


def _in_range(last_cell: int, rows: int) -> str:
    """Gives the C test that a cell is in range. It compares periods, since a cell could wrap."""
    period, row = divmod(last_cell, rows)
    if row == rows - 1:
        return f"period <= {period}u"
    in_last = f"(period == {period}u) && ({f'row <= {row}u' if row else 'row == 0u'})"
    return f"(period < {period}u) || ({in_last})" if period else in_last


def plan_labels(table: Table, word: str, hashed: bool) -> LabelForm:
    K, cells, last = table.K, table.grid.cells, table.grid.last_cell
    period = exact_quotient("reference", K, last // cells, word)
    fills_word = last == 2 ** WORD_BITS[word] - 1

    def tried(label: str) -> str:
        """Gives the C for the cell to try. If cells fill 16 bits, a mask bounds a wider int."""
        masked = fills_word and word == "unsigned int"
        return f"(first + {label}) & {last}u" if masked else f"first + {label}"

    search: HashedLabel | EachLabel = EachLabel(cells, tried("label"))
    if hashed:
        found = plan_label_hash(table, word)
        search = HashedLabel(found, tried(reader(table.design.name)(found.slots, word, "slot")))
    return LabelForm(
        labels=label_array(table),
        bias=bias_array(table),
        steps=[
            constant(word, "reference", exact_quotient("central", cells, last, word)),
            constant(word, "label", f"central - {times('reference', cells)}"),
            statement(f"{word} period =", period),
            statement(f"{word} place =", f"reference - {times('period', K)}"),
        ],
        last=None if fills_word else last,
        first=bare(times(plus("total", int(table.bias.sum())), cells)),
        search=search,
    )


def label_array(table: Table) -> ConstArray:
    remarks = [f"j={j}" for j in range(table.grid.cells)]
    note = "The label of each cell j of a reference cell."
    return const_array("label_table", note, table.labeling.labels, remarks)


def bias_array(table: Table) -> ConstArray:
    return const_array("bias_table", "The coordinate that index 0 stands for.", table.bias)


class Edges(NamedTuple):
    """The edge labels: cells at the range's ends whose indices would not fit send unused ones."""

    cells: ConstArray
    indices: ConstArray
    order: ConstArray
    rows: int
    is_edge: str  # a C test that also writes the indices; it searches only near the range's ends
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
