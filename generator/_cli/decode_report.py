"""What ``decode`` prints beside its rows: warnings as they arise, and the summary at the end."""

from collections.abc import Iterator
from itertools import chain

from .._base.text import counted
from .._packet_log.stages import Stages
from .decode_refusals import InputCheck
from .decode_warnings import StreamWarnings
from .terminal import complain, table_lines

_MANY_COPIES = 4  # of each packet: more than a few gateways give


class Report:
    """Puts the counts of one run of ``decode`` into words."""

    def __init__(self, stages: Stages, shows_times: bool) -> None:
        self._stages, self._shows_times = stages, shows_times
        self._design, self._tally = stages.design, stages.tally
        self._counters = stages.decoder.counters
        self.input = InputCheck(stages)
        self._warnings = StreamWarnings(stages, shows_times)
        self._told: set[str] = set()

    def warn_so_far(self) -> None:
        """Gives a live feed each kind of warning once, and each shift of its rows, at once."""
        for kind, text in chain(self._warnings.lasting(), self.input.warnings_so_far(self._told)):
            if kind not in self._told:
                self._told.add(kind)
                complain(f"warning: {text}")
        for text in self._warnings.of_new_events():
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
            f"{self._stages.feed.name}: {counted(tally.blocks, 'block')}, {samples}",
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
        warnings = [*self.input.final_warnings(), *(text for _, text in self._warnings.lasting())]
        warnings += self._warnings.of_new_events()
        return "\n".join([*lines, *(f"warning: {text}" for text in warnings)])

    def _counts(self) -> Iterator[str]:
        stages, refusals, counters = self._stages, self._stages.refusals, self._counters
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
            whose = "a" if stages.request.all_senders else "the"
            yield f"  {whose} sender's numbers began anew {counted(counters.restarts, 'time')}"
        if self._tally.missing:
            yield f"  missing at the sender: {counted(self._tally.missing, 'reading')}"
        if self._tally.undated and self._shows_times:
            yield f"  of unknown time, as around a pause: {counted(self._tally.undated, 'row')}"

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
