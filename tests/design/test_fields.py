"""Channels with units of their own, in ``design`` and ``simulate``."""

import shlex
from pathlib import Path

import mdsq
import numpy as np
import pytest

from tests.support.platforms import posix_only

LINK = "-K 2 -M 2 --block 8 --packet-bytes 51 --loss 0"
ROWS = 160


@pytest.fixture
def weather(cli):
    """Writes weather.csv, and gives its values."""
    steps = np.random.default_rng(0).integers(-9, 10, (ROWS, 2)).cumsum(axis=0)
    values = np.column_stack([21 + steps[:, 0] / 100, 101_300 + steps[:, 1]]).round(2)
    rows = [f"{temperature:.2f},{pressure:.0f}" for temperature, pressure in values]
    Path("weather.csv").write_text("\n".join(["temperature (C),pressure (Pa)", *rows, ""]))
    return values


def test_what_one_scale_has_rounded_is_not_called_lossless(cli, weather):
    for command in (f"simulate {LINK} weather.csv", f"design {LINK} --signal weather.csv"):
        result = cli(command)
        assert "lossless" not in result.out
        assert "--resolution auto" in result.err
    data = cli.json(f"simulate {LINK} weather.csv")
    rounding = np.round(weather * data["scale"]) / data["scale"] - weather
    assert data["lossless_share"] == 0
    errors = data["channel_errors"]
    assert [one["rms_error"] for one in errors] == pytest.approx(np.sqrt((rounding**2).mean(0)))
    assert [one["worst_error"] for one in errors] == pytest.approx(abs(rounding).max(axis=0))


def test_a_design_with_resolutions_gives_back_the_file_s_numbers(cli, weather):
    result = cli(f"design {LINK} --signal weather.csv --resolution auto -o a.yaml")
    assert "warning" not in result.err
    assert "in steps of 0.01 C" in result.out
    assert "100% of the blocks came out lossless" in cli.ok(
        "simulate a.yaml weather.csv --loss 0 -o out.npy"
    )
    assert (np.load("out.npy") == weather).all()
    assert "Leave out --scale" in cli.refuses(
        f"design {LINK} --signal weather.csv --resolution auto --scale 2"
    )


def test_each_channel_s_error_is_in_its_unit(weather):
    found = mdsq.best_stream(2, 8, 51, 0, signal="weather.csv", resolution={"pressure": 5})
    field = found.design.fields[1]
    rounding = (weather[:, 1] - float(field.zero) + 2.5) % 5 - 2.5
    expected = [
        ("temperature", "C", 0),
        ("pressure", "Pa", pytest.approx(np.hypot.reduce(rounding) / ROWS**0.5)),
    ]
    for result in (found, mdsq.simulate(found.design, "weather.csv", 0)):
        errors = [(one["name"], one["unit"], one["rms_error"]) for one in result.channel_errors]
        assert errors == expected


@posix_only("the command is quoted for a POSIX shell")
@pytest.mark.parametrize("options", ["", "--resolution auto", "--channel 0"])
def test_the_next_commands_work(cli, weather, options):
    Path("weather.csv").rename("my weather.csv")
    printed = cli.ok(f"design {LINK} -o a.yaml {options} --signal", "my weather.csv")
    commands = [line.split(": mdsq ")[1] for line in printed.splitlines() if ": mdsq " in line]
    commands = [shlex.split(line) for line in commands if line.startswith(("generate", "encode"))]
    assert [words[0] for words in commands] == ["generate", "encode"]
    cli.ok(*commands[0])
    result = cli(*commands[1])
    assert (result.status, len(result.out.split())) == (0, 2 * ROWS // 8)
    assert "clamped" not in result.err
