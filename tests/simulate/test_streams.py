"""`simulate` with a stream, and the stream that it tries in place of a sample design."""

import math
import tracemalloc
from pathlib import Path

import mdsq
import numpy as np
import pytest
from mdsq import Design, Stream, StreamDesign

from tests.support.reference import flags


def walk(*shape, size=200):
    steps = np.random.default_rng(0).normal(0, size, shape)
    return np.round(6000 * np.sin(steps.cumsum(axis=0) / 6000))


def snr(sent, received):
    return 10 * math.log10(sent.var(axis=0).mean() / ((received - sent) ** 2).mean())


@pytest.mark.parametrize(
    "keys",
    [
        {"K": 2, "M": 1, "block": 32, "packet_bytes": 20, "tag_bytes": 0},
        {"K": 3, "M": 3, "block": 20, "packet_bytes": 40, "channels": 2, "check_bytes": 1},
        {"K": 4, "M": 2, "block": 16, "packet_bytes": 16, "tolerance": 3, "sample_max": 3000},
    ],
)
def test_the_report_is_that_of_the_public_codec(keys, tmp_path):
    stream = Stream(design := StreamDesign(**keys))
    K, block, count = design.K, design.block, 40
    sent = walk(count * block - 5, design.channels)
    sent[3 * block : 9 * block] = 5
    arrivals = np.random.default_rng(4).random((count, K)) >= 0.6
    result = mdsq.simulate(stream, sent, 0.6, seed=4, scale=1, output=tmp_path / "out.npy")

    blocks = np.pad(sent, [(0, 5), (0, 0)], "edge").reshape(count, block, -1)
    packets = [stream.compress(samples, number) for number, samples in enumerate(blocks)]

    def decoded(group, arrived):
        heard = [packet if came else None for packet, came in zip(group, arrived, strict=True)]
        return stream.decompress(heard).samples.reshape(block, -1)

    out = []
    for group, arrived in zip(packets, arrivals, strict=True):
        held = out and design.tag_bytes and not arrived.any()
        out.append(np.tile(out[-1][-1], (block, 1)) if held else decoded(group, arrived))
    received = np.concatenate(out)[:-5]
    assert (np.load(tmp_path / "out.npy") == received).all()
    assert result.snr_db == pytest.approx(snr(sent, received))

    def error(mask):
        whole = np.concatenate([decoded(group, flags(mask, K)) for group in packets])
        return ((whole[:-5] - sent) ** 2).mean()

    sets = [[mask for mask in range(2**K) if mask.bit_count() == n + 1] for n in range(K)]
    assert result.mse_by_count == pytest.approx([np.mean([*map(error, masks)]) for masks in sets])
    lengths = [len(packet) for group in packets for packet in group]
    assert result.mean_packet_bytes == pytest.approx(np.mean(lengths))
    assert result.largest_packet_bytes == max(lengths)
    errors = np.abs(received - sent.clip(max=design.sample_max))
    worst = [errors[n * block :][:block].max() for n in np.flatnonzero(arrivals.any(axis=1))]
    assert result.worst_error == max(worst)
    assert result.lossless_share == worst.count(0) / count > 0
    heard = "".join("x" if arrived.any() else "-" for arrived in arrivals)
    assert result.longest_gap == max(map(len, heard.split("x"))) > 0
    assert (result.index_bits, result.entropy_bits, result.stream) == (None, None, None)


def test_a_gap_and_its_held_sample_span_pieces(tmp_path):
    design, sent = StreamDesign(K=2, M=1, block=64, packet_bytes=20), np.full(64 * 4200, 77)
    trace = np.ones((4200, 2))
    trace[4090:4110] = 0  # a piece has 4,096 blocks
    result = mdsq.simulate(design, sent, trace=trace, output=tmp_path / "out.npy")
    assert result.longest_gap == 20
    assert (np.load(tmp_path / "out.npy") == 77).all()


def test_the_baselines_have_the_same_compression():
    sent, design = walk(6400), StreamDesign(K=2, M=1, block=64, packet_bytes=42)
    whole, half = (mdsq.simulate(design, sent, loss) for loss in (0, [0, 1]))
    # With M = 1, one path alone is a plain quantizer, and two halve its step.
    assert half.alternatives["repetition"] == pytest.approx(half.snr_db, abs=0.5)
    assert whole.snr_db - whole.alternatives["repetition"] == pytest.approx(6.02, abs=0.5)
    assert all(38 < size <= 42 for size in whole.alternative_packet_bytes.values())
    # Half the samples fit without loss in these packets.
    roomy = StreamDesign(K=2, M=1, block=63, packet_bytes=70)
    blocks = sent[:6300].reshape(-1, 63)
    filled = [np.interp(range(63), range(1, 63, 2), block[1::2]) for block in blocks]
    result = mdsq.simulate(roomy, blocks.ravel(), [1, 0])
    assert result.alternatives["interleaving"] == pytest.approx(snr(sent[:6300], np.ravel(filled)))


def test_more_paths_than_samples_in_a_block():
    design = StreamDesign(K=8, M=2, block=4, packet_bytes=12, predictors=[[64]])
    result = mdsq.simulate(design, walk(41), 0)
    assert result.alternatives["interleaving"] == result.snr_db == math.inf


def test_the_command(cli):
    np.save("two.npy", walk(640, 2))
    Path("a.yaml").write_text("K: 2\nM: 1\nblock: 64\npacket_bytes: 40\n")
    options = "simulate -K 2 -M 1 --block 32 --packet-bytes 40 two.npy --loss 20%"
    data = cli.json(options)
    assert (data["samples"], sum(data["blocks_by_count"])) == (1280, 20)
    assert data == cli.json("simulate a.yaml two.npy --loss 20% --block 32 --channels 2")
    assert f"and {data['largest_packet_bytes']} at most" in cli.ok(options)
    assert "Pick 1 with --channel" in cli.refuses("simulate a.yaml two.npy --loss 0")
    assert "wins" not in cli.ok("simulate a.yaml two.npy --loss 1 --channel 0")


def test_a_sample_design_is_told_what_a_stream_would_give(cli):
    np.save("a.npy", sent := walk(3200, 2))
    command = "simulate -K 2 -M 1 --index-bits 5 a.npy --loss 0 --loss 1"
    data = cli.json(command)
    design = StreamDesign(K=2, M=1, block=64, packet_bytes=80, channels=2, tag_bytes=0)
    assert data["stream"]["packet_bytes"] == 2 * 64 * 5 // 8
    assert data["stream"]["snr_db"] == pytest.approx(mdsq.simulate(design, sent, [0, 1]).snr_db)
    assert data["stream"]["sample_snr_db"] == pytest.approx(data["snr_db"])
    assert f"same 80 bytes a block: {data['stream']['snr_db']:.2f} dB" in cli.ok(command)
    assert mdsq.simulate(Design(K=9, M=1), sent, 0.1).stream is None


@pytest.mark.wide
def test_memory_does_not_grow_with_the_recording():
    def peak(frames):
        sent = walk(frames)
        tracemalloc.start()
        mdsq.simulate(StreamDesign(K=2, M=1, block=128, packet_bytes=64), sent, 0.1)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak(1_400_000) < 1.1 * peak(530_000)
