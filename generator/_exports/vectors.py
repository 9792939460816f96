"""``--format vectors``: the file, and what the cases of both codecs share."""

import json
import math
import random
from collections.abc import Mapping, Sequence
from typing import TypeVar

from .._files.marks import VECTORS_FORMAT, VECTORS_VERSION
from .._sample.mse import sets_of_size

Case = dict[str, object]
Item = TypeVar("Item")

ALL_SETS = 70  # C(8, 4): the most sets of one size, up to K = 8


class Draws:
    """Random whole numbers that are the same in every Python.

    They come from `random.random`, the one method whose results Python promises to keep.
    """

    def __init__(self) -> None:
        self._source = random.Random(0)

    def between(self, least: int, most: int) -> int:
        return least + int(self._source.random() * (most - least + 1))

    def some(self, count: int, least: int, most: int) -> list[int]:
        return [self.between(least, most) for _ in range(count)]


def partial_sets(K: int, most: int) -> list[list[int]]:
    """Lists the sets that lack at least one path, up to ``most`` of each size."""
    return [members for size in range(K) for members in sets_of_size(K, size, most)]


def shared_out(sets: list[list[int]], takers: int, wanted: int) -> list[list[list[int]]]:
    """Deals ``wanted`` sets to each taker in turn, or more if some set would be left over."""
    each = min(len(sets), max(wanted, math.ceil(len(sets) / takers)))
    return [[sets[(n * each + i) % len(sets)] for i in range(each)] for n in range(takers)]


def only(members: Sequence[int], items: Sequence[Item]) -> list[Item | None]:
    """The items, with None for each path that is not among the members."""
    return [item if path in members else None for path, item in enumerate(items)]


def in_hex(packets: Sequence[bytes | None]) -> list[str | None]:
    return [None if packet is None else packet.hex() for packet in packets]


def vectors_json(name: str, fingerprint: str, cases: Mapping[str, list[Case]]) -> str:
    """The text of the file, with one list for each function and one case to a line."""
    facts = {"format": VECTORS_FORMAT, "version": VECTORS_VERSION}
    facts |= {"name": name, "fingerprint": fingerprint}
    parts = [f'  "{key}": {json.dumps(value)}' for key, value in facts.items()]
    for function, its_cases in cases.items():
        lines = ",\n".join(f"    {json.dumps(case)}" for case in its_cases)
        parts.append(f'  "{function}": [\n{lines}\n  ]')
    return "{\n" + ",\n".join(parts) + "\n}\n"
