"""What mdsq makes of a codec of either kind."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from .._base.text import counted, figure
from .._c.render import c_files
from .._files.sample_table import sample_text
from .._files.stream_table import stream_text
from .._files.table_writer import TableText
from .._sample.codec import Codec, table_of
from .._sample.mse import mse_by_count
from .._stream.kinds import AnyCodec
from .._stream.stream import Stream, layout_in
from .advice import low_rate_note, spare_bit_note


class Products(NamedTuple):
    table: TableText
    c_files: Callable[[bool], dict[str, str]]  # by file name, split or not
    summary: list[str]


def products_of(codec: AnyCodec) -> Products:
    return _of_stream(codec) if isinstance(codec, Stream) else _of_sample_codec(codec)


def _of_sample_codec(codec: Codec) -> Products:
    design, errors = codec.design, mse_by_count(table_of(codec))
    by_count = ", ".join(f"{n}: {figure(float(v))}" for n, v in enumerate(errors.values, 1))
    summary = [
        f"{design.name}: {design.K} paths, {design.index_bits} bits on each "
        f"(M={design.M}, step={design.step}, fingerprint {codec.fingerprint})",
        f"  mean squared error by descriptions received: {by_count}",
        *(f"  {note}" for note in spare_bit_note(codec)),
    ]
    return Products(sample_text(table_of(codec), errors), partial(c_files, codec, errors), summary)


def _of_stream(stream: Stream) -> Products:
    from .._c.stream.files import stream_files

    design = stream.design
    summary = [
        f"{design.name}: {design.K} paths, at most {design.packet_bytes} bytes on each "
        f"(M={design.M}, fingerprint {stream.fingerprint})",
        f"  {counted(design.block * design.channels, 'sample')} in a block: "
        f"{layout_in(stream).bits_a_sample:.2f} bits a sample on each path",
        *(f"  {note}" for note in low_rate_note(stream)),
    ]
    return Products(stream_text(stream), partial(stream_files, stream), summary)
