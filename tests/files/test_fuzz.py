"""Seeded damage to good files: each gives a result or an mdsq.Error. Set FUZZ_RUNS for more."""

import io
import os
import random

import mdsq
import numpy as np
import pytest
import soundfile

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


def signal_file(kind):
    values, file = np.sin(np.arange(60)).reshape(-1, 2), io.BytesIO()
    if kind == "npy":
        np.save(file, values)
    elif kind == "wav":
        soundfile.write(file, values, 8000, format="WAVEX", subtype="FLOAT")
    else:
        rows = "".join(f"{t},{a:.2f},{100 * b:.0f}\n" for t, (a, b) in enumerate(values))
        text = f"A title\ntime,left,right\n{rows}"
        file.write((text if kind == "csv" else text.replace(",", ";").replace(".", ",")).encode())
    return file.getvalue()


@pytest.mark.parametrize("kind", ["wav", "npy", "csv", "de.csv"])
def test_signals(kind, tmp_path):
    codec = mdsq.Codec(mdsq.Design(K=2, M=2))
    found = results(
        signal_file(kind), tmp_path / f"signal.{kind}", lambda path: mdsq.simulate(codec, path, 0.1)
    )
    assert all(result.samples > 0 for result in found)
