"""``mdsq show`` for a stream design."""

from .._base.text import counted
from .._c.frame import table_bytes
from .._c.stream.plan import make_plan
from .._c.stream.receiver import receiver_bytes
from .._c.stream.sender import plan_sender
from .._codecs import interface_of
from .._stream.design import StreamDesign, default_window, delay_frames
from .._stream.fields import Fields, decimal_text
from .._stream.ladder import PLAIN
from .._stream.layout import Layout
from .._stream.reconstruction import Reconstructor
from .._stream.stream import Stream, layout_in
from .terminal import say, say_json, say_table

_SHOWN_STEPS = (1, 4, 16, 64, 256)


def show_stream(stream: Stream, as_json: bool) -> None:
    layout, design = layout_in(stream), stream.design
    errors = Reconstructor(layout).worst_errors.tolist()
    if as_json:
        say_json(_facts(layout, errors))
        return
    say(f"{design.name}: a stream, K={design.K}, M={design.M}, fingerprint {stream.fingerprint}")
    description = (design.description or "").splitlines()
    lines = [*description, *_packets(layout), *_link(layout), *interface_of(stream).notes()]
    say(*(f"  {line}" for line in lines))
    if design.fields:
        _say_fields(design, design.fields)
    _say_ladder(layout, errors)


def _facts(layout: Layout, errors: list[list[int]]) -> dict[str, object]:
    design = layout.design
    ladder = [
        {"M": M, "step": step, "worst_error_by_count": by_count}
        for (M, step), by_count in zip(layout.quantizers.T.tolist(), errors, strict=True)
    ]
    window = default_window(design) if design.tag_bytes else None
    return {
        "design": design,
        "fingerprint": layout.fingerprint,
        "bits_per_sample": layout.bits_a_sample,
        "labels": layout.labeling.labels.tolist(),
        "predictors": layout.predictors.tolist(),
        "ladder": ladder,
        "table_bytes": table_bytes(make_plan(layout)),
        "receiver_bytes": receiver_bytes(design, window) if window else None,
        "window": window,
        "sender_bytes": plan_sender(layout).ram_bytes,
        "min_packet_bytes": layout.min_packet_bytes,
        "delay_frames": delay_frames(design),
    }


def _packets(layout: Layout) -> list[str]:
    design = layout.design
    tag = f"{counted(design.tag_bytes, 'byte')} of tag"
    if design.tag_bytes:
        tag += f", for {2**layout.number_bits:,} sequence numbers"
    predictor = "custom predictor" if design.predictors else "built-in predictor"
    samples = f"samples {design.sample_min + design.missing} to {design.sample_max}"
    if design.missing:
        samples += f" ({design.sample_min} is a missing reading)"
    return [
        f"{samples}, {design.block} in a block, {counted(design.channels, 'channel')}",
        f"packets of at most {design.packet_bytes} bytes: "
        f"{layout.bits_a_sample:.2f} bits a sample on each path",
        f"every block can meet a cap of {layout.min_packet_bytes} bytes at run time",
        f"{tag}; {counted(design.check_bytes, 'byte')} of CRC",
        f"{counted(len(layout.predictors), predictor)}; "
        f"{table_bytes(make_plan(layout)):,} bytes of tables in the C",
    ]


def _link(layout: Layout) -> list[str]:
    design = layout.design
    radios = "one radio for all paths" if design.one_radio else "a radio for each path"
    lines = [
        f"{radios}, spacing {design.spacing}: a delay of {delay_frames(design):,} frames",
        f"the sender takes {plan_sender(layout).ram_bytes:,} bytes of RAM",
    ]
    if design.frame_seconds:
        seconds = delay_frames(design) * design.frame_seconds
        lines[0] += f" of {design.frame_seconds:g} s, or {seconds:,.10g} s"
    if design.tag_bytes:
        window = default_window(design)
        lines.append(
            f"the receiver takes {receiver_bytes(design, window):,} bytes at a window of {window}, "
            f"and conceals a lost block by {design.conceal}"
        )
    return lines


def _say_fields(design: StreamDesign, fields: Fields) -> None:
    say("", "A field's value is zero + sample * resolution:")
    rows = [
        [
            field.name,
            field.unit,
            channel,
            decimal_text(field.resolution),
            decimal_text(field.zero),
            *field.texts([design.sample_min + design.missing, design.sample_max]),
        ]
        for channel, field in enumerate(fields)
    ]
    say_table(["field", "unit", "channel", "resolution", "zero", "least", "greatest"], rows, left=2)
    if exact := [field.name for field in fields if field.exact]:
        say(f"  Exact in each packet, unless a block says otherwise: {', '.join(exact)}.")


def _say_ladder(layout: Layout, errors: list[list[int]]) -> None:
    design, last = layout.design, len(layout.ladder) - 1
    say("", f"For each block, rate control picks one of {last + 1} quantizers whose packets fit.")
    if design.tolerance is not None:
        say(f"Quantizer {layout.first_quantizer} is fine enough for the tolerance.")
    say("At some of them, the worst error of a sample by the packets that arrive:")
    shown = [
        row
        for row, (M, step) in enumerate(layout.ladder)
        if row in (0, layout.first_quantizer, last) or (M == design.M and step in _SHOWN_STEPS)
    ]
    say_table(
        ["quantizer", "M", "step", *(counted(n + 1, "packet") for n in range(design.K))],
        [[row, *layout.quantizers[:, row].tolist(), *errors[row]] for row in shown],
    )
    say(
        "  step: the distance between the values that all packets together give.",
        "  M: larger is coarser with a packet lost; 0 puts the samples into every packet.",
    )
    if design.fields:
        say("  For a step or an error in a field's unit, multiply it by the resolution.")
    if layout.ladder[-1] == PLAIN:
        say("  The last quantizer sends the samples uncompressed, and always fits.")
    if not design.fields and design.sample_min <= 0 <= design.sample_max:
        say("  A block of silence decodes to 0 from every set.")
