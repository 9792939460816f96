"""What ``encode`` and ``decode`` share."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated

import typer

from .._base.errors import Error
from .._stream.design import StreamDesign
from .._stream.stream import Stream
from .options import open_codec, with_design_options

Base64 = Annotated[bool, typer.Option("--base64", help="Packets are in base64, not in hex.")]
with_stream_options = with_design_options(*StreamDesign.model_fields)
_KEYS = "-K 2 -M 1 --block 128 --packet-bytes 64"


def open_stream(command: str, path: Path | None, keys: Mapping[str, object]) -> Stream:
    if path is None and None in (keys["K"], keys["M"]):
        raise Error(f"give a design file or a table file, or a stream's keys, as in: {_KEYS}")
    codec = open_codec(path, keys)
    if not isinstance(codec, Stream):
        raise Error(
            f"{command} takes a stream design, but {path or 'this'} is a sample design.\n"
            f"A stream has block and packet_bytes, as in: {_KEYS}\n"
            "For a sample design's packets, use encode_block and decode_block in Python or C."
        )
    return codec
