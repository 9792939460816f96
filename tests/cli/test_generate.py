import io
import json
import os
import shutil
import sys
from contextlib import redirect_stdout
from pathlib import Path

import mdsq
import pytest
from mdsq._cli import cmake_dir

from tests.support.platforms import posix_only
from tests.support.toolchains import ROOT, run

RADIO = "name: radio\nK: 3\nM: 4\nindex_bits: 8\n"
STREAM = "name: radio\nK: 2\nM: 1\nblock: 32\npacket_bytes: 20\npredictors: [[64, -8], [0, 0]]\n"
FILES = ["radio.h", "radio.table.json", "radio.table.yaml"]


def contents(folder):
    return {path.name: path.read_bytes() for path in sorted(Path(folder).iterdir())}


@pytest.fixture
def radio(cli):
    Path("radio.yaml").write_text(RADIO)


def test_from_options(cli):
    printed = cli.ok("generate -K 3 -M 5 --sample-min 0 --sample-max 0xFFF -o a/b")
    assert list(contents("a/b")) == [name.replace("radio", "mdsq_k3_m5") for name in FILES]
    assert "3 paths, 9 bits on each" in printed
    assert "1: 108.7, 2: 28, 3: 0" in printed
    assert f"wrote {Path('a/b/mdsq_k3_m5.h')}" in printed
    assert "note:" not in printed


def test_every_key_is_an_option(cli):
    cli.ok(
        "generate --name no --description 1e3 -K 4 -M 010 --sample-min -1_000 --sample-max 1e4 "
        "--step 4.0 --index-bits 9 --extra-width 2 --time-sharing --edge-labels "
        "--decoder centroid --optimize size"
    )
    assert dict(mdsq.load("no.table.json").design) == {
        **{"name": "no", "description": "1e3", "K": 4, "M": 10, "labels": None},
        **{"sample_min": -1000, "sample_max": 10000, "step": 4, "index_bits": 9, "extra_width": 2},
        **{"time_sharing": True, "edge_labels": True, "decoder": "centroid", "optimize": "size"},
    }


def test_options_override_a_file(cli):
    Path("radio.yaml").write_text(RADIO + "time_sharing: true\n")
    cli.ok("generate radio.yaml -M 2 --no-time-sharing")
    design = mdsq.load("radio.table.yaml").design
    assert (design.K, design.M, design.time_sharing) == (3, 2, False)


@pytest.mark.parametrize(
    ("options", "files"),
    [
        ("--format c", ["radio.h"]),
        ("--format yaml,json", FILES[1:]),
        ("--format json --format c --split", ["radio.c", "radio.h", "radio.table.json"]),
    ],
)
def test_formats(cli, radio, options, files):
    cli.ok(f"generate radio.yaml -o out {options}")
    assert list(contents("out")) == files


@pytest.mark.parametrize("kind", ["yaml", "json"])
def test_a_table_gives_the_bytes_that_its_design_does(cli, kind):
    cli.ok("generate -o first", ROOT / "tests/data/frozen/v1_all_options.design.yaml")
    cli.ok(f"generate -o second first/v1_all_options.table.{kind}")
    assert contents("first") == contents("second")


@pytest.mark.parametrize("kind", ["yaml", "json"])
def test_a_streams_table_gives_the_bytes_that_its_design_does(cli, kind):
    Path("radio.yaml").write_text(STREAM)
    options = "--split --format yaml,json,c,vectors"
    cli.ok(f"generate radio.yaml -o first {options}")
    assert set(contents("first")) == {*FILES, "radio.c", "radio.vectors.json"}
    table = f"first/radio.table.{kind}"
    assert cli.ok(f"generate {table} -o first --check {options}") == "5 files up to date\n"
    assert cli(f"generate {table} -o first --check")[:2] == (1, f"stale {Path('first/radio.h')}\n")
    assert "sends other bits" in cli.refuses(f"generate {table} -o first --packet-bytes 21")


