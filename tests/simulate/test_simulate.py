import math
import tracemalloc
from pathlib import Path

import mdsq
import numpy as np
import pytest
import soundfile
from mdsq import Codec, Design

from tests.support.designs import codec_of
from tests.support.reference import flags

LOSSLESS = Design(K=2, M=2)
TONE = np.round(12_000 * np.sin(np.arange(1000) / 7))


def snr(sent, received):
    return 10 * math.log10(sent.var() / ((received - sent) ** 2).mean())


def test_the_report_is_that_of_the_public_packet_functions(tmp_path):
    codec, block, rates = codec_of("all_options"), 21, [0.5, 0.2, 0.6, 0.4]
    sent = np.random.default_rng(1).integers(-2000, 2341, 2000)
    result = mdsq.simulate(codec, sent, rates, block=block, seed=5, output=tmp_path / "out.npy")

    arrivals, received = np.random.default_rng(5).random((96, 4)) >= rates, []
    for start, arrived in zip(range(0, 2000, block), arrivals, strict=True):
        part = sent[start : start + block]
        packets = [p if a else None for p, a in zip(codec.encode_block(part), arrived, strict=True)]
        received += codec.decode_block(packets, len(part)).tolist()
    assert np.load(tmp_path / "out.npy").tolist() == received
    assert result.samples == 2000
    assert result.snr_db == pytest.approx(snr(sent, np.array(received)))
    assert result.blocks_by_count == np.bincount(arrivals.sum(axis=1)).tolist()

    indices = codec.encode(sent)
    errors = {m: ((codec.decode(indices, flags(m, 4)) - sent) ** 2).mean() for m in range(16)}
    by_count = [np.mean([e for m, e in errors.items() if m.bit_count() == n]) for n in range(1, 5)]
    assert result.mse_by_count == pytest.approx(by_count)
    shares = np.unique(indices[:, 2], return_counts=True)[1] / 2000
    assert result.entropy_bits[2] == pytest.approx(-(shares * np.log2(shares)).sum())


