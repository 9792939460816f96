"""The plan for packets. Eight indices fill exactly ``index_bits`` bytes."""

from typing import NamedTuple

from ..._codec.packets import overlaps
from ..._codec.table import Table
from ..types import ConstArray, const_array, word_for


class Part(NamedTuple):
    """A source shifted left, or right where ``shift`` is negative."""

    source: int
    shift: int


class Step(NamedTuple):
    """A value to compute from its parts, once the sources in ``loads`` have been read."""

    target: int
    loads: list[int]
    parts: list[Part]
    mask: int | None = None  # drops the bits of earlier indices


class Packets(NamedTuple):
    type: str
    pack: list[Step]  # from indices to bytes
    unpack: list[Step]  # from bytes to indices
    places: list[int]  # of each sample in a group
    schedule: ConstArray | None
    last_turn: int


def _steps(parts: dict[int, list[Part]]) -> list[Step]:
    steps, loaded = [], 0
    for target, own in parts.items():
        steps.append(Step(target, list(range(loaded, own[-1].source + 1)), own))
        loaded = own[-1].source + 1
    return steps


def plan_packets(table: Table) -> Packets:
    bytes_from: dict[int, list[Part]] = {}
    indices_from: dict[int, list[Part]] = {}
    for t, byte, shift in overlaps(table.bits):
        bytes_from.setdefault(byte, []).append(Part(t, -shift))
        indices_from.setdefault(t, []).append(Part(byte, shift))
    # One mask serves every index, so that it can stay in a register.
    unpack = [
        step._replace(mask=2**table.bits - 1) if step.target * table.bits % 8 else step
        for step in _steps(indices_from)
    ]
    schedule = None
    if table.reroutes:
        note = "Sample t of a block sends description i in the packet [t mod rows][i]."
        schedule = const_array("schedule_table", note, table.schedule)
    return Packets(
        type=word_for(2**table.bits - 1),
        pack=_steps(bytes_from),
        unpack=unpack,
        places=[t * table.K for t in range(8)],
        schedule=schedule,
        last_turn=len(table.schedule) - 1,
    )
