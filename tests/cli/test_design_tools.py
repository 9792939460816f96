"""show, tradeoff and design, and the pictures of all four tools."""

import json
import sys
from pathlib import Path

import jsonschema
import mdsq
import numpy as np
import pytest
import yaml

from tests.support.toolchains import run


def test_show(cli):
    printed = cli.ok("show -K 2 -M 2")
    assert "Index assignment matrix" in printed
    assert "P(M) = {0, 1, 3, 6}, spread 6" in printed
    data = cli.json("show -K 3 -M 5 --sample-min 0 --sample-max 4095")
    assert data["labels"] == [[0, 0, 0], [1, 0, -1], [0, 1, -1], [1, -1, 0], [-1, 1, 0]]
    assert data["shells"] == [0, 1, 2, 2, 4]
    assert data["costs"] == [2, 8, 14, 14, 26]
    assert (data["bits_sent"], data["redundancy_bits"]) == (27, 15)
    assert data["mse_by_count"] == pytest.approx([326 / 3, 28, 0])
    assert list(data["mse_by_set"]) == ["0", "1", "2", "0,1", "0,2", "1,2", "0,1,2"]


def test_show_says_what_silence_decodes_to(cli):
    command = "show -K 2 -M 1 --step 119 --extra-width 10 --index-bits 8"
    assert cli.json(command)["silence_by_set"] == {"0": -2, "1": 127, "0,1": 57}
    assert "{0} -2   {1} 127\n  {0,1} 57" in cli.ok(command)
    assert "decodes to 0 from all descriptions" in cli.ok("show -K 9 -M 1")
    assert cli.json("show -K 2 -M 1 --sample-min 1")["silence_by_set"] is None


def test_a_large_design_is_summarised(cli):
    assert len(cli.ok("show -K 32 -M 40").splitlines()) < 40
    assert len(cli.ok("show -K 2 -M 500").splitlines()) < 40


def test_tradeoff(cli):
    assert "2.76" in cli.ok("tradeoff -K 3 --rate 4 --max-M 10")
    rows = cli.json("tradeoff -K 3 --rate 4 --max-M 10")["rows"]
    assert [row["M"] for row in rows] == list(range(1, 11))
    assert {"central_db", "side_db", "unshifted_side_db", "approximation_db"} < set(rows[0])
    panels = cli.json("tradeoff -K 2 -K 4 --max-M 7 --max-M 14")
    assert [(panel["K"], len(panel["rows"])) for panel in panels] == [(2, 7), (4, 14)]


@pytest.mark.parametrize("file", ["radio.yaml", "radio.json"])
def test_design_writes_a_file_that_generate_takes(cli, file):
    data = cli.json("design -K 2 --index-bits 8 --loss 0.05 --name radio -o", file)
    assert set(data["alternatives"]) == {"repetition", "layered"}
    assert data["total_loss"] == pytest.approx(0.0025)
    cli.ok("generate", file)
    assert mdsq.load("radio.table.yaml").design == mdsq.Design(**data["design"])


def test_design_replaces_a_json_file_only_with_the_same_or_by_force(cli):
    """JSON has no comment that could hold a checksum."""
    command = "design -K 2 --sample-min 0 --sample-max 255 --loss 5% -o radio.json --index-bits"
    cli.ok(command, 5)
    cli.ok(command, 5)
    assert "--force" in cli.refuses(command, 4)
    cli.ok(command, 4, "--force")
    assert mdsq.load("radio.json").design.index_bits == 4


def test_design_replaces_the_file_that_it_wrote_unless_it_was_edited(cli):
    command = "design -K 2 --sample-min 0 --sample-max 255 --loss 5% --index-bits"
    file = "radio.yaml"
    path = Path(file)
    cli.ok(command, 5, "-o", file)
    path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))  # as git does on Windows
    cli.ok(command, 4, "-o", file)
    assert mdsq.load(file).design.index_bits == 4
    text = path.read_text()
    for edited in (text.replace("255", "254"), text + "# mine\n", "\n" + text, '{"K": 2, "M": 1}'):
        path.write_text(edited)
        assert "was edited" in cli.refuses(command, 5, "-o", file)
        assert path.read_text() == edited
    cli.ok(command, 5, "--force", "-o", file)


