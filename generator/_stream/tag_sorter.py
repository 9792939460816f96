"""Sorts one sender's packets into blocks where no times tell how long ago the last one came.

The jitter buffer does the sorting. It remembers few packets, so one rule is added in front of it:
packets that go back over the sender's past are held aside, until the next other packet shows what
they were. If the sender goes on where it was, they were copies or late. If it contradicts its past,
it has restarted and begun as before. Each block at which the rows may have shifted has a `Break`.
"""

from array import array
from collections import deque
from functools import partial
from itertools import count, pairwise

from .._base.sequence import SequenceSpace
from .decoder import Decoder
from .jitter_buffer import Counters, DueBlock, When
from .packet_reader import Description
from .receiver import new_buffer
from .rows import Break, Placed

REMEMBERED = 65_536  # packets of all senders together
_MOST_HELD = 4096  # packets
_MOST_NEW = 4  # packets beyond its repeats; an old batch seldom has more that were missed before


class History:
    """Remembers the hashes of recent packets and of their places, in 3 MB.

    It is a ring with hash chains, as in zlib. A set would take several times the memory.
    """

    def __init__(self) -> None:
        self._size = 2 * REMEMBERED
        self._added = 0  # entries are numbered in this order, and -1 ends a chain
        self._hashes = array("q", [0]) * self._size
        self._newest = array("q", [-1]) * self._size  # the first entry in each bucket's chain
        self._before = array("q", [-1]) * self._size  # the one that follows each entry there
        self.names = count()  # for senders and runs, whose entries must stay apart

    def add(self, digest: int) -> None:
        slot, bucket = self._added % self._size, digest % self._size
        self._hashes[slot], self._before[slot] = digest, self._newest[bucket]
        self._newest[bucket] = self._added
        self._added += 1

    def __contains__(self, digest: int) -> bool:
        entry = self._newest[digest % self._size]
        while entry >= 0 and self._added - entry <= self._size:
            if self._hashes[entry % self._size] == digest:
                return True
            entry = self._before[entry % self._size]
        return False


