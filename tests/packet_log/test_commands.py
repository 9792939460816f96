"""``mdsq encode`` and ``mdsq decode``, held to the library's compress and decompress."""

import base64
import io
import os
import random
import signal
import subprocess
import sys
import wave
from pathlib import Path

import mdsq
import numpy as np
import pytest
import soundfile

RADIO = {"K": 2, "M": 1, "block": 16, "packet_bytes": 20}
SIGNAL = np.rint(3000 * np.sin(np.arange(400) / 3) * np.sin(np.arange(400) / 41)).astype(int)


def design(name="radio.yaml", **changes):
    Path(name).write_text("".join(f"{key}: {v}\n" for key, v in (RADIO | changes).items()))
    return mdsq.load_stream(name)


def blocks_of(stream, samples=SIGNAL):
    pieces = samples.reshape(-1, stream.design.block, stream.design.channels)
    return [stream.compress(piece, number) for number, piece in enumerate(pieces)]


def text_of(blocks):
    return "".join(f"{packet.hex() if packet else '-'}\n" for own in blocks for packet in own)


def heard(stream, blocks):
    """Block by block. Where nothing came, the last sample is held."""
    parts = []
    for own in blocks:
        held = parts and not any(own)
        samples = stream.decompress(own).samples
        parts.append(parts[-1][-1:].repeat(len(samples), axis=0) if held else samples)
    return np.concatenate(parts)


def numbers(text, **options):
    return np.loadtxt(io.StringIO(text), delimiter=",", **options)


@pytest.fixture
def stream(cli):
    stream = design()
    Path("log.txt").write_text(text_of(blocks_of(stream)))
    return stream


def test_encode_fills_the_last_block_and_numbers_on_between_pieces(cli, monkeypatch):
    monkeypatch.setattr("mdsq._packet_log.encoding._PIECE", 70)
    stream, samples = design(channels=2, packet_bytes=40), SIGNAL.reshape(-1, 2)
    np.savetxt("in.csv", samples, "%d", ",", header="x,y", comments="")
    blocks = blocks_of(stream, np.concatenate([samples, [samples[-1]] * 8]))
    result = cli("encode radio.yaml in.csv")
    assert result.out == text_of(blocks)
    assert "13 blocks of 2 packets; the last ends in 8 repeats" in result.err
    lines = cli.ok("encode radio.yaml in.csv --base64").split()
    assert [base64.b64decode(line) for line in lines] == [p for own in blocks for p in own]


@pytest.mark.parametrize("changes", [{}, {"tag_bytes": 0}, {"K": 3, "channels": 5, "block": 4}])
def test_decode_gives_what_arrived_and_tells_of_it(cli, changes):
    stream, draws = design(**changes | {"packet_bytes": 30}), random.Random(1)
    sent, K = blocks_of(stream), stream.design.K
    blocks = [[p if draws.random() < 0.6 else None for p in own] for own in sent]
    blocks[0], blocks[5], blocks[-1] = sent[0], [None] * K, sent[-1]
    Path("log.txt").write_text("booting\n" + text_of(blocks))
    result = cli("decode radio.yaml log.txt --mark-filled --trace-out trace.txt")

    table, expected = numbers(result.out, skiprows=1), heard(stream, blocks)
    arrived = np.array([[packet is not None for packet in own] for own in blocks])
    assert result.out.partition("\n")[0].endswith(",filled")
    assert table[:, :-1].ravel().tolist() == expected.ravel().tolist()
    assert (table[:, -1] == (~arrived.any(axis=1)).repeat(stream.design.block)).all()
    assert Path("trace.txt").read_text().splitlines() == [
        " ".join("01"[flag] for flag in row) for row in arrived.tolist()
    ]
    rows = [line.split()[:2] for line in result.err.splitlines()[2 : K + 3]]
    assert rows == [[str(n), str((arrived.sum(axis=1) == n).sum())] for n in range(K + 1)]
    assert f"{1 - arrived[:, 1].mean():.2%} on path 1" in result.err
    worst = max(stream.decompress(own).worst_error for own in blocks if any(own))
    assert f"worst error: {worst}," in result.err
    assert "passed over: 1 other line\n" in result.err
    assert "warning" not in result.err


def test_simulate_replays_a_trace_to_the_same_samples(cli, stream):
    lines = Path("log.txt").read_text().splitlines()
    Path("log.txt").write_text("\n".join(line for n, line in enumerate(lines) if n % 5 != 2))
    cli.ok("decode radio.yaml log.txt -o decoded.npy --trace-out trace.txt")
    np.save("in.npy", SIGNAL)
    cli.ok("simulate radio.yaml in.npy --trace trace.txt -o simulated.npy")
    assert np.load("decoded.npy").tolist() == np.load("simulated.npy").tolist()


