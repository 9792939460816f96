"""What ``design --resolution`` picks for a sensor's log, and that the readings then stay true."""

import json
import re
from datetime import datetime, timedelta
from pathlib import Path

import mdsq
import numpy as np
import pytest
from mdsq._design.resolutions import choose_fields
from mdsq._recordings.inputs import open_recording

from tests.support.toolchains import STRICT, run, tool

DESIGN = "design --one-radio -K 2 -M 1 --interval 10 --loss 10% --burst 3 --conceal line"
QUICK = {"K": 2, "M": 1, "block": 20, "packet_bytes": 51, "loss": 0, "predictors": [[0]]}
ROWS = 400


def walk(seed=0, rows=ROWS):
    return np.random.default_rng(seed).integers(-3, 4, rows).cumsum()


def write_log(columns, seconds=None):
    """Writes log.csv from columns of text, with a row every ten minutes unless told otherwise."""
    rows = len(next(iter(columns.values())))
    seconds = 600 * np.arange(rows) if seconds is None else seconds
    times = [datetime(2025, 4, 10) + timedelta(seconds=int(n)) for n in seconds]
    lines = [["time", *columns], *zip(times, *columns.values(), strict=True)]
    Path("log.csv").write_text("".join(",".join(map(str, line)) + "\n" for line in lines))


def designed(columns, seconds=None, **options):
    write_log(columns, seconds)
    return mdsq.best_stream(**QUICK | {"resolution": "auto"} | options, signal="log.csv")


def texts(values, spec):
    return [format(value, spec) for value in values]


@pytest.fixture
def station(cli):
    """Writes a log with failed reads, a flag, an ID and a total, and gives its values."""
    draws = np.random.default_rng(1)
    values = {
        "temperature": 21 + walk(1) / 100,
        "light": (300 + 40 * walk(2) + draws.integers(0, 200, ROWS)) / 10,
        "pump": np.arange(ROWS) // 7 % 2 * 1.0,
        "station": np.full(ROWS, 1234.0),
        "energy": 5000 + draws.integers(0, 3, ROWS).cumsum() / 100,
    }
    values["temperature"][[0, 33, 34, *range(100, 150)]] = np.nan
    values["pump"][200] = np.nan
    columns = {name: texts(column, ".2f") for name, column in values.items()}
    columns["temperature"] = [text.replace("nan", "") for text in columns["temperature"]]
    write_log(columns)
    return np.column_stack(list(values.values())).round(2)


pytestmark = pytest.mark.usefixtures("cli")
BASE = walk() + 210


@pytest.mark.parametrize(
    ("column", "resolution"),
    [
        (texts(BASE / 10, ".5f"), 0.1),
        (texts(BASE / 16, ".4f"), 0.0625),
        (texts(BASE / 16, ".2f"), 0.01),
        (texts(BASE / 16, ".3f"), 0.001),
        (texts(BASE / 2, ".1f"), 0.5),
        (texts(BASE * 4, "d"), 4),
        (texts(np.float32(1000 + BASE / 10), ".6f"), 0.1),
        (texts((BASE + np.roll(BASE, 1) + np.roll(BASE, 2)) / 30, ".7f"), 0.1),
        ([*texts(BASE[1:] / 10, ".1f"), "21.0333333"], 0.1),
        (texts((BASE - 32) / 1.8, ".6f"), 0.01),
        (texts(np.sqrt(np.arange(ROWS)), ".12f"), 0.01),
        (texts(BASE * 0 + 1 / 3, ".15f"), 0.0001),
        (texts(BASE % 2, ".6f"), 1),
        (texts(BASE % 3 * 100, "d"), 1),
        (texts(BASE * 0 + 3, ".2f"), 0.01),
    ],
    ids=lambda value: str(value[-1] if isinstance(value, list) else value),
)
def test_auto_takes_the_resolution_that_the_data_really_has(column, resolution):
    write_log({"a": column})
    assert (
        float(choose_fields(open_recording(Path("log.csv")), "auto").fields[0].resolution)
        == resolution
    )


def test_computed_values_keep_four_digits_of_their_span():
    with pytest.warns(UserWarning, match="rounded to 0.001"):
        found = designed({"a": texts(np.sin(np.arange(ROWS) / 9), ".15f")})
    assert any("rounded" in warning for warning in found.warnings)


@pytest.mark.parametrize(("scale", "bits"), [(1, 16), (100, 19), (4000, 24)])
def test_the_range_has_room_for_twenty_spans_on_each_side(scale, bits):
    values = 4.15 + (walk() * scale + np.arange(ROWS) % 2) / 1000
    design = designed({"battery": texts(values, ".5f")}).design
    least, most = design.fields[0].to_values([design.sample_min + 1, design.sample_max])
    assert least <= values.min() - 20 * np.ptp(values)
    assert most >= values.max() + 20 * np.ptp(values)
    assert (design.sample_max + 1, float(design.fields[0].resolution)) == (2 ** (bits - 1), 0.001)


