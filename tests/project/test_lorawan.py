"""docs/lorawan.md, run as it stands on examples/lorawan."""

import csv
import json
import math
import re
import shutil
import subprocess
import sys
from datetime import datetime

import mdsq
import numpy as np
import pytest

from tests.support.platforms import posix_only
from tests.support.toolchains import ROOT, STRICT, run, tool

pytestmark = posix_only("the guide's commands are for sh")

GUIDE = (ROOT / "docs/lorawan.md").read_text(encoding="utf-8")
FIELDS = ["temperature", "humidity", "pressure", "heater", "rain_tips"]


@pytest.fixture(scope="module")
def build(tmp_path_factory):
    tool("node")
    folder = tmp_path_factory.mktemp("guide") / "lorawan"
    shutil.copytree(ROOT / "examples/lorawan", folder, ignore=lambda *_: ["build"])
    commands = "".join(re.findall(r"(?ms)^```sh\n(.*?)^```", GUIDE))
    run("sh", "-ec", commands.replace("python ", f"'{sys.executable}' "), cwd=folder)
    run(
        tool("cc"), "-std=c99", *STRICT, "-Ibuild", "-fsyntax-only", "node.c", "board.c", cwd=folder
    )
    return folder / "build"


def seconds(stamp):
    return datetime.fromisoformat(stamp).timestamp()


def read_csv(path):
    """The heading, the times, and the other columns with NaN for an empty cell."""
    heading, *rows = csv.reader(path.read_text(encoding="utf-8").splitlines())
    values = np.array([[cell or "nan" for cell in row[1:]] for row in rows], dtype=float)
    return heading, np.array([seconds(row[0]) for row in rows]), values


def formatted(build):
    uplinks = [json.loads(line) for line in (build / "uplinks.json").read_text().splitlines()]
    messages = [uplink["uplink_message"] for uplink in uplinks]
    return [message["decoded_payload"] for message in messages if "frm_payload" in message]


def assert_within(values, readings, bound):
    assert (np.isnan(values) == np.isnan(readings)).all()
    assert not (abs(values - readings) > bound + 1e-9).any()


def test_the_design_is_what_the_guide_says(build):
    design = mdsq.load_stream(build / "weather.yaml").design
    assert (design.one_radio, design.missing, design.frame_seconds) == (True, True, 120)
    assert (design.K, design.block, design.check_bytes) == (2, 20, 1)
    assert [str(field.resolution) for field in design.fields] == ["0.01", "0.1", "1", "1", "1"]
    assert [field.name for field in design.fields if field.exact] == ["heater", "rain_tips"]


def test_the_node_keeps_its_turns_and_follows_the_limit(build):
    """board.c also fails the program if an uplink has no room."""
    lines = [line.split() for line in (build / "sent.log").read_text().splitlines()]
    assert set(np.diff([seconds(line[0]) for line in lines])) == {20 * 60}
    lengths = [len("".join(line[2:])) // 2 for line in lines]
    assert max(lengths[:150]) == 51
    assert max(lengths[152:]) == 51 - 5
    assert [turn for turn in range(160, len(lengths)) if not lengths[turn]] == [200]


def test_the_formatter_gives_the_readings_within_their_bounds(build):
    _, times, readings = read_csv(build / "readings.csv")
    assert np.isnan(readings).any()
    assert np.ptp(readings[:, 3:], axis=0).all()
    packets = formatted(build)
    assert 0.8 < len(packets) / (len(readings) / 10) < 0.9
    for data in packets:
        first = 20 * data["number"]
        values, bound = (
            np.array([data[key][name] for name in FIELDS], dtype=float)
            for key in ("values", "worst_error")
        )
        assert_within(values.T, readings[first : first + 20], bound)
        assert not bound[3:].any()
        assert abs(seconds(data["time"]) - times[first]) < 120


def test_decode_gives_each_reading_that_was_heard_at_its_time(build):
    heading, times, readings = read_csv(build / "readings.csv")
    received_heading, received_times, received = read_csv(build / "received.csv")
    assert received_heading == [*heading, "filled"]
    assert (abs(received_times - times[: len(received)]) < 120).all()

    bounds = {data["number"]: list(data["worst_error"].values()) for data in formatted(build)}
    assert len(bounds) >= 0.95 * len(readings) / 20
    heard = np.flatnonzero(received[:, -1] == 0)
    assert set(heard // 20) == set(bounds)
    bound = np.array([bounds[row // 20] for row in heard])
    assert_within(received[heard, :-1], readings[heard], bound)
    assert (
        np.nanmean(abs(received[:, :3] - readings[: len(received), :3]), 0) < [0.05, 0.5, 5]
    ).all()


def test_a_value_out_of_range_is_sent_as_missing(build):
    rows = [f"t,{'9999' if row == 3 else '20'},50,100000,0,0\n" for row in range(20)]
    sent = subprocess.run(build / "node", input="".join(rows), capture_output=True, text=True)
    stream = mdsq.load_stream(build / "weather.yaml")
    block = stream.decompress([bytes.fromhex(sent.stdout.split()[-1]), None])
    assert np.argwhere(np.isnan(stream.to_values(block.samples))).tolist() == [[3, 0]]


def airtime(payload, spreading):
    """Seconds at 125 kHz with the coding rate 4/5, by the formula of the SX1276's data sheet."""
    bits_a_symbol = spreading - 2 if spreading >= 11 else spreading
    bits = 8 * (payload + 13) - 4 * spreading + 28 + 16
    symbols = 12.25 + 8 + 5 * math.ceil(bits / (4 * bits_a_symbol))
    return symbols * 2**spreading / 125_000


@pytest.mark.parametrize("spreading", range(7, 13))
def test_the_table_of_airtime(spreading):
    time = airtime(51, spreading)
    row = f"{1000 * time:,.0f} ms | {72 * time:.0f} s | {math.ceil(24 * 60 * time / 30)} minutes |"
    assert f"| DR{12 - spreading}, SF{spreading} | {row}" in GUIDE
