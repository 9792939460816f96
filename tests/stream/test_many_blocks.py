"""compress_all and decompress_all, against loops over the calls for one block."""

import random

import mdsq
import numpy as np
import pytest

from tests.support.streams import damaged_sets, stream_of


@pytest.mark.parametrize("key", ["tagged", "three_axes", "roomy"])
def test_they_equal_the_loops(key):
    stream = stream_of(key)
    design = stream.design
    steps = np.random.default_rng(0).integers(-9, 10, (20 * design.block - 3, design.channels))
    frames = 100 + steps.cumsum(axis=0)
    blocks = np.split(np.vstack([frames, frames[[-1, -1, -1]]]), 20)
    packets = [stream.compress(block, 70_000 + n) for n, block in enumerate(blocks)]
    assert stream.compress_all(frames.squeeze(), number=70_000) == packets

    draws = random.Random(0)
    arrived = [given for block in packets for given in damaged_sets(block, packets[0], draws)]
    arrived += [*packets, [None] * design.K]
    assert stream.decompress_all(iter(arrived)) == [stream.decompress(given) for given in arrived]


def test_nothing_gives_nothing():
    stream = stream_of("tagged")
    assert stream.compress_all([]) == stream.decompress_all([]) == []


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda stream: stream.compress_all([1, 2, 3]), r"shape \(frames, 3\), but"),
        (lambda stream: stream.compress_all(np.zeros((2, 8, 3), int)), "a recording has shape"),
        (lambda stream: stream.compress_all([[1, 2, 0.5]]), "whole"),
        (lambda stream: stream.decompress_all([b"ab", b"cd"]), "must be a list of bytes"),
        (lambda stream: stream.decompress_all([[b"ab"]]), "give K = 2 packets"),
        (lambda stream: stream.decompress_all(None), "one list of K packets for each block"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(mdsq.Error, match=message):
        call(stream_of("three_axes"))
