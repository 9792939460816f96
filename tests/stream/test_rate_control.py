"""The step that a block gets, and the work that it takes."""

import mdsq
import numpy as np
import pytest
from mdsq._stream.encoder import Encoder
from mdsq._stream.rate_control import most_passes
from mdsq._stream.stream import layout_in

from tests.support.streams import hostile_blocks, random_stream


def steps_of(samples, **keys):
    stream = mdsq.Stream(mdsq.StreamDesign(**keys))
    return np.array([block.step for block in stream.decompress_all(stream.compress_all(samples))])


def test_a_short_block_near_the_floor_is_not_overshot():
    """The step 640 fits, as `tolerance: 3` shows, and then no other up to 2,304."""
    samples = [12440, 8970, 4127, -821, -3315, -178, 4482, 7520]
    samples += [8817, 7845, 5080, 1810, 1125, 3042, 5466, 7680]
    assert steps_of(samples, K=2, M=2, block=16, packet_bytes=8)[0] <= 640


@pytest.mark.parametrize(("M", "packet_bytes"), [(1, 32), (1, 34), (8, 32)])
def test_no_block_of_a_pure_tone_is_given_up(M, packet_bytes):
    """The quantizer's noise makes most of a tone's bits, so a coarser step saves few."""
    time = np.arange(12800)
    tone = 9000 * np.sin(time / 900) * (np.sin(time / 7) + 0.4 * np.sin(time / 2.3))
    steps = steps_of(tone.astype(int), K=2, M=M, block=64, packet_bytes=packet_bytes)
    assert steps.max() < 2000


def test_a_click_does_not_hide_that_the_block_fits_without_loss():
    samples = np.zeros(128, dtype=int)
    samples[90] = 30000
    assert steps_of(samples, K=2, M=1, block=128, packet_bytes=64) == [1]


def test_a_tolerance_is_met_whenever_its_packets_fit():
    draws = np.random.default_rng(0)
    samples = np.rint(draws.standard_cauchy(32 * 400) * 12).clip(-30000, 30000)
    keys = {"K": 2, "M": 1, "block": 32, "tolerance": 2}
    roomy = mdsq.Stream(mdsq.StreamDesign(**keys, packet_bytes=60))
    lengths = np.array([max(map(len, packets)) for packets in roomy.compress_all(samples)])
    fits = lengths <= 25  # and the Rice code starts alike in both designs
    assert 50 < fits.sum() < 350
    assert np.array_equal(steps_of(samples, **keys, packet_bytes=25)[fits], [5] * fits.sum())


@pytest.mark.parametrize("seed", range(8))
def test_the_work_keeps_its_bound(seed):
    layout = layout_in(random_stream(seed))
    design = layout.design
    blocks = np.array(list(hostile_blocks(design, seed))).clip(design.sample_min, design.sample_max)
    payloads = Encoder(layout).encode(blocks.swapaxes(1, 2) - design.sample_min)
    assert payloads.passes.min() >= design.K
    assert payloads.passes.max() <= most_passes(layout)
