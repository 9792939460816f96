"""--format js, run under Node and under two ECMAScript 5 engines."""

import json
import random
from decimal import Decimal
from pathlib import Path

import mdsq
import numpy as np
import pytest
from mdsq._codecs import interface_of
from mdsq._exports.stream_cases import stream_cases

from tests.support.javascript import ENGINES, evaluate
from tests.support.streams import (
    INT24,
    STREAMS,
    damaged_sets,
    hostile_blocks,
    random_stream,
    stream_of,
)
from tests.support.toolchains import run, tool

QUICK = [("eight_paths", "mujs"), ("three_axes", "duk"), ("roomy", "node"), ("sensor", "node")]
EVERY = [
    pytest.param(key, engine, marks=[] if (key, engine) in QUICK else pytest.mark.wide)
    for key in STREAMS
    for engine in ENGINES
]
FIELDS = [
    {"name": "temperature", "unit": "°C", "resolution": 0.1},
    {"name": '*/ "\\ </script> 湿度', "unit": "'\u2028\u202e😀\\", "resolution": 2, "zero": 100000},
    {"name": "__proto__", "resolution": 0.001, "zero": -273.15},
]


def script_of(stream):
    (text,) = interface_of(stream).export("js").values()
    return text


def as_arrays(packets):
    return [None if packet is None else list(packet) for packet in packets]


def failures(engine, script, stream):
    """The cases of the stream's vectors that the script gets wrong."""
    cases = json.loads(json.dumps(stream_cases(stream)["decompress"]))
    packets = [[text and bytes.fromhex(text) for text in case.pop("packets")] for case in cases]
    if stream.design.missing:
        for case in cases:
            case["samples"] = [
                None if x == stream.design.sample_min else x for x in case["samples"]
            ]
    results = evaluate(engine, script, "decompress", [as_arrays(given) for given in packets])
    return [case for case, result in zip(cases, results, strict=True) if case != result]


@pytest.mark.parametrize(("key", "engine"), EVERY)
def test_the_vectors(key, engine):
    stream = stream_of(key)
    assert failures(engine, script_of(stream), stream) == []


@pytest.mark.wide
@pytest.mark.parametrize("seed", range(12))
def test_the_vectors_of_any_design(seed):
    stream = random_stream(seed)
    assert failures(ENGINES[seed % 3], script_of(stream), stream) == []


@pytest.mark.wide
@pytest.mark.parametrize("engine", ["node", "duk"])
def test_the_vectors_with_the_greatest_values(engine):
    stream = stream_of("eight_paths", packet_bytes=40)
    assert failures(engine, script_of(stream), stream) == []


@pytest.mark.wide
def test_the_vectors_catch_arithmetic_that_wraps_at_32_bits():
    stream = stream_of("tagged", packet_bytes=90, **INT24)
    script = script_of(stream)
    assert failures("node", script, stream) == []
    assert failures("node", script.replace("32 * fast", "fast << 5"), stream)


@pytest.mark.parametrize("key", ["three_axes", "link_a"])
def test_an_uplink_of_any_bytes_gives_what_python_gives_or_an_error(key):
    stream, draws = stream_of(key), random.Random(1)
    design = stream.design
    blocks = [stream.compress(block, n) for n, block in enumerate(hostile_blocks(design))]
    uplinks = [(path, packet) for packets in blocks for path, packet in enumerate(packets)]
    for packets in blocks[::2]:
        for given in damaged_sets(packets, blocks[0], draws):
            uplinks += [(path, packet) for path, packet in enumerate(given) if packet is not None]
    uplinks += [(0, bytes([value]) * size) for value in (0, 255) for size in (0, 1, 20, 300)]
    inputs = [{"bytes": list(packet), "fPort": path + 1} for path, packet in uplinks]
    results = evaluate("mujs", script_of(stream), "decodeUplink", inputs)
    for (path, packet), result in zip(uplinks, results, strict=True):
        block = stream.decompress([packet if i == path else None for i in range(design.K)])
        if not any(block.arrived):
            assert list(result) == ["errors"]
            continue
        columns = block.samples.reshape(design.block, -1).T.tolist()
        values = {f"channel_{n}": column for n, column in enumerate(columns)}
        data = {"number": block.number, "path": block.arrived.index(True), "values": values}
        assert result == {"data": data | {"worst_error": dict.fromkeys(values, block.worst_error)}}
    assert {"data", "errors"} == {key for result in results for key in result}


@pytest.mark.parametrize("key", ["tagged", "link_a"])
def test_what_is_no_uplink_gives_an_error(key):
    stream = stream_of(key)
    good = list(stream.compress([5] * stream.design.block)[0])
    damaged = [None, "00ff", 7, {}, [256, *good[1:]], [*good, -1], [0.5], [None], [str(good[0])]]
    inputs = [None, {}, *({"bytes": packet, "fPort": 1} for packet in damaged)]
    if not stream.design.tag_bytes:
        inputs += [{"bytes": good, "fPort": port} for port in (0, 3, 1.5, None)]
    for result in evaluate("duk", script_of(stream), "decodeUplink", inputs):
        assert list(result) == ["errors"]
        assert isinstance(result["errors"][0], str)


