"""What ``decode`` says about its input: refusals, warnings, and the summary at the end."""

import re
import shlex
from collections.abc import Collection, Iterable, Iterator

from .._base.errors import Error
from .._base.limits import MAX_PACKET_LINE
from .._base.text import counted
from .._input.arrival import Origin
from .._input.refusals import Cause, Refusals
from .._packet_log.decoding import UntaggedDecoder
from .._packet_log.stages import Stages
from .._packet_log.tally import MOST_PLACES, Place
from .._stream.design import StreamDesign
from .._stream.fleet import CLOCK_FAULTS
from .._stream.rows import Event, fields_of
from .terminal import complain, table_lines

_SUSPECT = 0.1  # refused packets for each valid one; a wrong K or M refuses about half
_ENOUGH = 20  # packets passed over, after which a live feed gets a warning
_EARLY_LINES = 1000  # of a live feed, in which the notation is checked
_MANY_RESTARTS = 3
_MANY_CONTRADICTIONS = 8  # blocks; fewer may be damage
_MANY_COPIES = 4  # of each packet: more than a few gateways give
_MOST_NAMED = 10  # senders in a message

_CHECK_DESIGN = (
    "Is this the sender's design? Compare the fingerprint of `mdsq show` with its header's."
)
_ADVICE = {
    Cause.RADIO_CRC: "The gateway says that their CRC failed: they were damaged on the air.",
    Cause.NO_LEADING_ZEROS: "Hex without leading zeros or separators cannot be read. "
    'Print two digits for each byte, as printf("%02x") does.',
    Cause.ENCRYPTED: "They look like whole LoRaWAN frames, whose payload is encrypted. "
    "Take the uplinks from the network server, not from the gateway.",
    Cause.HEADER: "They would be valid without their first {bytes}, which may be a radio's "
    "header. Log only the packet, and check that the sender has the same tag_bytes.",
    Cause.TRAILER: "They would be valid without their last {bytes}, which a radio may have "
    "added. Log only the packet.",
    Cause.SPLIT: "Each packet is spread over several lines, in a form that cannot be joined. "
    "Print it on one line, or as a dump in hex.",
    Cause.CUT_SHORT: "Each has {bytes}, but packet_bytes is {packet_bytes}. Does the radio or the "
    f"log cut them short? If not: {_CHECK_DESIGN}",
    Cause.DESIGN: _CHECK_DESIGN,
    Cause.OTHER_TRAFFIC: "They carry no sequence numbers that count up. They may be other traffic, "
    "encrypted, or from a sender with another tag_bytes or K.",
}
_SHIFTS = {
    Event.RESTART: "the sender's numbers began anew",
    Event.GAP_AT_WRAP: "a gap was filled in across the wrap of the sequence numbers, where the "
    "sender may have restarted instead",
    Event.COUNTER_SKIP: "the frame counter skips, and without a tag nothing tells what was lost",
    Event.PAUSE: "the sender paused",
}

Warnings = Iterator[tuple[str, str]]  # each with a key, by which a live feed gives it once


