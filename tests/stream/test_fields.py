"""Fields: exact decimals, their part in the fingerprint, and what is refused."""

import json
import pickle
import re
import zlib
from decimal import Decimal, localcontext
from pathlib import Path

import jsonschema
import mdsq
import numpy as np
import pytest
import yaml
from mdsq._codecs import interface_of
from mdsq._files.design_writer import design_file
from mdsq._stream.fields import ChannelField, samples_of, values_of

KEYS = {"K": 2, "M": 1, "block": 8, "packet_bytes": 40}
TEMPERATURE = {"name": "temperature", "unit": "°C", "resolution": 0.01}
PRESSURE = {"name": "pressure", "unit": "Pa", "resolution": 2, "zero": 100000}
AWKWARD = [
    {"name": '*/ "a": \\ // b', "unit": "#, {x}: '", "resolution": "1e-7", "zero": -0.5},
    {"name": "湿度\u202e😀", "resolution": 1e3},
    {"name": "null", "unit": "no", "resolution": "0.000030517578125"},
]


def stream_with(*fields, **keys):
    return mdsq.Stream(mdsq.StreamDesign(**KEYS | keys, fields=fields))


def test_channels_follows_from_the_list():
    stream = stream_with(TEMPERATURE, PRESSURE)
    assert stream.design.channels == 2
    assert pickle.loads(pickle.dumps(stream)).design == stream.design
    assert mdsq.StreamDesign(**json.loads(stream.design.model_dump_json())) == stream.design
    with pytest.raises(mdsq.Error, match="channels is 1, but fields names 2: 'temperature', 'pres"):
        stream_with(TEMPERATURE, PRESSURE, channels=1)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ([], "not an empty one"),
        ("temperature", "fields must be a list"),
        (["temperature"], "the field of channel 0 must be a mapping"),
        ([PRESSURE, {"resolution": 1}], "the field of channel 1: name is missing"),
        ([{"name": "t"}], "field 't': resolution is missing"),
        ([{"name": "t", "resolution": 0}], "field 't': resolution must be above 0"),
        ([{"name": "t", "resolution": -1}], "field 't': resolution must be above 0"),
        ([{"name": "t", "resolution": float("nan")}], "field 't': resolution must be a number"),
        ([{"name": "t", "resolution": True}], "field 't': resolution must be a number"),
        ([{"name": "t", "resolution": 0.1 + 0.2}], r"15 significant .*\nUse resolution: 0.3$"),
        ([{"name": "t", "resolution": "1e-999"}], "may have 22 decimals"),
        ([{"name": "t", "resolution": 1, "zero": "1e999"}], "zero must be below 1e15"),
        ([{"name": "t", "resolution": 1, "units": "C"}], "field 't': .* Did you mean unit?"),
        ([{"name": "t\x1b", "resolution": 1}], "control code"),
        ([{"name": "t" * 65, "resolution": 1}], "may have 64 characters"),
        ([PRESSURE, PRESSURE], "two fields are named 'pressure'"),
        (
            [{"name": "air temp", "resolution": 1}, {"name": "Air-Temp", "resolution": 1}],
            "'air temp' and 'Air-Temp' would both be AIR_TEMP",
        ),
        ([{"name": f"c{n}", "resolution": 1} for n in range(17)], "at most 16 channels"),
    ],
)
def test_bad_fields(fields, message):
    with pytest.raises(mdsq.Error, match=message):
        mdsq.StreamDesign(**KEYS, fields=fields)


def test_an_error_in_a_file_gives_the_line_of_its_field(cli):
    head = "K: 2\nM: 1\nblock: 8\npacket_bytes: 40\nfields:\n  - {name: a, resolution: 1}\n"
    Path("zero.yaml").write_text(head + "  - name: b\n    resolution: 0\n")
    assert "line 7: field 'b': resolution must be above 0" in cli.refuses("show zero.yaml")
    Path("comma.yaml").write_text(head + "  - {name: b, resolution: 0,01}\n")
    assert "write a decimal point" in cli.refuses("show comma.yaml")
    Path("sign.yaml").write_text(head + "  - {name: b, unit: %RH, resolution: 1}\n")
    assert re.search('line 7: YAML needs quotes .* Write "%RH"', cli.refuses("show sign.yaml"))


def test_the_fingerprint_is_the_crc_of_the_documented_text():
    stream = stream_with(TEMPERATURE, PRESSURE)
    table = json.loads(interface_of(stream).table().json())
    lists = [[2, 1, -32768, 32767, 8, 40, 2, -1, 2, 0], table["labels"], table["ladder"]]
    lists += [np.shape(table["predictors"]), table["predictors"], table["rice_start"]]
    text = ";".join(",".join(map(str, np.ravel(part))) for part in lists) + ";0.01,0;2,100000"
    assert stream.fingerprint == f"{zlib.crc32(text.encode()):08x}"


