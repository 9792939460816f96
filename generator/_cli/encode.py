"""``mdsq encode``."""

import base64
from pathlib import Path
from typing import Annotated

import typer

from .._base.scalars import positive_number
from .._base.text import counted
from .._packet_log.encoding import PacketSource
from .._recordings.inputs import open_recording
from .._recordings.recording import Recording
from .._recordings.scaling import scaling_warnings
from .._stream.design import StreamDesign
from .._stream.stream import checked_cap, layout_in
from .options import Base64, open_stream, with_stream_options
from .recordings import Channels, NaValue, Salvage, Separator, design_before_signal, recording_lines
from .terminal import complain


@with_stream_options
def command(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="[DESIGN] SIGNAL",
            help="A stream's design or table, then a WAV, FLAC, CSV, log or .npy file.",
        ),
    ],
    in_base64: Base64 = False,
    scale: Annotated[
        str | None,
        typer.Option(
            "--scale",
            metavar="X",
            help="Sample units for each signal unit. Fractions need it, or a design with fields.",
        ),
    ] = None,
    max_bytes: Annotated[
        str | None,
        typer.Option("--max-bytes", metavar="N", help="Cap the packets below packet_bytes."),
    ] = None,
    channel: Channels = None,
    na_value: NaValue = None,
    separator: Separator = None,
    salvage: Salvage = False,
    **keys: object,
) -> None:
    """Print a recording's packets, one a line in hex.

    They come in the sender's order. A last short block is filled with its last sample.

    \b
    Example:
      mdsq encode radio.yaml speech.wav > packets.txt
    """
    stream = open_stream("encode", design_before_signal("encode", files, keys), keys)
    design = stream.design
    cap = checked_cap(layout_in(stream), max_bytes, "--max-bytes")
    recording = open_recording(
        files[-1],
        channel or None,
        separator,
        salvage,
        design.fields,
        holes=design.missing,
        na_values=na_value,
    )
    factor = None if scale is None else positive_number(scale, "scale")
    source = PacketSource(layout_in(stream), recording, factor)
    for packets in filter(None, source.batches(cap)):
        print("\n".join(map(_base64 if in_base64 else bytes.hex, packets)), flush=True)
    complain("\n".join(_report(recording, design, source)))


def _base64(packet: bytes) -> str:
    return base64.b64encode(packet).decode()


def _report(recording: Recording, design: StreamDesign, source: PacketSource) -> list[str]:
    lines = recording_lines(recording, design.fields)
    scaling = source.scaling
    if scaling.offset:
        lines.append(f"  scaled: sample = value * {scaling.scale:.12g} + {scaling.offset:g}")
    elif scaling.scale != 1:
        lines.append(f"  scaled: sample = value * {scaling.scale:.12g}")
    blocks = -(-recording.frames // design.block)
    lines.append(f"  {counted(blocks, 'block')} of {design.K} packets")
    if filled := -recording.frames % design.block:
        lines[-1] += f"; the last ends in {counted(filled, 'repeat')} of the last sample"
    if source.clamped and design.fields:
        lines += [f"warning: {text}" for text in scaling_warnings(recording, design, scaling)]
    elif source.clamped:
        lines.append(
            f"warning: {counted(source.clamped, 'sample')} clamped to {design.sample_min} ... "
            f"{design.sample_max}. Use a smaller --scale, or a wider range."
        )
    return lines
