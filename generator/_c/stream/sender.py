"""The plan for a stream's sender, and its size."""

from typing import NamedTuple

from ..._stream.design import StreamDesign, delay_frames


class SenderPlan(NamedTuple):
    longest_wait: int  # the turns by which the last path trails the first
    held_packets: int  # in the delay lines of all paths together
    delay_frames: int
    ram_bytes: int  # where a uint32_t is aligned to 4 bytes


def plan_sender(design: StreamDesign) -> SenderPlan:
    longest_wait = (design.K - 1) * design.spacing
    held_packets = design.K * longest_wait // 2
    size = 4  # the sequence number
    if held_packets:
        size += 2 * design.K + held_packets * (2 + design.packet_bytes)
    return SenderPlan(longest_wait, held_packets, delay_frames(design), -(-size // 4) * 4)
