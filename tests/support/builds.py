"""Headers of both codecs, for the checks that hold whatever a header contains."""

from .designs import MATRIX, codec_of
from .streams import STREAMS, stream_of

KINDS = [(key, optimize) for key in MATRIX for optimize in ("speed", "size")]
NAMES = [*(f"{key}_{optimize}" for key, optimize in KINDS), *(f"{key}_stream" for key in STREAMS)]


def named(name):
    """The codec of one of `NAMES`."""
    key, _, kind = name.rpartition("_")
    if kind == "stream":
        return stream_of(key, name=name)
    return codec_of(key, name=name, optimize=kind)
