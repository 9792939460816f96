"""The spacing of frames, from times with jitter, gaps and holes."""

import numpy as np
import pytest
from mdsq._input.timing import Timing, timing_of


def test_jitter_leaves_a_round_interval():
    seconds = 600 * np.arange(500) + np.random.default_rng(0).integers(-2, 3, 500)
    assert timing_of(seconds.astype(float)) == Timing(600, is_even=True, gaps=0)


def test_a_coarse_clock_and_holes_still_give_the_interval():
    assert timing_of(np.arange(100) // 4 * 1.0) == Timing(0.25, is_even=True, gaps=0)
    assert timing_of(np.array([0, 5, np.nan, 15, 20])) == Timing(5, is_even=True, gaps=0)


@pytest.mark.parametrize("seconds", [[0, 1], [7, 7, 7, 7], [5, 0, 100], [1e308, -1e308, 0, 1]])
def test_times_that_tell_nothing_give_no_timing(seconds):
    assert timing_of(np.array(seconds, float)) is None
