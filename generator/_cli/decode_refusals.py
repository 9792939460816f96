"""Why ``decode`` cannot use its input, or a part of it."""

import shlex
from collections.abc import Collection, Iterable, Iterator

from .._base.errors import Error
from .._base.text import counted
from .._input.arrival import Origin
from .._input.refusals import Cause, Refusals
from .._packet_log.stages import Stages

ENOUGH = 20  # packets passed over, after which a live feed gets a warning
MOST_NAMED = 10  # senders in a message
_SUSPECT = 0.1  # refused packets for each valid one; a wrong K or M refuses about half
_EARLY_LINES = 1000  # of a live feed, in which the notation is checked

CHECK_DESIGN = (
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
    f"log cut them short? If not: {CHECK_DESIGN}",
    Cause.DESIGN: CHECK_DESIGN,
    Cause.OTHER_TRAFFIC: "They carry no sequence numbers that count up. They may be other traffic, "
    "encrypted, or from a sender with another tag_bytes or K.",
}

Warnings = Iterator[tuple[str, str]]  # each with a key, by which a live feed gives it once


class InputCheck:
    """Names the cause where packets are refused, or where the options leave none."""

    def __init__(self, stages: Stages) -> None:
        self._stages, self._design = stages, stages.design
        self._feed, self._refusals = stages.feed, stages.refusals
        self._is_fleet = stages.request.all_senders
        self._refused_before = 0  # when a live feed was last looked at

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
                f"{name} holds packets of {counted(len(found), 'sender')}: {labels(found)}.\n"
                f"Pick one, as in: --sender {handle(senders.first, found)}\n"
                "To decode them all, add --all-senders. If they are one sender, give --sender for "
                "each of its names."
            )
        if refusals.valid and (self._is_fleet or not refusals.is_hopeless):
            return
        if self._stages.untimed and not refusals.valid:
            raise Error(f"{name} has {self._none_wanted()}")
        if not refusals.valid and refusals.refused and (notation := self._other_notation()):
            raise Error(f"{name}: no packet is valid.\n{notation}")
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

    def warnings_so_far(self, told: Collection[str]) -> Warnings:
        """Yields the warnings for a live feed. A diagnosis is slow, so none is made twice."""
        stages, refusals = self._stages, self._refusals
        is_suspect = not refusals.valid or (self._are_many_refused(refusals) and not self._is_fleet)
        if is_suspect and refusals.refused >= ENOUGH and "refused" not in told:
            yield "refused", f"so far, {_refused(refusals)}.\n{self._advice()}"
        if refusals.valid and refusals.refused > self._refused_before:
            self._refused_before = refusals.refused
            for name, each in self._suspects():
                if each.refused >= ENOUGH and f"refused of {name}" not in told:
                    yield f"refused of {name}", self._refused_of(name, each)
        is_early = not refusals.valid and stages.reader.lines <= _EARLY_LINES
        if is_early and "notation" not in told and (advice := self._other_notation()):
            yield "notation", f"so far, no packet is valid. {advice}"
        unwanted = stages.selection.of_other_senders + stages.selection.on_other_ports
        if unwanted + stages.untimed_packets >= ENOUGH and not refusals.valid:
            yield "unwanted", f"so far, there is {self._none_wanted()}"

    def final_warnings(self) -> Iterator[str]:
        if not self._is_fleet and self._are_many_refused(self._refusals):
            yield f"{_refused(self._refusals)}. {self._advice()}"
        suspects = self._suspects()
        yield from (self._refused_of(*suspect) for suspect in suspects[:MOST_NAMED])
        if others := [shown(name) for name, _ in suspects[MOST_NAMED:]]:
            yield f"many packets were also refused of {', '.join(others)}."

    def _suspects(self) -> list[tuple[str | None, Refusals]]:
        by_sender = self._stages.refusals_by_sender.items()
        return [(name, each) for name, each in by_sender if self._are_many_refused(each)]

    def _refused_of(self, name: str | None, refusals: Refusals) -> str:
        packets = counted(refusals.refused + refusals.valid, "packet")
        return (
            f"{shown(name)}: from line {refusals.first_line:,} on, {refusals.refused:,} of "
            f"{packets} were refused. {self._advice(refusals)}"
        )

    def _are_many_refused(self, refusals: Refusals) -> bool:
        is_many = refusals.unexplained > max(_SUSPECT * refusals.valid, self._design.K)
        return is_many and (self._design.check_bytes < 2 or refusals.is_hopeless or self._is_fleet)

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
                return f"{text}It has {listed_ports(self._stages)}."
            return f"{text}Its lines state no port, or not in a layout that mdsq knows."
        if selection.of_other_senders:
            text = f"no packet of {' or '.join(selection.wanted)}.\n"
            if selection.unwanted:
                return f"{text}It has packets of: {labels(selection.unwanted.values())}."
            return f"{text}Its lines name no device or topic. Leave out --sender."
        return ""


def listed_ports(stages: Stages) -> str:
    ports = stages.selection.ports.most_common()
    return listed([f"{counted(count, 'packet')} on port {port}" for port, count in ports])


def _refused(refusals: Refusals) -> str:
    if refusals.valid:
        packets = counted(refusals.refused + refusals.valid, "packet")
        return f"{refusals.refused:,} of {packets} were refused"
    return f"every packet was refused ({refusals.refused:,}, from line {refusals.first_line:,})"


def shown(name: str | None) -> str:
    """Makes a sender's name safe for a message, in which it must not start a line of its own."""
    return "no name" if name is None else name[:200].replace("\n", "\\n")


def listed(texts: Collection[str]) -> str:
    text = ", ".join(list(texts)[:MOST_NAMED])
    return text if len(texts) <= MOST_NAMED else f"{text} and {len(texts) - MOST_NAMED} more"


def labels(origins: Iterable[Origin]) -> str:
    return listed([shown(origin.label) for origin in origins])


def handle(origin: Origin, among: list[Origin]) -> str:
    """Returns the value for --sender that picks this origin and none of the others."""
    is_unique = sum(other.is_called(origin.name) for other in among) == 1
    word = shown(origin.name if origin.name and is_unique else origin.identity)
    return word if word.replace("/", "").replace("-", "").isalnum() else shlex.quote(word)