def test_a_design_may_change_its_codec(cli):
    for design, function in ((RADIO, "encode"), (STREAM, "compress"), (RADIO, "encode")):
        Path("radio.yaml").write_text(design)
        assert cli.ok("generate radio.yaml --format yaml,json,c,vectors").count("wrote") == 4
        assert function in json.loads(Path("radio.vectors.json").read_text())


def test_a_spare_bit_is_pointed_out(cli):
    assert "16 cells at the range's ends; edge_labels: true" in cli.ok("generate -K 2 -M 4")
    assert "note:" not in cli.ok("generate -K 2 -M 4 --edge-labels")


def test_unused_bits_are_pointed_out(cli):
    assert "uses only 8 of the 10 bits" in cli.ok("generate -K 2 -M 1 --step 129 --index-bits 10")


def test_a_source_file_left_from_split_is_pointed_out(cli, radio):
    assert cli("generate radio.yaml --split").err == ""
    assert "radio.c is left from --split" in cli("generate radio.yaml").err


def test_unchanged_files_are_left_alone(cli, radio):
    cli.ok("generate radio.yaml")
    for name in FILES:
        os.utime(name, (1, 1))
    Path("radio.h").unlink()
    assert cli.ok("generate radio.yaml").count("unchanged") == 2
    assert [Path(name).stat().st_mtime == 1 for name in FILES] == [False, True, True]


@pytest.mark.parametrize("design", [RADIO, STREAM], ids=["sample", "stream"])
def test_check(cli, design):
    Path("radio.yaml").write_text(design)
    result = cli("generate radio.yaml -o out --check")
    assert (result.status, result.out.count("missing")) == (1, 3)
    assert not Path("out").exists()
    cli.ok("generate radio.yaml -o out")
    assert cli.ok("generate radio.yaml -o out --check") == "3 files up to date\n"
    Path("out/radio.h").write_bytes(Path("out/radio.h").read_bytes().replace(b"8u", b"9u"))
    before = contents("out")
    assert cli("generate radio.yaml -o out --check")[:2] == (1, f"stale {Path('out/radio.h')}\n")
    assert contents("out") == before


def test_the_bytes_depend_on_the_design_alone(cli, tmp_path):
    design = (ROOT / "tests/data/frozen/v1_all_options.design.yaml").read_text()
    Path("a.yaml").write_text(design.replace("Every option", "µ中"), encoding="utf-8")
    cli.ok("generate a.yaml -o first")
    Path("else where").mkdir()
    shutil.copy("a.yaml", "else where/b.yaml")
    odd = {"PYTHONHASHSEED": "7", "LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    command = [sys.executable, "-m", "mdsq", "generate", "b.yaml", "-o", tmp_path / "second"]
    run(*command, cwd="else where", env=odd | {"TZ": "Pacific/Kiritimati"})
    assert contents("first") == contents("second")
    for content in contents("first").values():
        assert "µ中" in content.decode("utf-8")
        assert b"\r" not in content
        assert mdsq.__version__.encode() not in content


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "both -K and -M"),
        ("-K 3", "mdsq design picks M"),
        ("-K 1 -M 4", "K must be from 2 to 32"),
        ("-K 3 -M many", "M must be a whole number"),
        ("-K 3 -M 4 --name ../up", "Use name: up"),
        ("-K 3 -M 4 -o radio.h", "-o takes a folder"),
        ("-K 3 -M 4 --format ada", "unknown --format 'ada'"),
        ("-K 9 -M 4 --time-sharing", "covers K up to 8"),
        ("radio.yaml absent.yaml", "cannot read absent.yaml"),
        ("radio.yaml radio.yaml", "both have the name radio"),
        ("radio.yaml --step 1", "radio.yaml, line 4: step 1 needs 13 bits"),
        ("radio.yaml -M 0", "with the options given: M must be"),
    ],
)
def test_bad_input_touches_nothing(cli, radio, arguments, message):
    assert message in cli.refuses(f"generate -o out {arguments}")
    assert list(contents(".")) == ["radio.yaml"]


