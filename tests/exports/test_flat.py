"""The flat header, compiled and read back."""

from pathlib import Path

import pytest

from tests.support.toolchains import AVR, STRICT, run, tool

from .designs import exported, side_value

PRINT = r"""
#include <stdio.h>
#include "radio_flat.h"
int main(void)
{
    printf("%lx %lld %lld\n", RADIO_FLAT_FINGERPRINT, (long long)RADIO_FLAT_SAMPLE_MIN,
           (long long)RADIO_FLAT_SAMPLE_MAX);
    for (int path = 0; path < RADIO_FLAT_DESCRIPTIONS; path++) {
        for (long long sample = RADIO_FLAT_SAMPLE_MIN; sample <= RADIO_FLAT_SAMPLE_MAX; sample++)
            printf("%lld ", (long long)radio_flat_indices[sample - RADIO_FLAT_SAMPLE_MIN][path]);
        puts("");
        for (long index = 0; index < RADIO_FLAT_INDEX_COUNT; index++)
            printf("%lld ", (long long)radio_flat_values[path][index]);
        puts("");
    }
    return 0;
}
"""
wide = pytest.mark.wide


def read_back(compiler="gcc", *flags):
    Path("print.c").write_text(PRINT)
    run(tool(compiler), *STRICT, *(flags or ["-std=c99"]), "print.c", "-o", "print")
    facts, *lines = run("./print").splitlines()
    rows = [list(map(int, line.split())) for line in lines]
    return facts.split(), rows[::2], rows[1::2]


@pytest.mark.parametrize(
    "key",
    ["all_options", "k2_m1_int8", "one_cell"]
    + [pytest.param(key, marks=wide) for key in ("edges", "k7_uint8", "own_labels", "extra")],
)
def test_every_entry(cli, key):
    reference = exported(cli, key, "--format", "flat")
    design = reference.design
    (fingerprint, *ends), indices, values = read_back()
    assert f'"{int(fingerprint, 16):08x}"' in Path("radio.table.json").read_text()
    assert list(map(int, ends)) == [design.sample_min, design.sample_max]
    samples = range(design.sample_min, design.sample_max + 1)
    assert list(map(list, zip(*indices, strict=True))) == list(map(reference.encode, samples))
    for path, row in enumerate(values):
        assert row == [side_value(reference, path, i) for i in range(2**design.index_bits)]


def test_rows_that_are_longer_than_a_line(cli):
    reference = exported(cli, "k32_m1", "--format", "flat", "--sample-max", -30000)
    columns = read_back()[1]
    assert [column[-1] for column in columns] == reference.encode(-30000)
    assert max(map(len, Path("radio_flat.h").read_text().splitlines())) <= 100


@pytest.mark.parametrize("least", [-(2**31), 2**32 - 100])
def test_a_short_range_of_wide_samples_and_wide_indices(cli, least):
    ends = ["--sample-min", least, "--sample-max", least + 99]
    cli.ok("generate --name radio -K 2 -M 1 --step 1 --index-bits 32 --format flat", *ends)
    _, indices, values = read_back("g++", "-std=c++11")
    assert len(values[0]) == max(map(max, indices)) + 1 == 51
    for offset in range(100):
        assert abs(values[0][indices[0][offset]] - (least + offset)) <= 1


def test_beside_the_header_and_in_the_flash_of_an_avr(cli):
    exported(cli, "k3_m5", "--format", "c,flat", "--sample-max", "1023", "--description", "*/ ??/")
    Path("main.c").write_text(
        """#include <avr/pgmspace.h>
        #define RADIO_FLAT_ATTRIBUTE PROGMEM
        #include "radio.h"
        #include "radio_flat.h"
        int main(void) { return pgm_read_byte(&radio_flat_indices[PINB][PINC]); }"""
    )
    run(tool("avr-gcc"), *AVR, *STRICT, "-std=c99", "main.c", "-o", "main.elf")
    text, data = map(int, run(tool("avr-size"), "main.elf").splitlines()[1].split()[:2])
    assert (text > 3 * 1024, data) == (True, 0)


def test_past_16_bits(cli):
    message = cli.refuses("generate -K 2 -M 1 --sample-max 32768 --format c,flat")
    assert "up to 16 bits" in message
    assert "65,537" in message
    assert not list(Path().iterdir())


def test_a_design_with_the_name_of_a_flat_header(cli):
    for name in ("radio", "Radio_flat"):
        Path(f"{name}.yaml").write_text(
            f"{{name: {name}, K: 2, M: 1, step: 99, sample_min: 32000}}"
        )
    assert "both write radio_flat.h" in cli.refuses("generate *.yaml --format c,flat")


def test_verify_says_how_to_check_a_flat_table(cli):
    cli.ok("generate -K 2 -M 1 --sample-min 0 --sample-max 99 --name adc --format yaml,flat")
    assert "--format flat --check" in cli("verify adc.table.yaml adc_flat.h").err
