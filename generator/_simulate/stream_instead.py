"""What a stream would give in the bytes that a sample design spends."""

from functools import partial

import numpy as np

from .._base.arrays import Array, Flags, Ints
from .._base.decibels import snr_db
from .._base.errors import Error
from .._base.keys import changed
from .._base.limits import MAX_STREAM_BLOCK, MAX_STREAM_M
from .._recordings.excerpt import excerpt_of
from .._recordings.recording import Recording
from .._recordings.scaling import Scaling
from .._sample.codec import Codec
from .._stream.design import StreamDesign
from .._theory.high_rate import M_for_shares
from .link import Link
from .schemes import received_blocks
from .scores import Judge

_SAMPLES, _SET_SAMPLES = 2**16, 2**20  # of the excerpt; and of that times the sets


def stream_instead(
    codec: Codec, block: int, recording: Recording, scaling: Scaling, link: Link
) -> dict[str, float] | None:
    """Both codecs on one excerpt; or None if no stream fits those packets.

    The stream is untrained, and has no tag, since the sample codec's packets have none.
    """
    own, channels = codec.design, len(recording.channels)
    block = min(block, MAX_STREAM_BLOCK, recording.frames)
    size = channels * codec.packet_bytes(block)
    shared = own.model_dump(include={"K", "sample_min", "sample_max"})
    try:
        design = StreamDesign(
            **shared, M=1, block=block, packet_bytes=size, channels=channels, tag_bytes=0
        )
        design, shares = with_likely_M(design, link), link.set_shares()
    except Error:
        return None
    most = max(min(_SAMPLES, _SET_SAMPLES >> own.K) // (block * channels), 1)
    blocks, _ = excerpt_of(recording, own, scaling, block, most)
    judge, received = Judge(blocks, shares, lambda: None), partial(_received, codec, blocks.offsets)
    masks = (np.flatnonzero(shares) + 1).tolist()
    error = sum(shares[mask - 1] * judge.error(received, mask, own.K) for mask in masks)
    return {
        "M": design.M,
        "block": block,
        "packet_bytes": size,
        "samples": blocks.offsets.size,
        "snr_db": judge.score(design).snr_db(shares),
        "sample_snr_db": snr_db(blocks.power(), float(error)),
    }


def with_likely_M(design: StreamDesign, link: Link) -> StreamDesign:
    """With the M of the high-rate rule, unless its longer ladder does not fit the packet."""
    try:
        return changed(design, M=min(M_for_shares(link.count_shares()), MAX_STREAM_M))
    except Error:
        return design


def _received(codec: Codec, offsets: Ints, arrived: Flags) -> Array:
    least, (_, channels, block) = codec.design.sample_min, offsets.shape
    rows = received_blocks(codec, offsets.reshape(-1, block) + least, arrived.repeat(channels, 0))
    return rows.reshape(offsets.shape) - least
