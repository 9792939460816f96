"""`simulate` with spacing, one radio and concealment, and the baselines of its comparison."""

import math
from pathlib import Path

import mdsq
import numpy as np
import pytest
from mdsq import Stream, StreamDesign
from mdsq._simulate.link import link_of
from mdsq._simulate.schemes import ErasureCode
from mdsq._simulate.stream_coders import Descriptions

from tests.simulate.test_streams import snr, walk

BLOCK, BLOCKS = 8, 120


def through_the_receiver(design, sent, turns_arrived):
    """The blocks that the real receiver gives out for the real sender's packets, in their order."""
    stream = Stream(design)
    sender, receiver = stream.sender(), stream.receiver()
    turns = [sender.put(block) for block in sent.reshape(BLOCKS, BLOCK, -1).astype(int)]
    blocks = []
    for turn, arrived in zip(turns + sender.flush(), turns_arrived, strict=False):
        for packet, came in zip(turn, arrived, strict=True):
            if packet and came:
                blocks += receiver.put(packet)
    return blocks + receiver.flush()


@pytest.mark.parametrize(
    "keys",
    [
        {"K": 3, "spacing": 2, "conceal": "line", "one_radio": True, "channels": 2},
        {"K": 2, "spacing": 5, "conceal": "line"},
        {"K": 2, "spacing": 1, "conceal": "repeat", "channels": 2},
        {"K": 4, "spacing": 1, "conceal": "hold"},
    ],
)
def test_it_gives_out_what_the_receiver_does(keys, tmp_path, monkeypatch):
    # Short batches put many gaps on their borders.
    monkeypatch.setattr(Descriptions, "blocks_at_once", lambda *_: 23)
    design = StreamDesign(M=2, block=BLOCK, packet_bytes=10 * keys.get("channels", 1), **keys)
    sent = walk(BLOCKS * BLOCK, design.channels)
    arrived = np.random.default_rng(1).random((BLOCKS + 10, design.K)) > 0.35
    # The first block arrives. Long outages end before all packets of the next block have left.
    arrived[0] = True
    for start, turns in ((20, 9), (40, 14), (66, 18), (95, 12)):
        arrived[start : start + turns] = False
    trace = arrived.reshape(-1, 1) if design.one_radio else arrived
    with pytest.warns(UserWarning, match="loses most packets"):
        result = mdsq.simulate(design, sent, trace=trace, output=tmp_path / "out.npy")

    blocks = through_the_receiver(design, sent, arrived)
    expected = np.concatenate([block.samples.reshape(BLOCK, -1) for block in blocks])
    assert len(blocks) == BLOCKS
    assert (np.load(tmp_path / "out.npy") == expected).all()
    assert result.snr_db == result.overall_snr_db["mdsq"] == pytest.approx(snr(sent, expected))
    counts = [sum(block.arrived) for block in blocks]
    assert result.blocks_by_count == np.bincount(counts).tolist()


@pytest.mark.parametrize("conceal", ["hold", "line", "repeat"])
def test_it_conceals_missing_readings_and_exact_fields_as_the_receiver_does(conceal, tmp_path):
    fields = [{"name": "a", "resolution": 1}, {"name": "b", "resolution": 1, "exact": True}]
    keys = {"fields": fields, "missing": True, "conceal": conceal, "spacing": 1}
    design = StreamDesign(K=2, M=2, block=BLOCK, packet_bytes=24, **keys)
    stream, draws = Stream(design), np.random.default_rng(2)
    sent = walk(BLOCKS * BLOCK, 2) // [1, 64]
    sent[draws.random(sent.shape) < 0.1] = np.nan
    sent[(draws.random((BLOCKS, 2)) < 0.2).repeat(BLOCK, axis=0)] = np.nan
    arrived = draws.random((BLOCKS + 1, 2)) > 0.4
    arrived[0] = arrived[-3:] = True
    result = mdsq.simulate(design, sent, trace=arrived, output=tmp_path / "out.npy")

    blocks = through_the_receiver(design, stream.to_samples(sent), arrived)
    expected = stream.to_values(np.concatenate([block.samples for block in blocks]))
    np.testing.assert_array_equal(np.load(tmp_path / "out.npy"), expected)
    mse = np.nanmean((expected - sent) ** 2, axis=0).mean()
    assert result.snr_db == pytest.approx(10 * np.log10(np.nanvar(sent, axis=0).mean() / mse))


def test_the_baselines_of_one_radio_meet_the_same_losses():
    # Packets of 8 frames hold any block of up to 16 without loss, so only the gaps count.
    design = StreamDesign(K=2, M=1, block=16, packet_bytes=36, one_radio=True)
    sent = walk(480)
    result = mdsq.simulate(design, sent, trace=[1, 1, 0, 0] * 50_000)
    once, stream = sent.reshape(-1, 4, 8).copy(), sent.reshape(-1, 2, 16).copy()
    once[:, 2:] = once[:, 1:2, -1:]
    stream[:, 1] = stream[:, 0, -1:]
    overall = result.overall_snr_db
    assert overall["once"] == pytest.approx(snr(sent[:, None], once.reshape(-1, 1)))
    assert overall["mdsq"] == pytest.approx(snr(sent[:, None], stream.reshape(-1, 1)))
    # The design's delay is 4 packets, and a (4, 2) code bears any 2 losses among them.
    assert (overall["erasure_code"], result.overall_winner) == (math.inf, "erasure_code")
    assert list(overall) == [
        "mdsq",
        "repetition",
        "interleaving",
        "coarse_copy",
        "once",
        "erasure_code",
    ]


