"""`mdsq verify` with a cross-compiler."""

import re
import shlex

import pytest
from mdsq._verify import target

from tests.support.edits import edit, failure
from tests.support.toolchains import ZIG, avr_gcc, gcc_for, tool

SENSOR = "generate --name sensor -K 2 -M 3 --sample-min 0 --sample-max 255"
VERIFY = "verify sensor.table.yaml --cc"
ENCODE = "    sensor_priv_indices_of((unsigned int)sample, indices);\n"


def arm(flags):
    return f"{tool('arm-none-eabi-gcc')} {flags}"


def test_the_report(cli):
    cli.ok(SENSOR)
    printed = cli.ok(VERIFY, arm("-mcpu=cortex-m4 -mthumb -O2"))
    assert "equals Python, compiled with arm-none-eabi-gcc, on an emulated Cortex-M4" in printed
    assert "exhaustive: every sample (256)" in printed
    assert all(word in printed for word in ("instructions", "stack bytes", "flash bytes"))


@pytest.mark.wide
@pytest.mark.parametrize(
    ("flags", "cpu"),
    [
        ("-mcpu=cortex-m0plus -mthumb -O0 -fstack-protector-all", "Cortex-M0"),
        ("-mcpu=cortex-m3 -Os -x c++ -Wall -Wextra -Werror", "Cortex-M3"),
        ("-mcpu=cortex-m4 -mfloat-abi=hard -mfpu=fpv4-sp-d16 -O3", "Cortex-M4"),
        ("-mcpu=cortex-m7 -mfloat-abi=hard -mfpu=fpv5-d16 -O2 -flto", "Cortex-M7"),
        ("-mcpu=cortex-m33 -mfloat-abi=hard -O2", "Cortex-M33"),
        ("-target riscv32-freestanding-none -mcpu=generic_rv32+m+c+f -mabi=ilp32f -O2", "RV32"),
        ("-target riscv32-freestanding-none -mcpu=generic_rv32 -Os", "RV32"),
        ("-target thumb-freestanding-eabihf -mcpu=cortex_m4+vfp4d16sp -O2", "Cortex-M4"),
    ],
)
def test_the_cpu_is_seen_from_the_result(cli, flags, cpu):
    cli.ok(SENSOR, "--split")
    command = f"{shlex.join(ZIG)} cc {flags}" if "-target" in flags else arm(flags)
    result = cli.json(VERIFY, command)
    assert result["ran_on"] == f"an emulated {cpu}"
    flash = {call["function"]: call["flash_bytes"] for call in result["costs"]["calls"]}
    assert 0 < flash["encode"] < flash["encode_block"] < result["costs"]["flash_bytes"]


@pytest.mark.parametrize("chip", ["cortex-m0", pytest.param("avr", marks=pytest.mark.wide)])
def test_costs_rise_by_what_is_added(cli, chip):
    """On both chips a nop is two bytes and one step."""
    command = shlex.join(avr_gcc() if chip == "avr" else gcc_for(chip))

    def encode():
        return cli.json(VERIFY, command)["costs"]["calls"][0]

    cli.ok(SENSOR)
    nops = '    __asm__ volatile(".rept 10\\nnop\\n.endr" ::: "memory");\n'
    edit("sensor.h", ENCODE, f"{ENCODE}    volatile char pad[100]; pad[0] = 0;\n{nops}")
    before = encode()
    edit("sensor.h", "pad[100]", "pad[180]")
    edit("sensor.h", ".rept 10", ".rept 34")
    after, rises = encode(), {"mean": 24, "most": 24, "stack_bytes": 80, "flash_bytes": 48}
    assert {key: after[key] - before[key] for key in rises} == pytest.approx(rises)


def test_a_fault_that_only_a_16_bit_int_shows(cli):
    cli.ok(SENSOR)
    edit("sensor.h", ENCODE, ENCODE.replace(")sample", ")((sample * 1000u) / 1000u)"))
    cli.ok(VERIFY, "cc")
    assert "does not match the table" in failure(cli, VERIFY, shlex.join(avr_gcc()))


def test_a_fault_that_only_a_cortex_m0_shows(cli):
    cli.ok(SENSOR)
    unaligned = "    volatile char *volatile at = (char *)indices; (void)*(volatile int *)(at + 1);"
    edit("sensor.h", ENCODE, ENCODE + unaligned)
    assert "crashed on the emulated Cortex-M0" in failure(cli, VERIFY, arm("-mcpu=cortex-m0"))


@pytest.mark.parametrize(
    ("name", "flags", "message"),
    [
        ("clang", "--target=msp430", "builds for MSP430, which mdsq cannot run"),
        ("clang", "--target=riscv64", "a 64-bit processor with no operating system"),
        ("sdcc", "", "call sensor_self_test() on your chip"),
        ("arm-none-eabi-gcc", "-mcpu=cortex-a7", "the emulator lacks the processor"),
        ("avr-gcc", "-mmcu=attiny85", "this chip has none. Try -mmcu=atmega328p"),
    ],
)
def test_what_cannot_be_run(cli, name, flags, message):
    cli.ok(SENSOR)
    assert message in failure(cli, VERIFY, f"{tool(name)} {flags}")


def test_without_the_extra(cli, monkeypatch):
    cli.ok(SENSOR)
    monkeypatch.setattr(target, "find_spec", lambda name: None)
    assert "pip install unicorn pyelftools" in cli(VERIFY, arm("-mcpu=cortex-m0")).err
    cli.ok(VERIFY, "cc")


@pytest.mark.wide
@pytest.mark.parametrize("extensions", ["zba+zbb+zbs", "zcmp"])
def test_extensions_of_rv32_that_the_emulator_lacks(cli, extensions):
    cli.ok("generate -K 3 -M 4 --sample-min 0 --sample-max 255 --name radio")
    compiler = shlex.join([*ZIG, "cc", "-target", "riscv32-freestanding-none", "-Os"])
    result = cli("verify radio.table.yaml --cc", f"{compiler} -mcpu=generic_rv32+m+c+{extensions}")
    assert result.status == 1
    assert f"the emulator lacks {extensions.title().replace('+', ', ')}, which" in result.err
    [offered] = re.findall(r"-mcpu=[\w+]+", result.err)
    assert "equals Python" in cli.ok("verify radio.table.yaml --cc", f"{compiler} {offered}")