def test_the_window_waits_for_a_slow_path(cli, stream):
    blocks = blocks_of(stream)
    first, second = zip(*blocks, strict=True)
    delayed = zip([*first, *[None] * 6], [*[None] * 6, *second], strict=True)
    Path("log.txt").write_text(text_of(delayed) + first[-1].hex())
    assert "a larger --window" in cli("decode radio.yaml log.txt").err
    result = cli("decode radio.yaml log.txt --window 8")
    assert (numbers(result.out) == heard(stream, blocks)).all()
    assert "passed over: 1 duplicate\n" in result.err


def test_a_design_that_takes_only_some_of_the_packets_is_doubted(cli, stream):
    Path("log.txt").write_text(text_of(blocks_of(stream)) + "ffff" * 10 + "\n")
    assert "warning" not in cli("decode radio.yaml log.txt").err
    Path("log.txt").write_text(text_of(blocks_of(stream)) + ("ffff" * 10 + "\n") * 10)
    assert "warning: 10 of 60 packets were refused" in cli("decode radio.yaml log.txt").err


def test_a_serial_port_that_goes_away_keeps_what_came(stream):
    port, device = os.openpty()
    with live(os.ttyname(device), "--trace-out", "trace.txt") as child:
        os.write(port, text_of(blocks_of(stream)[:1]).encode())
        rows = [child.stdout.readline() for _ in range(16)]
        os.close(port)
        os.close(device)
        assert "1 block" in child.stderr.read()
    assert list(map(int, rows)) == heard(stream, blocks_of(stream)[:1]).tolist()
    assert Path("trace.txt").read_text() == "1 1\n"


def test_a_loss_that_is_not_marked_is_noticed(cli):
    text = text_of(blocks_of(design(tag_bytes=0)))
    Path("log.txt").write_text(text.partition("\n")[2])
    errors = cli("decode radio.yaml log.txt").err
    assert "contradict each other" in errors
    assert "1 line short" in errors
    assert "tag_bytes: 0" in cli.refuses("decode radio.yaml log.txt --window 8")


