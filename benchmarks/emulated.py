"""Instruction counts and flash on emulated 32-bit targets. Every result is checked as it runs."""

from pathlib import Path

import mdsq
import numpy as np
from mdsq._verify.elf import flash_bytes
from mdsq._verify.machine import RAM, Machine

from tests.support.reference import flags
from tests.support.toolchains import link_with_gcc, link_with_zig

BLOCK = 160
_INDICES, _SAMPLES, _POINTERS, _PACKETS = RAM, RAM + 0x100, RAM + 0x1000, RAM + 0x2001
WRAPPERS = {
    "encode": "void encode(codec_sample_t s, codec_index_t *x) { codec_encode(s, x); }",
    "decode": "int decode(const codec_index_t *x, codec_mask_t m, codec_sample_t *s)"
    " { return codec_decode(x, m, s); }",
    "encode_block": "void encode_block(const codec_sample_t *s, size_t n, uint8_t *const *p)"
    " { codec_encode_block(s, n, p); }",
    "decode_block": "int decode_block(const uint8_t *const *p, size_t n, codec_sample_t *s)"
    " { return codec_decode_block(p, n, s); }",
}


def write_wrappers(folder: Path, entries: list[str]) -> Path:
    source = folder / "wrappers.c"
    source.write_text("\n".join(['#include "codec.h"', *(WRAPPERS[e] for e in entries), ""]))
    return source


def samples_of(codec: mdsq.Codec) -> np.ndarray:
    design = codec.design
    dtype = "<i2" if design.sample_min < 0 else "<u2"
    draws = np.random.default_rng(0).integers(design.sample_min, design.sample_max + 1, BLOCK)
    return draws.astype(dtype)


def mean_by_count(costs: dict[int, float]) -> list[float]:
    """From a cost for each mask to the mean for 1, 2, … K descriptions."""
    return [
        float(np.mean([cost for mask, cost in costs.items() if mask.bit_count() == count]))
        for count in range(1, max(costs).bit_count() + 1)
    ]


class Program:
    """The wrappers ``entries`` around the header ``codec.h`` of a folder."""

    def __init__(self, cpu: str, codec: mdsq.Codec, folder: Path, entries: list[str]) -> None:
        source = write_wrappers(folder, entries)
        elf = (link_with_zig if cpu == "rv32" else link_with_gcc)(cpu, source, entries)
        self.flash = flash_bytes(elf)
        self.machine = Machine(elf)
        self.codec, self.K = codec, codec.design.K
        self.samples = samples_of(codec)
        self.indices = codec.encode(self.samples)

    def _cost(self, function: str, *arguments: int) -> int:
        return self.machine.cost(function, *arguments).steps

    def _holds(self, address: int, expected: bytes) -> None:
        assert self.machine.read(address, len(expected)) == expected

    def _decoded(self, mask: int) -> np.ndarray:
        return self.codec.decode(self.indices, flags(mask, self.K)).astype(self.samples.dtype)

    def encode(self) -> float:
        total = 0
        for sample, indices in zip(self.samples, self.indices, strict=True):
            total += self._cost("encode", sample, _INDICES)
            self._holds(_INDICES, indices.tobytes())
        return total / BLOCK

    def decode(self) -> list[float]:
        """The mean for each count of descriptions."""
        costs = dict.fromkeys(range(1, 2**self.K), 0.0)
        for mask in costs:
            for indices, sample in zip(self.indices, self._decoded(mask), strict=True):
                self.machine.write(_INDICES, indices.tobytes())
                costs[mask] += self._cost("decode", _INDICES, mask, _SAMPLES) / BLOCK
                self._holds(_SAMPLES, sample.tobytes())
        return mean_by_count(costs)

    def _point_at(self, mask: int) -> list[int]:
        addresses = [(_PACKETS + 0x400 * i) * (mask >> i & 1) for i in range(self.K)]
        self.machine.write(_POINTERS, np.array(addresses, dtype="<u4").tobytes())
        return addresses

    def blocks(self) -> tuple[float, list[float]]:
        """For a sample of a block: encoding, and decoding for each count."""
        self.machine.write(_SAMPLES, self.samples.tobytes())
        addresses = self._point_at(2**self.K - 1)
        encode = self._cost("encode_block", _SAMPLES, BLOCK, _POINTERS) / BLOCK
        packets = self.codec.encode_block(self.samples)
        for address, packet in zip(addresses, packets, strict=True):
            self._holds(address, packet)
        costs = {}
        for mask in range(1, 2**self.K):
            arrived = [p if a else None for p, a in zip(packets, self._point_at(mask), strict=True)]
            costs[mask] = self._cost("decode_block", _POINTERS, BLOCK, _SAMPLES) / BLOCK
            expected = self.codec.decode_block(arrived, BLOCK).astype(self.samples.dtype)
            self._holds(_SAMPLES, expected.tobytes())
        return encode, mean_by_count(costs)
