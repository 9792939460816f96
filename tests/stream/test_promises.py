"""What holds for every block, over random designs and hostile blocks."""

import random

import mdsq
import numpy as np
import pytest

from tests.support.reference import flags
from tests.support.streams import (
    STREAMS,
    damaged_sets,
    hostile_blocks,
    random_stream,
    stream_of,
    subset,
)

SEEDS = [*range(16), *(pytest.param(seed, marks=pytest.mark.wide) for seed in range(16, 160))]


def sample_codec(design, block):
    ends = {"sample_min": design.sample_min, "sample_max": design.sample_max}
    return mdsq.Codec(mdsq.Design(K=design.K, M=block.M, step=block.step, **ends))


@pytest.mark.parametrize("seed", SEEDS)
def test_it_fits_is_the_sample_codec_and_knows_its_error(seed):
    stream, draws = random_stream(seed), random.Random(seed)
    design, full = stream.design, 2**stream.design.K - 1
    for samples in hostile_blocks(design, seed):
        packets = stream.compress(samples)
        assert max(map(len, packets)) <= design.packet_bytes
        clamped = samples.clip(design.sample_min, design.sample_max)
        for mask in {full, *draws.sample(range(1, full), 2)}:
            block = stream.decompress(subset(packets, mask))
            assert block.status == "ok"
            assert list(block.arrived) == list(flags(mask, design.K))
            assert block.M <= design.M
            expected = clamped
            if block.M:
                codec = sample_codec(design, block)
                expected = codec.decode(codec.encode(samples), block.arrived)
            assert np.array_equal(block.samples.reshape(samples.shape), expected)
            assert np.abs(expected - clamped).max() <= block.worst_error


@pytest.mark.parametrize(("K", "M"), [(2, 1), (2, 6), (3, 2), (4, 9), (5, 3)])
@pytest.mark.parametrize("tolerance", [0, 2, 11])
def test_the_worst_error_is_reached(K, M, tolerance):
    stream = stream_of("link_a", K=K, M=M, tolerance=tolerance)
    packets = stream.compress(np.arange(128) // 8)
    samples = np.arange(-3000, 3000)
    worst, reported = [0] * K, [0] * K
    for mask in range(1, 2**K):
        block = stream.decompress(subset(packets, mask))
        codec, count = sample_codec(stream.design, block), mask.bit_count() - 1
        error = np.abs(codec.decode(codec.encode(samples), block.arrived) - samples).max()
        worst[count], reported[count] = max(worst[count], error), block.worst_error
    assert all(0 <= told - found <= 1 for told, found in zip(reported, worst, strict=True))
    assert reported[-1] <= tolerance


def test_where_the_samples_fit_each_packet_is_lossless_alone():
    stream = stream_of("link_a", K=3, M=5, block=16, packet_bytes=33)
    for samples in hostile_blocks(stream.design):
        packets = stream.compress(samples)
        for path in range(3):
            block = stream.decompress(subset(packets, 1 << path))
            assert (block.M, block.worst_error) == (0, 0)
            assert np.array_equal(block.samples, samples[:, 0].clip(-32768, 32767))


@pytest.mark.parametrize("tolerance", [None, 0, 100])
def test_silence_is_short_and_decodes_to_zero(tolerance):
    stream = stream_of("link_a", M=4, tolerance=tolerance)
    packets = stream.compress([0] * 128)
    assert max(map(len, packets)) <= 3
    assert not stream.decompress([None, packets[1]]).samples.any()


def test_a_still_channel_costs_a_few_bytes_and_a_tolerance_saves_some():
    wave = np.rint(40 * np.sin(np.arange(128) ** 2 / 90))
    sizes = [
        len(stream_of("link_a", packet_bytes=200, **keys).compress(samples)[0])
        for keys, samples in [
            ({}, wave),
            ({"channels": 2}, np.column_stack([wave, np.full(128, 12345)])),
            ({"tolerance": 0}, wave),
            ({"tolerance": 4}, wave),
        ]
    ]
    assert sizes[0] < sizes[1] <= sizes[0] + 3
    assert sizes[0] > sizes[2] > sizes[3]


@pytest.mark.parametrize("seed", SEEDS)
def test_any_bytes_are_safe_and_a_tag_makes_order_nothing(seed):
    stream, draws = random_stream(seed), random.Random(seed)
    design = stream.design
    compressed = [
        stream.compress(samples, n) for n, samples in enumerate(hostile_blocks(design, seed))
    ]
    for packets in draws.sample(compressed, 2):
        whole = stream.decompress(packets)
        assert stream.decompress([packet + bytes(70) for packet in packets]) == whole
        cut = packets[0][: draws.randrange(len(packets[0]))]
        assert stream.decompress([cut, *packets[1:]]) == stream.decompress([None, *packets[1:]])
        for given in damaged_sets(packets, draws.choice(compressed), draws):
            block = stream.decompress(given)
            assert design.sample_min <= block.samples.min()
            assert block.samples.max() <= design.sample_max
            if design.tag_bytes:
                assert stream.decompress(draws.sample(given, design.K)) == block


@pytest.mark.parametrize("key", STREAMS)
def test_packets_of_two_blocks_are_inconsistent(key):
    stream = stream_of(key)
    low, high, *_ = (stream.compress(samples) for samples in hostile_blocks(stream.design))
    block = stream.decompress([low[0], *high[1:]])
    assert block.status == "inconsistent"
    assert block.worst_error == stream.design.sample_max - stream.design.sample_min


def test_the_tag_holds_the_low_bits_of_the_number():
    stream = stream_of("tagged")
    first, second = (stream.compress(range(32), number) for number in (2**15 + 7, 8))
    assert stream.decompress(first).number == 7
    assert stream.decompress([first[0], second[1]]).status == "inconsistent"
    assert stream.decompress([first[1], first[1]]) == stream.decompress([None, first[1]])


def test_nothing_received():
    block = stream_of("roomy").decompress([None, b"", bytes(23), None, None])
    assert (block.status, block.M, block.step) == ("nothing received", None, None)
    assert block.samples.tolist() == [[127, 127]] * 9
    assert (block.worst_error, block.arrived) == (124, (False,) * 5)


@pytest.mark.parametrize("seed", SEEDS[:40])
def test_many_blocks_at_once_give_the_same(seed):
    stream = random_stream(seed)
    blocks = np.array([*hostile_blocks(stream.design, seed), *hostile_blocks(stream.design)])
    compressed = stream.compress_all(np.concatenate(blocks), 5)
    assert compressed == [stream.compress(samples, 5 + n) for n, samples in enumerate(blocks)]
    assert stream.decompress_all(compressed) == list(map(stream.decompress, compressed))