class TagSorter:
    """Takes the packets of one sender in their order of arrival, and gives its blocks."""

    def __init__(self, decoder: Decoder, window: int, counters: Counters, history: History) -> None:
        layout = decoder.layout
        self._layout, self._window, self._counters = layout, window, counters
        self._reach = 2 * window  # from one packet of a batch to the next, through some loss
        self._numbers = SequenceSpace(1 << layout.number_bits)
        self._new_buffer = partial(new_buffer, decoder, window, counters)
        self._buffer = self._new_buffer()
        self._history = history
        self._name = self._run = next(history.names)
        # Of the last packet that was passed on, unwrapped. It starts high: -1 and -2 hash alike.
        self._number = 2**32
        self._was_repeat = False  # whether its bytes had come before
        self._latest: deque[bytes] = deque(maxlen=window * layout.design.K)  # packets passed on
        self._held: list[Description] = []
        self._held_repeats = 0
        self._shift: int | None = None  # from the buffer's numbers to the sender's
        self._is_in_gap = self._is_in_doubt = False
        self._has_restarted = False  # with a new buffer, of which no block has come out yet

    def put(self, packet: Description) -> list[Placed]:
        number, digest, place = self._locate(packet)
        is_repeat, is_taken = digest in self._history, place in self._history
        lead = number - self._number
        if not (is_repeat or is_taken or self._held or lead < -self._window):
            self._was_repeat = False
            return self._pass_on(packet, number, digest, place)
        if is_taken and not is_repeat:
            taken = self._settle(contradiction=packet)
            self._run = self._run if taken else next(self._history.names)
        elif self._latest and self._goes_back(packet, lead, is_repeat, is_taken):
            return self._hold(packet, is_repeat)
        else:
            taken = self._settle()
        self._was_repeat = is_repeat
        return taken + self._pass_on(packet, *self._locate(packet))

    def flush(self) -> list[Placed]:
        return self._settle() + self._take(When.IF_HELD)

    def _locate(self, packet: Description) -> tuple[int, int, int]:
        """Gives a packet's unwrapped number, and the hashes of its bytes and of its place."""
        number = self._numbers.unwrap(packet.number, self._number)
        return number, hash((self._name, packet.packet)), hash((self._run, number, packet.path))

    def _goes_back(self, packet: Description, lead: int, is_repeat: bool, is_taken: bool) -> bool:
        """Whether a packet that contradicts nothing may belong to the sender's past."""
        if is_taken or lead < -self._window:
            return True
        is_expected = lead <= self._window
        if self._is_recurring(packet) if is_repeat else is_expected:
            return False
        if self._held_repeats > self._layout.design.K and self._follows_held(packet):
            return True
        # A signal may come round to the same bytes when the tag wraps, but not within a block.
        return is_repeat and not (is_expected and (lead > 0 or self._was_repeat))

    def _is_recurring(self, packet: Description) -> bool:
        """Whether a recent block had the same samples, so that equal bytes prove nothing."""
        payload = packet.packet[self._layout.front :]
        return any(other.endswith(payload) and other != packet.packet for other in self._latest)

    def _follows_held(self, packet: Description) -> bool:
        return abs(self._numbers.distance(self._held[-1].number, packet.number)) <= self._reach

    def _hold(self, packet: Description, is_repeat: bool) -> list[Placed]:
        taken = self._settle() if self._held and not self._follows_held(packet) else []
        self._held.append(packet)
        self._held_repeats += is_repeat
        most = min(2 * self._held_repeats + _MOST_NEW, _MOST_HELD)
        return taken + self._settle() if len(self._held) >= most else taken

    def _settle(self, contradiction: Description | None = None) -> list[Placed]:
        """Drops the held packets if most are repeats, as in an old batch. Others go on."""
        held, repeats = self._held, self._held_repeats
        if not held:
            return []
        self._held, self._held_repeats = [], 0
        first, K = held[0].number, self._layout.design.K
        steps = (self._numbers.distance(a.number, b.number) for a, b in pairwise(held))
        last = first + sum(steps)
        is_start = repeats > 0 and first < self._window
        leads_up = contradiction and first < contradiction.number <= last + self._reach
        # A still sensor that restarts gives no sign of it. Its rows are kept.
        payloads = {packet.packet[self._layout.front :] for packet in held}
        is_still = len(payloads) <= K and last > first + 1
        is_still_start = is_still and is_start
        taken = []
        is_long = last - first > self._window
        if (leads_up and (is_start or is_still)) or (is_still_start and is_long):
            taken = self._restart()
        elif 2 * repeats > len(held) and not is_still_start:
            self._is_in_doubt |= is_still and is_long
            self._counters.duplicates += repeats
            self._counters.late += len(held) - repeats
            return []
        for packet in held:
            taken += self._pass_on(packet, *self._locate(packet))
        return taken

    def _restart(self) -> list[Placed]:
        """Begins with a new buffer, since the old one would take the repeats for duplicates."""
        taken = self._take(When.IF_HELD)
        self._buffer, self._has_restarted = self._new_buffer(), True
        self._run = next(self._history.names)
        self._counters.restarts += 1
        return taken

    def _pass_on(self, packet: Description, number: int, digest: int, place: int) -> list[Placed]:
        self._number = number
        self._history.add(digest)
        self._history.add(place)
        self._latest.append(packet.packet)
        self._buffer.put(packet)
        return self._take(When.DUE)

    def _take(self, when: When) -> list[Placed]:
        return list(map(self._placed, self._buffer.take_all(when)))

    def _placed(self, due: DueBlock) -> Placed:
        """Gives a block the sender's own number. The buffer's counts on through restarts."""
        number, event = due.number + (self._shift or 0), None
        if not due.packets:
            # A reboot whose first packets were lost looks like an outage across the tag's wrap.
            wraps = self._numbers.forward(number, 0) < due.distance
            event = Break.GAP_AT_WRAP if wraps and not self._is_in_gap else None
        elif self._has_restarted or self._numbers.forward(number, due.packets[0].number):
            event = None if self._shift is None else Break.RESTART
            number, self._has_restarted = due.packets[0].number, False
        if self._is_in_doubt:
            event, self._is_in_doubt = event or Break.STILL_REPEATS, False
        self._shift, self._is_in_gap = number - due.number, not due.packets
        return Placed(due if number == due.number else due._replace(number=number), None, event)
