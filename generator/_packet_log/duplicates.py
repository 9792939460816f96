"""Dropping duplicate packets, over a far longer history than the receiver keeps.

A broker or a second gateway may deliver a packet again much later. But equal bytes can also be new:
a constant signal repeats them each time the tag wraps, and a restarted sender may begin as it did
before. So a repeat is held until the packets around it show which it is.
"""

from array import array
from collections import deque
from collections.abc import Callable

from .._stream.layout import Layout
from .._stream.packet_reader import Description

REMEMBERED = 65_536  # packets


class _History:
    """Remembers the hashes of the last packets, each with the number of its run, in 2 MB.

    It is a ring with hash chains, as in zlib. A dict would take several times the memory.
    """

    def __init__(self) -> None:
        self._count = 0
        self._newest = array("q", [-1]) * REMEMBERED  # each bucket's newest entry, as a count
        self._before = array("q", [-1]) * REMEMBERED  # each entry's predecessor in its bucket
        self._hashes = array("q", [0]) * REMEMBERED
        self._runs = array("q", [0]) * REMEMBERED

    def add(self, packet: bytes, run: int) -> None:
        digest, entry = hash(packet), self._count % REMEMBERED
        self._hashes[entry] = digest
        self._runs[entry] = run
        self._before[entry] = self._newest[digest % REMEMBERED]
        self._newest[digest % REMEMBERED] = self._count
        self._count += 1

    def run_of(self, packet: bytes) -> int | None:
        """The run in which these bytes last came, if they are remembered."""
        digest = hash(packet)
        count = self._newest[digest % REMEMBERED]
        while count >= 0 and self._count - count <= REMEMBERED:
            if self._hashes[count % REMEMBERED] == digest:
                return self._runs[count % REMEMBERED]
            count = self._before[count % REMEMBERED]
        return None


class _Run:
    """Tracks a run: packets whose sequence numbers continue without a restart."""

    def __init__(self, layout: Layout, first: Description) -> None:
        self._modulus = 1 << layout.number_bits
        self.first = first
        self.last: dict[int, Description] = {}  # by path
        self._position = first.number  # the latest sequence number, unwrapped
        self._laps = [bytearray(self._modulus) for _ in range(layout.design.K)]  # 0 for unused

    def add(self, packet: Description) -> bool:
        """Adds the packet. Returns False if the run already has its sequence number and path."""
        position, lap = self._locate(packet)
        if self._laps[packet.path][packet.number] == lap:
            return False
        self._position = position
        self._laps[packet.path][packet.number] = lap
        self.last[packet.path] = packet
        return True

    def has_used(self, packet: Description) -> bool:
        """Whether the run has a packet under this sequence number and path, since the last wrap."""
        return self._laps[packet.path][packet.number] == self._locate(packet)[1]

    def is_continued_by(self, packet: Description, reach: int) -> bool:
        """Whether the packet is among the next ``reach`` on its path."""
        last = self.last.get(packet.path)
        due = last.number + 1 if last else self.first.number
        return (packet.number - due) % self._modulus < reach

    def lead_of(self, packet: Description) -> int:
        """By how many blocks the packet is ahead of the latest. It is negative if behind."""
        half = self._modulus // 2
        return (packet.number - self._position + half) % self._modulus - half

    def _locate(self, packet: Description) -> tuple[int, int]:
        """Returns the unwrapped sequence number, and its count of wraps as a lap from 1 to 255."""
        position = self._position + self.lead_of(packet)
        return position, position // self._modulus % 255 + 1


