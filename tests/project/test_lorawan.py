"""docs/lorawan.md, run as it stands on examples/lorawan."""

import base64
import json
import re
import shutil
import sys
from pathlib import Path

import mdsq
import numpy as np

from tests.support.platforms import posix_only
from tests.support.toolchains import ROOT, STRICT, run, tool


def read_csv(path):
    heading, *rows = Path(path).read_text(encoding="utf-8").splitlines()
    return heading, np.array([row.split(",") for row in rows], dtype=float)


@posix_only("the guide's commands are for sh")
def test_the_guide_goes_from_a_csv_file_to_the_same_columns(tmp_path, monkeypatch):
    tool("node")
    shutil.copytree(ROOT / "examples/lorawan", tmp_path / "lorawan", ignore=lambda *_: ["build"])
    monkeypatch.chdir(tmp_path / "lorawan")
    guide = (ROOT / "docs/lorawan.md").read_text(encoding="utf-8")
    commands = "".join(re.findall(r"(?ms)^```sh\n(.*?)^```", guide))
    run("sh", "-ec", commands.replace("python ", f"'{sys.executable}' "))
    run(tool("cc"), "-std=c99", *STRICT, "-Ibuild", "-fsyntax-only", "node.c", "board.c")

    stream = mdsq.load_stream("build/weather.yaml")
    design = stream.design
    assert design.one_radio
    assert [str(field.resolution) for field in design.fields] == ["0.01", "0.1", "1"]
    heading, readings = read_csv("build/readings.csv")
    blocks = readings[: len(readings) // design.block * design.block].reshape(-1, design.block, 3)

    # The formatter's values are the readings, within the bound that it states.
    uplinks = [json.loads(line) for line in Path("build/uplinks.json").read_text().splitlines()]
    assert 0.85 < len(uplinks) / (len(readings) / 15) < 0.95
    bounds = {}
    for uplink in (uplink["uplink_message"] for uplink in uplinks):
        assert len(base64.b64decode(uplink["frm_payload"])) <= 51
        data = uplink["decoded_payload"]
        values, bound = (
            np.array([data[key][name] for name in ("temperature", "humidity", "pressure")])
            for key in ("values", "worst_error")
        )
        assert (abs(values.T - blocks[data["number"]]) <= bound + 1e-9).all()
        bounds[data["number"]] = bound

    # So are those of decode, for each block of which a packet arrived. The others are concealed.
    received_heading, received = read_csv("build/received.csv")
    assert received_heading == heading
    expected = blocks[: max(bounds) + 1]
    errors = abs(received.reshape(expected.shape) - expected)
    assert len(bounds) >= 0.95 * len(blocks)
    for number, bound in bounds.items():
        assert (errors[number] <= bound + 1e-9).all()
    assert (errors.mean(axis=(0, 1)) < [0.05, 0.5, 5]).all()