@pytest.mark.parametrize("engine", ENGINES)
def test_values_have_their_names_and_exact_decimals(engine):
    stream = mdsq.Stream(mdsq.StreamDesign(K=2, M=1, block=8, packet_bytes=16, fields=FIELDS))
    packet = stream.compress([[3 * n**3, -70 * n, 11 * n] for n in range(8)], 9)[1]
    block = stream.decompress([None, packet])
    (result,) = evaluate(engine, script_of(stream), "decodeUplink", [{"bytes": list(packet)}])
    assert block.worst_error > 0
    assert set(result["data"]["values"]) == {field["name"] for field in FIELDS}
    for field, samples in zip(FIELDS, block.samples.T.tolist(), strict=True):
        step, zero = Decimal(str(field["resolution"])), Decimal(str(field.get("zero", 0)))
        assert result["data"]["values"][field["name"]] == [float(zero + n * step) for n in samples]
        assert result["data"]["worst_error"][field["name"]] == float(block.worst_error * step)


def test_the_largest_design_fits_a_network_server():
    numbers = {"resolution": "1.23456789012345e-8", "zero": "-9999999.99999999"}
    fields = [{"name": "😀" * 63 + chr(0x1F600 + n), "unit": "\u202e" * 32} for n in range(16)]
    keys = {"name": "n" * 40, "K": 8, "M": 64, "block": 64, "packet_bytes": 900, "check_bytes": 2}
    keys |= {"predictors": [[-511] * 8] * 31, "fields": [field | numbers for field in fields]}
    script = script_of(mdsq.Stream(mdsq.StreamDesign(**keys | INT24)))
    assert len(script.encode()) < 40_000


def test_node_can_require_and_import_it(cli):
    cli.ok("generate -K 2 -M 1 --block 8 --packet-bytes 20 --name main --format js")
    show = "console.log(decompress([null, null]).status, Object.keys(decodeUplink({}))[0]);"
    Path("a.cjs").write_text(f'const {{decompress, decodeUplink}} = require("./main.js"); {show}')
    Path("a.mjs").write_text(f'import {{decompress, decodeUplink}} from "./main.js"; {show}')
    for program in ("a.cjs", "a.mjs"):
        assert run(tool("node"), program) == "nothing received errors\n"


def test_it_is_checked_and_replaced_like_any_output(cli):
    command = "generate -K 2 -M 1 --block 8 --packet-bytes 20 --name radio --format js"
    assert cli(command, "--check")[:2] == (1, "missing radio.js\n")
    cli.ok(command)
    cli.ok(command, "--check")
    assert cli(command, "-M", 2, "--check")[:2] == (1, "stale radio.js\n")
    cli.ok(command, "-M", 2)
    Path("radio.js").write_text("// mine\n")
    assert "--force" in cli.refuses(command)


def test_a_sample_design_is_sent_to_the_example(cli):
    assert "examples/javascript" in cli.refuses("generate -K 2 -M 1 --format js")


def test_a_missing_reading_is_null_and_an_exact_field_has_no_error():
    stream = stream_of("sensor")
    values = [[n * n % 37, None if n in (3, 4) else 1e5 + 400 * n, n // 6] for n in range(15)]
    packet = stream.compress(stream.to_samples(np.array(values, dtype=float)))[1]
    (result,) = evaluate("duk", script_of(stream), "decodeUplink", [{"bytes": list(packet)}])
    got, bounds = result["data"]["values"], result["data"]["worst_error"]
    assert bounds["pump"] == 0 < bounds["pressure"]
    for name, column in zip(got, zip(*values, strict=True), strict=True):
        assert [value is None for value in got[name]] == [value is None for value in column]
        errors = np.array(got[name], dtype=float) - np.array(column, dtype=float)
        assert np.nanmax(np.abs(errors)) <= bounds[name] + 1e-9


# The block's 15 frames are a minute apart. Path 1 trails by a block, and on one radio by half more.
@pytest.mark.parametrize(
    ("one_radio", "path", "first_frame"),
    [(True, 0, "11:46:00.250"), (True, 1, "11:23:30.250"), (False, 1, "11:31:00.250")],
)
def test_the_time_of_the_first_frame_in_chirpstacks_engine(one_radio, path, first_frame):
    quickjs = pytest.importorskip("quickjs")
    stream = stream_of("sensor", one_radio=one_radio)
    packet = list(stream.compress(np.zeros((15, 3)))[path])
    times = ['new Date("2026-05-04T12:00:00.250Z")', '"2026-05-04T14:00:00.250000001+02:00"']
    times += ["undefined", '"2026-05-04T12:00:00"']
    calls = ", ".join(f"decodeUplink({{bytes: {packet}, recvTime: {t}}}).data.time" for t in times)
    context = quickjs.Context()
    context.module(f"{script_of(stream)}\nglobalThis.times = JSON.stringify([{calls}]);")
    assert json.loads(context.eval("times")) == [f"2026-05-04T{first_frame}Z"] * 2 + [None] * 2


def test_a_block_near_the_time_limit_of_a_server_gets_a_warning(cli):
    command = "generate -K 2 -M 1 --packet-bytes 240 --format js --block"
    assert "100 ms" in cli(command, 1500).err
    assert cli(command, 200).err == ""