class Report:
    """Puts the counts of one run of ``decode`` into words."""

    def __init__(self, design: StreamDesign, stages: Stages, shows_times: bool) -> None:
        self._design, self._stages, self._shows_times = design, stages, shows_times
        self._feed, self._tally, self._refusals = stages.feed, stages.tally, stages.refusals
        self._counters, self._is_fleet = stages.decoder.counters, stages.request.all_senders
        self._warned_of: set[str] = set()

    def check_times(self) -> None:
        """Refuses to date a file whose times contradict the design."""
        if self._stages.request.needs_times and (fault := self._stages.order.pace_fault):
            raise Error(f"{self._feed.name}: {fault}")

    def check_input(self) -> None:
        """Refuses an input without a usable stream, and a file with several senders."""
        name, refusals, reader = self._feed.name, self._refusals, self._stages.reader
        senders = self._stages.one_sender
        if senders.first and senders.others and not self._feed.is_live:
            found = [senders.first, *senders.others.values()]
            raise Error(
                f"{name} holds packets of {counted(len(found), 'sender')}: {_labels(found)}.\n"
                f"Pick one, as in: --sender {_handle(senders.first, found)}\n"
                "To decode them all, add --all-senders. If they are one sender, give --sender for "
                "each of its names."
            )
        if refusals.valid and (self._is_fleet or not refusals.is_hopeless):
            return
        if self._stages.untimed and not refusals.valid:
            raise Error(f"{name} has {self._none_wanted()}")
        if refusals.refused:
            raise Error(f"{name}: {_refused(refusals)}.\n{self._advice()}")
        if self._feed.failure:
            raise self._feed.failure
        if self._none_wanted():
            raise Error(f"{name} has {self._none_wanted()}")
        held = f"in {counted(reader.other, 'line')}" if reader.other else "at all"
        notation = "base64" if reader.in_base64 else "hex"
        advice = self._other_notation() or f"Print each packet on a line, in {notation}."
        raise Error(f"{name} has no packet {held}.\n{advice}")

    def warn_so_far(self) -> None:
        """Gives a live feed each kind of warning once, and each shift of its rows, at once."""
        stages, refusals = self._stages, self._refusals
        warnings = dict(self._warnings())
        is_suspect = not refusals.valid or self._are_many_refused(refusals)
        if is_suspect and refusals.refused >= _ENOUGH and "refused" not in self._warned_of:
            warnings["refused"] = f"so far, {_refused(refusals)}.\n{self._advice()}"
        is_early = not refusals.valid and stages.reader.lines <= _EARLY_LINES
        if is_early and "notation" not in self._warned_of and (advice := self._other_notation()):
            warnings["notation"] = f"so far, no packet is valid. {advice}"
        unwanted = stages.selection.of_other_senders + stages.selection.on_other_ports
        if unwanted + stages.untimed_packets >= _ENOUGH and not refusals.valid:
            warnings["unwanted"] = f"so far, there is {self._none_wanted()}"
        for kind, text in warnings.items():
            if kind not in self._warned_of:
                self._warned_of.add(kind)
                complain(f"warning: {text}")
        for text in self._event_warnings():
            complain(f"warning: {text}")

    def summary(self) -> str:
        design, tally = self._design, self._tally
        rows = []
        for packets in range(design.K + 1):
            blocks = tally.blocks_with(packets)
            worst = tally.worst_error(packets) if blocks and packets else "-"
            rows.append((packets, f"{blocks:,}", worst))
        losses = (
            f"{1 - tally.arrived_on(path) / max(tally.blocks, 1):.2%} on path {path}"
            for path in range(design.K)
        )
        worst_of_all = tally.worst_error()
        samples = counted(tally.blocks * design.block * design.channels, "sample")
        lines = [
            f"{self._feed.name}: {counted(tally.blocks, 'block')}, {samples}",
            *table_lines(("packets received", "blocks", "worst error"), rows),
            f"  loss: {', '.join(losses)}",
            f"  worst error: {worst_of_all}, in sample units, in the blocks that were received",
            *(
                f"    {field.name}: {field.amount(tally.worst_error(channel=channel))}"
                for channel, field in enumerate(design.fields or ())
            ),
            *self._counts(),
            *self._notes(),
        ]
        warnings = [*self._refusal_warnings(), *(text for _, text in self._warnings())]
        warnings += self._event_warnings()
        return "\n".join([*lines, *(f"warning: {text}" for text in warnings)])

    def _counts(self) -> Iterator[str]:
        stages, refusals, counters = self._stages, self._refusals, self._counters
        counts = {
            "other line": stages.reader.other,
            "refused packet": refusals.refused,
            "duplicate": counters.duplicates,
            "late packet": counters.late,
            "stray packet": counters.strays,
            "conflict": counters.conflicts,
        }
        packets = {
            "of other senders": stages.selection.of_other_senders + stages.one_sender.passed_over,
            "on other ports": stages.selection.on_other_ports,
            "without a time": stages.untimed_packets,
        }
        passed = [counted(count, noun) for noun, count in counts.items() if count]
        passed += [f"{counted(count, 'packet')} {kind}" for kind, count in packets.items() if count]
        if passed:
            yield f"  passed over: {', '.join(passed)}"
        if refusals.refused:
            yield f"  the first refused packet is on line {refusals.first_line:,}"
        if refusals.crc_failed:
            yield f"  the radio's CRC failed for {counted(refusals.crc_failed, 'packet')}"
        if counters.restarts:
            whose = "a" if self._is_fleet else "the"
            yield f"  {whose} sender's numbers began anew {counted(counters.restarts, 'time')}"
        if self._tally.missing:
            yield f"  missing at the sender: {counted(self._tally.missing, 'reading')}"
        if self._tally.undated and self._shows_times:
            yield f"  without a time, as around a pause: {counted(self._tally.undated, 'row')}"

    def _notes(self) -> Iterator[str]:
        if not self._design.check_bytes:
            yield (
                "note: these bounds assume that the sender has this design. Without a CRC "
                "(check_bytes), another design's packets can pass, and give wrong values"
            )
        if self._counters.duplicates >= _MANY_COPIES * self._design.K * self._tally.blocks:
            yield (
                "note: most packets were duplicates. A sender that restarts, as after deep sleep, "
                "with the same samples looks so too; keep its state through the sleep"
            )
        if self._counters.late:
            yield "note: late packets count as lost; a larger --window waits longer for them"

    def _warnings(self) -> Warnings:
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
                f"keeping to the sender {_labels(found[:1])}, and passing over "
                f"{_labels(found[1:])}. To pick another: --sender {_handle(found[1], found)}\n"
                "To decode them all, add --all-senders."
            )
            yield f"{min(len(found), _MOST_NAMED)} senders, {senders.first.identity}", text
        if stages.unnamed:
            yield "unnamed", f"line {stages.unnamed:,} names no sender. Such lines count as one."
        ports = stages.selection.ports
        are_paths = not self._design.tag_bytes and max(ports, default=0) <= self._design.K
        if len(ports) > 1 and not are_paths and not stages.request.ports:
            text = (
                f"several ports are mixed: {self._ports()}. Other traffic can pass for packets, "
                f"so pick the stream's own, as in: --port {ports.most_common(1)[0][0]}"
            )
            yield "ports", text
        if self._feed.cut_lines:
            text = (
                f"{counted(self._feed.cut_lines, 'line')} had over {MAX_PACKET_LINE:,} characters, "
                "of which only the last were read. Put each message on a line, as `jq -c` can."
            )
            yield "long lines", text

    def _time_warnings(self) -> Warnings:
        stages = self._stages
        if stages.untimed and self._refusals.valid:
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
            cause = _CHECK_DESIGN if decoder.is_by_port else unmarked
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
            yield "design", text + _CHECK_DESIGN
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
        if counters.late >= _ENOUGH and counters.late > sum(arrived):
            yield "late", "most packets were late. If the log has the newest first, reverse it."
        each_came_alone = tally.blocks_with(1) == sum(arrived) >= _ENOUGH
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

    def _event_warnings(self) -> Iterator[str]:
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
            f"{row:,} ({_shown(name)})" if self._is_fleet else f"{row:,}" for row, name in places
        )
        return f"{'row' if len(places) == 1 else 'rows'} {'; '.join(rows)}"

    def _contradictions(self) -> str:
        places = self._tally.inconsistent
        names = [_shown(name) for name, _ in places.senders.most_common()]
        return (
            f"the packets of {counted(places.count, 'block')}"
            f"{f' of {_listed(names)}' if self._is_fleet else ''} contradict each other, the first "
            f"at row {places.untold[0].row:,}, so the worst error does not hold there"
        )

    def _are_many_refused(self, refusals: Refusals) -> bool:
        is_many = refusals.unexplained > max(_SUSPECT * refusals.valid, self._design.K)
        return is_many and (self._design.check_bytes < 2 or refusals.is_hopeless or self._is_fleet)

    def _refusal_warnings(self) -> Iterator[str]:
        if not self._is_fleet and self._are_many_refused(self._refusals):
            yield f"{_refused(self._refusals)}. {self._advice()}"
        by_sender = self._stages.refusals_by_sender.items()
        suspects = [(name, each) for name, each in by_sender if self._are_many_refused(each)]
        for name, refusals in suspects[:_MOST_NAMED]:
            yield (
                f"{_shown(name)}: from line {refusals.first_line:,} on, {refusals.refused:,} of "
                f"{counted(refusals.refused + refusals.valid, 'packet')} were refused. "
                + self._advice(refusals)
            )
        if others := [_shown(name) for name, _ in suspects[_MOST_NAMED:]]:
            yield f"many packets were also refused of {', '.join(others)}."

    def _advice(self, refusals: Refusals | None = None) -> str:
        if other_notation := self._other_notation():
            return other_notation
        # Only one sender's tags count up, which the diagnosis looks for.
        by_sender = self._stages.refusals_by_sender.values()
        refusals = refusals or max(by_sender, key=lambda each: each.refused, default=self._refusals)
        cause, size = refusals.cause()
        most = self._design.packet_bytes
        advice = _ADVICE[cause].format(bytes=counted(size, "byte"), packet_bytes=most)
        if cause == Cause.DESIGN and size > most:
            advice += f"\nOne has {size} bytes, but packet_bytes is {most}."
        return advice

    def _other_notation(self) -> str:
        reader = self._stages.reader
        if not reader.suits_other_notation():
            return ""
        return "They are in hex: leave out --base64." if reader.in_base64 else "Add --base64."

    def _none_wanted(self) -> str:
        """Says which option has left no packet, if one has."""
        selection = self._stages.selection
        if self._stages.untimed:
            return (
                "no packet with a time, which --times needs.\nTimes come from a network server's "
                "JSON, or from lines that start with a date and a time, as 2026-05-04T10:15:00Z."
            )
        if selection.on_other_ports:
            text = f"no packet on port {' or '.join(map(str, selection.wanted_ports))}.\n"
            if selection.ports:
                return f"{text}It has {self._ports()}."
            return f"{text}Its lines state no port. Leave out --port."
        if selection.of_other_senders:
            text = f"no packet of {' or '.join(selection.wanted)}.\n"
            if selection.unwanted:
                return f"{text}It has packets of: {_labels(selection.unwanted.values())}."
            return f"{text}Its lines name no device or topic. Leave out --sender."
        return ""

    def _ports(self) -> str:
        ports = self._stages.selection.ports.most_common()
        return _listed([f"{counted(count, 'packet')} on port {port}" for port, count in ports])


def _refused(refusals: Refusals) -> str:
    if refusals.valid:
        packets = counted(refusals.refused + refusals.valid, "packet")
        return f"{refusals.refused:,} of {packets} were refused"
    return f"every packet was refused ({refusals.refused:,}, from line {refusals.first_line:,})"


def _shown(name: str | None) -> str:
    """Makes a sender's name safe for a message, in which it must not start a line of its own."""
    return "no name" if name is None else name[:200].replace("\n", "\\n")


def _listed(texts: Collection[str]) -> str:
    text = ", ".join(list(texts)[:_MOST_NAMED])
    return text if len(texts) <= _MOST_NAMED else f"{text} and {len(texts) - _MOST_NAMED} more"


def _labels(origins: Iterable[Origin]) -> str:
    return _listed([_shown(origin.label) for origin in origins])


def _handle(origin: Origin, among: list[Origin]) -> str:
    """Returns the value for --sender that picks this origin and none of the others."""
    is_unique = sum(other.is_called(origin.name) for other in among) == 1
    word = _shown(origin.name if origin.name and is_unique else origin.identity)
    return word if re.fullmatch(r"[\w@./:+-]+", word) else shlex.quote(word)
