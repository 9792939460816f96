"""Which scheme wins."""

from collections.abc import Mapping

TIE_DB = 0.005
_SIMPLEST_FIRST = ("repetition", "interleaving", "mdsq", "layered")


def winner_of(snrs: Mapping[str, float]) -> str:
    """The scheme with the highest SNR; the simplest of equals."""
    best = max(snrs.values())
    return next(key for key in _SIMPLEST_FIRST if key in snrs and snrs[key] >= best - TIE_DB)
