"""That no two cells send the same indices, seen without the lattice."""

import numpy as np

from ..._base.errors import CheckError
from ..._sample.codec import Codec, table_of


def check_injective(codec: Codec) -> None:
    """Periods differ by a shift of all indices, so it is enough that no row is a shift of another,
    and that each relabelled cell comes back as itself."""
    table = table_of(codec)
    period, cells = table.labeling.period, table.edges[:, 0]
    if len(np.unique(period - period[:, :1], axis=0)) != len(period):
        raise CheckError("two rows of the period give the same indices.")
    offsets = codec.decode(table.indices_of(cells), strict=False) - table.design.sample_min
    if (table.grid.cell_of(offsets) != cells).any():
        raise CheckError("a relabelled cell has the indices of another cell.")
