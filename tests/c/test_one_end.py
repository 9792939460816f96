"""--only and --split: each part holds what it needs and no more, and runs."""

import re
from pathlib import Path

import mdsq
import pytest

from tests.support.builds import NAMES, named
from tests.support.designs import random_codec
from tests.support.matrices import mostly_wide
from tests.support.platforms import posix_only
from tests.support.streams import random_sensor, random_stream
from tests.support.toolchains import STRICT, avr_gcc, gcc_for, run, tool

ENDS = ["sender", "receiver"]
SAMPLE = "-K 3 -M 4 --sample-min 0 --sample-max 4095 --name radio"
STREAM = "-K 2 -M 1 --block 16 --packet-bytes 20 --spacing 1 --conceal line --name radio"
DESIGNS = {"sample": SAMPLE, "stream": STREAM}
QUICK = ["k3_m5_speed", "sensor_stream"]
FAULTS = {
    ("sample", "sender"): ("(distance > 4095u) ? 4095u", "(distance > 4095u) ? 4094u"),
    ("sample", "receiver"): ("*sample = 2048u;", "*sample = 2047u;"),
    ("stream", "sender"): ("RADIO_PRIV_RICE_SLOW_DECAY 4u", "RADIO_PRIV_RICE_SLOW_DECAY 1u"),
    ("stream", "receiver"): ("RADIO_PRIV_RICE_SLOW_DECAY 4u", "RADIO_PRIV_RICE_SLOW_DECAY 1u"),
}
SELF_TEST = '#include "radio.h"\nint main(void) { return radio_self_test(); }\n'


@pytest.mark.parametrize("end", ENDS)
@pytest.mark.parametrize("build", mostly_wide(NAMES, QUICK))
def test_an_end_compiles_without_warning_and_holds_nothing_unused(build, end, tmp_path):
    files = mdsq.generate(named(build, "radio"), tmp_path, formats="c", split=True, only=end)
    (tmp_path / "main.c").write_text(SELF_TEST)
    # Clang reports the static inline functions and the tables that a .c file does not use.
    run(tool("clang"), "-std=c99", *STRICT, "main.c", "radio.c", "-o", "main", cwd=tmp_path)
    run(tmp_path / "main")
    code = re.sub(r"(?s)/\*.*?\*/", "", "".join(files.values()))
    others = {"sender": "decode|decompress|receiver", "receiver": "encode|compress|sender"}
    assert not re.findall(rf"\bradio_(?:{others[end]})\w*", code)


@pytest.mark.wide
@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("draw", [random_codec, random_stream, random_sensor])
def test_drawn_designs_in_one_header_as_cpp(draw, seed, tmp_path):
    codec = draw(seed)
    (tmp_path / "main.cpp").write_text(SELF_TEST.replace("radio", codec.design.name))
    for end in ENDS:
        mdsq.generate(codec, tmp_path, formats="c", only=end)
        run(tool("c++"), *STRICT, "main.cpp", "-o", "main", cwd=tmp_path)
        run(tmp_path / "main")


@pytest.mark.parametrize(("design", "end"), mostly_wide(FAULTS, [("sample", "receiver")]))
def test_verify_finds_the_end_and_its_faults(cli, design, end):
    cli.ok(f"generate {DESIGNS[design]} --only {end}")
    assert f"radio.h, the {end} only: equals Python" in cli.ok("verify radio.table.yaml")
    other = ENDS[end == "sender"]
    result = cli(f"verify radio.table.yaml --only {other}")
    assert result.status == 1
    assert f"holds only the {end}" in result.err

    right, wrong = FAULTS[design, end]
    header = Path("radio.h").read_text()
    assert right in header
    Path("radio.h").write_text(header.replace(right, wrong))
    Path("main.c").write_text(SELF_TEST)
    run(tool("cc"), "main.c", "-o", "main")
    with pytest.raises(AssertionError, match="failed"):
        run(Path("main").absolute())
    result = cli("verify radio.table.yaml")
    assert result.status == 1
    assert "does not match the table" in result.err
    assert "self_test" not in result.err  # its own questions found the fault first


@pytest.mark.wide
@pytest.mark.parametrize("end", ENDS)
@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("chip", ["cortex-m0", "avr"])
def test_the_library_folder_of_an_end_on_a_chip(cli, chip, design, end):
    command = f"generate {DESIGNS[design]} --format yaml,library"
    cli.ok(f"{command} --only {end}")
    compiler = " ".join(avr_gcc() if chip == "avr" else gcc_for(chip))
    result = cli.json("verify radio.table.yaml --cc", compiler)
    assert (result["header"], result["only"]) == (str(Path("radio/src/radio.h")), end)
    measured = {call["function"] for call in result["costs"]["calls"]}
    assert bool(measured & {"encode", "compress"}) == (end == "sender")
    assert bool(measured & {"decode", "decompress"}) == (end == "receiver")
    cli.ok(f"{command} --only {end} --check")
    assert cli(f"{command} --check").status == 1


@pytest.mark.wide
@pytest.mark.parametrize("end", ENDS)
@pytest.mark.parametrize("design", DESIGNS)
def test_verify_takes_one_end_of_a_whole_header_or_of_a_fresh_one(cli, design, end):
    cli.ok(f"generate {DESIGNS[design]}")
    assert f"radio.h, the {end} only" in cli.ok(f"verify radio.table.yaml --only {end}")
    Path("radio.h").unlink()
    assert cli.json(f"verify radio.table.yaml --only {end}")["only"] == end


@posix_only("it needs GCC 6 or later")
def test_a_split_header_compiles_to_nothing_but_the_calls_that_know_the_window(tmp_path):
    mdsq.generate(named("sensor_stream", "radio"), tmp_path, formats="c", split=True)
    keep_all = ["-fkeep-inline-functions", "-fkeep-static-functions", "-fkeep-static-consts"]
    run(tool("gcc"), *keep_all, "-x", "c", "-c", "radio.h", "-o", "header.o", cwd=tmp_path)
    symbols = run(tool("nm"), "--defined-only", "header.o", cwd=tmp_path)
    defined = set(re.findall(r"radio_(\w+)", symbols))
    assert defined == {"receiver_init", "receiver_put", "receiver_take", "priv_view"}


def test_bad_options(cli):
    assert "takes sender or receiver" in cli.refuses(f"generate {SAMPLE} --only encoder")
    assert "applies to the C" in cli.refuses(f"generate {SAMPLE} --only sender --format rust")
