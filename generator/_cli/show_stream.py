"""``mdsq show`` for a stream design."""

from .._base.text import counted
from .._c.frame import table_bytes
from .._c.stream.plan import make_plan
from .._c.stream.receiver import receiver_bytes
from .._codecs import interface_of
from .._stream.ladder import PLAIN
from .._stream.layout import Layout
from .._stream.receiver import DEFAULT_WINDOW
from .._stream.reconstruction import Reconstructor
from .._stream.stream import Stream, layout_in
from .terminal import say, say_json, say_table


def show_stream(stream: Stream, as_json: bool) -> None:
    layout, design = layout_in(stream), stream.design
    errors = Reconstructor(layout).worst_errors.tolist()
    flash = table_bytes(make_plan(layout))
    ram = receiver_bytes(design, DEFAULT_WINDOW) if design.tag_bytes else None
    if as_json:
        quantizers = zip(layout.quantizers.T.tolist(), errors, strict=True)
        say_json(
            {
                "design": design,
                "fingerprint": stream.fingerprint,
                "bits_per_sample": layout.bits_a_sample,
                "labels": layout.labeling.labels.tolist(),
                "predictors": layout.predictors.tolist(),
                "ladder": [
                    {"M": M, "step": s, "worst_error_by_count": e} for (M, s), e in quantizers
                ],
                "table_bytes": flash,
                "receiver_bytes": ram,
            }
        )
        return
    say(f"{design.name}: a stream, K={design.K}, M={design.M}, fingerprint {stream.fingerprint}")
    if design.description:
        say(*(f"  {line}" for line in design.description.splitlines()))
    numbers = f", for {2**layout.number_bits:,} block numbers" if design.tag_bytes else ""
    say(
        f"  samples {design.sample_min} to {design.sample_max}, "
        f"{design.block} in a block, {counted(design.channels, 'channel')}",
        f"  packets of at most {design.packet_bytes} bytes: "
        f"{layout.bits_a_sample:.2f} bits a sample on each path",
        f"  {counted(design.tag_bytes, 'byte')} of tag{numbers}; "
        f"{counted(design.check_bytes, 'byte')} of check",
        f"  {layout.still} {'own' if design.predictors else 'built-in'} predictors; "
        f"{flash:,} bytes of tables in the C",
        *[f"  the receiver takes {ram or 0:,} bytes at a window of {DEFAULT_WINDOW}"] * bool(ram),
        *(f"  {note}" for note in interface_of(stream).notes()),
    )
    _say_ladder(layout, errors)


def _say_ladder(layout: Layout, errors: list[list[int]]) -> None:
    design, last = layout.design, len(layout.ladder) - 1
    aim = (
        "its finest"
        if design.tolerance is None
        else f"quantizer {layout.first_quantizer}, the tolerance"
    )
    say(
        "",
        f"Each block climbs a ladder of {last + 1} quantizers from {aim}, until its packets fit.",
        "At some of them, the worst error of a sample by the packets that arrive:",
    )
    shown = [
        place
        for place, (M, step) in enumerate(layout.ladder)
        if place in (0, layout.first_quantizer, last)
        or (M == design.M and step in (1, 4, 16, 64, 256))
    ]
    rows = [[place, *layout.quantizers[:, place].tolist(), *errors[place]] for place in shown]
    say_table(
        ["quantizer", "M", "step", *(counted(n + 1, "packet") for n in range(design.K))], rows
    )
    say(
        "  step: the spacing of the values that all packets together give.",
        "  M: larger is coarser with a packet lost; 0 puts the samples into every packet.",
    )
    if layout.ladder[-1] == PLAIN:
        say("  The last quantizer sends them unpacked, and always fits.")
    if design.sample_min <= 0 <= design.sample_max:
        say("  A block of silence decodes to 0 from every set.")