@pytest.mark.parametrize("resolution", ["0.010", "1e-2", Decimal("0.0100"), np.float32(0.01)])
def test_the_fingerprint_ignores_spelling_names_and_units(resolution):
    respelled = {"name": "t", "resolution": resolution, "zero": "-0.0"}
    assert stream_with(respelled).fingerprint == stream_with(TEMPERATURE).fingerprint


@pytest.mark.parametrize("fields", [[TEMPERATURE, PRESSURE], AWKWARD])
def test_files_give_their_fields_back(fields, tmp_path):
    stream = stream_with(*fields)
    table = interface_of(stream).table()
    files = {"table.yaml": table.yaml(), "table.json": table.json()}
    files |= {f"design{end}": design_file(stream.design, [], end) for end in (".yaml", ".json")}
    for name, text in files.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
        assert mdsq.load_stream(tmp_path / name).design == stream.design
        parsed = json.loads(text) if name.endswith("json") else yaml.safe_load(text)
        found = [(f["name"], f["resolution"]) for f in parsed.get("design", parsed)["fields"]]
        assert found == [(f["name"], float(f["resolution"])) for f in fields]


@pytest.mark.parametrize(
    ("resolution", "zero"),
    [("0.1", "0"), ("0.25", "-273.15"), ("20", "0.5"), ("0.00006103515625", "0"), ("3", "-7")],
)
def test_values_are_exact(resolution, zero):
    field = ChannelField(name="x", resolution=resolution, zero=zero)
    samples = [*range(-300, 300), -(2**23), 2**23]
    exact = [Decimal(zero) + sample * Decimal(resolution) for sample in samples]
    with localcontext(prec=3):  # a caller's setting must not reach the fields
        assert ChannelField(name="x", resolution=resolution, zero=zero) == field
        assert field.texts(samples) == [f"{value:f}" for value in exact]
    assert field.to_values(samples).tolist() == [float(value) for value in exact]
    assert field.to_samples([float(value) for value in exact]).tolist() == samples


def test_amounts_and_ranges_have_their_unit():
    field = ChannelField(**TEMPERATURE)
    assert field.amount(30) == "0.30 °C"
    assert field.span(-32768, 32767) == "-327.68 to 327.67 °C"


def test_arrays_are_converted_channel_by_channel():
    fields = stream_with(TEMPERATURE, PRESSURE).design.fields
    samples = samples_of(fields, [[21.504, 101325], [-0.07, 99000]], -32768, 32767)
    assert samples.tolist() == [[2150, 663], [-7, -500]]
    assert values_of(fields, samples).tolist() == [[21.5, 101326], [-0.07, 99000]]
    assert values_of(fields[:1], [3, 7]).tolist() == [0.03, 0.07]
    with pytest.warns(UserWarning, match="'pressure': clamped 1 value .* 34464 to 165534 Pa"):
        assert samples_of(fields, [0, 1e308], -32768, 32767).tolist() == [0, 32767]
    with pytest.raises(mdsq.Error, match="field 'temperature': a value is nan"):
        samples_of(fields, [np.nan, 0], -32768, 32767)
    with pytest.raises(mdsq.Error, match="each of the 2 fields"):
        values_of(fields, [1, 2, 3])
    with pytest.raises(mdsq.Error, match="has no fields"):
        values_of(None, [1])


def test_show_gives_each_field_with_its_range(cli):
    Path("a.json").write_text(json.dumps(KEYS | {"fields": [TEMPERATURE, PRESSURE]}))
    rows = [line.split() for line in cli.ok("show a.json").splitlines()]
    assert ["temperature", "°C", "0", "0.01", "0", "-327.68", "327.67"] in rows
    assert ["pressure", "Pa", "1", "2", "100000", "34464", "165534"] in rows
    assert cli.json("show a.json")["design"]["fields"] == [TEMPERATURE | {"zero": 0}, PRESSURE]


def test_the_schemas_take_fields_and_refuse_bad_ones(cli):
    stream = stream_with(TEMPERATURE, PRESSURE)
    table_schema, design_schema = (json.loads(cli.ok("schema", of)) for of in ("table", "design"))
    jsonschema.validate(json.loads(interface_of(stream).table().json()), table_schema)
    jsonschema.validate(KEYS | {"fields": [TEMPERATURE, PRESSURE], "spacing": 2}, design_schema)
    for keys in (
        KEYS | {"fields": []},
        KEYS | {"fields": [{"name": "t"}]},
        KEYS | {"fields": [TEMPERATURE | {"resolution": 0}]},
        {"K": 2, "M": 1, "fields": [TEMPERATURE]},
    ):
        with pytest.raises(jsonschema.ValidationError):
            jsonschema.validate(keys, design_schema)
