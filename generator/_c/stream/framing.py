"""The plan for a packet's tag and check."""

from typing import NamedTuple

from ..._stream.framing import seed
from ..._stream.layout import Layout


class Field(NamedTuple):
    """Up to two bytes of a packet, the highest first."""

    bytes: list[tuple[int, str]]  # where each goes, and its expression
    value: str


class Check(NamedTuple):
    name: str
    seed: int
    covered: int
    field: Field


def plan_field(variable: str, start: int, size: int) -> Field:
    if size == 2:
        value = f"((unsigned int)packet[{start}] << 8) | packet[{start + 1}]"
        return Field([(start, f"({variable} >> 8)"), (start + 1, variable)], value)
    return Field([(start, variable)] * size, f"(unsigned int)packet[{start}]")


def plan_check(layout: Layout) -> Check:
    design = layout.design
    return Check(
        name="CRC-16/CCITT" if design.check_bytes == 2 else "CRC-8",
        seed=seed(layout),
        covered=design.packet_bytes - design.check_bytes,
        field=plan_field("crc", design.tag_bytes, design.check_bytes),
    )