def test_a_packet_too_short_for_a_wide_range_keeps_the_room_and_gives_up_digits():
    columns = {name: walk(seed) * 3001 + np.arange(ROWS) % 2 for seed, name in enumerate("abcd")}
    with pytest.warns(UserWarning, match="too short for a range|rounded to 100"):
        design = designed(columns, packet_bytes=24).design
    assert (design.sample_max, design.check_bytes) == (32767, 1)


def test_flags_ids_and_totals_are_exact_unless_others_are_named(station, cli):
    def exact(*options):
        found = cli.json(
            DESIGN, "--packet-bytes=51", "--resolution=auto", "--signal=log.csv", *options
        )
        return [field["name"] for field in found["design"]["fields"] if field.get("exact")]

    assert exact() == ["pump", "station", "energy"]
    assert exact("--exact=pump,temperature") == ["temperature", "pump"]
    assert exact("--exact=none") == []


def test_a_total_says_how_long_it_lasts(cli):
    write_log({"energy": (np.arange(ROWS) * 10 + np.arange(ROWS) % 3)})
    command = (
        DESIGN,
        "--packet-bytes=51",
        "--resolution=1",
        "--channel=energy",
        "--signal=log.csv",
    )
    field = (found := cli.json(*command))["design"]["fields"][0]
    frames = (field["zero"] + found["design"]["sample_max"] - 3990) // 10
    years = int(frames * 600 / 86_400 / 365.25)
    assert found["frames_left"] == {"energy": frames}
    assert years >= 10
    assert f"exact; at this rate it lasts {years} years" in cli.ok(*command)


def test_even_times_give_frame_seconds_and_others_a_warning():
    column = {"a": walk()}
    design = designed(column).design
    assert (design.frame_seconds, design.missing, design.check_bytes) == (600, True, 1)
    with pytest.warns(UserWarning, match="skip 1 time"):
        assert designed(column, 600 * np.r_[:100, 150:450]).design.frame_seconds == 600
    uneven = np.random.default_rng(0).integers(300, 900, ROWS).cumsum()
    with pytest.warns(UserWarning, match="unevenly.*--frame-seconds"):
        assert designed(column, uneven).design.frame_seconds is None


def test_options_that_are_given_win():
    given = {"missing": False, "check_bytes": 0, "frame_seconds": 60, "sample_max": 9999}
    design = designed({"a": walk()}, **given).design
    assert {key: getattr(design, key) for key in given} == given


def test_a_packet_without_room_for_a_crc_goes_without():
    radio = {"K": 2, "M": 1, "one_radio": True, "interval": 2, "loss": 0.1}
    assert mdsq.best_stream(**radio, packet_bytes=7).design.check_bytes == 1
    with pytest.warns(UserWarning, match="no room for a byte of CRC"):
        assert mdsq.best_stream(**radio, packet_bytes=6).design.check_bytes == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            "--resolution auto --exact valve",
            "--exact: log.csv has no channel 'valve'. It has: temp",
        ),
        ("--exact pump", "Add --resolution auto"),
        ("--resolution auto --no-missing", "line 2"),
        (
            "--resolution auto --exact light,temperature,energy",
            "room for 'temperature', 'light', 'energy' to be exact.\nUse --packet-bytes",
        ),
    ],
)
def test_refusals(station, cli, options, message):
    assert message in cli.refuses(f"{DESIGN} --packet-bytes 32 --signal log.csv {options}")


def test_a_channel_without_a_reading_is_refused():
    signal = np.column_stack([walk(), np.full(ROWS, np.nan)])
    with pytest.raises(mdsq.Error, match="every reading of channel '1' is missing"):
        mdsq.best_stream(**QUICK, signal=signal, resolution="auto")


def test_a_logger_s_own_mark_is_a_missing_reading():
    column = np.where(np.arange(ROWS) == 50, -9999, walk())
    found = designed({"a": column}, na_values=-9999)
    assert (found.missing_readings, found.design.sample_max) == (1, 32767)
    assert mdsq.simulate(found.design, "log.csv", 0, na_values=-9999).worst_error == 0


