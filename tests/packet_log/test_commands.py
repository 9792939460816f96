"""``mdsq encode`` and ``mdsq decode``, held to the library's compress and decompress."""

import base64
import random
import wave
from pathlib import Path

import numpy as np
import pytest
import soundfile

from .links import SIGNAL, blocks_of, decoded, design, heard, noise, numbers, refusal, text_of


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
    assert [base64.b64decode(line) for line in lines] == [p for block in blocks for p in block]


@pytest.mark.parametrize("changes", [{}, {"tag_bytes": 0}, {"K": 3, "channels": 5, "block": 4}])
def test_decode_gives_what_arrived_and_tells_of_it(cli, changes):
    stream, draws = design(**changes | {"packet_bytes": 30}), random.Random(1)
    sent, K = blocks_of(stream), stream.design.K
    blocks = [[p if draws.random() < 0.6 else None for p in block] for block in sent]
    blocks[0], blocks[5], blocks[-1] = sent[0], [None] * K, sent[-1]
    Path("log.txt").write_text("booting\n" + text_of(blocks))
    result = cli("decode radio.yaml log.txt --mark-filled --trace-out trace.txt")

    table, expected = numbers(result.out, skiprows=1), heard(stream, blocks)
    arrived = np.array([[packet is not None for packet in block] for block in blocks])
    assert result.out.partition("\n")[0].endswith(",filled")
    assert table[:, :-1].ravel().tolist() == expected.ravel().tolist()
    assert (table[:, -1] == (~arrived.any(axis=1)).repeat(stream.design.block)).all()
    assert Path("trace.txt").read_text().splitlines() == [
        " ".join("01"[flag] for flag in row) for row in arrived.tolist()
    ]
    rows = [line.split()[:2] for line in result.err.splitlines()[2 : K + 3]]
    assert rows == [[str(n), str((arrived.sum(axis=1) == n).sum())] for n in range(K + 1)]
    assert f"{1 - arrived[:, 1].mean():.2%} on path 1" in result.err
    worst = max(stream.decompress(block).worst_error for block in blocks if any(block))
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


def test_a_design_that_takes_only_some_of_the_packets_gets_a_warning(cli, stream):
    Path("log.txt").write_text(text_of(blocks_of(stream)) + "ffff" * 10 + "\n")
    assert "warning" not in cli("decode radio.yaml log.txt").err
    Path("log.txt").write_text(text_of(blocks_of(stream)) + ("ffff" * 10 + "\n") * 10)
    assert "warning: 10 of 60 packets were refused" in cli("decode radio.yaml log.txt").err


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
    monkeypatch.setattr("mdsq._recordings.writers._WAV_BYTES", 96)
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
        ("decode radio.yaml log.txt --sender=", "--sender is empty"),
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


def turns_of(stream, samples):
    sender = stream.sender()
    return [sender.put(block) for block in samples.reshape(-1, 16)] + sender.flush()


@pytest.mark.parametrize("conceal", ["hold", "line", "repeat"])
def test_one_radio_with_spacing(cli, monkeypatch, conceal):
    monkeypatch.setattr("mdsq._packet_log.encoding._PIECE", 70)
    stream = design(K=3, spacing=3, one_radio=True, conceal=conceal)
    sent = [packet for turn in turns_of(stream, SIGNAL) for packet in turn if packet]
    np.save("in.npy", SIGNAL)
    assert cli.ok("encode radio.yaml in.npy") == text_of([sent])

    arrived = [not 20 <= place < 45 for place in range(len(sent))]
    kept = [packet for packet, came in zip(sent, arrived, strict=True) if came]
    receiver = stream.receiver(window=10)
    blocks = [block for packet in kept for block in receiver.put(packet)] + receiver.flush()
    assert any(block.status == "nothing received" for block in blocks)
    samples, messages = decoded(cli, text_of([kept]), "--trace-out trace.txt")
    assert samples == np.concatenate([block.samples for block in blocks]).tolist()
    assert "late" not in messages
    assert Path("trace.txt").read_text() == "".join(f"{came:d}\n" for came in arrived)


