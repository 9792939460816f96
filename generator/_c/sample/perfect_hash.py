"""A perfect hash from a tuple of indices to its row of the period.

The weights sum to 0, so the hash sees only differences and is the same in every period.
"""

import random
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from ..._base.arrays import Ints

MIXER = 0x9E3779B1  # odd, near 2³² over the golden ratio
_ONE_LEVEL_ROWS = 512
_TRIES = 512


class PerfectHash(NamedTuple):
    """With key = Σ weight·index, the slot is key & mask.

    With displacements, key is first mixed: key = (key ^ key >> 15)·MIXER mod 2³². The slot is then
    (key + displacements[key >> bucket_shift]) & mask.
    """

    weights: list[int]
    rows: Ints  # of each slot; an empty slot holds row 0, which then fails to be confirmed
    displacements: list[int]
    bucket_shift: int

    @property
    def mask(self) -> int:
        return len(self.rows) - 1


def perfect_hash(tuples: Ints) -> PerfectHash:
    differences = tuples[:, 1:] - tuples[:, :1]
    least_bits = (len(tuples) - 1).bit_length()
    if len(tuples) <= _ONE_LEVEL_ROWS or tuples.shape[1] == 2:
        for bits in range(least_bits, least_bits + 3):
            if found := _one_level(differences, 2**bits):
                return found
    return next(found for seed in count() if (found := _two_levels(differences, seed)))


def _draws(seed: int, below: int) -> Iterator[int]:
    source = random.Random(seed)  # only random() is promised to be the same in every Python
    while True:
        yield int(source.random() * below)


def _one_level(differences: Ints, size: int) -> PerfectHash | None:
    """Small weights, the first of them 1. Rows lie close together in a lattice, so a linear hash
    separates them far more often than a random function would."""
    free = differences.shape[1] - 1
    if size**free <= _TRIES:
        choices = np.indices((size,) * free).reshape(free, size**free).T
    else:
        choices = np.fromiter(_draws(size, size), np.int64, _TRIES * free).reshape(_TRIES, free)
    weights = np.column_stack([np.ones(len(choices), dtype=np.int64), choices])
    slots = (weights @ differences.T) % size
    perfect = np.flatnonzero((np.diff(np.sort(slots, axis=1), axis=1) > 0).all(axis=1))
    if not len(perfect):
        return None

    def signed(choice: int) -> list[int]:
        full = [-int(weights[choice].sum()), *weights[choice].tolist()]
        return [(weight + size // 2 - 1) % size - (size // 2 - 1) for weight in full]

    best = min(perfect.tolist(), key=lambda choice: sum(map(_cost, signed(choice))))
    rows = np.zeros(size, dtype=np.int64)
    rows[slots[best]] = np.arange(len(differences))
    return PerfectHash(signed(best), rows, [], 0)


def _cost(weight: int) -> int:
    """Instructions to add one term on a small processor: none, an add, a shift, a multiply."""
    size = abs(weight)
    return size if size < 2 else 2 if size.bit_count() == 1 else 3


def _two_levels(differences: Ints, seed: int) -> PerfectHash | None:
    """Hash and displace: each bucket, the fullest first, slides to where all its slots are free."""
    total = len(differences)
    size, bucket_bits = 2 ** (total + total // 4).bit_length(), max(1, total.bit_length() - 1)
    weights = np.fromiter(_draws(seed, 2**32), np.int64, differences.shape[1])
    keys = ((differences @ weights) % 2**32).astype(np.uint32)
    keys = (keys ^ keys >> 15) * np.uint32(MIXER)
    buckets: dict[int, dict[int, int]] = {}
    for row, key in enumerate(keys.tolist()):
        if buckets.setdefault(key >> 32 - bucket_bits, {}).setdefault(key % size, row) != row:
            return None

    rows, displacements = [-1] * size, [0] * 2**bucket_bits
    for bucket, members in sorted(buckets.items(), key=lambda item: -len(item[1])):
        moves = (m for m in range(size) if all(rows[(slot + m) % size] < 0 for slot in members))
        if (move := next(moves, None)) is None:
            return None
        displacements[bucket] = move
        for slot, row in members.items():
            rows[(slot + move) % size] = row
    all_weights = [-int(weights.sum()) % 2**32, *weights.tolist()]
    return PerfectHash(all_weights, np.maximum(rows, 0), displacements, 32 - bucket_bits)
