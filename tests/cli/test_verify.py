from pathlib import Path

import pytest
from mdsq._verify import host

SENSOR = "generate --name sensor -K 3 -M 5 --sample-min 0 --sample-max 4095"
VERIFY = "verify sensor.table.yaml"


def edit(name, old, new):
    text = Path(name).read_text()
    assert old in text
    Path(name).write_text(text.replace(old, new))


def failure(cli, *words):
    result = cli(*words)
    assert result.status == 1, result
    assert "equals Python" not in result.out
    return result.err


def test_a_small_design_is_tried_whole(cli):
    cli.ok(SENSOR)
    printed = cli.ok(VERIFY, "sensor.h")
    assert "consistent and injective" in printed
    assert "labels: optimal" in printed
    assert "exhaustive: every sample (4,096)" in printed


def test_a_large_design_is_sampled(cli):
    cli.ok("generate --name wide -K 9 -M 3 --sample-min 0 --sample-max 0xFFFFFFFF --split")
    assert "sampled: " in cli.ok("verify wide.table.json")


@pytest.mark.parametrize(
    ("labels", "verdict"),
    [("[[1, -1], [0, 0]]", "labels: optimal"), ("[[0, 0], [-1, 1]]", "your own, and not optimal")],
)
def test_own_labels(cli, labels, verdict):
    Path("own.yaml").write_text(f"K: 2\nM: 2\nsample_min: 0\nsample_max: 99\nlabels: {labels}")
    printed = cli.ok("verify own.yaml")
    assert verdict in printed
    assert "a fresh header" in printed


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0xa37ce384UL", "0xa37ce385UL", "with fingerprint a37ce385, but the table"),
        ("SENSOR_", "OTHER_", "other.h is for other with"),
        ("SENSOR_INDEX_BITS 9", "SENSOR_INDEX_BITS 10", "SENSOR_INDEX_BITS is 10, but should be 9"),
        ("    return offset;", "    return offset + (offset == 1234u);", "of sample 1234 is"),
        ("offset = 4095u;", "offset = 4094u;", "should be"),
        ("status = SENSOR_INCONSISTENT;", "", "the status for indices"),
        ("sensor_sample_at(2048u)", "sensor_sample_at(2047u)", "received 0x0, is 2047"),
        ("k < SENSOR_PACKET_BYTES(tail); k++", "k <= SENSOR_PACKET_BYTES(tail); k++", "of packet"),
        ("? 2 : 0;", "? 2 : 1;", "self_test is 1"),
        ("    return offset;", "    return offset", "the compiler, given other.h"),
        ("    return offset;", "    __builtin_trap();", "crashed"),
    ],
)
def test_the_header_that_is_given_is_the_one_that_is_run(cli, old, new, message):
    cli.ok(SENSOR)
    Path("other.h").write_bytes(Path("sensor.h").read_bytes())
    edit("other.h", old, new)
    assert message in failure(cli, VERIFY, "other.h")


def test_a_header_that_hangs(cli, monkeypatch):
    cli.ok(SENSOR)
    monkeypatch.setattr(host, "RUN_SECONDS", 1)
    edit("sensor.h", "    return offset;", "    for (;;) {}")
    assert "sensor.h hangs" in failure(cli, VERIFY)


def test_a_table_that_contradicts_itself_is_a_failed_check(cli):
    cli.ok(SENSOR)
    edit("sensor.table.yaml", "[ 1,  1, -1]", "[ 1,  0,  0]")
    assert "period row 8" in failure(cli, VERIFY)
    assert "period row 8" in cli.refuses("generate sensor.table.yaml")


def test_no_compiler(cli, monkeypatch):
    cli.ok(SENSOR)
    assert "no C compiler found (tried absent)" in failure(cli, VERIFY, "--cc", "absent -O1")
    monkeypatch.setenv("CC", "missing")
    assert "(tried missing)" in failure(cli, VERIFY)
    monkeypatch.delenv("CC")
    monkeypatch.setenv("PATH", "")
    assert "(tried cc, gcc, clang)" in failure(cli, VERIFY)


def test_no_path_reaches_a_shell(cli):
    folder = Path('-a $(touch x) "b"; c')
    cli.ok(SENSOR, f"--output={folder}")
    assert "equals Python" in cli.ok("verify --", folder / "sensor.table.yaml", folder / "sensor.h")
    assert list(Path().iterdir()) == [folder]


def test_missing_files(cli):
    assert "cannot read sensor.table.yaml" in cli.refuses(VERIFY)
    cli.ok(SENSOR, "--split")
    assert "sensor.h is no design or table" in cli.refuses("verify sensor.h")
    assert "cannot read absent.h" in cli.refuses(VERIFY, "absent.h")
    Path("sensor.c").unlink()
    assert "cannot read sensor.c" in cli(VERIFY).err
