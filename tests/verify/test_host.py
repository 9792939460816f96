import os
import re
from pathlib import Path

import pytest
from mdsq._verify import host
from mdsq._verify.sample import sweep

from tests.support.edits import edit, failure
from tests.support.platforms import posix_only
from tests.support.toolchains import sanitizing, tool

SENSOR = "generate --name sensor -K 3 -M 5 --sample-min 0 --sample-max 4095"
VERIFY = "verify sensor.table.yaml"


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
    ("labels", "line"),
    [("[[1, -1], [0, 0]]", "labels: optimal"), ("[[0, 0], [-1, 1]]", "your own, and not optimal")],
)
def test_own_labels(cli, labels, line):
    Path("own.yaml").write_text(f"K: 2\nM: 2\nsample_min: 0\nsample_max: 99\nlabels: {labels}")
    printed = cli.ok("verify own.yaml")
    assert line in printed
    assert "a fresh header" in printed


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0xa37ce384UL", "0xa37ce385UL", "with fingerprint a37ce385, but the table"),
        ("SENSOR_", "OTHER_", "other.h is for other with"),
        ("SENSOR_INDEX_BITS 9", "SENSOR_INDEX_BITS 10", "SENSOR_INDEX_BITS is 10, but should be 9"),
        (": distance;", ": distance + (distance == 1234u);", "of sample 1234 is"),
        ("? 4095u : distance", "? 4094u : distance", "should be"),
        ("status = SENSOR_INCONSISTENT;", "", "the status for indices"),
        ("sample = 2048u", "sample = 2047u", "received 0x0, is 2047"),
        ("k < SENSOR_PACKET_BYTES(tail); k++", "k <= SENSOR_PACKET_BYTES(tail); k++", "of packet"),
        ("? 2 : 0;", "? 2 : 1;", "self_test is 1"),
        (": distance;", ": distance", "the compiler, given other.h"),
        (": distance;", ": (__builtin_trap(), 0u);", "crashed"),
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
    edit("sensor.h", "    return (distance >", "    for (;;) {} return (distance >")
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
    folder = Path("-a $(touch x) 'b'; c & echo %PATH%")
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


def plant_in_encode(header, statement):
    """At the start of the definition of NAME_encode."""
    opening = re.search(r"void \w+_encode\([^;{]*\{", Path(header).read_text())[0]
    edit(header, opening, f"{opening}\n    {statement}")


@pytest.mark.parametrize("counter", ["size_t at = 0u", "for (size_t t = 0u; t != whole"])
@pytest.mark.parametrize("narrow", ["uint8_t", "uint16_t"])
def test_a_narrow_counter_in_the_block_functions(cli, monkeypatch, counter, narrow):
    monkeypatch.setattr(host, "RUN_SECONDS", 1)
    cli.ok(SENSOR)
    edit("sensor.h", counter, counter.replace("size_t", narrow))
    assert re.search("of packet|hangs|crashed", failure(cli, VERIFY))


def test_a_sample_type_that_lost_its_sign(cli):
    cli.ok("generate --name wide -K 2 -M 2 --sample-min -2147483648 --sample-max 2147483647")
    edit("wide.h", "typedef int32_t wide_sample_t", "typedef uint32_t wide_sample_t")
    assert "the sign bit of wide_sample_t is 0" in failure(cli, "verify wide.table.yaml")


@pytest.mark.wide
def test_one_wrong_sample_of_24_bits(cli):
    cli.ok("generate --name wide -K 2 -M 2 --sample-min -8388608 --sample-max 8388607")
    plant_in_encode("wide.h", "sample += (sample == -5432101);")
    assert "of sample -5432101 is" in failure(cli, "verify wide.table.yaml")


def test_exhaustive_finds_what_a_sample_misses(cli, monkeypatch):
    monkeypatch.setattr(host.HostRunner, "room", host.HostRunner.room._replace(work=2**18))
    cli.ok("generate --name wide -K 3 -M 2 --step 3 --sample-min -500000 --sample-max 499999")
    result = cli.json("verify wide.table.yaml --exhaustive")
    assert (result["exhaustive"], result["samples"]) == (True, 1_000_000)

    opening = re.search(r"wide_status_t wide_decode\([^;{]*\{", Path("wide.h").read_text())[0]
    fault = "if ((received == 5u) && (indices[0] == 31234u)) { return WIDE_OK; }"
    edit("wide.h", opening, opening + fault)
    assert not cli.json("verify wide.table.yaml")["exhaustive"]
    assert "[31234, " in failure(cli, "verify wide.table.yaml --exhaustive")


