"""The generated C against Python, on emulated chips."""

import re
from itertools import product

import pytest

from tests.support.designs import MATRIX, codec_of, random_codec
from tests.support.emulator import data_and_bss, flash_bytes, symbols
from tests.support.matrices import mostly_wide
from tests.support.targets import checked
from tests.support.toolchains import (
    AVR,
    ZIG_TARGETS,
    avr_gcc,
    gcc_for,
    link_with_gcc,
    run,
    tool,
    write_c,
    zig_for,
)

KEYS = ["k2_m4", "k3_m5", "k4_m7", "k3_m200_int32", "all_options"]
ON_AVR = [*KEYS, "k2_m1_uint32", "k4_m2_two_step", "edges", "centroid_scan"]
API = ["encode", "decode", "encode_block", "decode_block", "self_test"]
SHORT = [key for key in MATRIX if codec_of(key).design.index_bits <= 16 and "int" not in key]


def check(compiler, codec, folder):
    checked(compiler, codec, folder, 2**18)


def check_on_avr(codec, folder):
    checked(avr_gcc(), codec, folder, 2**14)


@pytest.mark.parametrize(
    ("cpu", "key"),
    mostly_wide(
        product(ZIG_TARGETS, KEYS), [("rv32", "k3_m200_int32"), ("powerpc", "all_options")]
    ),
)
def test_32_bit_targets(cpu, key, tmp_path):
    check(zig_for(cpu), codec_of(key), tmp_path)


@pytest.mark.parametrize("cpu", mostly_wide(ZIG_TARGETS, ["rv32"]))
def test_32_bit_targets_with_size(cpu, tmp_path):
    check(zig_for(cpu), codec_of("centroid_scan", optimize="size"), tmp_path)


@pytest.mark.wide
@pytest.mark.parametrize(("seed", "cpu"), list(enumerate([*ZIG_TARGETS] * 4, 1000)))
def test_32_bit_targets_with_random_options(seed, cpu, tmp_path):
    check(zig_for(cpu), random_codec(seed, most_K=8, most_M=40), tmp_path)


@pytest.mark.parametrize("key", KEYS)
def test_cortex_m0_with_gcc(key, tmp_path):
    check(gcc_for("cortex-m0"), codec_of(key), tmp_path)


@pytest.mark.parametrize(
    ("key", "optimize"),
    mostly_wide(
        product(ON_AVR, ["speed", "size"]), [*product(ON_AVR, ["speed"]), ("all_options", "size")]
    ),
)
def test_atmega328p(key, optimize, tmp_path):
    check_on_avr(codec_of(key, optimize=optimize), tmp_path)


@pytest.mark.wide
@pytest.mark.parametrize("seed", range(2000, 2012))
def test_atmega328p_with_random_options(seed, tmp_path):
    check_on_avr(random_codec(seed, most_K=6, most_M=20), tmp_path)


def split_source(codec, folder):
    return write_c(codec, folder, split=True).with_suffix(".c")


@pytest.mark.parametrize("key", ["k4_m7", "all_options", "centroid_scan", "k3_m600"])
def test_no_table_takes_ram_on_avr(key, tmp_path):
    source, elf = split_source(codec_of(key), tmp_path), tmp_path / "all.elf"
    keep = [f"-Wl,--undefined={key}_{function}" for function in API]
    (tmp_path / "main.c").write_text("int main(void) { return 0; }\n")
    run(tool("avr-gcc"), *AVR, *keep, source, tmp_path / "main.c", "-o", elf)
    assert any(name.endswith("_table") for name in symbols(elf))
    assert data_and_bss(elf) == (0, 0)


def library_routines(codec, folder):
    name = codec.design.name
    entries = [f"{name}_{function}" for function in API]
    elf = link_with_gcc("cortex-m0", split_source(codec, folder), entries)
    return [symbol for symbol in symbols(elf) if re.search("div|mul|aeabi|di3", symbol)]


@pytest.mark.parametrize(
    "key",
    mostly_wide(
        [*SHORT, "k2_m1_int8", "k7_uint8"],
        ["k2_m4", "k3_m5", "k3_m600", "k4_m2_two_step", "k32_m1", "centroid_scan", "all_options"],
    ),
)
def test_16_bit_samples_need_no_division_or_64_bit_routine(key, tmp_path):
    assert library_routines(codec_of(key), tmp_path) == []


def test_32_bit_samples_do_need_one(tmp_path):
    assert library_routines(codec_of("k9_uint32"), tmp_path) != []


@pytest.mark.parametrize(
    "key",
    mostly_wide(["k2_m4", "k3_m5", "k4_m7", "k2_m300", "edges", "centroid_tables"], ["k3_m5"]),
)
def test_size_takes_no_more_flash_than_speed(key, tmp_path):
    def flash(optimize, functions):
        source = split_source(codec_of(key, optimize=optimize), tmp_path)
        return flash_bytes(link_with_gcc("cortex-m0", source, [f"{key}_{f}" for f in functions]))

    for functions in (API[:2], API[:4]):
        assert flash("size", functions) <= flash("speed", functions)
