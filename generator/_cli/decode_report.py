"""What ``decode`` says about its input."""

from .._base.errors import Error
from .._base.text import counted
from .._packet_log.decoding import LogDecoder
from .._packet_log.parser import PacketLog
from .._stream.design import StreamDesign
from .terminal import complain, table_lines

_BY_CHANCE = 4  # with more refused packets than this for each sound one, those are an accident
_SUSPECT = 0.1  # a design that differs only in K or M takes about half of the packets
_ENOUGH = 20  # refused packets, after which a live feed gets a warning


def check_packets(name: str, log: PacketLog, design: StreamDesign) -> None:
    if not _is_hopeless(log, design):
        return
    if log.refused:
        raise Error(f"{name}: {_refusals(log)}.\n{_advice(log, design)}")
    held = f"in {counted(log.other, 'line')}" if log.other else "at all"
    spelling = "base64" if log.in_base64 else "hex"
    advice = _other_spelling(log) or f"Each packet must be on a line of its own, in {spelling}."
    raise Error(f"{name} has no packet {held}.\n{advice}")


def warn_if_none_is_valid(log: PacketLog, design: StreamDesign) -> bool:
    if is_wrong := log.refused >= _ENOUGH and _is_hopeless(log, design):
        complain(f"warning: so far, {_refusals(log)}.\n{_advice(log, design)}")
    return is_wrong


def _is_hopeless(log: PacketLog, design: StreamDesign) -> bool:
    return not log.valid or (design.check_bytes < 2 and log.refused > _BY_CHANCE * log.valid)


def _refusals(log: PacketLog) -> str:
    if log.valid:
        return f"{log.refused:,} of {counted(log.refused + log.valid, 'packet')} were refused"
    return f"every packet was refused ({log.refused:,}, from line {log.first_refused:,})"


def _other_spelling(log: PacketLog) -> str:
    if not log.suits_other_spelling():
        return ""
    return "They are in hex: leave out --base64." if log.in_base64 else "Add --base64."


def _advice(log: PacketLog, design: StreamDesign) -> str:
    advice = (
        "Is this the sender's design? Compare the fingerprint of `mdsq show` with its header's."
    )
    if log.longest_refused > design.packet_bytes:
        advice += (
            f"\nOne has {log.longest_refused} bytes, but packet_bytes is {design.packet_bytes}."
        )
    return _other_spelling(log) or advice


def report(name: str, log: PacketLog, reception: LogDecoder, design: StreamDesign) -> str:
    blocks, worst = reception.blocks, reception.worst_by_count
    rows = [
        (count, f"{n:,}", worst[count] if n and count else "-")
        for count, n in enumerate(reception.blocks_by_count)
    ]
    losses = (f"{1 - n / blocks:.2%} on path {path}" for path, n in enumerate(reception.arrived))
    samples = counted(blocks * design.block * design.channels, "sample")
    lines = [
        f"{name}: {counted(blocks, 'block')}, {samples}",
        *table_lines(("packets received", "blocks", "worst error"), rows),
        f"  loss: {', '.join(losses)}",
        f"  worst error: {max(worst)}, in sample units, in the blocks that were received",
    ]
    passed = {"other line": log.other, "refused packet": log.refused}
    if receiver := reception.receiver:
        passed |= {"duplicate": receiver.duplicates, "late packet": receiver.late}
        passed |= {"stray packet": receiver.strays}
    if counts := [counted(n, noun) for noun, n in passed.items() if n]:
        lines.append(f"  passed over: {', '.join(counts)}")
    if log.refused:
        lines.append(f"  the first refused packet is on line {log.first_refused:,}")
    if receiver and receiver.restarts:
        lines.append(f"  the sender's numbers began anew {counted(receiver.restarts, 'time')}")
    if receiver and receiver.late:
        lines.append("note: late packets count as lost; a larger --window waits longer for them")
    return "\n".join(lines + [f"warning: {doubt}" for doubt in _doubts(log, reception, design)])


def _doubts(log: PacketLog, reception: LogDecoder, design: StreamDesign) -> list[str]:
    doubts, unmarked = [], f"Each block needs {design.K} lines, with a - for a lost packet."
    if design.check_bytes < 2 and log.refused > max(_SUSPECT * log.valid, design.K):
        doubts.append(f"{_refusals(log)}. Is this the sender's design?")
    if reception.inconsistent:
        cause = "Is it damage, another design or a second sender?" if design.tag_bytes else unmarked
        doubts.append(
            f"the packets of {counted(reception.inconsistent, 'block')} contradict each other, "
            f"so the worst error does not hold there. {cause}"
        )
    if reception.lines_short:
        doubts.append(
            f"the last block is {counted(reception.lines_short, 'line')} short. {unmarked}"
        )
    return doubts
