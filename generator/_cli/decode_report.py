"""What ``decode`` says about its input: refusals, warnings, and the summary at the end."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field

from .._base.errors import Error
from .._base.limits import MAX_PACKET_LINE
from .._base.text import counted
from .._packet_log.decoding import LogDecoder, TaggedDecoder, Tally
from .._packet_log.feed import Feed
from .._packet_log.parser import PacketLog
from .._packet_log.refusals import Cause
from .._packet_log.senders import Origin
from .._stream.design import StreamDesign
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


@dataclass
class Report:
    """Puts the counts of one run of ``decode`` into words."""

    design: StreamDesign
    feed: Feed
    log: PacketLog
    decoder: LogDecoder
    tally: Tally
    _warned_of: set[str] = field(default_factory=set)

    def check_input(self) -> None:
        """Refuses an input without a usable stream, and a file with several senders."""
        name, senders, refusals = self.feed.name, self.log.senders, self.log.refusals
        if senders.first and senders.others and not self.feed.is_live:
            found = [senders.first, *senders.others.values()]
            raise Error(
                f"{name} holds packets of {counted(len(found), 'sender')}: {_listed(found)}.\n"
                f"Pick one, as in: --sender {_handle(senders.first, found)}\n"
                "If they are one sender, give --sender for each of its names."
            )
        if not refusals.is_hopeless:
            return
        if refusals.refused:
            raise Error(f"{name}: {self._refused()}.\n{self._advice()}")
        if self.feed.failure:
            raise self.feed.failure
        if senders.passed_over:
            raise Error(f"{name} has {self._no_such_sender()}")
        held = f"in {counted(self.log.other, 'line')}" if self.log.other else "at all"
        notation = "base64" if self.log.in_base64 else "hex"
        advice = self._other_notation() or f"Print each packet on a line, in {notation}."
        raise Error(f"{name} has no packet {held}.\n{advice}")

    def warn_so_far(self) -> None:
        """Gives a live feed each kind of warning once, as soon as there is cause."""
        senders, refusals = self.log.senders, self.log.refusals
        warnings = dict(self._warnings())
        is_suspect = refusals.is_hopeless or self._are_many_refused()
        if is_suspect and refusals.refused >= _ENOUGH and "refused" not in self._warned_of:
            warnings["refused"] = f"so far, {self._refused()}.\n{self._advice()}"
        is_early = not refusals.valid and self.log.lines <= _EARLY_LINES
        if is_early and "notation" not in self._warned_of and (advice := self._other_notation()):
            warnings["notation"] = f"so far, no packet is valid. {advice}"
        if senders.passed_over >= _ENOUGH and not refusals.valid:
            warnings["unwanted"] = f"so far, there is {self._no_such_sender()}"
        for kind, text in warnings.items():
            if kind not in self._warned_of:
                self._warned_of.add(kind)
                complain(f"warning: {text}")

    def summary(self) -> str:
        design, tally = self.design, self.tally
        rows = []
        for packets, worst in enumerate(tally.worst_errors):
            blocks = tally.blocks_with(packets)
            rows.append((packets, f"{blocks:,}", worst if blocks and packets else "-"))
        losses = (
            f"{1 - tally.arrived_on(path) / max(tally.blocks, 1):.2%} on path {path}"
            for path in range(design.K)
        )
        samples = counted(tally.blocks * design.block * design.channels, "sample")
        worst = max(tally.worst_errors)
        lines = [
            f"{self.feed.name}: {counted(tally.blocks, 'block')}, {samples}",
            *table_lines(("packets received", "blocks", "worst error"), rows),
            f"  loss: {', '.join(losses)}",
            f"  worst error: {worst}, in sample units, in the blocks that were received",
            *(f"    {field.name}: {field.amount(worst)}" for field in design.fields or ()),
            *self._passed_over(),
        ]
        if self._are_many_refused():
            lines.append(f"warning: {self._refused()}. {self._advice()}")
        return "\n".join([*lines, *(f"warning: {text}" for _, text in self._warnings())])

    def _passed_over(self) -> Iterator[str]:
        refusals = self.log.refusals
        counts = {"other line": self.log.other, "refused packet": refusals.refused}
        receiver = None
        if isinstance(self.decoder, TaggedDecoder):
            receiver = self.decoder.receiver
            counts["duplicate"] = self.decoder.duplicates
            counts["late packet"] = receiver.late
            counts["stray packet"] = receiver.strays
            counts["conflict"] = receiver.conflicts
        passed = [counted(count, noun) for noun, count in counts.items() if count]
        if self.log.senders.passed_over:
            passed.append(f"{counted(self.log.senders.passed_over, 'packet')} of other senders")
        if passed:
            yield f"  passed over: {', '.join(passed)}"
        if refusals.refused:
            yield f"  the first refused packet is on line {refusals.first_line:,}"
        if refusals.crc_failed:
            yield f"  the radio's CRC failed for {counted(refusals.crc_failed, 'packet')}"
        if receiver and receiver.restarts:
            yield f"  the sender's numbers began anew {counted(receiver.restarts, 'time')}"
        if _MANY_COPIES * self.design.K * self.tally.blocks <= counts.get("duplicate", 0):
            yield (
                "note: most packets were duplicates. A sender that restarts, as after deep sleep, "
                "with the same samples looks so too; keep its state through the sleep"
            )
        if receiver and receiver.late:
            yield "note: late packets count as lost; a larger --window waits longer for them"

    def _warnings(self) -> Iterator[tuple[str, str]]:
        """Yields each warning about the stream, with a key by which a live feed gives it once."""
        senders = self.log.senders
        if senders.first and senders.others:
            found = [senders.first, *senders.others.values()]
            text = (
                f"keeping to the sender {senders.first.label}, and passing over "
                f"{_listed(found[1:])}. To pick another: --sender {_handle(found[1], found)}"
            )
            yield f"{min(len(found), _MOST_NAMED)} senders, {senders.first.identity}", text
        if self.feed.cut_lines:
            text = (
                f"{counted(self.feed.cut_lines, 'line')} had over {MAX_PACKET_LINE:,} characters, "
                "of which only the last were read. Put each message on a line, as `jq -c` can."
            )
            yield "long lines", text
        if isinstance(self.decoder, TaggedDecoder):
            yield from self._receiver_warnings(self.decoder)
            return
        unmarked = f"Each block needs {self.design.K} lines, with a - for a lost packet."
        if self.tally.inconsistent:
            yield "conflicts", f"{self._contradictions()}. {unmarked}"
        if short := self.decoder.lines_short:
            yield "short", f"the last block is {counted(short, 'line')} short. {unmarked}"

    def _receiver_warnings(self, decoder: TaggedDecoder) -> Iterator[tuple[str, str]]:
        receiver = decoder.receiver
        if self.tally.inconsistent > max(self.tally.agreeing // 2, _MANY_CONTRADICTIONS):
            text = (
                f"{counted(receiver.conflicts, 'conflict')}: {self._contradictions()}. That is so "
                "many that all samples may be wrong, as with a design that was trained again, or "
                "where each path hears another sender.\n"
            )
            yield "design", text + _CHECK_DESIGN
            return  # the restarts then come from the mismatch, not from the sender
        if receiver.restarts >= _MANY_RESTARTS:
            text = (
                f"the sender keeps restarting: {counted(receiver.restarts, 'time')} in "
                f"{counted(self.tally.blocks, 'block')}. A block that is lost at a restart, or "
                "equals an earlier one, leaves no gap. If the sender sleeps, keep its state, "
                f"{self.design.name}_sender_t, through the sleep in retained RAM or flash. "
                "Two senders in one log can look the same."
            )
            yield "restarts", text
        arrived = [self.tally.arrived_on(path) for path in range(self.design.K)]
        if receiver.late >= _ENOUGH and receiver.late > sum(arrived):
            text = "most packets were late. If the log has the newest first, reverse it."
            yield "late", text
        each_came_alone = self.tally.blocks_with(1) == sum(arrived) >= _ENOUGH
        if each_came_alone and max(arrived) < sum(arrived) and receiver.restarts:
            text = (
                "no block has packets of two paths. If each path's log was appended to another's, "
                "the signal is repeated: merge the logs by time instead."
            )
            yield "apart", text
        if receiver.conflicts:
            text = f"{counted(receiver.conflicts, 'conflict')}: other bytes came under a sequence "
            text += "number that was in use"
            if self.tally.inconsistent:
                text += f", and {self._contradictions()}"
            cure = "" if self.design.check_bytes else " check_bytes: 2 refuses damaged packets."
            yield "conflicts", f"{text}. Is there a second sender, or damage?{cure}"

    def _contradictions(self) -> str:
        return (
            f"the packets of {counted(self.tally.inconsistent, 'block')} contradict each other, "
            "so the worst error does not hold there"
        )

    def _are_many_refused(self) -> bool:
        refusals = self.log.refusals
        is_many = refusals.unexplained > max(_SUSPECT * refusals.valid, self.design.K)
        return is_many and self.design.check_bytes < 2

    def _refused(self) -> str:
        refusals = self.log.refusals
        if refusals.valid:
            packets = counted(refusals.refused + refusals.valid, "packet")
            return f"{refusals.refused:,} of {packets} were refused"
        return f"every packet was refused ({refusals.refused:,}, from line {refusals.first_line:,})"

    def _advice(self) -> str:
        if other_notation := self._other_notation():
            return other_notation
        cause, size = self.log.refusals.cause()
        most = self.design.packet_bytes
        advice = _ADVICE[cause].format(bytes=counted(size, "byte"), packet_bytes=most)
        if cause == Cause.DESIGN and size > most:
            advice += f"\nOne has {size} bytes, but packet_bytes is {most}."
        return advice

    def _other_notation(self) -> str:
        if not self.log.suits_other_notation():
            return ""
        return "They are in hex: leave out --base64." if self.log.in_base64 else "Add --base64."

    def _no_such_sender(self) -> str:
        senders = self.log.senders
        text = f"no packet of {' or '.join(senders.wanted)}.\n"
        if senders.unwanted:
            return f"{text}It has packets of: {_listed(senders.unwanted.values())}."
        return f"{text}Its lines name no device or topic. Leave out --sender."


def _listed(origins: Collection[Origin]) -> str:
    text = ", ".join(origin.label[:200] for origin in list(origins)[:_MOST_NAMED])
    return text if len(origins) <= _MOST_NAMED else f"{text} and {len(origins) - _MOST_NAMED} more"


def _handle(origin: Origin, among: list[Origin]) -> str:
    """Returns the value for --sender that picks this origin and none of the others."""
    is_unique = sum(other.is_called(origin.name) for other in among) == 1
    word = origin.name if origin.name and is_unique else origin.identity
    return f'"{word}"' if " " in word else word
