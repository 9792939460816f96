"""Converting between samples and offsets in C. An offset is a sample minus ``sample_min``."""

from typing import NamedTuple

from .._base.keys import BaseDesign
from .syntax import cast, literal, plus
from .types import storage_bits, storage_for


class SampleRange(NamedTuple):
    type: str
    least: str  # the design's ends, as constants that a macro can hold
    most: str
    type_least: str
    type_most: str
    offset: str  # of `sample`, before it is clamped
    clamped: str | None  # the offset of a `sample` outside the range; None if its type holds none
    from_offset: list[str]  # statements that return the sample at `offset`


def type_range(design: BaseDesign) -> tuple[int, int]:
    """The least and the greatest value of the samples' type."""
    size = 2 ** storage_bits(design.sample_min, design.sample_max)
    floor = -size // 2 if design.sample_min < 0 else 0
    return floor, floor + size - 1


def plan_range(design: BaseDesign, word: str, lowest: int = 0) -> SampleRange:
    """Plans the conversions for offsets of the unsigned type ``word``.

    A sample below the range gets the offset ``lowest``.
    """
    least, most = design.sample_min, design.sample_max
    type_name = storage_for(least, most)
    floor, ceiling = type_range(design)
    top = f"{most - least}u"
    clamped = None
    if floor < least and most < ceiling:
        clamped = f"(sample < {literal(least, type_name)}) ? {lowest}u : {top}"
    elif floor < least:
        clamped = f"{lowest}u"
    elif most < ceiling:
        clamped = top
    return SampleRange(
        type=type_name,
        least=_constant(least),
        most=_constant(most),
        type_least=literal(floor, type_name),
        type_most=literal(ceiling, type_name),
        offset=plus(cast("sample", word), -least),
        clamped=clamped,
        from_offset=_from_offset(design),
    )


def _constant(value: int) -> str:
    """Writes a constant that is also valid in #if, and is signed if an int32 holds it."""
    if value == -(2**31):
        return f"({value + 1} - 1)"
    if value < 0:
        return f"({value})"
    return f"{value}u" if value >= 2**31 else str(value)


def _from_offset(design: BaseDesign) -> list[str]:
    least, sample = design.sample_min, f"{design.name}_sample_t"
    if least >= 0:
        return [f"return {cast(plus('offset', least), sample)};"]
    signed = "int32_t" if design.sample_max - least < 2**31 else "int64_t"
    added = f"- {-least}" if least > -(2**31) else f"+ {literal(least, signed)}"
    return [
        f"const {signed} sample = ({signed})offset {added};",
        f"return {cast('sample', sample)};",
    ]
