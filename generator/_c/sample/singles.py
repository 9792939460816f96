"""The plan for the public functions of one sample."""

from typing import NamedTuple

from ..._sample.design import Design
from ..syntax import literal
from ..types import storage_for


class Singles(NamedTuple):
    middle: str  # the sample when nothing arrives
    scans: bool  # whether a partial set may need the centroid's scan
    template: str = "sample/singles.j2"


def plan_singles(design: Design, scans: bool) -> Singles:
    least, most = design.sample_min, design.sample_max
    return Singles(literal((least + most + 1) // 2, storage_for(least, most)), scans)
