"""The plan for the hash that takes a full set of indices to a slot of a table."""

from typing import NamedTuple

import numpy as np

from ..._sample.table import Table
from ..syntax import cast, constant, hexadecimal, reader, statement, times
from ..types import ConstArray, const_array, word_for
from .perfect_hash import MIXER, PerfectHash, perfect_hash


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

    That holds once each weight exceeds all that the terms before it can differ by, and the
    whole cannot wrap.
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
    """Σ weight·index, with the added terms first."""
    terms = sorted((w < 0, i, abs(w)) for i, w in enumerate(weights) if w)
    text = " ".join(f"{'-' if minus else '+'} {times(f'index{i}', w)}" for minus, i, w in terms)
    return text.removeprefix("+ ") if text[0] == "+" else f"0u {text}"
