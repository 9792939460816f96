"""``--format csv``: one row for each cell of a sample codec."""

import numpy as np

from .._base.arrays import Array, Ints
from .._base.errors import Error
from .._base.limits import MAX_EXPORTED_CELLS, MAX_EXPORTED_NUMBERS
from .._files.marks import CSV_COLUMNS
from .._sample.codec import Codec, table_of

_PIECE = 2**14  # rows at a time, which bounds the Python integers that are alive


def cells_csv(codec: Codec) -> str:
    design, table = codec.design, table_of(codec)
    grid, paths = table.grid, range(table.K)
    names = [*CSV_COLUMNS, *(f"{column}_{path}" for column in ("index", "value") for path in paths)]
    count = grid.last_cell + 1
    most = min(MAX_EXPORTED_CELLS, MAX_EXPORTED_NUMBERS // len(names))
    if count > most:
        raise Error(
            f"--format csv takes up to {most:,} cells at K = {table.K}, but {design.name} has "
            f"{count:,}.\nUse a larger step or a narrower range, or --format json, which holds "
            "one period of the cells."
        )
    layout = ",".join(["%d"] * len(names)) + "\n"
    parts = [",".join(names) + "\n"]
    for start in range(0, count, _PIECE):
        cells = np.arange(start, min(start + _PIECE, count))
        first = grid.start(cells) + design.sample_min
        last = np.minimum(first + grid.width(cells) - 1, design.sample_max)
        indices = codec.encode(first)
        sides = [side_values(codec, path, indices[:, path]) for path in paths]
        rows = np.column_stack([cells, first, last, codec.decode(indices), indices, *sides])
        parts.append(layout * len(rows) % tuple(rows.ravel().tolist()))
    return "".join(parts)


def side_values(codec: Codec, path: int, indices: Array) -> Ints:
    """The sample that each of ``indices`` decodes to, when only ``path`` arrives."""
    K = codec.design.K
    return codec.decode(np.broadcast_to(indices[:, None], (len(indices), K)), np.arange(K) == path)
