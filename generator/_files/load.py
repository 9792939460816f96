"""From a design file or a table file to a codec."""

import os
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from .._base.errors import Error, KeyedError
from .._base.keys import changed, same_on_wire
from .._sample.codec import Codec
from .._sample.design import Design
from .._sample.table import Table
from .._stream.design import StreamDesign, TooFineDesign, TooFineError
from .._stream.stream import Stream
from .any_design import AnyCodec, codec_of
from .document import Entries, read_document
from .marks import STREAM_VERSIONS
from .sample_table import SampleTableFile, stored_table
from .stream_table import StreamTableFile, stored_stream
from .table_format import check_whole, is_table, version_of

OTHER_SUFFIXES = (".h", ".c", ".wav", ".flac", ".csv", ".npy")
"""A file of such a name is never read as a design or a table."""


def load(path: str | os.PathLike[str]) -> Codec:
    """Loads the sample codec of a design file or a table file, in YAML or JSON."""
    codec = load_with(_checked(path, "load"), {})
    if not isinstance(codec, Codec):
        raise Error(f"{path} holds a stream design. Open it with mdsq.load_stream.")
    return codec


def load_stream(path: str | os.PathLike[str]) -> Stream:
    """Loads the stream codec of a design file or a table file, in YAML or JSON."""
    codec = load_with(_checked(path, "load_stream"), {})
    if not isinstance(codec, Stream):
        raise Error(f"{path} holds a sample design, with no packet_bytes. Open it with mdsq.load.")
    return codec


def _checked(path: object, function: str) -> Path:
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise Error(f"{function} takes the path of a design or table file.")
    return Path(path)


def load_with(path: Path, overrides: Mapping[str, object]) -> AnyCodec:
    """Loads a codec of either kind, with some of the design's keys replaced by ``overrides``."""
    if path.suffix.lower() in OTHER_SUFFIXES:
        raise Error(f"{path} is no design or table. Give a YAML or JSON file, before any other.")
    entries = read_document(path)
    entries.pop("$schema", None)  # for editors
    if not is_table(entries):
        with _located(path, entries, overrides):
            return codec_of({**entries, **overrides})
    stored = _stored(path, entries)
    if isinstance(stored, Table) and "packet_bytes" in overrides:
        raise Error(
            f"{path} is a sample codec's table, and cannot become a stream.\n"
            "Give the stream's -K, -M and range as options, or in a design file."
        )
    with _located(path, entries["design"], overrides):
        if isinstance(stored, Table) and overrides.keys() <= Design.model_fields.keys():
            design = changed(stored.design, **overrides)
            same_bits = same_on_wire(design, stored.design)
            return Codec(stored._replace(design=design) if same_bits else design)
        if isinstance(stored, Stream) and not overrides:
            return stored
        return codec_of({**dict(stored.design), **overrides})


def _stored(path: Path, entries: Entries) -> Table | Stream:
    with _located(path, entries):
        version = version_of(entries)
        is_stream = version in STREAM_VERSIONS
        check_whole(entries, StreamTableFile if is_stream else SampleTableFile)
    with _located(path, entries["design"]):
        try:
            design = (StreamDesign if is_stream else Design)(**entries["design"])
        except TooFineError as error:
            warnings.warn(f"{path}: {error}", stacklevel=1)
            design = TooFineDesign(**entries["design"])
    with _located(path, entries):
        parts: dict[str, Any] = {**entries, "version": version, "design": design}
        if is_stream:
            return stored_stream(StreamTableFile(**parts))
        parts.pop("mse_by_count", None)  # for people
        return stored_table(SampleTableFile(**parts))


@contextmanager
def _located(
    path: Path, entries: Entries, overrides: Mapping[str, object] | None = None
) -> Iterator[None]:
    """Puts the file and the line in front of an error."""
    try:
        yield
    except KeyedError as error:
        line = entries.lines.get(error.key)
        if error.row is not None and line:
            line = getattr(entries[error.key][error.row], "line", line)
        if error.key in (overrides or {}):
            where = f"{path}, with the options given"
        else:
            where = f"{path}, line {line}" if line else str(path)
        raise type(error)(f"{where}: {error}", error.key, error.row) from None
