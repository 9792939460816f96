"""`read_packets` as arrays, for modules that still call it so."""

from collections.abc import Sequence

import numpy as np

from .._base.arrays import Ints
from . import packet_reader
from .layout import Layout


def read_packets(layout: Layout, packets: Sequence[bytes]) -> tuple[Ints, Ints]:
    read = list(filter(None, packet_reader.read_packets(layout, packets)))
    return np.array([d.quantizer for d in read]), np.array([d.indices for d in read])
