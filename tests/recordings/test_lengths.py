"""Sound and .npy files that hold more or less than their headers say."""

import io
import struct
import warnings
from pathlib import Path
from tempfile import mkdtemp

import mdsq
import numpy as np
import pytest
import soundfile

from tests.support.toolchains import ROOT

LOGS = ROOT / "tests/data/logs"
SOUND = np.random.default_rng(0).integers(-9000, 9000, (10_000, 2)) / 32768
pytestmark = pytest.mark.filterwarnings("error")


def encoded(container, sound=SOUND, subtype="PCM_16", **options):
    file = io.BytesIO()
    soundfile.write(file, sound, 8000, subtype, format=container, **options)
    return file.getvalue()


def commented(wav):
    return (
        wav[:36]
        + b"LIST"
        + struct.pack("<I4s4sI", 1912, b"INFO", b"ICMT", 1900)
        + b"x" * 1900
        + wav[36:]
    )


def saved(*arrays):
    file = io.BytesIO()
    for array in arrays:
        np.save(file, array)
    return file.getvalue()


def restated(content, offset, form, size):
    return content[:offset] + struct.pack(form, size) + content[offset + struct.calcsize(form) :]


@pytest.fixture
def read(received, tmp_path):
    def values(content, **options):
        # Windows cannot rewrite a file that an old traceback still maps, so each gets a folder.
        path = Path(mkdtemp(dir=tmp_path), "take")
        path.write_bytes(content)
        return received(path, scale=32768, **options)

    return values


WHOLE = {kind: encoded(kind) for kind in ("WAV", "WAVEX", "RF64", "W64", "AIFF", "FLAC")}
WHOLE |= {
    "RIFX": encoded("WAV", endian="BIG"),
    "comment": commented(WHOLE["WAV"]),
    "npy": saved(SOUND),
}


@pytest.mark.parametrize("kind", WHOLE)
def test_a_cut_is_refused_or_salvaged(read, kind):
    content = WHOLE[kind]
    assert np.array_equal(read(content)[0], SOUND)
    with pytest.raises(mdsq.Error, match=r"(?s)is cut off.*--salvage"):
        read(content[: len(content) // 2])
    values, result = read(content[: len(content) // 2], salvage=True)
    assert 4000 < len(values) <= 5000
    assert np.array_equal(values, SOUND[: len(values)])
    assert result.salvaged
    assert result.left_out


def test_a_cut_is_noticed_among_many_channels(read):
    content = encoded("WAV", np.zeros((100, 64)), "FLOAT")
    with pytest.raises(mdsq.Error, match="is cut off"):
        read(content[: len(content) // 2])


@pytest.mark.parametrize(
    "content",
    [
        restated(WHOLE["WAV"], 40, "<I", 2000),
        restated(WHOLE["RIFX"], 40, ">I", 2000),
        restated(WHOLE["RF64"], 28, "<Q", 2000),
        restated(WHOLE["FLAC"], 22, ">I", 500),
    ],
    ids=lambda _: "",
)
def test_a_stale_length_names_both_counts(read, content):
    for salvage, frames in ((False, 500), (True, 10_000)):
        with pytest.warns(UserWarning, match="length as 500 frames, but holds 10,000"):
            assert np.array_equal(read(content, salvage=salvage)[0], SOUND[:frames])


@pytest.mark.parametrize(
    "content",
    [restated(WHOLE["WAV"], 40, "<I", 2**32 - 1), restated(WHOLE["FLAC"], 22, ">I", 0)],
    ids=["WAV", "FLAC"],
)
def test_a_streamed_file_is_read_to_its_end(read, content):
    with pytest.warns(UserWarning, match="does not state its length"):
        assert np.array_equal(read(content)[0], SOUND)


@pytest.mark.parametrize("kind", ["WAV", "FLAC"])
@pytest.mark.parametrize("tail", [b"TAG" + bytes(125), b"note" + struct.pack("<I", 4) + b"text"])
def test_metadata_after_the_sound_is_no_sound(read, kind, tail):
    assert np.array_equal(read(WHOLE[kind] + tail)[0], SOUND)


def test_a_flac_file_is_salvaged_up_to_its_fault(read):
    content = WHOLE["FLAC"][:20_000] + bytes(9) + WHOLE["FLAC"][20_009:]
    with pytest.raises(mdsq.Error, match="cut off or damaged"):
        read(content)
    values, _ = read(content, salvage=True)
    assert np.array_equal(values, SOUND[:4096])


@pytest.mark.parametrize(
    ("name", "cause"),
    [("size_zero.wav", "length as 0"), ("size_planned.wav", "8000 of 80000"), ("take.flac", "")],
)
def test_sample_files(received, name, cause):
    if cause:
        with pytest.raises(mdsq.Error, match=rf"(?s){cause}.*--salvage"):
            received(LOGS / name)
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        values, result = received(LOGS / name, scale=32768, salvage=True)
    expected = np.frombuffer((LOGS / "size_stale.wav").read_bytes()[44:], "<i2") / 32768
    assert np.array_equal(values.ravel(), expected)
    assert result.salvaged == bool(cause)


def test_a_second_array_in_the_file_is_warned_of(read):
    with pytest.warns(UserWarning, match="arrays were appended"):
        assert np.array_equal(read(saved(SOUND, SOUND))[0], SOUND)


@pytest.mark.parametrize("write", [saved, lambda sound: encoded("WAV", sound, "FLOAT")])
def test_holes_among_floats(read, write):
    content = write(np.insert(SOUND, [7, 7, 900], [0, np.nan], axis=0))
    with pytest.raises(mdsq.Error, match=r"(?s)frame 7 of channel 1 is nan.*--salvage"):
        read(content)
    values, result = read(content, salvage=True)
    assert np.array_equal(values, SOUND)
    assert result.left_out[0].startswith("3 frames of 10,003")


def test_a_column_of_time_in_an_array_is_warned_of(read):
    with pytest.warns(UserWarning, match="column '0' is coded, but may be time"):
        read(saved(np.column_stack([np.arange(10_000), SOUND])))
