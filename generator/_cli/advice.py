"""Advice that more than one command gives."""

from .._base.text import counted
from .._sample.codec import Codec, table_of
from .._sample.fit import cells_to_relabel, plain_bits
from .._stream.layout import LOW_RATE
from .._stream.stream import Stream, layout_in


def spare_bit_note(codec: Codec) -> list[str]:
    """A line, if a bit goes unused, or if a few cells at the ends cost a whole one."""
    table = table_of(codec)
    last_cell, fewer = table.grid.last_cell, table.bits - 1
    needed = plain_bits(table.labeling, last_cell)
    if needed < table.bits and table.grid.step > 1:
        return [
            f"note: step {table.grid.step} uses only {needed} of the {table.bits} bits; "
            "a smaller step would give less error"
        ]
    if table.design.edge_labels or needed != table.bits:
        return []
    cells = cells_to_relabel(table.labeling, last_cell, fewer)
    if not cells:
        return []
    return [
        f"note: a whole bit on each path goes to {counted(cells, 'cell')} at the range's ends; "
        f"edge_labels: true (--edge-labels) fits index_bits: {fewer}"
    ]


def low_rate_note(stream: Stream) -> list[str]:
    if layout_in(stream).bits_a_sample >= LOW_RATE:
        return []
    return [
        f"note: under {LOW_RATE} bits a sample, interleaving often does better; "
        "mdsq simulate compares them on your recording"
    ]
