"""Each value that ``decode`` gives is within the bound that it states, or is marked."""

import json
from pathlib import Path

import numpy as np
import pytest
import soundfile

from .links import design, noise, text_of

FIELDS = [
    {"name": "level", "unit": "m", "resolution": 0.01},
    {"name": "pump", "resolution": 1, "exact": True},
]
LEVELS = noise(4) / 100
LEVELS[[3, 20, 21]] = np.nan
VALUES = np.column_stack([LEVELS, np.arange(64) // 9 % 2])


@pytest.fixture
def stream(cli):
    stream = design(fields=json.dumps(FIELDS), missing=True, packet_bytes=32)
    blocks = stream.compress_all(stream.to_samples(VALUES))
    blocks[1][0], blocks[2] = None, [None, None]
    Path("log.txt").write_text(text_of(blocks))
    return stream


def test_json_gives_each_value_with_its_bound(cli, stream):
    result = cli("decode radio.yaml log.txt --json")
    rows = [json.loads(line) for line in result.out.splitlines()]
    assert [(row["number"], row["frame"]) for row in rows] == [divmod(n, 16) for n in range(64)]
    for row, (level, pump) in zip(rows, VALUES, strict=True):
        values, bounds = row["values"], row["worst_error"]
        assert (row["sender"], row["time"]) == (None, None)
        if row["number"] == 2:
            assert (row["status"], bounds) == ("nothing received", {"level": None, "pump": None})
        elif np.isnan(level):
            assert (values, bounds) == ({"level": None, "pump": pump}, {"level": None, "pump": 0})
        else:
            assert (row["status"], values["pump"], bounds["pump"]) == ("ok", pump, 0)
            assert abs(values["level"] - level) <= bounds["level"] + 1e-9
    worst = max(row["worst_error"]["level"] or 0 for row in rows)
    assert worst > 0
    assert f"    level: {worst:.2f} m\n    pump: 0\n" in result.err
    assert "missing at the sender: 3 readings" in result.err
    assert "warning" not in result.err


def test_a_missing_reading_is_an_empty_cell_or_nan(cli, stream):
    lines = cli.ok("decode radio.yaml log.txt").splitlines()[1:]
    assert [n for n, line in enumerate(lines) if line.startswith(",")] == [3, 20, 21]
    cli.ok("decode radio.yaml log.txt -o out.npy")
    cli.ok("decode radio.yaml log.txt -o out.wav --rate 1")
    for values in (np.load("out.npy"), soundfile.read("out.wav")[0]):
        assert (np.isnan(values) == np.isnan(VALUES)).all()


def test_a_missing_sample_without_fields(cli):
    stream = design(missing=True, block=4)
    Path("log.txt").write_text(text_of([stream.compress([5, -32768, 7, 8])]))
    assert cli.ok("decode radio.yaml log.txt") == '5\n""\n7\n8\n'
    cli.ok("decode radio.yaml log.txt -o out.npy")
    assert np.array_equal(np.load("out.npy"), [5, np.nan, 7, 8], equal_nan=True)
    cli.ok("decode radio.yaml log.txt -o out.wav --rate 1")
    assert soundfile.read("out.wav", dtype="int16")[0].tolist() == [5, 0, 7, 8]
    row = json.loads(cli.ok("decode radio.yaml log.txt --json --scale 10").splitlines()[0])
    assert (row["values"], row["worst_error"]) == ({"channel_0": 0.5}, {"channel_0": 0})


def test_values_at_an_end_of_the_range_get_a_warning(cli, stream):
    values = VALUES.copy()
    values[40:42, 0] = 999
    with pytest.warns(UserWarning, match="clamped"):
        Path("log.txt").write_text(text_of(stream.compress_all(stream.to_samples(values))))
    messages = cli("decode radio.yaml log.txt").err
    assert "level has 2 values at an end of its range, -327.67 to 327.67 m" in messages
    assert "the first in row 41" in messages
    assert "pump has" not in messages


def test_firmware_with_another_design_is_named_with_the_row(cli):
    new = design("new.yaml", predictors=[[58, -31]])
    old = design(predictors=[[60, -30]])
    Path("log.txt").write_text(
        text_of(old.compress_all(noise(40)) + new.compress_all(noise(12, 1)))
    )
    messages = cli("decode radio.yaml log.txt").err
    assert "these bounds assume that the sender has this design" in messages
    assert "warning: at rows 641;" in messages
