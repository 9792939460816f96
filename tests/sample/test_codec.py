import json
import pickle
import random
from fractions import Fraction
from itertools import combinations

import mdsq
import numpy as np
import pytest
from mdsq import Codec, Design
from mdsq._sample.codec import table_of
from mdsq._sample.mse import mse_by_count

from tests.support.designs import MATRIX, codec_of, random_codec
from tests.support.matrices import mostly_wide
from tests.support.reference import Reference, flags
from tests.support.toolchains import ROOT

# Worked out apart from mdsq, in exact arithmetic. Entry m - 1 of a decoder's row is for mask m.
VECTORS = json.loads((ROOT / "tests/data/vectors.json").read_text())


@pytest.mark.parametrize("decoder", ["average", "centroid"])
@pytest.mark.parametrize("vector", VECTORS, ids=lambda vector: str(vector["design"]))
def test_reference_vectors(vector, decoder):
    codec = Codec(Design(**vector["design"], decoder=decoder))
    K = codec.design.K
    assert codec.labels.tolist() == vector["labels"]
    assert codec.bias.tolist() == vector["bias"]
    assert codec.design.index_bits == vector["index_bits"]
    assert codec.encode(vector["samples"]).tolist() == vector["indices"]
    assert [p.hex() for p in codec.encode_block(vector["samples"])] == vector["packets_hex"]
    by_mask = [codec.decode(vector["indices"], flags(mask, K)) for mask in range(1, 2**K)]
    assert np.transpose(by_mask).tolist() == vector[decoder]


