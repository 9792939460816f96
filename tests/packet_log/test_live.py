"""A live feed gives each block at once, and what it decoded is kept, whatever ends it."""

import json
import os
import random
import shutil
import signal
import subprocess
import sys
import time
import wave
from pathlib import Path

import numpy as np
import pytest
import soundfile

from tests.input.test_lines import wide
from tests.support.platforms import posix_only

from .links import blocks_of, design, heard, noise, numbers, text_of
from .test_senders import two_senders
from .test_times import NODE, device, log_of

PATIENCE = 120  # seconds


@pytest.fixture
def stream(cli):
    return design()


def live(*words, most_bytes=None, **options):
    def prepare():
        import resource

        for number in (signal.SIGINT, signal.SIGHUP):
            signal.signal(number, signal.SIG_DFL)  # a job in the background may ignore them
        signal.alarm(PATIENCE)  # so that a child that hangs ends the test
        if most_bytes:
            resource.setrlimit(resource.RLIMIT_FSIZE, (most_bytes, most_bytes))

    command = [sys.executable, "-m", "mdsq", "decode", "radio.yaml", *words]
    options = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE) | options
    options["env"] = {key: value for key, value in os.environ.items() if key != "PYTHONUNBUFFERED"}
    return subprocess.Popen(
        command, text=True, preexec_fn=prepare if os.name == "posix" else None, **options
    )


def send(child, text):
    child.stdin.buffer.write(text.encode())  # UTF-8, whatever the locale
    child.stdin.flush()


def wait_for_lines(name, count):
    deadline = time.monotonic() + PATIENCE
    while not (Path(name).exists() and Path(name).read_text().count("\n") >= count):
        assert time.monotonic() < deadline
        time.sleep(0.01)


def samples_in(name):
    if name.endswith(".wav"):
        return soundfile.read(name, dtype="int16")[0].tolist()
    return (np.load(name) if name.endswith(".npy") else np.loadtxt(name)).tolist()


@posix_only("signals")
@pytest.mark.parametrize(
    ("stop", "output"),
    [("SIGINT", "out.csv"), ("SIGTERM", "out.npy"), ("SIGHUP", "out.wav --rate 8000")],
)
def test_a_signal_keeps_all_that_came(stream, stop, output):
    blocks = blocks_of(stream)[:2]
    blocks[1][1] = None
    with live("-o", *output.split(), "--trace-out", "trace.txt") as child:
        send(child, text_of(blocks) + "0002a1b2c3d4e5f6a7b8c9")
        wait_for_lines("trace.live.txt", 1)
        child.send_signal(getattr(signal, stop))
        assert child.wait() == 130
        errors = child.stderr.read()
    assert samples_in(output.split()[0]) == heard(stream, blocks).tolist()
    assert Path("trace.txt").read_text() == "1 1\n1 0\n"
    assert "2 blocks" in errors
    assert "refused" not in errors
    assert not list(Path().glob("*.live.*"))


def test_a_sound_file_of_a_process_that_is_killed_has_its_length(stream):
    blocks = blocks_of(stream)[:3]
    with live("-o", "out.wav", "--rate", "8000", "--trace-out", "trace.txt") as child:
        send(child, text_of(blocks))
        wait_for_lines("trace.live.txt", 3)
        child.kill()
    with wave.open("out.live.wav") as file:  # which, unlike libsndfile, believes the header
        samples = np.frombuffer(file.readframes(file.getnframes()), "<i2")
    assert samples.tolist() == heard(stream, blocks).tolist()


def test_a_process_that_is_killed_leaves_what_it_decoded(stream):
    blocks = blocks_of(stream)[:3]
    Path("out.live.npy").write_text("of an earlier run")
    with live("-o", "out.npy", "--trace-out", "trace.txt") as child:
        send(child, text_of(blocks))
        wait_for_lines("trace.live.txt", 3)
        child.kill()
    assert samples_in("out.live-2.npy") == heard(stream, blocks).tolist()
    assert Path("out.live.npy").read_text() == "of an earlier run"


@posix_only("a terminal")
def test_a_terminal_that_closes_keeps_the_trace(stream):
    terminal, device = os.openpty()
    blocks = blocks_of(stream)
    with live("--trace-out", "trace.txt", stdout=device, stderr=device) as child:
        send(child, text_of(blocks[:1]))
        assert os.read(terminal, 1)
        os.close(terminal)
        os.close(device)
        send(child, text_of(blocks[1:3]))
        child.wait()
    assert Path("trace.txt").read_text() in ("1 1\n", "1 1\n" * 3)


@posix_only("a terminal")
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


