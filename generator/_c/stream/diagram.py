"""A design's packet as a drawing, for the top of its header."""

from ..._base.text import counted
from ..._stream.ladder import WIDTH_CODE_BITS
from ..._stream.layout import Layout

Box = tuple[str, str]  # a field's name, and its size


def packet_diagram(layout: Layout) -> list[str]:
    """Draws two rows of boxes: the fields of a packet, and those of one channel in it."""
    design = layout.design
    packet: list[Box] = []
    if design.tag_bytes:
        packet += [
            ("sequence number", _bits(layout.number_bits)),
            ("path", _bits(layout.path_bits)),
        ]
    if design.check_bytes:
        packet.append(("CRC", _bits(8 * design.check_bytes)))
    channels = "channel" if design.channels == 1 else f"{design.channels} channels in turn"
    packet.append(("quantizer", _bits(layout.quantizer_bits)))
    if layout.marks_exact:
        packet.append(("exact", f"1 or {1 + design.channels}"))
    packet += [
        (channels, f"up to {layout.room - layout.quantizer_bits} bits"),
        ("zeros", "to a byte"),
    ]
    channel = [
        ("predictor", _bits(layout.predictor_bits)),
        ("narrowing", _bits(WIDTH_CODE_BITS)),
        ("first index", f"up to {_bits(int(layout.index_ranges[1].max()))}"),
        (f"{design.block - 1} residuals", "1 bit or more each"),
    ]
    if design.missing:
        channel.append(("mask", "1 bit or more"))
    return [*_row(packet), "", "A channel:", *_row(channel)]


def _bits(count: int) -> str:
    return counted(count, "bit")


def _row(boxes: list[Box]) -> list[str]:
    widths = [max(map(len, box)) + 2 for box in boxes]
    edge = "+" + "+".join("-" * width for width in widths) + "+"
    names, sizes = (
        "|" + "|".join(map(str.center, texts, widths)) + "|" for texts in zip(*boxes, strict=True)
    )
    return [edge, names, sizes, edge]
