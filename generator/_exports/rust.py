"""``--format rust``: the sample codec as a Rust module, rendered from its table."""

import numpy as np
from numpy.typing import ArrayLike

from .._base.names import refused_name
from .._c.render import render_plain
from .._c.samples import type_range
from .._c.syntax import comment_lines
from .._c.types import storage_bits
from .._sample.decoder import moment_bound, period_cap, saturation, weight_unit
from .._sample.table import Table

# The keywords of all editions, but for those that C has too, which no design may be named.
_KEYWORDS = """
    Self abstract as async await become box crate dyn final fn gen impl in let loop macro match mod
    move mut override priv pub ref self super trait type unsafe unsized use where yield
"""


def rust_module(table: Table) -> str:
    """The text of ``NAME.rs``."""
    design, grid, labeling = table.design, table.grid, table.labeling
    _check_name(design.name)
    by_centroid = design.decoder == "centroid" and table.K > 2  # one side point is its own centroid
    saturated_zeta, level_cap = saturation(table.K, grid)
    edge_indices = table.edges[:, 1:] - table.bias
    return render_plain(
        "exports/codec.rs.j2",
        design=design,
        description=comment_lines(design.description) if design.description else [],
        table=table,
        grid=grid,
        middle=(design.sample_min + design.sample_max + 1) // 2,
        sample_type=_type_for(design.sample_min, design.sample_max),
        index_type=_type_for(0, 2**table.bits - 1),
        wide_type="i32" if _greatest_number(table, by_centroid) < 2**31 else "i64",
        bits_type="u32" if table.bits + 7 <= 32 else "u64",  # an index, and a byte begun
        label_type=_type_for(int(labeling.labels.min()), int(labeling.labels.max())),
        order_type=_type_for(0, grid.cells - 1),
        labels=_aligned(labeling.labels),
        label_order=_order(labeling.labels),
        edges=list(zip(table.edges[:, 0].tolist(), _aligned(edge_indices), strict=True)),
        edge_order=_order(edge_indices),
        schedule=_aligned(table.schedule) if table.reroutes else [],
        saturated_zeta=saturated_zeta,
        level_cap=level_cap,
        by_centroid=by_centroid,
        weight_unit=weight_unit(grid),
        coordinate_cap=_coordinate_cap(table),
    )


def _check_name(name: str) -> None:
    if name in _KEYWORDS.split():
        raise refused_name(name, "a Rust module", "it is a keyword")
    if name.lower() in ("lib", "main"):
        raise refused_name(name, "a Rust module", f"{name.lower()}.rs is the root of a crate")
    if name in ("core", "std"):
        raise refused_name(name, "a Rust module", f"it would hide the crate {name}")


def _type_for(least: int, most: int) -> str:
    return f"{'i' if least < 0 else 'u'}{storage_bits(least, most)}"


def _coordinate_cap(table: Table) -> int:
    """A coordinate from which on every centroid lies above the range."""
    return period_cap(table.labeling, table.grid) + int(table.labeling.period.max())


def _greatest_number(table: Table, by_centroid: bool) -> int:
    """Bounds the size of all that the module computes, for any value that an index's type holds."""
    K, grid, design = table.K, table.grid, table.design
    index = 2 ** storage_bits(0, 2**table.bits - 1)
    coordinate = index + int(np.abs(table.bias).max() + np.abs(table.labeling.period).max()) + 2
    bounds = [
        2 * K * K * coordinate,  # a sum of levels
        4 * K * (grid.span + 1) + grid.zeta,  # that sum, capped, times the saturated zeta
        type_range(design)[1],
    ]
    if by_centroid:
        bounds.append(moment_bound(table.labeling, grid, int(table.bias.min())))
    return max(bounds)


def _aligned(matrix: ArrayLike) -> list[str]:
    """Writes each row as an array, with the columns lined up."""
    rows = np.asarray(matrix).tolist()
    width = max((len(str(value)) for row in rows for value in row), default=0)
    return ["[" + ", ".join(f"{value:{width}}" for value in row) + "]" for row in rows]


def _order(matrix: ArrayLike) -> list[int]:
    """The rows' numbers, in the order in which Rust sorts arrays."""
    rows = np.asarray(matrix).tolist()
    return sorted(range(len(rows)), key=rows.__getitem__)
