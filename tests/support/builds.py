"""Headers of both codecs, for the checks that hold whatever a header contains."""

from .designs import OPTIMIZED, codec_of
from .streams import STREAMS, stream_of

NAMES = [
    *(f"{key}_{optimize}" for key, optimize in OPTIMIZED),
    *(f"{key}_stream" for key in STREAMS),
]


def named(build, name=None):
    """The codec of one of `NAMES`, under that name unless another is given."""
    key, _, variant = build.rpartition("_")
    if variant == "stream":
        return stream_of(key, name=name or build)
    return codec_of(key, name=name or build, optimize=variant)
