"""The plan for going from the indices that arrived to samples."""

from typing import NamedTuple

from ..._sample.decoder import levels
from ..._stream.indices import error_factors, spread
from ..._stream.layout import Layout
from ..syntax import plus
from ..types import ConstArray, const_array


class Reconstructor(NamedTuple):
    errors: ConstArray
    spread: int
    full_bias: int  # twice what the bias adds to the sum of a full set
    level: str  # of index 0 on a path
    multiplies: bool  # some sets are averaged over more than two paths
    template: str = "stream/reconstruction.j2"


class PairReconstructor(NamedTuple):
    """For K = 2 and M = 1, where the two indices add up to the cell."""

    template: str = "stream/pair_reconstruction.j2"


def plan_reconstructor(layout: Layout) -> Reconstructor | PairReconstructor:
    if (layout.design.K, layout.design.M) == (2, 1):
        return PairReconstructor()
    K, origin = layout.design.K, layout.labeling.labels[0] - layout.bias
    note = "[M - 1][paths - 1] * step / (2 * paths) is the worst error while a path is missing."
    return Reconstructor(
        errors=const_array("errors", note, error_factors(layout)),
        spread=spread(layout),
        full_bias=2 * K * layout.bias,
        level=plus("2u * (uint32_t)reconstructor->paths[i]", int(levels(origin)[0])),
        multiplies=K > 3,
    )
