"""What ``decode`` warns of in the stream that it has decoded."""

from collections.abc import Iterator

from .._base.limits import MAX_PACKET_LINE
from .._base.text import counted
from .._packet_log.decoding import UntaggedDecoder
from .._packet_log.stages import Stages
from .._packet_log.tally import MOST_PLACES, Place
from .._stream.fleet import CLOCK_FAULTS
from .._stream.rows import Break, fields_of
from .decode_refusals import (
    CHECK_DESIGN,
    ENOUGH,
    MOST_NAMED,
    Warnings,
    handle,
    labels,
    listed,
    listed_ports,
    shown,
)

_MANY_RESTARTS = 3
_MANY_CONTRADICTIONS = 8  # blocks; fewer may be damage
_SHIFTS = {
    Break.RESTART: "the sender's numbers began anew",
    Break.GAP_AT_WRAP: "a gap was filled in across the wrap of the sequence numbers, where the "
    "sender may have restarted instead",
    Break.COUNTER_SKIP: "the frame counter skips, and without a tag nothing tells what was lost",
    Break.STILL_REPEATS: "a still signal's packets came again, and were taken for copies where "
    "they may have followed an outage or a restart",
    Break.PAUSE: "the sender paused",
}


class StreamWarnings:
    """Says where the rows may be wrong, or at other times than their places suggest."""

    def __init__(self, stages: Stages, shows_times: bool) -> None:
        self._stages, self._shows_times = stages, shows_times
        self._design, self._tally = stages.design, stages.tally
        self._counters, self._is_fleet = stages.decoder.counters, stages.request.all_senders

    def lasting(self) -> Warnings:
        """Yields each warning for which there is cause so far."""
        yield from self._log_warnings()
        yield from self._time_warnings()
        if isinstance(self._stages.decoder, UntaggedDecoder):
            yield from self._untagged_warnings(self._stages.decoder)
        else:
            yield from self._stream_warnings()
        for channel, places in self._tally.at_ends.items():
            design, field = self._design, fields_of(self._design)[channel]
            span = field.span(design.sample_min + design.missing, design.sample_max)
            text = (
                f"{field.name} has {counted(places.count, 'value')} at an end of its range, "
                f"{span}, the first in {self._rows(places.untold[:1])}. The true ones may lie "
                "beyond it."
            )
            yield f"end of {channel}", text

    def _log_warnings(self) -> Warnings:
        stages, senders = self._stages, self._stages.one_sender
        if senders.first and senders.others:
            found = [senders.first, *senders.others.values()]
            text = (
                f"keeping to the sender {labels(found[:1])}, and passing over "
                f"{labels(found[1:])}. To pick another: --sender {handle(found[1], found)}\n"
                "To decode them all, add --all-senders."
            )
            yield f"{min(len(found), MOST_NAMED)} senders, {senders.first.identity}", text
        if stages.unnamed:
            text = (
                f"line {stages.unnamed:,} names no sender, or does so in a layout that mdsq does "
                "not know. All such lines are decoded as one sender, which mixes their devices."
            )
            yield "unnamed", text
        ports = stages.selection.ports
        are_paths = not self._design.tag_bytes and max(ports, default=0) <= self._design.K
        if len(ports) > 1 and not are_paths and not stages.request.ports:
            own = [port for port in sorted(ports) if 1 <= port <= self._design.K]
            own = own if own and not self._design.tag_bytes else [ports.most_common(1)[0][0]]
            text = (
                f"several ports are mixed: {listed_ports(stages)}. Other traffic can pass for "
                f"packets, so pick the stream's own, as in: --port {' --port '.join(map(str, own))}"
            )
            yield "ports", text
        if stages.feed.cut_lines:
            text = (
                f"{counted(stages.feed.cut_lines, 'line')} had over {MAX_PACKET_LINE:,} "
                "characters, of which only the last were read. Put each message on a line, as "
                "`jq -c` can."
            )
            yield "long lines", text

    def _time_warnings(self) -> Warnings:
        stages = self._stages
        if stages.untimed and stages.refusals.valid:
            text = f"the packet on line {stages.untimed:,} has no time. Such ones are passed over."
            yield "untimed", text
        if stages.zoneless and self._shows_times:
            text = f"the time on line {stages.zoneless:,} has no zone. Such ones are taken as UTC."
            yield "zone", text
        for line in stages.order.clock_steps:
            text = (
                f"the log's clock steps back at line {line:,}. The lines after it are taken after "
            )
            yield f"step {line}", text + "those before it, so the rows' times go back there too."
        if fault := self._stages.order.pace_fault:
            yield "pace", f"the log's times were not used: {fault}"

    def _untagged_warnings(self, decoder: UntaggedDecoder) -> Warnings:
        unmarked = f"Each block needs {self._design.K} lines, with a - for a lost packet."
        if self._tally.inconsistent.count:
            cause = CHECK_DESIGN if decoder.is_by_port else unmarked
            yield "conflicts", f"{self._contradictions()}. {cause}"
        if short := decoder.lines_short:
            yield "short", f"the last block is {counted(short, 'line')} short. {unmarked}"

    def _stream_warnings(self) -> Warnings:
        design, tally, counters = self._design, self._tally, self._counters
        inconsistent = tally.inconsistent.count
        joined = tally.blocks - tally.blocks_with(0) - tally.blocks_with(1)
        if inconsistent > max(joined // 2, _MANY_CONTRADICTIONS):
            text = (
                f"{counted(counters.conflicts, 'conflict')}: {self._contradictions()}. That is so "
                "many that all samples may be wrong, as with a design that was trained again, or "
                "where each path hears another sender.\n"
            )
            yield "design", text + CHECK_DESIGN
            return  # the restarts then come from the mismatch, not from the sender
        if counters.restarts >= _MANY_RESTARTS and self._may_shift() and not self._is_fleet:
            text = (
                f"the sender keeps restarting: {counted(counters.restarts, 'time')} in "
                f"{counted(tally.blocks, 'block')}. A block that is lost at a restart, or "
                "equals an earlier one, leaves no gap. If the sender sleeps, keep its state, "
                f"{design.name}_sender_t, through the sleep in retained RAM or flash. "
                "Two senders in one log can look the same, and so can another design."
            )
            yield "restarts", text
        arrived = [tally.arrived_on(path) for path in range(design.K)]
        if counters.late >= ENOUGH and counters.late > sum(arrived):
            yield "late", "most packets were late. If the log has the newest first, reverse it."
        each_came_alone = tally.blocks_with(1) == sum(arrived) >= ENOUGH
        if each_came_alone and max(arrived) < sum(arrived) and counters.restarts:
            text = (
                "no block has packets of two paths. If each path's log was appended to another's, "
                "the signal is repeated: merge the logs by time instead."
            )
            yield "apart", text
        if counters.conflicts:
            text = f"{counted(counters.conflicts, 'conflict')}: other bytes came under a sequence "
            text += "number that was in use"
            if inconsistent:
                text += f", and {self._contradictions()}"
            cure = "" if design.check_bytes else " check_bytes: 2 refuses damaged packets."
            text += f". Is there a second sender, damage, or firmware with another design?{cure}"
            yield "conflicts", text

    def of_new_events(self) -> Iterator[str]:
        """Yields a warning for the places that none has named yet."""
        for event, places in self._tally.events.items():
            if places.untold and event in CLOCK_FAULTS:
                yield f"at {self._rows(places.untold)}, {CLOCK_FAULTS[event]}"
            elif places.untold and self._may_shift():
                more = " and later" if len(places.untold) == MOST_PLACES else ""
                rows = self._rows(places.untold) + more
                yield f"at {rows}, {_SHIFTS[event]}. The rows from there on may have shifted."
            places.untold.clear()

    def _may_shift(self) -> bool:
        """Whether only its place tells when a row was taken."""
        return not (self._shows_times and self._tally.has_times)

    def _rows(self, places: list[Place]) -> str:
        rows = (
            f"{row:,} ({shown(name)})" if self._is_fleet else f"{row:,}" for row, name in places
        )
        return f"{'row' if len(places) == 1 else 'rows'} {'; '.join(rows)}"

    def _contradictions(self) -> str:
        places = self._tally.inconsistent
        names = [shown(name) for name, _ in places.senders.most_common()]
        return (
            f"the packets of {counted(places.count, 'block')}"
            f"{f' of {listed(names)}' if self._is_fleet else ''} contradict each other, the first "
            f"at row {places.untold[0].row:,}, so the worst error does not hold there"
        )