def test_version_and_usage_errors(cli):
    assert cli.ok("--version") == f"mdsq {mdsq.__version__}\n"
    assert cli("generate --stpe 2").status == cli("genrate").status == 2


def test_text_reaches_the_terminal_as_text(cli):
    printed = cli.ok("show -K 2 -M 1 --description", "[bold]x[/] \x1b[2J")
    assert "[bold]x[/] \\x1b[2J" in printed
    assert "\x1b" not in cli.refuses("generate", "\x1b[2J.yaml")


@pytest.mark.parametrize("name", ["signal", "Time", "math", "stdbool", "unistd", "endian", "io"])
def test_a_name_that_hides_a_header_works_with_a_warning(cli, name):
    result = cli("generate -K 2 -M 1 --name", name)
    assert result.status == 0
    assert f"{name}.h can hide the system's <{name.lower()}.h>" in result.err
    assert Path(f"{name}.h").exists()
    assert cli("generate -K 2 -M 1 --format json --name", name).err == ""
    assert cli("generate -K 2 -M 1 --name", f"{name}_codec").err == ""


@pytest.mark.parametrize(
    ("command", "option"),
    [
        ("generate -K 2 -M 2 --index-bits 8 --index-bits=4", "--index-bits"),
        ("generate -K 2 -M 2 -o a --output b", "-o/--output"),
        ("show -K 2 -M 2 --edge-labels --no-edge-labels", "--edge-labels/--no-edge-labels"),
        ("design -K3 -K 2 --index-bits 16 --loss 5%", "-K"),
        ("tradeoff -K 2 --max-M 1 --rate 3 --rate 4", "--rate"),
    ],
)
def test_a_repeated_option_gets_a_warning(cli, command, option):
    result = cli(command)
    assert result.status == 0
    assert result.err == f"warning: {option} is given 2 times; the last one counts.\n"


def test_the_last_option_counts_and_lists_may_be_repeated(cli):
    assert cli.json("show -K 2 -M 2 --index-bits 8 --index-bits 4")["design"]["index_bits"] == 4
    repeats = "--format c --format json --force --force --description --name --name a"
    assert cli(f"generate -K 2 -M 2 {repeats}")[::2] == (0, "")


@pytest.mark.parametrize(
    "command",
    [
        "generate -K 2 -M 1 --sample-min -5.0 --sample-max 5.0",
        "design -K 2 --index-bits 3 --loss 5% --sample-min 0 --sample-max 10,00",
        "show volts.yaml",
    ],
)
def test_a_range_in_volts_gets_a_warning(cli, command):
    Path("volts.yaml").write_text("K: 2\nM: 1\nsample_min: -5.0\nsample_max: 5.0\n")
    result = cli(command)
    assert result.status == 0
    assert result.err.count("samples are whole numbers. Give the range in ADC counts") == 1
    assert cli("show -K 2 -M 1 --sample-min -5 --sample-max 16,777,215").err == ""


def test_patterns_are_expanded_where_no_shell_has_done_it(cli):
    Path("fw [v2]").mkdir()
    for name in "ba":
        Path(f"fw [v2]/{name}.yaml").write_text(f"name: {name}\nK: 2\nM: 1\n")
    cli.ok("generate --format json -o out --description *", "fw [v2]/*.yaml")
    assert list(contents("out")) == ["a.table.json", "b.table.json"]
    assert mdsq.load("out/a.table.json").design.description == "*"
    assert cli.json("show out/b.*.jso?")["design"]["name"] == "b"
    assert "cannot read *.yml" in cli.refuses("generate *.yml")


@posix_only("the folder is made up")
def test_cmake_dir_under_a_narrow_code_page(cli, monkeypatch):
    pipe = io.TextIOWrapper(io.BytesIO(), "cp1252", "backslashreplace")
    monkeypatch.setattr(cmake_dir, "__file__", "/Łukasz é 中/mdsq/_cli/cmake_dir.py")
    with redirect_stdout(pipe):
        cli.ok("cmake-dir")
    assert pipe.buffer.getvalue().decode("utf-8") == "/Łukasz é 中/mdsq/cmake\n"
