import mdsq
import numpy as np
import pytest
from mdsq import Codec, Design


def test_defaults():
    design = Codec(Design(K=3, M=4)).design
    assert (design.name, design.sample_min, design.sample_max) == ("mdsq_k3_m4", -32768, 32767)
    assert (design.step, design.index_bits, design.extra_width) == (1, 13, 0)
    assert (design.decoder, design.optimize, design.labels) == ("average", "speed", None)
    assert not design.time_sharing
    assert not design.edge_labels
    assert issubclass(mdsq.Error, ValueError)


def test_a_design_is_a_frozen_value():
    design = Design(K=np.int64(3), M=4.0)
    assert design == Design(K=3, M=4)
    assert len({design, Design(K=3, M=4)}) == 1
    with pytest.raises(ValueError, match="frozen"):
        design.M = 5


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"K": 33}, "K must be from 2 to 32, not 33"),
        ({"K": None}, "K is missing"),
        ({"K": True}, "K must be a whole number"),
        ({"M": 29128}, "allows M up to 29127"),
        ({"setp": 2}, "Did you mean step"),
        ({"step": 0}, "step must be from 1"),
        ({"step": float("nan")}, "whole number"),
        ({"index_bits": 33}, "index_bits must be from 1 to 32"),
        ({"sample_min": 5, "sample_max": 5}, "must be below sample_max"),
        ({"sample_min": -1, "sample_max": 2**31}, "neither int32 nor uint32"),
        ({"extra_width": 1}, "must be below step"),
        ({"step": 3, "extra_width": 3}, "Use step: 4"),
        ({"decoder": "best"}, "'average' or 'centroid'"),
        ({"time_sharing": "maybe"}, "true or false"),
        ({"description": "x" * 2001}, "2000 characters"),
        ({"labels": [[0, 0, 0]]}, "has 1 rows, but M = 2 needs 2"),
        ({"labels": [[0, 0, 0], [1, 0, 0]]}, "row 1 sums to 1"),
        ({"labels": [[0, 0, 0], [0, 0, 0]]}, "row 1 repeats row 0"),
        ({"labels": [[0, 0, 0], [1, -1]]}, "row 1 has 2 entries"),
        ({"labels": [[0, 0, 0], [70000, -70000, 0]]}, "from -65535 to 65535"),
        ({"step": 2, "extra_width": 1, "labels": [[0, 0, 0], [1, -1, 0]]}, "needs 3"),
    ],
)
def test_refusals(values, message):
    with pytest.raises(mdsq.Error, match=message):
        Design(**{"K": 3, "M": 2, **values})


@pytest.mark.parametrize(
    "name", ["36", "a-b", "int", "_x", "../up", "größe", "a__b", "a_", "stdint", "CON", "x" * 41]
)
def test_a_bad_name_is_refused_with_one_that_would_do(name):
    with pytest.raises(mdsq.Error, match="Use name: ") as caught:
        Design(K=2, M=1, name=name)
    offered = str(caught.value).split("Use name: ")[1]
    assert Design(K=2, M=1, name=offered).name == offered


@pytest.mark.parametrize(("K", "M", "bits"), [(2, 1, 8), (3, 4, 8), (4, 7, 5), (5, 30, 4)])
def test_index_bits_selects_the_smallest_step(K, M, bits):
    every = np.arange(-32768, 32768)
    codec = Codec(Design(K=K, M=M, index_bits=bits))
    finer = Codec(Design(K=K, M=M, step=codec.design.step - 1))
    assert codec.encode(every).max() < 2**bits <= finer.encode(every).max()


def test_every_remedy_for_a_misfit_works():
    with pytest.raises(mdsq.Error) as caught:
        Codec(Design(K=2, M=4, step=1, index_bits=13))
    assert str(caught.value) == (
        "step 1 needs 14 bits for each index, but index_bits is 13.\nUse step: 2, or index_bits: "
        "14, or edge_labels: true, or narrow the range by 25 samples (sample_max: 32742)."
    )
    asked = {"K": 2, "M": 4, "step": 1, "index_bits": 13}
    for remedy in ({"step": 2}, {"index_bits": 14}, {"edge_labels": True}, {"sample_max": 32742}):
        Codec(Design(**asked | remedy))
    with pytest.raises(mdsq.Error, match="by 1 sample "):
        Codec(Design(**asked, sample_max=32743))
