"""From a design file or a table file to a codec."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from .._base.errors import Error, KeyedError
from .._base.keys import changed, same_on_wire
from .._codec.codec import Codec
from .._codec.design import Design
from .._codec.table import Table
from .document import Fields, read_document
from .table_reader import TableFile, check_format, is_table, stored_table


def load(path: str | os.PathLike[str]) -> Codec:
    """The codec of a design file or a table file, in YAML or JSON."""
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise Error("load takes the path of a design or table file.")
    return load_with(Path(path), {})


def load_with(path: Path, overrides: Mapping[str, object]) -> Codec:
    """As `load`, with some of the design's keys replaced."""
    if path.suffix.lower() in (".h", ".c", ".wav", ".csv", ".npy"):
        raise Error(f"{path} is no design or table. Give a YAML or JSON file, before any other.")
    fields = read_document(path)
    fields.pop("$schema", None)  # for editors
    if not is_table(fields):
        with _located(path, fields, overrides):
            return Codec(Design(**{**fields, **overrides}))
    table = _table(path, fields)
    with _located(path, fields["design"], overrides):
        design = changed(table.design, **overrides)
        same_bits = same_on_wire(design, table.design)
        return Codec(table._replace(design=design) if same_bits else design)


def _table(path: Path, fields: Fields) -> Table:
    with _located(path, fields):
        version = check_format(fields)
    with _located(path, fields["design"]):
        design = Design(**fields["design"])
    with _located(path, fields):
        parts: dict[str, Any] = {
            **fields,
            "version": version,
            "design": design,
            "mse_by_count": None,
        }
        return stored_table(TableFile(**parts))


@contextmanager
def _located(
    path: Path, fields: Fields, overrides: Mapping[str, object] | None = None
) -> Iterator[None]:
    """Puts the file and the line in front of an error."""
    try:
        yield
    except KeyedError as error:
        line = fields.lines.get(error.key)
        if error.row is not None and line:
            line = getattr(fields[error.key][error.row], "line", line)
        if error.key in (overrides or {}):
            where = f"{path}, with the options given"
        else:
            where = f"{path}, line {line}" if line else str(path)
        raise type(error)(f"{where}: {error}", error.key, error.row) from None
