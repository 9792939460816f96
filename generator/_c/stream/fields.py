"""The plan for a stream's fields in C: their macros, and the floating type of their values."""

from decimal import Decimal
from typing import NamedTuple

from ..._stream.design import StreamDesign
from ..._stream.fields import decimal_text, macro_name
from ..syntax import comment_lines

# A float has 24 bits. Up to this many steps, its rounding stays well inside one step.
_FLOAT_STEPS = 2**20


class FieldMacros(NamedTuple):
    prefix: str  # of the macros for its index, resolution and zero
    remark: str  # its name and range, safe in a comment
    resolution: str
    zero: str


class FieldsPlan(NamedTuple):
    macros: list[FieldMacros]
    value_type: str  # float where that resolves every step, and otherwise double
    # As constants of that type: sample_min, the offsets that bound the readings, and one half.
    least: str
    lowest: str
    past_greatest: str
    half: str


def plan_fields(design: StreamDesign) -> FieldsPlan | None:
    """Plans the macros and the value type of the fields, or returns None if there are none."""
    if not design.fields:
        return None
    steps = [field.most_steps(design.sample_min, design.sample_max) for field in design.fields]
    fits_float = max(steps) <= _FLOAT_STEPS
    suffix = "f" if fits_float else ""
    macros = []
    for channel, field in enumerate(design.fields):
        remark = (
            f"{field.name}: {field.span(design.sample_min + design.missing, design.sample_max)}"
        )
        if field.exact:
            remark += ", exact"
        macros.append(
            FieldMacros(
                prefix=f"{design.name.upper()}_FIELD_{macro_name(field.name, channel)}",
                remark=comment_lines(remark)[0],
                resolution=_constant(field.resolution, suffix),
                zero=_constant(field.zero, suffix),
            )
        )
    return FieldsPlan(
        macros=macros,
        value_type="float" if fits_float else "double",
        least=_constant(Decimal(design.sample_min), suffix),
        lowest=_constant(Decimal(design.missing), suffix),
        past_greatest=_constant(Decimal(design.sample_max - design.sample_min + 1), suffix),
        half=f"0.5{suffix}",
    )


def _constant(number: Decimal, suffix: str) -> str:
    text = decimal_text(number)
    if "." not in text:
        text += ".0"
    return f"({text}{suffix})" if number < 0 else f"{text}{suffix}"
