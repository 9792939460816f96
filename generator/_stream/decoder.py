"""Decodes packets to blocks of samples, many blocks at a time."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise
from operator import attrgetter

import numpy as np

from .._base.arrays import Ints, frozen
from .._base.errors import Error
from .block import Block, Status
from .layout import Layout
from .packet_reader import Description, read_packets
from .reconstruction import Reconstructor

_HEAD = attrgetter("number", "quantizer", "exact")


def as_bytes(packet: object) -> bytes:
    try:
        return memoryview(packet).tobytes()  # type: ignore[arg-type]
    except (TypeError, ValueError):
        raise Error(f"a packet must be a bytes object, not {type(packet).__name__}.") from None


class Decoder:
    """Decodes blocks whose packets are already grouped. It keeps no state between blocks."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.reconstructor = Reconstructor(layout)

    def decompress_all(self, sets: Sequence[Sequence[bytes | None]]) -> list[Block]:
        """Parses and decodes each set of K packets. None stands for a lost packet."""
        K, size = self.layout.design.K, self.layout.batch_blocks
        blocks = []
        for start in range(0, len(sets), size):
            batch = sets[start : start + size]
            packets = [packet or b"" for packets in batch for packet in packets]
            read = read_packets(self.layout, packets, list(range(K)) * len(batch))
            groups = [filter(None, read[at : at + K]) for at in range(0, len(read), K)]
            blocks += self.decode_all(groups)
        return blocks

    def decode(self, descriptions: Iterable[Description]) -> Block:
        """Decodes one block from its parsed packets."""
        return self.decode_all([descriptions])[0]

    def decode_all(self, groups: Sequence[Iterable[Description]]) -> list[Block]:
        """Decodes one block from each group of parsed packets.

        Blocks that arrived on the same paths are reconstructed together, for speed.
        """
        sifted = [_sifted(group) for group in groups]
        places_by_paths = defaultdict(list)
        for place, (used, _) in enumerate(sifted):
            places_by_paths[tuple(description.path for description in used)].append(place)
        blocks: dict[int, Block] = {}
        for paths, places in places_by_paths.items():
            if paths:
                decoded = self._reconstructed(paths, [sifted[place] for place in places])
            else:
                decoded = [self._middle_block() for _ in places]
            blocks.update(zip(places, decoded, strict=True))
        return [blocks[place] for place in range(len(sifted))]

    def nothing(self, samples: Ints, number: int, worst_error: int) -> Block:
        """Makes the `Block` for a block that was lost entirely, with ``samples`` as its filling."""
        design, status = self.layout.design, Status.NOTHING_RECEIVED
        arrived, exact = (False,) * design.K, (False,) * design.channels
        return Block(samples, number, arrived, status, None, None, worst_error, exact)

    def _middle_block(self) -> Block:
        design, middle = self.layout.design, self.layout.middle
        offsets = np.full((1, design.channels * design.block), middle, dtype=np.int64)
        return self.nothing(self._samples(offsets)[0], 0, middle)

    def _reconstructed(
        self, paths: tuple[int, ...], sifted: list[tuple[list[Description], bool]]
    ) -> list[Block]:
        layout = self.layout
        quantizers = np.array([used[0].quantizer for used, _ in sifted])
        indices = np.array([[description.indices for description in used] for used, _ in sifted])
        flags = np.array([used[0].exact for used, _ in sifted])
        exact = flags[:, None] >> np.arange(layout.design.channels) & 1 == 1
        by_path = indices.swapaxes(0, 1)
        offsets, agree = self.reconstructor.reconstruct(paths, quantizers, by_path, exact)
        agree &= [packets_agree for _, packets_agree in sifted]
        if layout.design.missing:
            masks = np.array([[description.missing for description in used] for used, _ in sifted])
            agree &= (masks == masks[:, :1]).all(axis=(1, 2))
            offsets[masks[:, 0]] = 0
        errors = self.reconstructor.worst_errors[quantizers, len(paths) - 1]
        exact = (exact | (errors == 0)[:, None]) & agree[:, None]
        arrived = tuple(path in paths for path in range(layout.design.K))
        blocks = []
        results = zip(agree.tolist(), errors.tolist(), exact.tolist(), strict=True)
        for (used, _), samples, (ok, error, exact_channels) in zip(
            sifted, self._samples(offsets), results, strict=True
        ):
            M, step = layout.ladder[used[0].quantizer]
            block = Block(
                samples=samples,
                number=used[0].number,
                arrived=arrived,
                status=Status.OK if ok else Status.INCONSISTENT,
                M=M,
                step=step or 1,
                worst_error=error if ok else layout.span,
                exact=tuple(exact_channels),
            )
            blocks.append(block)
        return blocks

    def _samples(self, offsets: Ints) -> list[Ints]:
        """Turns each row of offsets, which runs channel after channel, into a block's samples.

        Each is a copy, so that a block that is kept does not keep its whole batch in memory.
        """
        design = self.layout.design
        samples = offsets + design.sample_min
        if design.channels > 1:
            samples = samples.reshape(-1, design.channels, design.block).swapaxes(1, 2)
        return [frozen(block.copy()) for block in samples]


def _sifted(descriptions: Iterable[Description]) -> tuple[list[Description], bool]:
    """Selects the packets to decode a block from, sorted by path, and says whether all agreed.

    Of several packets for one path, the one whose bytes sort first is used. A packet is left out if
    its sequence number, quantizer or exact channels differ from those of the lowest path.
    """
    ordered = sorted(descriptions, key=attrgetter("path", "packet"))
    used, agree = ordered[:1], True
    for before, description in pairwise(ordered):
        if description.path == before.path:
            agree &= description.packet == before.packet
        elif _HEAD(description) == _HEAD(used[0]):
            used.append(description)
        else:
            agree = False
    return used, agree
