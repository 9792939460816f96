"""The checks for a codec of either kind."""

from .._base.errors import Error
from .._sample.codec import Codec
from .._stream.kinds import AnyCodec
from .checks import Checks
from .sample.checks import SampleChecks
from .stream.checks import StreamChecks


def checks_of(codec: AnyCodec, exhaustive: bool = False) -> Checks:
    if isinstance(codec, Codec):
        return SampleChecks(codec, exhaustive)
    if exhaustive:
        raise Error(
            "--exhaustive is for sample designs: a stream has too many blocks to try them all.\n"
            "Without it, every quantizer and every set of packets is tried."
        )
    return StreamChecks(codec)
