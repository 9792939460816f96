"""The plan for a stream's receiver, and its size."""

from typing import NamedTuple

from ..._stream import jitter_buffer
from ..._stream.design import StreamDesign, default_window, widest_window
from ..._stream.layout import Layout
from ..._stream.receiver import narrowest_window
from .concealment import concealer_bytes

_DIGEST_FACTOR = 0x9E3779B1  # the prime nearest to 2**32 over the golden ratio
_FIXED_BYTES = 68  # of the stamp, the state machine, and all counters except `arrived`
_SLOT_HEAD_BYTES = 10


class ReceiverPlan(NamedTuple):
    modulus: int
    trusted_gap: int
    reboot_jump: int
    default_window: int
    narrowest_window: int
    widest_window: int
    history_by_window: tuple[tuple[int, int], ...] = tuple(jitter_buffer.HISTORY_BY_WINDOW.items())
    least_first_numbers: int = jitter_buffer.LEAST_FIRST_NUMBERS
    long_run: int = jitter_buffer.LONG_RUN
    digest_factor: int = _DIGEST_FACTOR


def plan_receiver(layout: Layout) -> ReceiverPlan:
    return ReceiverPlan(
        modulus=2**layout.number_bits,
        trusted_gap=jitter_buffer.trusted_gap(layout),
        reboot_jump=jitter_buffer.reboot_jump(layout),
        default_window=default_window(layout.design),
        narrowest_window=narrowest_window(layout.design),
        widest_window=widest_window(layout.design),
    )


def packet_digest(packet: bytes) -> int:
    """Computes the 16-bit hash by which the C remembers a packet. Python keeps the bytes."""
    state = 0
    for byte in reversed(packet):
        state = (state + byte) * _DIGEST_FACTOR % 2**32
    return state >> 16 or 1


def receiver_bytes(design: StreamDesign, window: int) -> int:
    """Computes the size of NAME_receiver_t, assuming that uint32_t is aligned to 4 bytes."""
    state = _FIXED_BYTES + 4 * design.K + _rounded_up(concealer_bytes(design), 4)
    history = 2 * design.K * jitter_buffer.history_blocks(window)
    slots = ((window + 1) * design.K + 1) * _rounded_up(_SLOT_HEAD_BYTES + design.packet_bytes, 2)
    return _rounded_up(state + history + slots, 4)


def _rounded_up(size: int, alignment: int) -> int:
    return -(-size // alignment) * alignment
