"""mdsq's two codecs and the stream's baselines on the second half of a recording.

Every set of packets is decoded, and weighted by its share given that something arrives.
"""

import warnings

import mdsq
import numpy as np
from mdsq._recordings.excerpt import Excerpt
from mdsq._simulate.link import Link, flags_of
from mdsq._simulate.scores import Scorer
from mdsq._simulate.stream_coders import Copies, Descriptions, interleaving_for

from benchmarks.recordings import halves, snr

BASELINES = {"repetition": "sent on every path", "interleaving": "interleaved"}


def trained(samples: np.ndarray, link: Link, **keys: int) -> mdsq.StreamDesign:
    """Gives what `mdsq design` makes of the first half."""
    losses = {"loss": link.rates} if link.trace is None else {"trace": link.trace}
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # about clipping
        return mdsq.best_stream(signal=halves(samples)[0], tag_bytes=0, **losses, **keys).design


def stream_snrs(samples: np.ndarray, link: Link, design: mdsq.StreamDesign) -> dict[str, float]:
    """The SNRs of "mdsq" and the baselines, which get the same bytes, compression and training."""
    seen, judged = halves(samples - design.sample_min)
    whole = judged.reshape(1, 1, -1)
    scorer = Scorer(Excerpt(whole.astype(float), whole), design)
    coders = {
        "mdsq": Descriptions(design),
        "repetition": Copies(design, design.block, (design.packet_bytes,) * design.K),
        "interleaving": interleaving_for(design, seen.reshape(1, 1, -1)),
    }
    return {key: scorer.score(coder).snr_db(link.set_shares()) for key, coder in coders.items()}


def sample_codec_snr(
    samples: np.ndarray, link: Link, bits: int, ends: tuple[int, ...] = ()
) -> float:
    """The SNR of the best sample design for the range ``ends``, or else for the half's range."""
    K, judged = len(link.rates), halves(samples)[1]
    least, most = ends or (int(judged.min()), int(judged.max()))
    found = mdsq.best_design(K, bits, link.rates, sample_min=least, sample_max=most)
    codec = mdsq.Codec(found.design)
    indices = codec.encode(judged)
    errors = [codec.decode(indices, flags_of(mask, K)) - judged for mask in range(1, 2**K)]
    return snr(judged, np.square(errors).mean(axis=1) @ link.set_shares())
