"""Every command as a process, with real pipes and awkward paths. `make test-windows` runs these."""

import json
import shutil
import subprocess
from pathlib import Path
from time import monotonic

import mdsq
import numpy as np
import pytest
import soundfile

from tests.support.edits import edit
from tests.support.toolchains import ROOT, tool

pytestmark = pytest.mark.wide

SENSOR = "generate --name sensor -K 3 -M 5 --sample-min 0 --sample-max 4095"
SAMPLES = np.rint(900 * np.sin(np.arange(640) / 9)).astype(int).tolist()
# Its packets have room for every sample, so it is lossless.
STREAM = "name: radio\nK: 2\nM: 1\nblock: 32\npacket_bytes: 96\n"


@pytest.fixture
def radio(installed):
    """A stream's design and a recording, in files whose names have spaces and other alphabets."""
    Path("радио 1.yaml").write_text(STREAM)
    Path("測定 1.csv").write_text("".join(f"{sample}\n" for sample in SAMPLES))
    return "радио 1.yaml", "測定 1.csv"


def column(text):
    return [int(line) for line in text.splitlines()]


def test_the_catalogue_comes_out_byte_for_byte(installed):
    """No shell expands the pattern here, as none does on Windows."""
    shutil.copytree(ROOT / "tables/designs", "σχέδια")
    installed("generate", "σχέδια/*.yaml", "-o", "out put")
    written = {path.name: path.read_bytes() for path in Path("out put").iterdir()}
    shipped = [*ROOT.glob("tables/*.h"), *ROOT.glob("tables/*.table.*")]
    assert written == {path.name: path.read_bytes() for path in shipped}
    installed("generate --check", "σχέδια/*.yaml", "-o", "out put")
    edit("out put/adc10_tiny.h", "#include <stdint.h>", "")
    installed("generate --check", "σχέδια/*.yaml", "-o", "out put", status=1)


def test_design_and_show(installed):
    found = installed.json("design -K 2 --index-bits 8 --loss 10% --name radio -o", "é 中.yaml")
    assert (found["design"]["M"], found["winner"]) == (1, "mdsq")
    assert installed.json("show", "é 中.yaml")["design"] == found["design"]


def test_design_and_simulate_a_stream_from_sound(installed):
    soundfile.write("звук 1.wav", np.tile(np.array(SAMPLES, np.int16), 4), 8000)
    link = "design -K 2 --block 32 --packet-bytes 16 --loss 5% --name radio"
    installed(link, "--signal", "звук 1.wav", "-o", "é 中.yaml")
    installed("simulate --loss 0", "é 中.yaml", "звук 1.wav", "-o", "heard 中.wav")
    heard = soundfile.read("heard 中.wav", dtype="int16")[0]
    assert np.abs(heard - np.tile(SAMPLES, 4)).max() < 90  # a tenth of the amplitude


def test_tradeoff_and_its_picture(installed):
    first = installed.json("tradeoff -K 2 --max-M 7 --plot", "图 1.png")["rows"][0]
    assert first["unshifted_side_db"] - first["side_db"] == pytest.approx(2.43, abs=0.005)
    assert Path("图 1.png").read_bytes().startswith(b"\x89PNG")


def test_version_schema_and_cmake_dir(installed):
    assert installed("--version").stdout.split() == [b"mdsq", mdsq.__version__.encode()]
    shipped = (ROOT / "generator/schemas/design.schema.json").read_bytes()
    assert json.loads(installed("schema design").stdout) == json.loads(shipped)
    assert Path(installed("cmake-dir").stdout.decode().strip(), "mdsq-config.cmake").is_file()


def test_text_that_the_pipes_code_page_lacks(installed):
    assert b"K=2" in installed("show -K 2 -M 1 --description", "温度 °C").stdout
    assert b"cannot read" in installed("show", "нет.yaml", status=2).stderr


def test_encode_is_piped_into_decode_by_the_shell(installed, radio):
    design, recording = radio
    installed.shell(f'mdsq encode "{design}" "{recording}" | mdsq decode "{design}" > "из.csv"')
    assert column(Path("из.csv").read_text()) == SAMPLES


