"""The plan for a stream's sender, and its size."""

import zlib
from typing import NamedTuple

from ..._stream.design import delay_frames
from ..._stream.layout import Layout


class SenderPlan(NamedTuple):
    longest_wait: int  # the turns by which the last path trails the first
    held_packets: int  # in the delay lines of all paths together
    delay_frames: int
    ram_bytes: int  # where a uint32_t is aligned to 4 bytes
    seed: int  # of the checksum of its state, which so differs from design to design


def plan_sender(layout: Layout) -> SenderPlan:
    design = layout.design
    longest_wait = (design.K - 1) * design.spacing
    held_packets = design.K * longest_wait // 2
    size = 8  # the sequence number and the checksum
    if held_packets:
        size += 2 * design.K + held_packets * (2 + design.packet_bytes)
    identity = f"{layout.fingerprint};{design.spacing};{design.frame_seconds}"
    seed = zlib.crc32(identity.encode()) | 1  # odd, so that all zeros never pass
    return SenderPlan(longest_wait, held_packets, delay_frames(design), -(-size // 4) * 4, seed)