def test_the_trace_of_two_radios_has_the_turns_of_the_sender(cli):
    turns = turns_of(design(spacing=2), noise(4))
    turns[3] = [None, None]
    decoded(cli, text_of(turns), "--trace-out trace.txt")
    assert Path("trace.txt").read_text() == "1 1\n1 1\n1 1\n0 0\n1 1\n1 1\n"


def test_a_long_outage_comes_out_in_pieces(cli, stream, monkeypatch):
    monkeypatch.setattr("mdsq._stream.layout._BATCH_SAMPLES", 100)
    before, after = blocks_of(stream, noise(10)), blocks_of(stream, noise(10, seed=1), first=300)
    samples, _ = decoded(cli, text_of(before + after))
    assert samples == heard(stream, before + [[None, None]] * 290 + after).tolist()


FIELDS = [
    {"name": "=temperature, air", "unit": "°C", "resolution": 0.01},
    {"name": "pressure", "resolution": 2, "zero": 100000},
]
WEATHER = ["21.50,101326", "-0.07,99998", "0.30,100000", "21.10,100002"]


def test_fields_give_back_the_numbers_of_the_file(cli):
    design(block=4, packet_bytes=40, fields=FIELDS)
    swapped = [",".join(row.split(",")[::-1]) for row in WEATHER]
    Path("in.csv").write_text("\n".join(['pressure,"=temperature, air"', *swapped]))
    packets = cli.ok("encode radio.yaml in.csv")
    Path("log.txt").write_text(packets)

    result = cli("decode radio.yaml log.txt")
    assert result.out.splitlines() == ['"\'=temperature, air (°C)",pressure', *WEATHER]
    assert "=temperature, air: 0.00 °C" in result.err
    cli.ok("decode radio.yaml log.txt -o out.csv --mark-filled")
    assert cli.ok("encode radio.yaml out.csv") == packets
    cli.ok("decode radio.yaml log.txt -o out.npy")
    assert np.load("out.npy").tolist() == numbers("\n".join(WEATHER)).tolist()
    assert "Leave out --scale" in cli.refuses("decode radio.yaml log.txt --scale 100")
    assert "Leave out --scale" in cli.refuses("encode radio.yaml in.csv --scale 100")


def test_a_field_that_is_clamped_is_named(cli):
    design(block=4, packet_bytes=40, fields=FIELDS)
    np.save("in.npy", [[20, 100000], [21, 200000]])
    messages = cli("encode radio.yaml in.npy").err
    assert "warning: field 'pressure' holds 34464 to 165534" in messages
    assert messages.count("warning: field") == 1


def test_the_column_of_marks_does_not_take_the_name_of_a_field(cli):
    design(fields="[{name: filled, resolution: 1}]")
    assert "a field has that name" in cli.refuses("decode radio.yaml log.txt --mark-filled")


def test_a_design_that_was_trained_again_is_named_and_not_the_firmware(cli):
    sender = design("old.yaml", predictors=[[60, -30]])
    design(predictors=[[58, -31]])
    _, messages = decoded(cli, text_of(blocks_of(sender, np.tile(SIGNAL, 4))))
    assert "trained again" in messages
    assert "keeps restarting" not in messages


def test_packets_that_are_cut_to_32_bytes_are_no_dump(cli):
    stream = design(block=64, packet_bytes=51)
    cut = [[packet[:32] for packet in block] for block in blocks_of(stream, noise(80))]
    assert "Each has 32 bytes, but packet_bytes is 51" in refusal(cli, text_of(cut))


def test_the_log_before_the_design(cli, stream):
    assert "as in: mdsq decode radio.yaml log.txt" in cli.refuses("decode log.txt radio.yaml")
