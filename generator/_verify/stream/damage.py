"""Damaging a block's packets as a bad link or another sender would."""

from random import Random

from ..._stream.framing import framed, unframed
from ..._stream.layout import Layout
from .questions import Arrival, Cut


def _changed(content: bytes, draws: Random) -> bytes:
    last, run = len(content) - 1, draws.randint(1, 5)
    at = draws.choice([0, min(1, last), last, draws.randint(0, last), draws.randint(0, last)])
    match draws.randrange(9):
        case 0:
            return content[:at]
        case 1:
            return content[:at] + draws.randbytes(len(content))
        case 2:
            return content[:at] + bytes(run) + content[at:]
        case 3:
            return content[:at] + b"\xff" * run + content[at + run :]
        case 4:
            return content + bytes(run - 1) + bytes([1 << draws.randrange(8)])
        case _:
            flipped = content[at] ^ 1 << draws.randrange(8)
            return content[:at] + bytes([flipped]) + content[at + 1 :]


def damaged(layout: Layout, packet: bytes, draws: Random) -> bytes:
    """Damages a packet. Its CRC is usually recomputed, so that the damage reaches the parser."""
    frame = unframed(layout, packet, 0)
    if frame is None or not draws.randrange(5):
        return _changed(packet, draws)
    number, path, payload = frame
    match draws.randrange(8):
        case 0:
            number ^= 1 << draws.randint(0, layout.number_bits)
        case 1:
            path = draws.getrandbits(layout.path_bits)
        case _:
            payload = _changed(payload, draws)[: layout.room // 8]
    return framed(layout, number, path, payload)


def _arrival(layout: Layout, packet: bytes, draws: Random) -> Arrival:
    size = layout.design.packet_bytes
    match draws.randrange(9):
        case 0:
            return Cut(packet, draws.choice([len(packet) - 1, draws.randrange(len(packet))]))
        case 1:  # padded by a radio
            length = draws.randint(min(len(packet), size), size + 2)
            return Cut(packet.ljust(length, b"\0") + b"\xff", length)
        case 2:  # longer than any packet, and perhaps than a byte can count
            return packet.ljust(size, b"\0") + b"\xff" * draws.choice([1, 256 - size % 256])
        case 3:
            return Cut(packet + b"\xff", len(packet))
        case _:
            return damaged(layout, packet, draws)


def damaged_set(
    layout: Layout, packets: list[bytes], others: list[bytes], draws: Random
) -> list[Arrival]:
    """A block's packets, some lost and some damaged. ``others`` are those of another block."""
    K, kept = layout.design.K, draws.choice([0, 0.5, 1, 1])
    given: list[Arrival] = [packet if draws.random() < kept else None for packet in packets]
    for place in draws.sample(range(K), draws.choice([1, 1, 1, 2, K])):
        packet = draws.choice([*[packets[place]] * 6, *draws.choices(packets, k=2), others[place]])
        given[place] = _arrival(layout, packet, draws)
    if layout.design.tag_bytes and draws.randrange(2):
        draws.shuffle(given)
    return given