def check_against_the_equations(codec):
    design, table, draws = codec.design, table_of(codec), random.Random(1)
    reference = Reference(codec, table.bias.tolist(), table.edges.tolist())
    K, least, most = design.K, design.sample_min, design.sample_max
    count = max(4, min(60, 40_000 // (K * K * design.M)))
    samples = [least - 1, most + 1] + [draws.randint(least, most) for _ in range(count)]
    relabelled = draws.sample(sorted(reference.edges), min(count, len(reference.edges)))
    samples += [least + reference.start(*cell) + shift for cell in relabelled for shift in (-1, 0)]
    indices = [reference.encode(sample) for sample in samples]
    assert codec.bias.tolist() == reference.bias
    assert codec.encode(samples).tolist() == indices

    top = 2**design.index_bits - 1
    indices += [[min(max(i + draws.randint(-1, 1), 0), top) for i in row] for row in indices]
    indices += [[draws.choice([0, top, draws.randint(0, top)]) for _ in range(K)] for _ in samples]
    masks = [
        draws.choice([2**K - 1, draws.randrange(2**K), draws.randrange(2**K)]) for _ in indices
    ]
    received = [flags(mask, K) for mask in masks]
    expected = [reference.decode(*pair) for pair in zip(indices, received, strict=True)]
    assert codec.decode(indices, received, strict=False).tolist() == expected
    singly = [codec.decode(*pair, strict=False) for pair in zip(indices, received, strict=True)]
    assert singly == expected


@pytest.mark.parametrize("key", MATRIX)
def test_the_matrix_follows_the_equations(key):
    check_against_the_equations(codec_of(key))


@pytest.mark.parametrize("seed", mostly_wide(range(120), range(40)))
def test_random_designs(seed):
    codec = random_codec(seed)
    design = codec.design
    check_against_the_equations(codec)
    least, most = design.sample_min, design.sample_max
    ends = np.arange(3000) * design.step
    drawn = np.random.default_rng(seed).integers(least, most + 1, 1000)
    samples = np.concatenate([least + ends, most - ends, drawn]).clip(least, most)
    indices = codec.encode(samples)
    assert int(indices.max()) < 2**design.index_bits
    assert np.abs(codec.decode(indices) - samples).max() <= design.step // 2
    assert (
        codec.decode_block(codec.encode_block(samples), len(samples)) == codec.decode(indices)
    ).all()


@pytest.mark.parametrize("decoder", ["average", "centroid"])
@pytest.mark.parametrize(
    ("K", "M", "step", "extra"),
    [(2, 3, 4, 0), (3, 5, 1, 0), (4, 2, 7, 3), (5, 4, 3, 0), (7, 2, 2, 1)],
)
def test_stated_errors_are_those_of_every_sample_of_a_period(K, M, step, extra, decoder):
    codec = Codec(Design(K=K, M=M, step=step, extra_width=extra, decoder=decoder))
    reference = Reference(codec)
    by_set = [[reference.mse(s) for s in combinations(range(K), n)] for n in range(1, K + 1)]
    expected = [sum(values, Fraction()) / len(values) for values in by_set]
    assert mse_by_count(table_of(codec)) == (expected, True)


def test_long_arrays_give_what_short_ones_do():
    codec = codec_of("k3_m5")
    samples = np.random.default_rng(0).integers(-100, 4200, 70_000)
    reference = Reference(codec)
    table = np.array([reference.encode(sample) for sample in range(-100, 4200)])
    assert (codec.encode(samples) == table[samples + 100]).all()
    assert (codec.decode(table[samples + 100]) == samples.clip(0, 4095)).all()


@pytest.mark.parametrize("shape", [(), (0,), (5,), (2, 0, 3), (2, 3, 4)])
def test_shapes(shape):
    codec, samples = codec_of("k3_m5"), np.full(shape, 593)
    indices = codec.encode(samples)
    assert (indices.shape, indices.dtype) == ((*shape, 3), np.uint16)
    decoded = codec.decode(indices, np.ones(indices.shape, dtype=bool))
    assert (decoded.shape, decoded.dtype) == (shape, np.int64)
    assert (decoded == 593).all()


@pytest.mark.parametrize(
    "dtype", ["i1", "u1", "i2", "u2", ">i2", "i4", "u4", "i8", "u8", "f2", "f4", "f8"]
)
@pytest.mark.parametrize("key", ["k2_m4", "k2_m1_uint32", "k32_m101"])
def test_no_input_type_wraps_or_is_changed(key, dtype):
    codec = codec_of(key)
    limits = np.finfo(dtype) if "f" in dtype else np.iinfo(dtype)
    samples = np.array([limits.min, 0, 100, limits.max], dtype=dtype)
    samples.flags.writeable = False
    expected = [Reference(codec).clamp(int(sample)) for sample in samples]
    assert codec.decode(codec.encode(samples)).tolist() == expected


def test_huge_python_integers_are_clamped():
    codec = codec_of("k3_m5")
    assert codec.decode(codec.encode([-(10**400), 10**30])).tolist() == [0, 4095]


def test_indices_that_did_not_arrive_are_not_read():
    codec = codec_of("k3_m5")
    for rubbish in (-1, 2**40, float("nan"), None):
        assert codec.decode([41, rubbish, 39], [True, False, True]) == 587
        assert codec.decode([[41, rubbish, 39]], [[True, False, True]]) == [587]
    assert codec.decode([0, 0, 0], [False] * 3) == 2048


def test_an_inconsistent_full_set():
    codec = codec_of("k3_m5")
    with pytest.raises(mdsq.Error, match=r"\[41, 50, 39\] at position 1 are inconsistent"):
        codec.decode([[41, 41, 39], [41, 50, 39]])
    assert codec.decode([41, 50, 39], strict=False) == 637


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda c: c.encode([1.5]), "whole numbers"),
        (lambda c: c.encode([float("inf")]), "whole numbers"),
        (lambda c: c.encode(["1"]), "real numbers"),
        (lambda c: c.encode([1j]), "real numbers"),
        (lambda c: c.encode([None]), "whole numbers"),
        (lambda c: c.encode([[1], [1, 2]]), "regular array"),
        (lambda c: c.decode([1, 2]), "K = 3 entries"),
        (lambda c: c.decode([512, 0, 0], [1, 0, 0]), "index 512 does not fit"),
        (lambda c: c.decode([-1, 0, 0], [1, 0, 0]), "index -1 does not fit"),
        (lambda c: c.decode([1, 1, 1], [0, 1, 2]), "True or False"),
        (lambda c: c.decode([1, 1, 1], 5), "K = 3 entries"),
        (lambda c: c.decode([[1, 1, 1]] * 3, [[1, 1, 1]] * 2), "received has shape"),
        (lambda c: Codec("radio.yaml"), "mdsq.load"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(mdsq.Error, match=message):
        call(codec_of("k3_m5"))


def test_a_codec_can_go_to_another_process():
    codec = codec_of("all_options")
    codec.decode(codec.encode(7), [1, 1, 0, 0])
    assert pickle.loads(pickle.dumps(codec)).fingerprint == codec.fingerprint
