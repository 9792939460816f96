"""The table file of the stream codec: its model, the `Stream` that it holds, and its text."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from .._base.errors import ContradictionError, KeyedError
from .._base.keys import between, changed
from .._base.model import Model
from .._sample.consistency import check_fingerprint, check_rows
from .._stream.design import StreamDesign, newest_keys
from .._stream.predictors import BUILT_IN
from .._stream.stream import Stream, layout_in
from .table_format import (
    Entry,
    StoredFingerprint,
    StoredLabels,
    StoredRows,
    TableText,
    label_entry,
    matrix,
)

_LADDER = "The rungs, each an M and a step. M = 0 sends the samples themselves; step 0, unpacked."
_PREDICTORS = "Taps, in 1/64, on the last differences of a description's indices, the newest first."
_RICE_START = "Both running means of the Rice code, at the start of each channel."


class StreamTableFile(Model):
    """A stream design, with all that a decoder needs written out."""

    format: Literal["mdsq-table"]
    version: Literal[2, 3, 4]
    design: StreamDesign = Field(
        description="The design with every default resolved, predictors aside."
    )
    labels: StoredLabels
    ladder: StoredRows = Field(description=_LADDER)
    predictors: StoredRows = Field(description=_PREDICTORS)
    rice_start: Annotated[int, *between(1, 2**31)] = Field(description=_RICE_START)
    fingerprint: StoredFingerprint


def stored_stream(file: StreamTableFile) -> Stream:
    """Builds the stream from a file's design and predictors. The other rows must agree with it."""
    if file.design.predictors is not None:
        raise KeyedError("a table's predictors stand beside its design, not in it.", "design")
    version, keys = newest_keys(file.design)
    if file.version < version:
        raise ContradictionError(
            f"a table of version {file.version} has none of the keys {', '.join(keys)}.\n"
            "Put them in the design file or give them as options, and generate the table again.",
            "version",
        )
    if not file.predictors:
        raise ContradictionError("predictors has no rows.", "predictors")
    predictors = None if file.predictors == BUILT_IN else file.predictors
    stream = Stream(changed(file.design, predictors=predictors))
    layout = layout_in(stream)
    check_rows("labels", matrix(file.labels, "labels", file.design.K), layout.labeling.labels)
    check_rows("ladder", matrix(file.ladder, "ladder", 2), np.array(layout.ladder))
    if file.rice_start != layout.rice_start:
        raise ContradictionError(
            f"rice_start is {file.rice_start}, but the design gives {layout.rice_start}.",
            "rice_start",
        )
    check_fingerprint(file.fingerprint, stream.fingerprint)
    return stream


def stream_text(stream: Stream) -> TableText:
    """A stream's table. Its comments are frozen too, so that ``--check`` holds across releases."""
    layout = layout_in(stream)
    numbers = [str(n) for n in range(max(len(layout.ladder), len(layout.predictors)))]
    entries = {
        "labels": label_entry(layout.labeling),
        "ladder": Entry(_LADDER, np.array(layout.ladder), numbers[: len(layout.ladder)]),
        "predictors": Entry(_PREDICTORS, layout.predictors, numbers[: len(layout.predictors)]),
        "rice_start": Entry(_RICE_START, str(layout.rice_start)),
    }
    heading = [
        "Each block is quantized at one rung of `ladder`, and each path's indices are compressed",
        "with one of `predictors` and a Rice code. docs/packets.md of mdsq gives the bits.",
    ]
    version, _ = newest_keys(stream.design)
    return TableText(version, heading, stream.design, entries, stream.fingerprint)
