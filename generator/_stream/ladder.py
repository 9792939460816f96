"""The rungs that a block may use, from the finest to the coarsest."""

from itertools import count
from typing import NamedTuple


class Rung(NamedTuple):
    """The sample codec with this M and step. M = 0 sends the samples themselves."""

    M: int
    step: int

    def stride(self, K: int) -> int:
        """A sample that rises by this much raises each index by 1."""
        return K * self.M * self.step or 1


PLAIN = Rung(0, 0)  # the samples themselves, not compressed


def step_at(place: int) -> int:
    """1 to 15, then 8 to the octave, from place 1."""
    return place if place < 16 else (8 + place % 8) << (place // 8 - 1)


def full_ladder(M: int, span: int) -> tuple[Rung, ...]:
    """It ends with the step that makes the range one cell, where every channel stands still."""
    rungs = [Rung(m, 1) for m in range(M + 1)]
    places = count(2)
    while rungs[-1].step <= span:
        rungs.append(Rung(M, step_at(next(places))))
    return tuple(rungs)


def first_rung(ladder: tuple[Rung, ...], tolerance: int | None) -> int:
    """Where the search starts: the coarsest rung whose full set is within the tolerance."""
    if tolerance is None:
        return 0
    return max(n for n, rung in enumerate(ladder) if rung.M and rung.step // 2 <= tolerance)