@pytest.mark.parametrize(("suffix", "parse"), [(".yaml", yaml.safe_load), (".json", json.loads)])
def test_a_design_file_holds_its_keys_and_no_other(cli, suffix, parse):
    found = cli.json("design -K 2 --index-bits 16 --loss 5% -o", f"a{suffix}")["design"]
    keys = parse(Path(f"a{suffix}").read_text())
    assert keys == found
    jsonschema.validate(keys, json.loads(cli.ok("schema design")))


def test_only_a_design_replaces_a_design(cli):
    cli.ok("design -K 2 --index-bits 16 --loss 5% --name radio -o radio.table.yaml")
    assert "--force" in cli.refuses("generate radio.table.yaml")


@pytest.mark.parametrize(
    ("link", "sentence"),
    [
        ("-K 2 --index-bits 8 --loss 5%", "Without them, mdsq is 2.75 dB better"),
        ("-K 2 --index-bits 8 --loss 0 --loss 5%", "mdsq wins here"),
        ("-K 4 --index-bits 6 --loss 1%", "A layered erasure code wins here"),
        ("-K 2 --index-bits 16 --loss 5%", "One packet alone is already lossless"),
    ],
)
def test_design_says_what_wins(cli, link, sentence):
    printed = cli.ok(f"design {link}")
    assert sentence in printed
    assert "samples taken one at a time" in printed


@pytest.mark.parametrize(
    ("options", "rates"),
    [("5%", [0.05] * 2), ("0,05", [0.05] * 2), ("0.1,20%", [0.1, 0.2]), ("0 --loss 1", [0, 1])],
)
def test_loss_rates(cli, options, rates):
    assert cli.json(f"design -K 2 --index-bits 8 --loss {options}")["loss"] == rates


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("design -K 2 --index-bits 8 --loss 5", "such as 0.05 or 5%"),
        ("design -K 2 --index-bits 8 --loss 0,10%", "could be one rate or two"),
        ("design -K 2 --index-bits 8 --loss nan", "such as 0.05 or 5%"),
        ("design -K 2 --index-bits 8 --loss 1", "nothing arrives"),
        ("design -K 3 --index-bits 8 --loss 0.1,0.2", "each of the 3 paths"),
        ("design -K 9 --index-bits 8 --loss 0.1", "K must be from 2 to 8"),
        ("tradeoff -K 3 --rate 0", "rate must be a number above 0"),
        ("tradeoff -K 3 --max-M 257", "from 1 to 256"),
        ("show -K 2 -M 2 --plot a.gif", ".png, .svg or .pdf"),
    ],
)
def test_refusals(cli, command, message):
    assert message in cli.refuses(command)


@pytest.mark.parametrize(
    ("command", "file", "start"),
    [
        ("show -K 2 -M 3", "a.png", b"\x89PNG"),
        ("show -K 3 -M 4", "a.pdf", b"%PDF"),
        pytest.param("show -K 12 -M 40", "a.svg", b"<?xml", marks=pytest.mark.wide),
        ("tradeoff -K 2 -K 3", "a.png", b"\x89PNG"),
        ("design -K 2 --index-bits 8 --loss 5%", "a.svg", b"<?xml"),
        ("simulate -K 2 -M 2 --index-bits 6 --loss 0.3 wave.npy", "a.png", b"\x89PNG"),
    ],
)
def test_pictures(cli, command, file, start):
    np.save("wave.npy", np.sin(np.arange(3000) / 9))
    Path(file).write_text("mine")
    assert "--force" in cli.refuses(command, "--plot", file)
    Path(file).unlink()
    cli.ok("show -K 2 -M 1 --plot", file)
    first = Path(file).read_bytes()
    cli.ok(command, "--plot", file)
    assert Path(file).read_bytes().startswith(start)
    assert Path(file).read_bytes() != first


def test_a_title_stays_text(cli):
    cli.ok("show -K 2 -M 1 --plot a.svg --description", r"$\nonsense{$ 中")
    assert r"$\nonsense{$" in Path("a.svg").read_text(encoding="utf-8")


def test_without_matplotlib(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert 'the extra "plot"' in cli.refuses("show -K 2 -M 1 --plot a.png")


def test_heavy_libraries_are_imported_only_when_needed(tmp_path):
    program = (
        "import sys; from mdsq._cli.main import run\n"
        "for command in ('generate', 'show'): run([command, '-K', '2', '-M', '1'])\n"
        "print(sorted({'matplotlib', 'soundfile', 'scipy'} & set(sys.modules)))"
    )
    assert run(sys.executable, "-c", program, cwd=tmp_path).splitlines()[-1] == "[]"
