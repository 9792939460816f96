"""The plan for a stream's receiver, and its size."""

from typing import NamedTuple

from ..._stream import receiver
from ..._stream.design import StreamDesign
from ..._stream.layout import Layout
from ..types import storage_bits


class Receiver(NamedTuple):
    modulus: int
    trusted_gap: int
    widest_window: int
    is_restart: str
    default_window: int = receiver.DEFAULT_WINDOW
    memory: int = receiver.MEMORY


def plan_receiver(layout: Layout) -> Receiver:
    modulus = 2**layout.number_bits
    is_restart = f"jump >= {modulus // 2}u"
    if modulus // 2 > receiver.RESTART_JUMP:
        is_restart = f"({is_restart}) || ((first < window) && (jump > {receiver.RESTART_JUMP}u))"
    return Receiver(
        modulus, receiver.trusted_gap(layout), receiver.widest_window(layout), is_restart
    )


def receiver_bytes(design: StreamDesign, window: int) -> int:
    """The size of NAME_receiver_t where a uint32_t is aligned to 4 bytes."""
    last = design.channels * storage_bits(design.sample_min, design.sample_max) // 8
    slots = ((window + 1) * design.K + 1) * ((design.packet_bytes + 10) // 4 * 4)
    return 84 + 4 * design.K + -(-last // 4) * 4 + slots
