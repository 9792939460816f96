"""Recordings and fields: ``--resolution``, matching columns by name, and what scaling loses."""

import re
from pathlib import Path

import numpy as np
import pytest
import soundfile
from mdsq import Error, StreamDesign
from mdsq._design.resolutions import choose_fields
from mdsq._recordings.inputs import check_channels, recording_of
from mdsq._recordings.scaling import choose_scaling, rounded, scaling_warnings

WEATHER = Path(__file__).parents[1] / "data" / "recordings" / "weather.csv"
FIELDS = [
    {"name": "temperature", "unit": "°C", "resolution": 0.01},
    {"name": "pressure", "unit": "Pa", "resolution": 2, "zero": 100_000},
]


def design_with(fields=None, **keys):
    return StreamDesign(K=2, M=1, block=8, packet_bytes=51, fields=fields, **keys)


@pytest.fixture
def opened(tmp_path):
    def recording(signal, fields=None, channel=None):
        if isinstance(signal, str):
            (tmp_path / "a.csv").write_text(signal, encoding="utf-8")
            signal = tmp_path / "a.csv"
        return recording_of(signal, channel, None, False, fields and design_with(fields).fields)

    return recording


def summary(recording, resolution):
    fields = choose_fields(recording, resolution).fields
    return [(f.name, f.unit, float(f.resolution), float(f.zero)) for f in fields]


def test_auto_gives_back_the_numbers_of_the_file(opened):
    recording = opened(WEATHER)
    design = design_with(choose_fields(recording, "auto").fields)
    scaling = choose_scaling(recording, design, None)
    values = next(recording.read(1000))
    exact, samples = rounded(values, scaling, design)
    texts = [field.texts(column) for field, column in zip(design.fields, samples.T, strict=True)]
    assert [",".join(row) for row in zip(*texts, strict=True)] == WEATHER.read_text().split()[1:]
    assert (exact == samples).all()
    assert (scaling.values(samples) == values).all()
    assert np.abs(samples).max() < 32767
    assert scaling_warnings(recording, design, scaling) == []


@pytest.mark.parametrize(
    "resolution",
    ["temperature=0.05,pressure=2", ["Pressure=2", "0=0.05", "auto"], "0.05,auto,2"],
)
def test_a_channel_that_is_not_named_takes_its_digits(opened, resolution):
    assert summary(opened(WEATHER), resolution) == [
        ("temperature", "", 0.05, 0),
        ("humidity", "", 0.1, 0),
        ("pressure", "", 2, 100_000),
    ]


@pytest.mark.parametrize(
    ("signal", "fields"),
    [
        ("a (°C);b[0]\n1,50;7\n1,20;5\n", [("a", "°C", 0.01, 0), ("b[0]", "", 1, 0)]),
        ("a,b\nV,hPa\n1.0,3\n2.0,1\n", [("a", "V", 0.1, 0), ("b", "hPa", 1, 0)]),
        ("a [V],a [A]\n1,2\n0,1\n", [("a [V]", "", 1, 0), ("a [A]", "", 1, 0)]),
        ("a\n21.070000\n-3.500000\n", [("a", "", 0.01, 0)]),
        ("a\n0.30000000000000004\n0.1\n", [("a", "", 0.1, 0)]),
        ("a\n1.5e-7\n2e-8\n", [("a", "", 1e-8, 0)]),
        ("a\n32.512\n31.001\n", [("a", "", 0.001, 32)]),
        (np.float32([21.07, 1013.2]) / np.float32([1, 4]), [("channel_0", "", 0.01, 0)]),
    ],
)
def test_names_units_and_digits_come_from_the_recording(opened, signal, fields):
    assert summary(opened(signal), "auto") == fields


def test_a_zero_fits_an_unsigned_range_that_has_no_room_to_spare(opened):
    choice = choose_fields(opened("a\n-10.1\n15.4\n"), 0.1, ends=(0, 255), missing=False)
    assert float(choice.fields[0].zero) == -10.1
    assert "its field holds only -10.1 to 15.4" in choice.warnings[0]


def test_digits_beyond_the_range_are_rounded_with_a_warning(opened):
    choice = choose_fields(opened("a\n-9.00001\n9.5\n"), "auto", ends=(-32768, 32767))
    assert (float(choice.fields[0].resolution), choice.fields[0].zero) == (0.001, 0)

    assert re.match(r"'a' runs from -9.* rounded to 0.001;", choice.warnings[0])
    with pytest.raises(Error, match=r"0.001 fits. Or leave out --sample-min"):
        choose_fields(opened("a\n-9.00001\n9.5\n"), 1e-5, ends=(-32768, 32767))