@pytest.mark.parametrize("packet_bytes", [37, 51])
def test_the_figures_are_those_of_the_real_codec_without_the_missing_readings(
    station, packet_bytes
):
    options = QUICK | {"packet_bytes": packet_bytes, "loss": [0, 1], "exact": "light,pump"}
    found = mdsq.best_stream(**options, signal="log.csv", resolution="auto")
    result = mdsq.simulate(found.design, "log.csv", [0, 1], output="out.npy")

    stream = mdsq.Stream(found.design)
    packets = stream.compress_all(stream.to_samples(station))
    blocks = stream.decompress_all([[first, None] for first, _ in packets])
    decoded = stream.to_values(np.concatenate([block.samples for block in blocks]))
    np.testing.assert_array_equal(np.load("out.npy"), decoded)
    steps = [float(field.resolution) for field in found.design.fields]
    mse = np.nanmean(((decoded - station) / steps) ** 2, axis=0).mean()
    snr = 10 * np.log10(np.nanvar(station / steps, axis=0).mean() / mse)
    worst = np.nanmax(abs(decoded - station), axis=0)
    missed = np.mean([not all(block.exact[1:3]) for block in blocks])
    assert (missed > 0) == (packet_bytes == 37)
    for figures in (found, result):
        assert figures.overall_snr_db["mdsq"] == pytest.approx(snr)
        assert figures.worst_errors["mdsq"] == pytest.approx(worst, abs=1e-9)
        assert figures.missed_exact == pytest.approx(missed)
        assert figures.missing_readings == np.isnan(station).sum()


def test_the_baselines_have_missing_readings_and_exact_fields_too(station, cli):
    command = f"{DESIGN} --packet-bytes 51 --resolution auto --signal log.csv -o a.yaml"
    for figures in (cli.json(command), cli.json("simulate a.yaml log.csv --loss 10%")):
        for key, (temperature, _, *exact) in figures["worst_errors"].items():
            assert temperature < 1  # a marker would be thousands of degrees away
            assert exact == [0, 0, 0] or key == "interleaving"
        assert all(snr > 5 for snr in figures["overall_snr_db"].values())


@pytest.mark.wide
def test_the_size_that_gives_the_exact_fields_room_does(station, cli):
    command = f"{DESIGN} --resolution auto --exact light --signal log.csv -o a.yaml --packet-bytes"
    cli.ok(command, 32)
    simulate = "simulate a.yaml log.csv --loss 0 --packet-bytes"
    words = r"% of the blocks have no room for an exact field.*packet_bytes: (\d+) would do"
    size = int(re.search(words, cli.ok(simulate, 32))[1])
    assert "Every block has room for its exact fields" in cli.ok(simulate, size)
    assert cli.json(simulate, size - 1)["missed_exact"] > 0


NODE = r"""
#include <stdio.h>
#include "node.h"

int main(void)
{
    static node_sender_t sender;
    static node_sample_t block[NODE_BLOCK * NODE_CHANNELS];
    static uint8_t store[NODE_DESCRIPTIONS][NODE_MAX_PACKET_BYTES];
    uint8_t *packets[NODE_DESCRIPTIONS];
    size_t lengths[NODE_DESCRIPTIONS];
    node_value_t values[NODE_CHANNELS];
    FILE *readings = fopen("readings.txt", "r");
    double value;

    for (unsigned i = 0; i < NODE_DESCRIPTIONS; i++) packets[i] = store[i];
    for (unsigned n = 0; fscanf(readings, "%lf", &value) == 1;) {
        values[n % NODE_CHANNELS] = (node_value_t)value;
        if (++n % NODE_CHANNELS != 0) continue;
        node_to_samples(values, &block[n - NODE_CHANNELS]);
        if (n < NODE_BLOCK * NODE_CHANNELS) continue;
        n = 0;
        node_sender_put(&sender, block, packets, lengths);
        for (unsigned i = 0; i < NODE_DESCRIPTIONS; i++) {
            for (size_t j = 0; j < lengths[i]; j++) printf("%02x", packets[i][j]);
            printf("\n");
        }
    }
    return fclose(readings);
}
"""


def test_no_false_value_comes_out_of_the_c_sender_a_lossy_link_and_decode(station, cli):
    cli.ok(f"{DESIGN} --packet-bytes 40 --resolution auto --signal log.csv --name node -o a.yaml")
    cli.ok("generate a.yaml")
    # The season changes after the recording, and the meter runs on.
    later = np.vstack([station, np.add(station, [9, 500, 0, 0, 50])])
    np.savetxt("readings.txt", later, "%.2f")
    Path("node.c").write_text(NODE)
    run(tool("cc"), *STRICT, "node.c", "-o", "node.exe")
    packets = run(Path("node.exe").resolve()).splitlines()
    heard = [
        packet
        for n, packet in enumerate(packets)
        if packet and not n % 23 >= 20 and not 40 < n < 60
    ]
    Path("packets.log").write_text("\n".join(heard) + "\n")

    rows = [json.loads(line) for line in cli.ok("decode a.yaml packets.log --json").splitlines()]
    assert {row["status"] for row in rows} == {"ok", "nothing received"}
    inexact = set()
    for row in (row for row in rows if row["status"] == "ok"):
        truths = later[20 * row["number"] + row["frame"]]
        for (name, value), truth in zip(row["values"].items(), truths, strict=True):
            assert (value is None) == np.isnan(truth)
            if value is not None:
                assert abs(value - truth) <= row["worst_error"][name] + 1e-9
                inexact |= {name} if row["worst_error"][name] else set()
    assert inexact == {"temperature", "light"}