@pytest.mark.wide
def test_one_wrong_sample_of_32_bits(cli):
    cli.ok("generate --name wide -K 2 -M 2 --step 4096 --sample-min 0 --sample-max 0xFFFFFFFF")
    plant_in_encode("wide.h", "sample += (sample == 3141592653u) ? 4096u : 0u;")
    assert "of sample 3141592653 is" in failure(cli, "verify wide.table.yaml --exhaustive")


def test_exhaustive_refuses_what_would_take_hours(cli, monkeypatch):
    monkeypatch.setattr(sweep, "PILOT_SECONDS", 0)
    monkeypatch.setattr(host.HostRunner, "room", host.HostRunner.room._replace(work=2**18))
    cli.ok("generate --name wide -K 24 -M 1 --sample-min 0 --sample-max 0xFFFFFFFF")
    result = cli("verify wide.table.yaml --exhaustive")
    assert result.status == 2
    assert re.search(r"about [\d,]+ years .* 4,294,967,296 samples with 16,777,216", result.err)


def test_a_sanitizer_is_heard(cli):
    command = f"{tool('gcc', '-fsanitize=undefined')} -fsanitize=undefined"
    cli.ok(SENSOR)
    cli.ok(VERIFY, "--cc", command)
    plant_in_encode("sensor.h", "volatile int high = 2147483000; high = high + sample;")
    assert "signed integer overflow" in failure(cli, VERIFY, "--cc", command)


def test_flags_name_files_from_the_users_folder(cli):
    cli.ok(SENSOR)
    Path("cfg.h").write_text("#define SENSOR_READ_8(address) (*(address))\n")
    assert "equals Python" in cli.ok(VERIFY, "--cc", "cc -include cfg.h")
    Path("cfg.h").write_text("#define SENSOR_READ_8(address) (*(address) & 1)\n")
    assert "does not match" in failure(cli, VERIFY, "--cc", "cc -include cfg.h")


@pytest.mark.parametrize("quote", ["", '"'])
def test_a_compiler_in_a_folder_with_spaces(cli, quote):
    script = Path(
        "Program Files/new gcc/gcc.bat" if os.name == "nt" else "Program Files/gcc 13/gcc"
    )
    script.parent.mkdir(parents=True)
    script.write_text("@cc %*\n" if os.name == "nt" else '#!/bin/sh\nexec cc "$@"\n')
    script.chmod(0o755)
    cli.ok(SENSOR)
    words = cli.json(VERIFY, "--cc", f'{quote}{script}{quote} -I"my folder" -O1')["compiler"]
    assert words == [str(script.absolute()), "-Imy folder", "-O1"]


def test_warnings_judge_the_header_alone(cli):
    cli.ok(SENSOR)
    command = f"{tool('gcc')} -Werror -Wlarger-than=4000 -Wunused-variable"
    cli.ok(VERIFY, "--cc", command)
    plant_in_encode("sensor.h", "int idle;")
    assert "idle" in failure(cli, VERIFY, "--cc", command)


def test_a_read_out_of_bounds_that_changes_no_answer(cli):
    sanitizing("cc")
    cli.ok(SENSOR)
    assert "no report from AddressSanitizer" in cli.ok(VERIFY)
    plant_in_encode("sensor.h", "(void)((volatile sensor_index_t *)indices)[3];")
    assert "stack-buffer-overflow" in failure(cli, VERIFY)


@posix_only("the compiler is a shell script")
def test_a_compiler_without_sanitizers(cli):
    Path("plain").write_text('#!/bin/sh\ncase "$*" in *sanitize*) exit 1;; esac\nexec cc "$@"\n')
    Path("plain").chmod(0o755)
    cli.ok(SENSOR)
    assert "not tried: the sanitizers" in cli.ok(VERIFY, "--cc", "./plain")
