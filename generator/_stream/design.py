"""A stream design: what the user asks for, checked."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from .._base import limits
from .._base.errors import KeyedError
from .._base.keys import ABOUT_K, ABOUT_M, IN_ROWS, BaseDesign, Rows, Wire, between
from .._base.scalars import whole_rows
from .._base.text import counted
from .._lattice.labeling import cheapest_labeling
from .._sample.design import Design
from .ladder import IndexRanges
from .predictors import BUILT_IN


def _predictors(value: Any) -> Rows | None:
    given = value.tolist() if hasattr(value, "tolist") else value
    rows = whole_rows(given, "predictors", limits.MAX_TAP)
    if len(rows) > limits.MAX_PREDICTORS:
        fault = f"predictors may have {limits.MAX_PREDICTORS} rows, not {len(rows)}."
        raise KeyedError(fault, "predictors")
    for number, row in enumerate(rows):
        if len(row) > limits.MAX_TAPS:
            fault = f"a row may have {limits.MAX_TAPS}"
        elif len(row) != len(rows[0]):
            fault = f"row 0 has {len(rows[0])}. Fill the shorter one with zeros"
        else:
            continue
        fault = f"predictors row {number} has {counted(len(row), 'tap')}, but {fault}."
        raise KeyedError(fault, "predictors", number)
    return rows or None


def _unless_none(value: object) -> object:
    return None if isinstance(value, str) and value.strip().lower() == "none" else value


class StreamDesign(BaseDesign):
    """A stream codec as its user describes it. The keywords are the keys of a design file.

    >>> StreamDesign(K=2, M=1, block=128, packet_bytes=64).tag_bytes
    2
    """

    K: Annotated[int, *between(2, limits.MAX_STREAM_K), Wire(place=0)] = Field(description=ABOUT_K)
    M: Annotated[int, *between(1, limits.MAX_STREAM_M), Wire(place=1)] = Field(description=ABOUT_M)
    block: Annotated[
        int, *between(limits.MIN_STREAM_BLOCK, limits.MAX_STREAM_BLOCK), Wire(place=4)
    ] = Field(
        description="Samples of each channel in a packet. It is the delay that the codec adds."
    )
    packet_bytes: Annotated[int, *between(1, limits.MAX_PACKET_BYTES), Wire(place=5)] = Field(
        description="The most bytes in a packet, tag and check included. It makes a stream design."
    )
    channels: Annotated[int, *between(1, limits.MAX_STREAM_CHANNELS), Wire(place=6)] = Field(
        default=1,
        description="Interleaved channels. They share one resolution, so give them like scales.",
    )
    tolerance: Annotated[
        Annotated[int, *between(0, limits.MAX_STREAM_SPAN)] | None,
        BeforeValidator(_unless_none),
        Wire(place=7),
    ] = Field(
        default=None,
        description="Spend no more bytes once all packets give this error or less, in sample "
        "units; 0 is lossless.",
    )
    tag_bytes: Annotated[int, *between(0, 2), Wire(place=8)] = Field(
        default=2, description="Bytes that hold a packet's path and block number: 0, 1 or 2."
    )
    check_bytes: Annotated[int, *between(0, 2), Wire(place=9)] = Field(
        default=0,
        description="Bytes of CRC, against damage and other designs' packets: 0, 1 or 2.",
    )
    predictors: Annotated[Rows | None, BeforeValidator(_predictors), IN_ROWS] = Field(
        default=None,
        description="Filters that the compression chooses from: rows of taps, in 1/64.",
    )

    @classmethod
    def _unknown(cls, key: str) -> str:
        if key in Design.model_fields:
            return (
                f"{key} belongs to the sample codec, but packet_bytes makes this a stream design. "
                "Remove one of them."
            )
        return super()._unknown(key)

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if self.sample_max - self.sample_min > limits.MAX_STREAM_SPAN:
            raise KeyedError(
                f"a stream's range has at most 24 bits, but {self.sample_min} to "
                f"{self.sample_max} is wider.\n"
                f"Use sample_max: {self.sample_min + limits.MAX_STREAM_SPAN}, or drop low bits.",
                "sample_max",
            )
        if self.packet_bytes < _least_bytes(self, self.block):
            raise KeyedError(_too_small(self), "packet_bytes")
        return self


def _least_bytes(design: StreamDesign, block: int) -> int:
    span = design.sample_max - design.sample_min
    ranges = IndexRanges(cheapest_labeling(design.K, design.M), span)
    predictors = len(design.predictors or BUILT_IN)
    payload = ranges.least_payload_bytes(block, design.channels, predictors)
    return design.tag_bytes + design.check_bytes + payload


def _too_small(design: StreamDesign) -> str:
    needed = _least_bytes(design, design.block)
    remedies = [f"packet_bytes: {needed} or more"]
    shorter = range(design.block - 1, limits.MIN_STREAM_BLOCK - 1, -1)
    if block := next((n for n in shorter if _least_bytes(design, n) <= design.packet_bytes), None):
        remedies.append(f"block: {block} or less")
    return (
        f"packet_bytes {design.packet_bytes} is too small for "
        f"{counted(design.block * design.channels, 'sample')}: a packet needs its headers and at "
        f"least one bit a sample.\nUse {', or '.join(remedies)}. Good results start at 3 bits."
    )
