"""The plan for concealing a stream's lost blocks."""

from typing import NamedTuple

from ..._stream import concealment
from ..._stream.design import StreamDesign, exact_fields
from ..types import storage_bits


class ConcealmentPlan(NamedTuple):
    method: str
    template: str
    stride: str  # the C that scales a frame's number to an index among interleaved samples
    wide_type: str  # holds any sample
    keeps_older: bool  # whether the history is longer than a block
    marker: str  # a missing reading, in the samples' type
    holds_exact: bool  # whether it has exact fields, which every method holds
    history: int = concealment.HISTORY
    matched: int = concealment.MATCHED
    shortest_period: int = concealment.SHORTEST_PERIOD
    mean_bits: int = concealment.MEAN_BITS
    greatest_coarse: int = 2**concealment.MATCH_BITS - 1
    gain_bits: int = concealment.GAIN_BITS


def plan_concealment(design: StreamDesign) -> ConcealmentPlan:
    return ConcealmentPlan(
        method=design.conceal,
        template=f"stream/concealment_{design.conceal}.j2",
        stride=f" * {design.name.upper()}_PRIV_CHANNELS" if design.channels > 1 else "",
        wide_type="int32_t" if design.sample_min < 0 else "uint32_t",
        keeps_older=design.block < concealment.HISTORY,
        marker=f"({design.name}_sample_t){design.name.upper()}_MISSING",
        holds_exact=any(exact_fields(design)),
    )


def concealer_bytes(design: StreamDesign) -> int:
    """Computes the size of NAME_priv_concealer_t, assuming that uint32_t is aligned to 4 bytes."""
    sample_bytes = storage_bits(design.sample_min, design.sample_max) // 8
    if design.conceal == "repeat":
        return design.channels * (8 + concealment.HISTORY * sample_bytes) + 4
    return design.channels * sample_bytes
