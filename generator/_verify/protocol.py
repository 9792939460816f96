"""The requests that a probe of either codec takes, and the replies expected of it.

A request is a run of 32-bit words: an operation's number, its arguments, the next operation, and
so on. A codec declares its operations as an `IntEnum` that starts with SELF_TEST = 1. For each of
the others, its template in templates/probe/ defines a function of the same name; frame.c.j2 there
has the rest.
"""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._base.arrays import Array, Ints
from .._c.render import render
from .._c.types import storage_for


class Question(NamedTuple):
    """A request to the probe, with the reply that Python expects."""

    request: Array  # uint32
    expected: Ints
    describe: Callable[[int], str]  # names the value at a position of the reply, for messages
    parts: Sequence["Question"] = ()  # those it was joined from, so that it can be split again


def render_probe(
    template: str,
    name: str,
    operations: Iterable[IntEnum],
    functions: Sequence[str],
    **values: object,
) -> str:
    """Renders templates/probe/TEMPLATE.c.j2 for the design ``name``. It suits any runner."""
    values |= {"operations": list(operations), "functions": functions}
    return render(f"probe/{template}.c.j2", name, **values)


def flat(*parts: ArrayLike) -> Ints:
    return np.concatenate([np.asarray(part, dtype=np.int64).ravel() for part in parts])


def question(request: Ints, expected: Ints, describe: Callable[[int], str]) -> Question:
    return Question(request.astype(np.uint32), expected, describe)


def named_values(operation: int, values: Mapping[str, int]) -> Question:
    """The question for an operation that takes no arguments and answers with these values."""
    return question(flat(operation), flat(*values.values()), list(values).__getitem__)


def self_test() -> Question:
    return named_values(1, {"the result of self_test": 0})


def type_values(name: str, least: int, greatest: int) -> dict[str, int]:
    """Gives what PUT_TYPE should report for the narrowest type that holds a range."""
    dtype = np.dtype(storage_for(least, greatest).removesuffix("_t"))
    return {f"the sign bit of {name}": int(dtype.kind == "i"), f"sizeof({name})": dtype.itemsize}


def status_values(name: str) -> dict[str, int]:
    words = ("OK", "NOTHING_RECEIVED", "INCONSISTENT")
    return {f"{name.upper()}_{word}": value for value, word in enumerate(words)}


def joined(questions: Sequence[Question]) -> Question:
    """One question that asks all of these in turn."""
    ends = np.cumsum([len(part.expected) for part in questions])

    def describe(at: int) -> str:
        number = int(np.searchsorted(ends, at, side="right"))
        part = questions[number]
        return part.describe(at - int(ends[number]) + len(part.expected))

    request = np.concatenate([part.request for part in questions])
    return Question(request, flat(*(part.expected for part in questions)), describe, questions)


def without(asked: Question, operations: Collection[int]) -> Question | None:
    """Leaves out the parts of a question that ask for these operations. None if no part is left."""
    if not operations:
        return asked
    if not asked.parts:
        return None if asked.request[0] in operations else asked
    parts = [kept for part in asked.parts if (kept := without(part, operations))]
    return joined(parts) if parts else None


def difference(asked: Question, reply: Array) -> str | None:
    """Describes the first error in a reply, or returns None if it is right."""
    shared = min(len(reply), len(asked.expected))
    wrong = reply[:shared] != asked.expected[:shared].astype(np.uint32)
    if wrong.any():
        at = int(wrong.argmax())
        expected = int(asked.expected[at])
        # A word may be signed or not, so show the reading nearer to the expected value.
        readings = int(reply[at]), int(reply[at].astype(np.int32))
        got = min(readings, key=lambda value: abs(value - expected))
        return f"{asked.describe(at)} is {got}, but should be {expected}"
    if len(reply) != len(asked.expected):
        return f"it gave {len(reply)} values where {len(asked.expected)} were due"
    return None
