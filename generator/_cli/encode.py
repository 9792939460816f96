"""``mdsq encode``."""

import base64
from pathlib import Path
from typing import Annotated

import typer

from .._base.scalars import positive_number
from .._base.text import counted
from .._packet_log.encoding import PacketSource
from .._recordings.inputs import open_recording
from .options import Base64, open_stream, with_stream_options
from .recordings import Channels, Salvage, Separator, design_before_signal, recording_lines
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
            help="Sample units for each signal unit. Data that is not whole numbers needs it.",
        ),
    ] = None,
    channel: Channels = None,
    separator: Separator = None,
    salvage: Salvage = False,
    **keys: object,
) -> None:
    """Print a recording's packets, one a line in hex.

    They come block by block, path 0 first. A last short block is filled with its last sample.

    \b
    Example:
      mdsq encode radio.yaml speech.wav > packets.txt
    """
    stream = open_stream("encode", design_before_signal("encode", files, keys), keys)
    recording = open_recording(files[-1], channel or None, separator, salvage)
    source = PacketSource(
        stream, recording, None if scale is None else positive_number(scale, "scale")
    )
    for packets in source.batches():
        lines = (base64.b64encode(own).decode() if in_base64 else own.hex() for own in packets)
        print("\n".join(lines), flush=True)

    design, (factor, offset, _) = stream.design, source.scaling
    report = recording_lines(recording)
    if (factor, offset) != (1, 0):
        report.append(f"  scaled: sample = value * {factor:.12g}" + f" + {offset:g}" * bool(offset))
    blocks, filled = -(-recording.frames // design.block), -recording.frames % design.block
    report.append(f"  {counted(blocks, 'block')} of {design.K} packets")
    if filled:
        report[-1] += f"; the last ends in {counted(filled, 'repeat')} of the last sample"
    if source.clamped:
        report.append(
            f"warning: {counted(source.clamped, 'sample')} clamped to {design.sample_min} ... "
            f"{design.sample_max}. Use a smaller --scale, or a wider range."
        )
    complain("\n".join(report))
