import mdsq
import numpy as np
import pytest
from mdsq import Codec, Design

from tests.support.reference import flags


@pytest.mark.parametrize("M", range(1, 9))
def test_every_side_cell_is_a_shift_of_the_pattern(M):
    summary, samples = mdsq.summarize(Design(K=2, M=M)), np.arange(-1000, 1000)
    assert summary.spread == M * (2 * M - 1)
    indices = Codec(summary.design).encode(samples)
    for column in indices.T:
        cell = samples[column == column[1000]]
        assert (cell - cell[0]).tolist() == summary.pattern


def test_the_matrix_holds_the_cell_of_each_pair():
    codec = Codec(Design(K=2, M=3))
    matrix = mdsq.summarize(codec).matrix
    for cell, (first, second) in enumerate(codec.encode(np.arange(30) - 32768).tolist()):
        assert matrix[second][first] == cell


def test_imbalance():
    design = {"K": 4, "M": 2, "step": 1000}
    assert mdsq.summarize(Design(**design)).imbalance_db == pytest.approx([0, 3.6, 0, 0], abs=0.02)
    assert mdsq.summarize(Design(**design, time_sharing=True)).imbalance_db == [0, 0, 0, 0]


@pytest.mark.parametrize(
    "values", [{"K": 3, "M": 4, "step": 3}, {"K": 2, "M": 4, "edge_labels": True}]
)
def test_the_worst_error_is_that_of_every_sample(values):
    codec, samples = Codec(Design(**values)), np.arange(-32768, 32768)
    indices, K = codec.encode(samples), values["K"]
    worst = max(np.abs(codec.decode(indices, flags(1 << i, K)) - samples).max() for i in range(K))
    assert mdsq.summarize(codec).worst_error == worst
