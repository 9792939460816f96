"""The perfect hash that takes a full set of indices to its row of the period, and its plan in C.

The weights sum to 0, so the hash sees only differences and is the same in every period.
"""

import random
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from ..._base.arrays import Ints
from ..._sample.table import Table
from ..syntax import cast, constant, hexadecimal, reader, statement, times
from ..types import ConstArray, const_array, word_for

MIXER = 0x9E3779B1  # odd, near 2³² over the golden ratio
_ONE_LEVEL_ROWS = 512
_TRIES = 512


class PerfectHash(NamedTuple):
    """A perfect hash from a full set of indices to its row of the period.

    With key = Σ weight·index, the slot is key & mask.

    With displacements, the key is first mixed: key = (key ^ key >> 15)·MIXER mod 2³². The slot is
    then (key + displacements[key >> bucket_shift]) & mask.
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
    """Looks for small weights, the first of them 1, that give each row a slot to itself.

    Rows lie close together in a lattice, so a linear hash separates them far more often than a
    random function would.
    """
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
    """Ranks the cost of a term on a small processor: nothing, an add, a shift or a multiply."""
    size = abs(weight)
    return size if size < 2 else 2 if size.bit_count() == 1 else 3


def _two_levels(differences: Ints, seed: int) -> PerfectHash | None:
    """Tries hash and displace: each bucket, the fullest first, moves to free slots."""
    total = len(differences)
    size = 2 ** (total + total // 4).bit_length()
    bucket_bits = max(1, total.bit_length() - 1)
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


class SumHash(NamedTuple):
    """The slot is the low bits of a weighted sum."""

    slots: ConstArray
    steps: list[str]
    template: str = "sample/hash.j2"


class DisplacedHash(NamedTuple):
    """The sum is mixed, and then moved by an amount that its high bits choose."""

    slots: ConstArray
    displacements: ConstArray
    steps: list[str]
    template: str = "sample/hash.j2"


class KeyedHash(NamedTuple):
    """The sum is so wide that one comparison with a row's key confirms the row."""

    slots: ConstArray
    keys: ConstArray
    key_type: str
    steps: list[str]
    slot: str
    template: str = "sample/hash_keyed.j2"


Hash = SumHash | DisplacedHash | KeyedHash


def plan_label_hash(table: Table, word: str) -> SumHash | DisplacedHash:
    found = perfect_hash(table.labeling.period - table.bias)
    note = "The label for each slot of the hash."
    return _unkeyed(
        table, found, const_array("slot_table", note, found.rows % table.grid.cells), word
    )


def plan_row_hash(table: Table, word: str) -> Hash:
    found = perfect_hash(table.labeling.period - table.bias)
    slots = const_array(
        "slot_table", "The row of the period for each slot of the hash.", found.rows
    )
    keyed = None if found.displacements else _keyed(table, found, slots)
    return keyed or _unkeyed(table, found, slots, word)


def _unkeyed(
    table: Table, found: PerfectHash, slots: ConstArray, word: str
) -> SumHash | DisplacedHash:
    if not found.displacements:
        slot = f"({_weighted_sum(found.weights)}) & {found.mask}u"
        return SumHash(slots, [constant(word, "slot", slot)])
    note = "How far each bucket of the hash is moved."
    moves = const_array("displacement_table", note, found.displacements)
    move = reader(table.design.name)(moves, "uint32_t", "bucket")
    terms = [times(cast(f"index{i}", "uint32_t", word), w) for i, w in enumerate(found.weights)]
    steps = [
        *_summed("uint32_t", terms),
        f"key = (key ^ (key >> 15)) * {hexadecimal(MIXER)}; /* mixes the bits */",
        constant("uint32_t", "bucket", f"key >> {found.bucket_shift}"),
        constant("uint32_t", "slot", f"(key + {move}) & {found.mask}u"),
    ]
    return DisplacedHash(slots, moves, steps)


def _keyed(table: Table, found: PerfectHash, slots: ConstArray) -> KeyedHash | None:
    """Widens the hash's weights, keeping their low bits, until equal keys mean equal differences.

    That holds once each weight exceeds the range of the terms before it, and the
    sum cannot wrap.
    """
    indices = table.labeling.period - table.bias
    differences = indices[:, 1:] - indices[:, :1]
    most = 2**table.bits + int(np.abs(differences).max())
    weights: list[int] = []
    for low_bits in found.weights[1:]:
        least = most * sum(weights) + 1
        weights.append(least + (low_bits - least) % len(found.rows))
    if most * sum(weights) >= 2**32 or sum(weights) * (most - 2**table.bits) >= 2**31:
        return None
    keys = const_array("key_table", "The key of each row of the period.", differences @ weights)
    key_type = word_for(most * sum(weights))
    first = cast("indices[0]", key_type)
    terms = [
        times(f"{cast(f'indices[{i}]', key_type)} - {first}", w) for i, w in enumerate(weights, 1)
    ]
    return KeyedHash(slots, keys, key_type, _summed(key_type, terms), f"key & {found.mask}u")


def _summed(key_type: str, terms: list[str]) -> list[str]:
    return [statement("key +=" if i else f"{key_type} key =", term) for i, term in enumerate(terms)]


def _weighted_sum(weights: list[int]) -> str:
    """Writes Σ weight·index in C, with the positive terms first."""
    terms = sorted((w < 0, i, abs(w)) for i, w in enumerate(weights) if w)
    text = " ".join(f"{'-' if minus else '+'} {times(f'index{i}', w)}" for minus, i, w in terms)
    return text.removeprefix("+ ") if text[0] == "+" else f"0u {text}"