def test_channels_of_one_unit_are_rounded_alike(opened):
    text = "x (g),y (g),v (V)\n-1.5000001,-0.1000001,-0.1000001\n1.5,0.1,0.1\n"
    assert [field[2] for field in summary(opened(text), "auto")] == [1e-3, 1e-3, 1e-4]


@pytest.mark.parametrize(
    ("resolution", "message"),
    [
        ("pressure=0", "field 'pressure': resolution must be above 0"),
        ("pressure=fine", "field 'pressure': resolution must be a number"),
        ("pressure=1e-6", "'pressure' runs from .*\nA resolution of 0.0001 fits"),
        ("wind=1", "no channel 'wind'. It has: temperature, humidity, pressure"),
        ("temperature=0,01", "Write a decimal point"),
        ("pressure=1,pressure=2", "twice"),
    ],
)
def test_a_bad_resolution_is_refused(opened, resolution, message):
    with pytest.raises(Error, match=message):
        summary(opened(WEATHER), resolution)


def test_sound_takes_no_resolution(opened, tmp_path):
    soundfile.write(tmp_path / "a.wav", np.zeros(9), 8000)
    with pytest.raises(Error, match="is sound"):
        summary(opened(tmp_path / "a.wav"), "auto")


@pytest.mark.parametrize(
    ("text", "channel"),
    [
        ("Pressure (Pa),wind,temperature\n9,,1\n8,3,2\n", None),
        ("pressure,temperature\n9,1\n8,2\n", "pressure,temperature"),
        ("p,T1\n9,1\n8,2\n", "T1,p"),
        ("1 9\n2 8\n", None),
    ],
)
def test_columns_are_matched_to_fields(opened, text, channel):
    assert next(opened(text, FIELDS, channel).read(9)).tolist() == [[1, 9], [2, 8]]


def test_a_header_from_decode_is_matched_whatever_the_names(opened):
    names = {"100": "", "200": "", "time": "", "=a": "m/(s)"}
    fields = [{"name": name, "unit": unit, "resolution": 1} for name, unit in names.items()]
    assert next(opened("100,200\n1,9\n", fields[:2]).read(9)).tolist() == [[1, 9]]
    text = "time,'=a (m/(s)),filled\n1,9,0\n2,8,1\n"
    assert next(opened(text, fields[2:]).read(9)).tolist() == [[1, 9], [2, 8]]


def test_series_are_matched_to_fields(opened):
    text = "t,name,value\n" + "".join(f"{t},pressure,9\n{t},temperature,{t}.5\n" for t in range(3))
    assert next(opened(text, FIELDS).read(9)).tolist() == [[0.5, 9], [1.5, 9], [2.5, 9]]


def test_columns_that_do_not_match_are_reported(opened):
    with pytest.raises(Error, match="no column for the field 'pressure'"):
        opened("temperature,wind\n1,9\n2,8\n", FIELDS)
    with pytest.raises(Error, match=r"2 fields \(temperature, pressure\)"):
        check_channels(opened("1\n2\n", FIELDS), design_with(FIELDS))
    with pytest.warns(UserWarning, match="is in hPa, but the field 'pressure' is in Pa"):
        opened("temperature,pressure [hPa]\n1,9\n2,8\n", FIELDS)


def test_clamping_is_reported_by_field(opened):
    design, recording = design_with(FIELDS), opened([[20, 1000], [21, 1001], [22, 100_000]])
    [warning] = scaling_warnings(recording, design, choose_scaling(recording, design, None))
    assert warning.startswith("field 'pressure' holds 34464 to 165534 Pa")
    assert "clamps 2 values" in warning
    with pytest.raises(Error, match="Leave out --scale"):
        choose_scaling(recording, design, 100)


def test_one_scale_that_wipes_out_a_channel_gets_a_warning(opened):
    design, recording = design_with(channels=3), opened(WEATHER)
    [warning] = scaling_warnings(recording, design, choose_scaling(recording, design, None))
    temperatures = np.loadtxt(WEATHER, delimiter=",", skiprows=1, usecols=0)
    kept = len(set(np.round(temperatures * 32767 / 101_500)))
    assert f"'temperature' keeps {kept} of {len(set(temperatures))} distinct" in warning
    alike = opened(np.random.default_rng(0).normal(size=(5000, 3)) * [1, 5, 30])
    assert scaling_warnings(alike, design, choose_scaling(alike, design, None)) == []