def test_the_baselines_with_one_path_down():
    result = mdsq.simulate(Design(K=2, M=2, index_bits=8), TONE, [0, 1], block=1000)
    assert result.alternatives["repetition"] == pytest.approx(snr(TONE, TONE // 256 * 256 + 128))
    filled = np.interp(np.arange(1000), np.arange(0, 1000, 2), TONE[::2])
    assert result.alternatives["interleaving"] == pytest.approx(snr(TONE, filled))


def test_a_flat_signal_has_the_snr_that_design_predicts():
    found = mdsq.best_design(2, 8, 0.1)
    signal = np.random.default_rng(0).integers(-32768, 32768, 400_000)
    result = mdsq.simulate(found.design, signal, 0.1, block=4)
    assert result.received_snr_db["mdsq"] == pytest.approx(found.snr_db, abs=0.1)
    assert result.received_snr_db["repetition"] == pytest.approx(48.16, abs=0.05)


@pytest.mark.parametrize(
    ("signal", "design", "scale", "expected"),
    [
        ([-5, 900], {}, None, (1, 0, 0)),
        ([-0.5, 0.25], {}, None, (65536, 0, 0)),
        ([0, 65534], {}, None, (0.5, 0, 0)),
        ([-1.5, 1.5], {"sample_min": 0, "sample_max": 300}, None, (100, 150, 0)),
        ([1, 2, 40], {}, 1000, (1000, 0, 1)),
    ],
)
def test_scaling(signal, design, scale, expected):
    result = mdsq.simulate(Design(K=2, M=2, **design), signal, 0, scale=scale)
    assert (result.scale, result.offset, result.clamped) == expected


@pytest.mark.parametrize("container", ["WAV", "WAVEX", "RF64"])
@pytest.mark.parametrize("subtype", ["PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE"])
def test_every_kind_of_wav_is_the_same_sound(container, subtype, tmp_path):
    sound = np.random.default_rng(0).integers(-128, 128, (500, 3)) / 128
    soundfile.write(tmp_path / "in.wav", sound, 22050, subtype, format=container)
    sound = soundfile.read(tmp_path / "in.wav")[0]
    result = mdsq.simulate(LOSSLESS, tmp_path / "in.wav", 0, output=tmp_path / "out.wav")
    assert (result.samples, result.clamped, result.scale) == (1500, 0, 32768)
    assert soundfile.info(tmp_path / "out.wav").subtype == subtype
    heard, rate = soundfile.read(tmp_path / "out.wav")
    assert rate == 22050
    assert (heard == sound).all()


def test_full_scale_maps_to_the_range_and_a_channel_can_be_picked(tmp_path):
    soundfile.write(tmp_path / "in.wav", [[0, -1.0], [0, 0], [0, 1]], 8000, "FLOAT")
    codec, output = Codec(Design(K=2, M=1, sample_min=0, sample_max=255)), tmp_path / "out.npy"
    result = mdsq.simulate(codec, tmp_path / "in.wav", 0, channel=1, output=output)
    assert (result.scale, result.offset, result.clamped, result.samples) == (128, 128, 0, 3)
    assert np.load(output).tolist() == [-1, 0, 127 / 128]


def test_memory_does_not_grow_with_the_recording(tmp_path):
    def peak(frames):
        soundfile.write(tmp_path / "in.wav", np.resize(TONE / 32768, frames), 48000)
        tracemalloc.start()
        mdsq.simulate(LOSSLESS, tmp_path / "in.wav", 0.1, output=tmp_path / "out.wav")
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak(4_400_000) < 1.1 * peak(1_100_000)


def test_the_command(cli):
    np.save("tone.npy", TONE / 7)
    Path("radio.yaml").write_text("K: 3\nM: 2\nindex_bits: 6\n")
    command = "simulate radio.yaml tone.npy --loss 20% --block 10"
    assert "scaled: sample = value * 19.1" in cli.ok(command)
    data = cli.json(command)
    assert (data["samples"], len(data["mse_by_count"]), sum(data["blocks_by_count"])) == (
        1000,
        3,
        100,
    )
    assert data == cli.json(command, "--seed=0") != cli.json(command, "--seed=1")
    assert cli.json("simulate -K 2 -M 2 tone.npy --loss 0 --scale 7")["mse_by_count"][1] == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("absent.wav", "cannot read absent.wav"),
        ("cut.wav", "cut.wav is cut off"),
        ("text.wav", "not a WAV file"),
        ("empty.wav", "holds no samples"),
        ("cut.npy", "cut off"),
        ("open.wav", "gives its length as 0"),
        ("a.flac", "not a FLAC file"),
        ("objects.npy", "no plain .npy array"),
        ("nan.npy", "frame 1 of channel 0 is nan"),
        ("tone.wav --channel 1", "has no channel '1'"),
        ("tone.wav --block 0", "block must be from 1"),
        ("tone.wav --scale -1", "scale must be a number above 0"),
        ("tone.wav -o tone.wav --force", "the signal itself"),
        ("tone.wav -o cut.wav", "--force"),
        ("tone.wav -o out.mp3", ".wav, .csv or .npy"),
        ("tone.npy -o out.wav", "has no sample rate"),
    ],
)
def test_bad_input_touches_nothing(cli, arguments, message):
    soundfile.write("tone.wav", TONE / 32768, 8000)
    soundfile.write("empty.wav", [], 8000)
    for name, values in {"tone": TONE, "nan": [0, np.nan], "objects": [{}]}.items():
        np.save(name, values)
    for kind in ("wav", "npy"):
        Path(f"cut.{kind}").write_bytes(Path(f"tone.{kind}").read_bytes()[:1001])
    Path("open.wav").write_bytes(Path("empty.wav").read_bytes() + bytes(range(256)) * 20)
    Path("a.flac").write_bytes(b"fLaC\0\0")
    Path("text.wav").write_text("1\n2\n")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert message in cli.refuses(f"simulate -K 2 -M 2 --loss 0.1 {arguments}")
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize("options", ["--channel c,a", "--channel c --channel 1", "--column C,a,a"])
def test_several_channels_and_the_report_of_the_rest(cli, options):
    Path("in.csv").write_text("time,a,b,c,state\n0,5,1,9,ok\n1,3,8,2,ok\n2,4,0,7,ok\n")
    command = f"simulate -K 2 -M 2 in.csv --loss 0 {options}"
    assert cli.ok(command, "-o", "out.npy").splitlines()[:4] == [
        "in.csv: 6 samples from channels c, a",
        "  not coded: time (time or a counter)",
        "  not coded: b (not chosen)",
        "  not coded: state (text)",
    ]
    assert np.load("out.npy").tolist() == [[9, 5], [2, 3], [7, 4]]
    data = cli.json(command)
    assert data["skipped_columns"] == list(data["skipped_reasons"]) == ["time", "b", "state"]
    assert mdsq.simulate(LOSSLESS, "in.csv", 0, channel=["c", 1]).channels == ["c", "a"]


def test_the_signal_is_known_under_another_name(cli):
    """A hard link stands in for a file system that ignores letter case."""
    np.save("tone.npy", TONE)
    Path("other.npy").hardlink_to("tone.npy")
    command = "simulate -K 2 -M 2 tone.npy --loss 0.5 --force -o other.npy"
    assert "the signal itself" in cli.refuses(command)
