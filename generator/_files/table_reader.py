"""What the table files of both codecs share."""

from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field

from .._base.arrays import Ints
from .._base.errors import ContradictionError, KeyedError
from .._base.keys import Rows
from .._base.limits import MAX_LABEL_ENTRY
from .._base.model import Model, read_with
from .._base.scalars import whole_number, whole_rows
from .._base.text import quoted
from .marks import FORMAT, NEWEST_VERSION

StoredRows = Annotated[Rows, read_with(whole_rows, 2**33)]
StoredLabels = Annotated[
    Rows,
    read_with(whole_rows, MAX_LABEL_ENTRY),
    Field(description="One row of K integers for each central cell of a reference cell."),
]
StoredFingerprint = Annotated[
    str,
    Field(pattern="^[0-9a-f]{8}$", description="CRC-32 over all that decides the bits sent."),
    BeforeValidator(lambda text: text.strip().lower() if isinstance(text, str) else text),
]


def is_table(entries: dict[str, Any]) -> bool:
    return not {"format", "period", "ladder"}.isdisjoint(entries)


def version_of(entries: dict[str, Any]) -> int:
    """The format version. It is checked first, since a newer table may have any other keys."""
    if entries.get("format") != FORMAT:
        raise KeyedError(f"format must be {FORMAT}, not {quoted(entries.get('format'))}.", "format")
    if entries.get("version") is None:
        raise KeyedError("version is missing.")
    version = whole_number(entries["version"], "version", 1, 2**31)
    if version > NEWEST_VERSION:
        raise KeyedError(
            f"this table has format version {version}, and this mdsq reads up to version "
            f"{NEWEST_VERSION}. Upgrade mdsq.",
            "version",
        )
    return version


def check_whole(entries: dict[str, Any], model: type[Model]) -> None:
    for key, field in model.model_fields.items():
        if field.is_required() and entries.get(key) is None:
            raise KeyedError(
                f"{key} is missing, and a table of version {entries['version']} needs it. "
                "Is the table cut off?",
                key,
            )
    if not isinstance(entries["design"], dict):
        raise KeyedError("design must be a mapping of the design's keys.", "design")


def matrix(rows: Rows, key: str, width: int) -> Ints:
    for number, row in enumerate(rows):
        if len(row) != width:
            raise ContradictionError(
                f"{key} row {number} has {len(row)} entries, not {width}.", key, number
            )
    return np.array(rows, dtype=np.int64).reshape(-1, width)