def test_the_erasure_code_loses_what_the_binomial_law_says():
    link = link_of(2, 0.3, None, one_radio=True).for_sender(1, 0)
    code = ErasureCode(None, link, "hold", n=5, k=3)
    # A block is lost with its own packet and at least two of the other four.
    expected = 0.3 * sum(math.comb(4, j) * 0.3**j * 0.7 ** (4 - j) for j in (2, 3, 4))
    next_blocks = code.arrivals(0)
    drawn = np.concatenate([next_blocks(count) for count in (0, 1, 1, 49_999, 49_999)])
    assert (drawn == code.arrivals(0)(100_000)).all()
    assert 1 - drawn.mean() == pytest.approx(expected, rel=0.04)
    assert code.set_probabilities()[0] == pytest.approx(expected)


def test_the_coarse_copy_puts_its_bytes_on_the_better_path():
    sent = np.random.default_rng(0).normal(0, 3000, 1280).round()
    design = StreamDesign(K=2, M=1, block=64, packet_bytes=42)
    overall = mdsq.simulate(design, sent, [1, 0]).overall_snr_db
    # The dead path keeps 1 bit a sample and its header, and gives up about 3.6 of its 5 bits.
    assert overall["coarse_copy"] - overall["repetition"] == pytest.approx(3.6 * 6.02, abs=2)
    assert "once" not in overall


def test_bursts_reach_the_link_and_a_short_run_says_that_it_is_luck(cli):
    np.save("a.npy", walk(1600))
    Path("a.yaml").write_text("K: 2\nM: 1\nblock: 8\npacket_bytes: 12\none_radio: true\n")
    printed = cli.ok("simulate a.yaml a.npy --loss 10% --burst 4")
    assert "one radio, with 10% loss in bursts of 4" in printed
    # Both packets of a block are lost with probability 0.1 · (1 - 1/4), and there are 200 blocks.
    assert "the mean run would lose 15." in printed
    Path("two.txt").write_text("1 1\n1 0\n")
    assert "one radio" in cli.refuses("simulate a.yaml a.npy --trace two.txt")
    assert "burst" in cli.refuses("simulate a.yaml a.npy --loss 90% --burst 2")


def test_an_outage_that_the_tag_cannot_count_is_named():
    design = StreamDesign(K=2, M=1, block=4, packet_bytes=12, tag_bytes=1)
    trace = np.ones((200, 2))
    trace[30:100] = 0
    with pytest.warns(UserWarning, match="a gap of 70 blocks is too long for tag_bytes 1"):
        mdsq.simulate(design, walk(800), trace=trace)


def test_blocks_that_miss_the_tolerance_are_counted_with_the_size_that_would_do(cli):
    sent = walk(640) // 64
    sent[128:192] = np.random.default_rng(0).integers(-3000, 3000, 64)
    np.save("a.npy", sent)
    keys = "-K 2 -M 1 --block 32 --tolerance 1 --loss 0 --packet-bytes"
    data = cli.json(f"simulate a.npy {keys} 24")
    size = data["packet_bytes_for_tolerance"]
    assert data["missed_tolerance"] == 2 / 20
    words = f"10% of the blocks miss the tolerance; packet_bytes: {size} would do"
    assert words in cli.ok(f"simulate a.npy {keys} 24")

    def worst_error(packet_bytes):
        stream = Stream(StreamDesign(K=2, M=1, block=32, packet_bytes=packet_bytes, tolerance=1))
        blocks = sent.reshape(-1, 32).astype(int)
        return max(abs(stream.decompress(stream.compress(b)).samples - b).max() for b in blocks)

    assert worst_error(size) <= 1 < worst_error(size - 1)
    assert "10% of the blocks miss the tolerance" in cli.ok(f"design --signal a.npy {keys} 24")


def test_the_smallest_packet_of_a_design_still_has_its_baselines():
    keys = {"K": 2, "M": 1, "block": 4, "one_radio": True}
    with pytest.raises(mdsq.Error, match="Use packet_bytes: 6 or more"):
        StreamDesign(**keys, packet_bytes=5)
    for size in range(6, 12):
        result = mdsq.simulate(StreamDesign(**keys, packet_bytes=size), walk(16), 0)
        assert len(result.overall_snr_db) == 6


def test_a_run_says_how_much_of_a_long_trace_it_takes(cli):
    np.save("a.npy", walk(400))
    Path("a.yaml").write_text("K: 2\nM: 1\nblock: 8\npacket_bytes: 12\none_radio: true\n")
    Path("trace.txt").write_text("1\n" * 90 + "0\n" * 10 + "1\n0\n" * 450)
    result = cli("simulate a.yaml a.npy --trace trace.txt")
    assert "46% loss in trace.txt; this run takes the first 100 of its 1,000 packets" in result.out
    assert "They lose 10%, and the whole trace 46%" in result.err
