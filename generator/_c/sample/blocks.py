"""The plan for the block functions. Eight indices fill exactly ``index_bits`` bytes."""

from collections.abc import Iterator
from typing import NamedTuple

from ..._sample.packets import overlaps
from ..._sample.table import Table
from ..syntax import cast, constant, grouped, hexadecimal, reader, statement
from ..types import ConstArray, const_array, word_for

Parts = dict[int, list[tuple[int, int]]]  # for each target: its sources, and their left shifts


class Schedule(NamedTuple):
    array: ConstArray
    last_turn: int


class WholeGroup(NamedTuple):
    """A group is decoded by one loop for full sets, or by one for partial sets."""

    template: str = "sample/group_whole.j2"


class EachSample(NamedTuple):
    """A group is decoded by the public function, since the centroid's scan may be needed."""

    template: str = "sample/group_each.j2"


class RoutedGroup(NamedTuple):
    """A group is decoded by the public function, once time-sharing has been undone."""

    schedule: Schedule
    template: str = "sample/group_routed.j2"


class GroupBlocks(NamedTuple):
    """The block functions work on eight samples at a time, which is the faster."""

    pack: list[str]
    unpack: list[str]
    schedule: Schedule | None
    decoder: WholeGroup | EachSample | RoutedGroup
    template: str = "sample/blocks_speed.j2"


class BitBlocks(NamedTuple):
    """The block functions work on one bit at a time, which is the smaller."""

    type: str  # holds an index
    schedule: Schedule | None
    packet: str  # that carries description i
    template: str = "sample/blocks_size.j2"


def plan_bit_blocks(table: Table) -> BitBlocks:
    schedule = _schedule(table)
    read = reader(table.design.name)
    packet = read(schedule.array, "unsigned int", "turn", "i") if schedule else "i"
    return BitBlocks(word_for(2**table.bits - 1), schedule, packet)


def plan_group_blocks(table: Table, scans: bool) -> GroupBlocks:
    """Plans the groups of eight. ``scans`` says that a partial set may need the centroid's scan."""
    K, bits = table.K, table.bits
    word = word_for(2**bits - 1)
    index_t = f"{table.design.name}_index_t"
    bytes_from: Parts = {}
    indices_from: Parts = {}
    for t, byte, shift in overlaps(bits):
        bytes_from.setdefault(byte, []).append((t, -shift))
        indices_from.setdefault(t, []).append((byte, shift))

    pack, unpack = [], []
    for byte, loads, value in _combined(bytes_from, "index"):
        pack += [constant(word, f"index{t}", f"group[{t * K}]") for t in loads]
        pack.append(statement(f"bytes[{byte}] =", cast(value, "uint8_t")))
    for t, loads, value in _combined(indices_from, "byte"):
        # One mask drops the bits of earlier indices from each, so that it can stay in a register.
        index = f"{grouped(value)} & {hexadecimal(2**bits - 1)}" if t * bits % 8 else value
        unpack += [constant(word, f"byte{byte}", f"bytes[{byte}]") for byte in loads]
        unpack.append(statement(f"group[{t * K}] =", cast(index, index_t)))
    if schedule := _schedule(table):
        return GroupBlocks(pack, unpack, schedule, RoutedGroup(schedule))
    return GroupBlocks(pack, unpack, None, EachSample() if scans else WholeGroup())


def _schedule(table: Table) -> Schedule | None:
    if not table.reroutes:
        return None
    note = "Sample t of a block sends description i in the packet [t mod rows][i]."
    return Schedule(const_array("schedule_table", note, table.schedule), len(table.schedule) - 1)


def _combined(parts: Parts, stem: str) -> Iterator[tuple[int, range, str]]:
    """Yields each target, the sources that must be loaded before it, and its C expression."""
    loaded = 0
    for target, sources in parts.items():
        terms = [
            f"{stem}{source}" + (f" {'<<' if shift > 0 else '>>'} {abs(shift)}" if shift else "")
            for source, shift in sources
        ]
        needed = sources[-1][0] + 1
        value = terms[0] if len(terms) == 1 else " | ".join(map(grouped, terms))
        yield target, range(loaded, needed), value
        loaded = needed