@pytest.mark.parametrize("encoding", ["ascii", "utf-8-sig", "utf-16"])
def test_a_log_as_the_shells_of_windows_save_it(installed, radio, encoding):
    design, recording = radio
    lines = installed("encode", design, recording).stdout.decode().splitlines()
    log = "\r\n".join([*lines, ""]).encode(encoding)
    Path("журнал 1.log").write_bytes(log)
    installed("decode", design, "журнал 1.log", "-o", "из.csv")
    assert column(Path("из.csv").read_text()) == SAMPLES
    assert column(installed("decode", design, given=log).stdout) == SAMPLES


def test_a_live_feed_is_decoded_while_its_pipe_is_open(installed, radio):
    design, recording = radio
    packets = installed("encode", design, recording).stdout
    command = [installed.program, "decode", design, "-o", "из.csv"]
    growing = Path("из.live.csv")
    deadline = monotonic() + 120
    with subprocess.Popen(command, stdin=subprocess.PIPE) as process:
        process.stdin.write(packets)
        process.stdin.flush()
        while not growing.exists() or growing.read_bytes().count(b"\n") < len(SAMPLES) // 2:
            with pytest.raises(subprocess.TimeoutExpired):
                process.wait(0.2)
            assert monotonic() < deadline
    assert process.returncode == 0
    assert column(Path("из.csv").read_text()) == SAMPLES
    assert not growing.exists()


def test_units_reach_each_file_in_utf_8(installed):
    fields = "fields:\n  - {name: heat, unit: °C, resolution: 0.01}\n"
    Path("radio.yaml").write_text(STREAM + fields, encoding="utf-8")
    Path("unit.txt.j2").write_text("{{ design.fields[0].unit }}\n")
    installed("generate radio.yaml --format c,js --template unit.txt.j2")
    assert Path("radio.unit.txt").read_bytes() == "°C\n".encode()
    assert b"\r" not in Path("radio.h").read_bytes() + Path("radio.js").read_bytes()
    Path("heat.csv").write_text("heat\n" + "21.37\n" * 32)
    packets = installed("encode radio.yaml heat.csv").stdout
    installed("decode radio.yaml -o heard.csv", given=packets)
    assert Path("heard.csv").read_text(encoding="utf-8").splitlines()[1:] == ["21.37"] * 32


def test_a_template_that_never_ends_is_stopped(installed):
    loop = "{% for i in range(100000) %}"
    Path("slow.txt.j2").write_text(loop * 3 + "{% endfor %}" * 3)
    refusal = installed("generate -K 2 -M 1 --template slow.txt.j2", status=2).stderr
    assert b"it runs for more than" in refusal


def test_a_reader_that_leaves_is_no_error(installed, radio):
    design, _ = radio
    np.save("long.npy", np.tile(SAMPLES, 200))
    command = [installed.program, "encode", design, "long.npy"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline()
        process.stdout.close()
        assert b"error" not in process.stderr.read()
    assert process.returncode == 141


def test_verify_finds_the_compiler_and_a_fault(installed):
    tool("cc")
    installed(SENSOR, "--split", "-o", "код 1")
    assert installed.json("verify", "код 1/sensor.table.yaml")["exhaustive"]
    edit("код 1/sensor.c", "? 4095u : distance", "? 4094u : distance")
    assert b"does not match" in installed("verify", "код 1/sensor.table.yaml", status=1).stderr


def test_verify_a_stream_for_a_user_whose_name_is_not_ascii(installed, radio):
    """On Windows, the temporary folder lies below the user's."""
    installed.environment |= dict.fromkeys(["TMPDIR", "TMP", "TEMP"], str(Path.cwd()))
    installed("generate", radio[0])
    command = f'"{tool("gcc")}" -O1 -Wall -Werror'
    assert b"equals Python" in installed("verify radio.table.json --cc", command).stdout
    assert not list(Path().glob("mdsq-*"))