@pytest.mark.parametrize(
    ("encoding", "end"),
    [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-16-be", "\n"), ("cp1252", "\r")],
)
def test_encodings_line_ends_and_junk(cli, stream, monkeypatch, encoding, end):
    monkeypatch.setattr("mdsq._packet_log.feed._CHUNK", 7)
    blocks = blocks_of(stream)
    text = f"21 °C\n{text_of(blocks)}{blocks[3][0][:12].hex()}".replace("\n", end)
    Path("log.txt").write_bytes(b"\xfe\0\x81\x1b\xf8" + text.encode(encoding))
    result = cli("decode radio.yaml log.txt")
    assert (numbers(result.out) == heard(stream, blocks)).all()
    assert "the first refused packet is on line 52" in result.err


@pytest.mark.parametrize(("width", "keys"), [(2, ""), (3, "--sample-min 0 --sample-max 0xFFFFFF")])
def test_sound_comes_back_as_it_was(cli, width, keys):
    options = f"-K 2 -M 1 --block 20 --channels 2 --packet-bytes 130 {keys}"
    data = random.Random(0).randbytes(200 * 2 * width)
    with wave.open("in.wav", "wb") as file:
        file.setparams((2, width, 8000, 0, "NONE", ""))
        file.writeframes(data)
    Path("log.txt").write_text(cli.ok(f"encode {options} in.wav"))
    cli.ok(f"decode {options} log.txt -o out.wav --rate 8000")
    with wave.open("out.wav") as file:
        assert (file.getparams()[:4], file.readframes(200)) == ((2, width, 8000, 200), data)


def test_a_full_wav_file_is_kept(cli, stream, monkeypatch):
    monkeypatch.setattr("mdsq._cli.decode_outputs._WAV_BYTES", 100)
    assert "4 GiB" in cli.refuses("decode radio.yaml log.txt -o out.wav --rate 8000")
    assert soundfile.info("out.wav").frames == 48


def test_npy(cli, stream):
    cli.ok("decode radio.yaml log.txt -o out.npy")
    assert np.load("out.npy").dtype.kind == "i"
    assert np.load("out.npy").tolist() == heard(stream, blocks_of(stream)).tolist()


def test_scale(cli, stream):
    np.save("volts.npy", SIGNAL / 1000)
    assert "--scale 10000 fits" in cli.refuses("encode radio.yaml volts.npy")
    assert cli.ok("encode radio.yaml volts.npy --scale 1000") == Path("log.txt").read_text()
    decode, volts = (
        "decode radio.yaml log.txt --scale 1000",
        heard(stream, blocks_of(stream)) / 1000,
    )
    assert (numbers(cli.ok(decode)) == volts).all()
    cli.ok(decode, "-o", "out.npy")
    assert (np.load("out.npy") == volts).all()
    cli.ok(decode, "-o", "out.wav", "--rate", "100")
    assert soundfile.read("out.wav")[0] == pytest.approx(volts)

    np.save("loud.npy", [5, 40_000, 7])
    assert "runs from 5 to 40000" in cli.refuses("encode radio.yaml loud.npy")
    assert "warning: 1 sample clamped" in cli("encode radio.yaml loud.npy --scale 1").err


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("encode -K 2 -M 2 in.npy", "is a sample design"),
        ("decode sample.yaml log.txt", "sample.yaml is a sample design"),
        ("encode radio.yaml in.npy", "Pick 1 with --channel"),
        ("encode radio.yaml", "a design and then a signal"),
        ("simulate radio.yaml --loss 5%", "a design and then a signal"),
        ("decode", "or a stream's keys"),
        ("decode log.txt", "give a design before the packets"),
        ("decode radio.yaml absent.txt", "cannot read absent.txt"),
        ("decode radio.yaml empty.txt -o out.csv", "no packet at all"),
        ("decode radio.yaml sample.yaml -o out.csv", "no packet in 2 lines"),
        ("decode radio.yaml log.txt --check-bytes 2 -o out.csv", "every packet was refused"),
        ("decode radio.yaml log.txt --block 20 -o out.csv", "Is this the sender's design?"),
        ("decode radio.yaml log.txt --base64", "leave out --base64"),
        ("decode radio.yaml base64.txt", "Add --base64"),
        ("decode radio.yaml log.txt -o out.wav", "needs --rate"),
        ("decode radio.yaml log.txt --rate 8000", "for a WAV file"),
        ("decode radio.yaml log.txt -o out.mp3", "must end in"),
        ("decode radio.yaml log.txt -o out.npy --mark-filled", "is for CSV"),
        ("decode radio.yaml log.txt --window 0", "window must be from 1"),
        ("decode radio.yaml log.txt --trace-out log.txt --force", "is an input"),
        ("decode radio.yaml log.txt -o in.npy", "--force"),
    ],
)
def test_refusals_leave_every_file_alone(cli, stream, command, message):
    Path("sample.yaml").write_text("K: 2\nM: 2\n")
    Path("empty.txt").touch()
    Path("base64.txt").write_bytes(b"\n".join(map(base64.b64encode, blocks_of(stream)[3])))
    np.save("in.npy", SIGNAL.reshape(-1, 2))
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert message in cli.refuses(command)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def live(*words):
    command = [sys.executable, "-m", "mdsq", "decode", "radio.yaml", *words]
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONUNBUFFERED"}

    def prepare():
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # a job in the background ignores it
        signal.alarm(120)  # so that a child that hangs ends the test

    return subprocess.Popen(command, **pipes, text=True, env=environment, preexec_fn=prepare)


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_live_feed_is_written_at_once_and_kept_when_stopped(stream, stop):
    blocks = blocks_of(stream)[:2]
    blocks[1][1] = None
    with live("--trace-out", "trace.txt") as child:
        child.stdin.write(text_of(blocks) + "0002a1b2c3d4e5f6a7b8c9")
        child.stdin.flush()
        rows = [child.stdout.readline() for _ in range(16)]
        child.send_signal(stop)
        rows += child.stdout.readlines()
        assert child.wait() == 130
        errors = child.stderr.read()
    assert list(map(int, rows)) == heard(stream, blocks).tolist()
    assert Path("trace.txt").read_text() == "1 1\n1 0\n"
    assert "2 blocks" in errors
    assert "refused" not in errors


def test_a_live_feed_is_refused_before_it_is_spent(stream):
    Path("mine.csv").write_text("1\n")
    with live("-o", "mine.csv") as child:
        assert child.wait() == 2
        assert "--force" in child.stderr.read()


def test_a_live_feed_of_another_design_gets_a_warning_at_once(stream):
    with live("--check-bytes", "2") as child:
        child.stdin.write(Path("log.txt").read_text())
        child.stdin.flush()
        assert "so far, every packet was refused" in child.stderr.readline()
        child.stdin.close()
        assert child.wait() == 2


def test_a_closed_pipe(stream):
    with live() as child:
        child.stdout.close()
        child.stdin.write(Path("log.txt").read_text())
        child.stdin.close()
        assert (child.wait(), child.stderr.read()) == (141, "")
