"""Seeded damage to good files: each gives a result or an mdsq.Error. Set FUZZ_RUNS for more."""

import io
import os
import random

import mdsq
import numpy as np
import pytest
import soundfile
from mdsq._recordings.inputs import open_recording

from tests.support.toolchains import ROOT

RUNS = int(os.environ.get("FUZZ_RUNS", "250"))
PIECES = b"\n|\r|\0|\xff|\xef\xbb\xbf|\t| |,|;|:|.|-|#|\"|'|[|]|{|}|&a |*a|!|? |<<|\\|\\ud800|/*|~"
PIECES = [*PIECES.split(b"|"), b"0", b"0x", b"e9", b"1e400", b"nan", b"9" * 30, b"9" * 5000]

pytestmark = pytest.mark.filterwarnings("ignore::UnicodeWarning")


def damaged(content):
    draws = random.Random(0)
    for _ in range(RUNS):
        data = bytearray(content)
        for _ in range(draws.choice([1, 1, 2, 5])):
            at = draws.randrange(min(len(data), draws.choice([128, 10**6])) + 1)
            copied = data[draws.randrange(len(data) + 1) :][:30]
            new = draws.choice([draws.choice(PIECES), draws.randbytes(1), copied, b""])
            data[at : at + draws.choice([0, 1, 1, len(new), 8])] = new
        yield bytes(data)


def results(content, path, read):
    found, refused = [], 0
    for data in damaged(content):
        path.write_bytes(data)
        try:
            found.append(read(path))
        except mdsq.Error:
            refused += 1
    assert found
    assert refused
    return found


@pytest.mark.parametrize("kind", ["design.yaml", "table.yaml", "table.json"])
def test_documents(kind, tmp_path):
    source = ROOT / f"tests/data/frozen/v1_all_options.{kind}"
    found = results(source.read_bytes(), tmp_path / kind, mdsq.load)
    if "table" in kind:
        assert {codec.fingerprint for codec in found} == {mdsq.load(source).fingerprint}


SAMPLES = np.round(100 * np.sin(np.arange(60))).reshape(-1, 2) / [4, 1]


def signal_file(kind):
    """The file, and the bytes that hold each frame."""
    file = io.BytesIO()
    if kind == "npy":
        np.save(file, SAMPLES)
        return file.getvalue(), [frame.tobytes() for frame in SAMPLES]
    if kind == "wav":
        soundfile.write(file, SAMPLES, 8000, format="WAVEX", subtype="DOUBLE")
        return file.getvalue(), [frame.tobytes() for frame in SAMPLES]
    lines = [f"\n{t},{a:.2f},{b:.0f}\n" for t, (a, b) in enumerate(SAMPLES)]
    if kind == "log":
        lines = [f"\n10:00:{t:02} -> x={a:.2f}V y={b:.0f}\n" for t, (a, b) in enumerate(SAMPLES)]
    text = "A title\ntime,left,right\n" + "".join(line[1:] for line in lines)
    marks = str.maketrans(",.", ";,") if kind == "de.csv" else {}
    return text.translate(marks).encode(), [line.translate(marks).encode() for line in lines]


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("kind", ["wav", "npy", "csv", "de.csv", "log"])
def test_signals(kind, tmp_path):
    """A frame that the damage spared is read as it was, or else the reader has a word to say."""
    content, frames = signal_file(kind)

    def read(path):
        recording, data = open_recording(path), path.read_bytes()
        values = np.concatenate(list(recording.read(16)))
        assert len(values) == recording.frames
        if recording.warnings or (kind in ("wav", "npy") and len(data) != len(content)):
            return False
        heading = content[: content.index(frames[0])]
        if kind in ("wav", "npy") and not data.startswith(heading):
            return False  # it may now state another type of sample
        # In a binary file a frame is spared if it is still in its place.
        spared = [
            sample.tolist()
            for sample, frame in zip(SAMPLES, frames, strict=True)
            if frame in data and (frame[:1] == b"\n" or data.find(frame) == content.find(frame))
        ]
        assert recording.left_out or all(sample in values.tolist() for sample in spared), data
        return not recording.left_out

    assert sum(results(content, tmp_path / f"signal.{kind}", read)) > RUNS // 25
