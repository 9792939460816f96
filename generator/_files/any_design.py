"""Which of the two codecs a set of keys describes."""

from collections.abc import Mapping
from typing import Any

from .._base.errors import KeyedError
from .._base.text import quoted, suggestion
from .._sample.codec import Codec
from .._sample.design import Design
from .._stream.design import StreamDesign
from .._stream.stream import Stream

AnyCodec = Codec | Stream
DESIGN_KEYS = Design.model_fields | StreamDesign.model_fields | Design.model_fields
"""The keys of both designs, the sample codec's first. A shared key has that codec's limits."""


def codec_of(keys: Mapping[str, Any]) -> AnyCodec:
    """Builds the codec that the keys describe: a stream if they include ``packet_bytes``.

    A key whose value is None counts as not given.
    """
    for key in keys:
        if key not in DESIGN_KEYS:
            raise KeyedError(f"unknown key {quoted(key)}. {suggestion(key, DESIGN_KEYS)}", key)
    given = {key: value for key, value in keys.items() if value is not None}
    if "packet_bytes" in given:
        return Stream(StreamDesign(**given))
    for key in given:
        if key not in Design.model_fields:
            raise KeyedError(
                f"{key} belongs to a stream design, which needs packet_bytes too: "
                "the most bytes in a packet.",
                key,
            )
    return Codec(Design(**given))