def test_a_file_that_appears_meanwhile_is_left_alone(stream):
    blocks = blocks_of(stream)
    with live("-o", "out.csv") as child:
        send(child, text_of(blocks))
        wait_for_lines("out.live.csv", 1)
        Path("out.csv").write_text("mine")
        errors = child.communicate()[1]
    assert child.returncode == 2
    assert "What was decoded is kept in out.live.csv." in errors
    assert samples_in("out.live.csv") == heard(stream, blocks).tolist()
    assert Path("out.csv").read_text() == "mine"


@posix_only("deleting an open file")
def test_a_folder_that_is_deleted_meanwhile(stream):
    blocks = blocks_of(stream)
    with live("-o", "run/out.csv") as child:
        send(child, text_of(blocks[:5]))
        wait_for_lines("run/out.live.csv", 1)
        shutil.rmtree("run")
        assert "kept in out.live.csv." in child.communicate(text_of(blocks[5:]))[1]
    assert samples_in("out.live.csv") == heard(stream, blocks).tolist()


@posix_only("a limit on the size of files")
@pytest.mark.parametrize("output", ["out.csv", wide("out.npy"), wide("out.wav --rate 8000")])
def test_after_a_write_fails_the_rest_goes_to_standard_output(stream, output):
    blocks, name = blocks_of(stream, noise(90)), output.split()[0]
    with live("-o", *output.split(), most_bytes=2500) as child:
        rows, errors = child.communicate(text_of(blocks))
    frame = int(errors.partition("From frame ")[2].split()[0].replace(",", ""))
    assert child.returncode == 2
    assert frame > 0
    assert f"cannot write {name}" in errors
    assert f"kept in {name}." in errors
    assert samples_in(name)[:frame] + numbers(rows).tolist() == heard(stream, blocks).tolist()


def test_a_feed_that_is_mostly_refused_keeps_its_blocks_and_an_older_file(stream):
    draws = random.Random(0)
    block = blocks_of(stream)[0]
    traffic = [b"\xff" * 12 + draws.randbytes(8) for _ in range(30)]
    Path("out.csv").write_text("older")
    with live("-o", "out.csv", "--force") as child:
        errors = child.communicate(text_of([block, traffic]))[1]
    assert "30 of 32 packets were refused" in errors
    assert "kept in out.live.csv." in errors
    assert samples_in("out.live.csv") == heard(stream, [block]).tolist()
    assert Path("out.csv").read_text() == "older"


def test_a_feed_keeps_to_its_first_sender_and_warns_at_once(stream):
    text, samples_of_a, _ = two_senders("topic", first_of_b=2)
    with live("--base64") as child:
        send(child, text + "\n")
        assert "passing over küche/pump-b/up" in child.stderr.readline().replace("\\xfc", "ü")
        assert [int(child.stdout.readline()) for _ in samples_of_a] == samples_of_a
        assert child.communicate()[0] == ""
    assert child.returncode == 0


def test_a_live_fleet_gives_rows_and_names_a_faulty_sender_at_once(cli):
    node = device(design(**NODE, check_bytes=1)).work(20)
    faulty = device(design("other.yaml", **NODE, check_bytes=1, tolerance=9), "barn").work(20)
    with live("--base64", "--all-senders", "--json") as child:
        send(child, log_of(sorted(node.uplinks + faulty.uplinks)))
        assert json.loads(child.stdout.readline())["time"] == "2026-05-04T00:01:00Z"
        assert child.stderr.readline().startswith("warning: barn: from line")
        child.communicate()
    assert child.returncode == 0


def test_a_feed_in_the_other_notation_gets_a_warning_with_its_first_packet(stream):
    with live() as child:
        send(child, two_senders("The Things Stack")[0].splitlines()[0] + "\n")
        assert "Add --base64." in child.stderr.readline()
        child.stdin.close()


def test_a_feed_is_refused_before_it_is_spent(stream):
    Path("mine.csv").write_text("1\n")
    with live("-o", "mine.csv") as child:
        assert child.wait() == 2
        assert "--force" in child.stderr.read()


def test_a_feed_of_another_design_gets_a_warning_at_once_and_leaves_no_file(stream):
    with live("--check-bytes", "2", "-o", "out.csv") as child:
        send(child, text_of(blocks_of(stream)))
        assert "so far, every packet was refused" in child.stderr.readline()
        child.stdin.close()
        assert child.wait() == 2
    assert not list(Path().glob("out*"))


@posix_only("SIGPIPE's status")
def test_a_closed_pipe(stream):
    with live() as child:
        child.stdout.close()
        child.stdin.write(text_of(blocks_of(stream)))
        child.stdin.close()
        assert (child.wait(), child.stderr.read()) == (141, "")