class DuplicateFilter:
    """Passes on new packets, and drops duplicates.

    ``agree`` tells whether two packets can belong to the same block.
    """

    def __init__(
        self, layout: Layout, window: int, agree: Callable[[Description, Description], bool]
    ) -> None:
        self._layout = layout
        self._window = window
        self._agree = agree
        self._most_held = min(layout.batch_blocks * layout.design.K, REMEMBERED)
        self._history = _History()
        self._runs = 0
        self._run: _Run | None = None  # of the packets that were passed on
        self._is_repeating = False  # the last of those repeated an earlier packet's bytes
        self._held: deque[Description] = deque()
        self._held_run: _Run | None = None
        self._held_began_far = False  # the first held was far from the expected sequence number
        self.dropped = 0

    def put(self, packet: Description) -> list[Description]:
        seen_in = self._history.run_of(packet.packet)
        if self._run is None or seen_in is None:
            released = self._settle(packet) if self._held else []
            self._pass_on(packet, is_repeat=False)
            return [*released, packet]
        if self._is_plainly_new(packet, self._run, seen_in):
            self._drop_held()
            self._pass_on(packet, is_repeat=True)
            return [packet]
        return self._hold(packet, self._run)

    def flush(self) -> list[Description]:
        return self._settle(None)

    def _is_plainly_new(self, packet: Description, run: _Run, seen_in: int) -> bool:
        """Whether a repeat completes a run's first block, or is due after the tag has wrapped."""
        if packet.path not in run.last:
            return packet.number == run.first.number and self._agree(run.first, packet)
        if self._held_began_far and self._follows_held(packet, run):
            return False  # a replayed batch that happens to cross the expected sequence number
        lead = run.lead_of(packet)
        if run.has_used(packet) or lead < -2 * self._window:
            return False
        return self._is_repeating or (seen_in == self._runs and lead <= self._window)

    def _follows_held(self, packet: Description, run: _Run) -> bool:
        """Whether the packet continues the held ones, unless those just caught up with the run."""
        held = self._held_run
        if not held or not held.is_continued_by(packet, self._window):
            return False
        last, last_held = run.last.get(packet.path), held.last.get(packet.path)
        return not (last and last_held and last.packet == last_held.packet)

    def _hold(self, packet: Description, run: _Run) -> list[Description]:
        held = self._held_run
        if held and packet.path in held.last and held.last[packet.path].packet == packet.packet:
            self.dropped += 1
            return []
        if not held or not held.is_continued_by(packet, self._window):
            self._drop_held()
            held = self._held_run = _Run(self._layout, packet)
            self._held_began_far = not -2 * self._window <= run.lead_of(packet) <= self._window
        before = held.last.get(packet.path)
        held.add(packet)
        self._held.append(packet)
        if len(self._held) > self._most_held:
            self._held.popleft()
            self.dropped += 1
        # A constant signal gives equal bytes, so here a repeat is no sign of a duplicate.
        front = self._layout.front
        is_still = before and before.packet[front:] == packet.packet[front:]
        is_ahead = run.lead_of(held.first) >= 0
        return self._release() if is_still and is_ahead and not run.has_used(held.first) else []

    def _settle(self, new: Description | None) -> list[Description]:
        """Releases or drops the held packets, given the next new one, or None at the log's end."""
        run, held = self._run, self._held_run
        if not run or not held:
            return []
        is_restart = new is not None and run.has_used(new)
        is_ahead = not run.has_used(held.first)
        if new and self._follows_held(new, run) and (is_restart or is_ahead):
            if new.number != held.first.number or self._agree(held.first, new):
                return self._release()
        elif is_ahead and run.is_continued_by(held.first, 1):
            if new is None or is_restart:
                return self._release()
            if new.path not in held.last:
                return []  # a packet on another path decides nothing
        self._drop_held()
        return []

    def _release(self) -> list[Description]:
        released = list(self._held)
        self._held.clear()
        self._held_run = None
        for packet in released:
            self._pass_on(packet, is_repeat=True)
        return released

    def _drop_held(self) -> None:
        self.dropped += len(self._held)
        self._held.clear()
        self._held_run = None

    def _pass_on(self, packet: Description, is_repeat: bool) -> None:
        if self._run is None or not self._run.add(packet):
            self._run = _Run(self._layout, packet)
            self._run.add(packet)
            self._runs += 1
        self._is_repeating = is_repeat
        self._history.add(packet.packet, self._runs)
