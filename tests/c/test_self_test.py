"""Bugs planted in a sample codec's header, which its self-test must notice."""

import pytest

from tests.support.designs import codec_of
from tests.support.edits import edit
from tests.support.toolchains import run, tool, write_c

SHORT = "defined(__LP64__) || defined(_WIN64)"
WHOLE = "_decode_group(group, 8u, &samples[t], arrived)"


def self_test(header, *flags):
    folder = header.parent
    (folder / "main.c").write_text(
        '#include <stdio.h>\n#include "radio.h"\n'
        'int main(void) { printf("%d", radio_self_test()); return 0; }\n'
    )
    run(tool("cc"), *flags, "main.c", "-o", "main", cwd=folder)
    return int(run(folder / "main"))


@pytest.mark.parametrize(
    ("key", "optimize", "right", "wrong", "result"),
    [
        ("k3_m5", "speed", "(period * 15u)", "(period * 14u)", 1),
        ("k3_m5", "speed", "bytes[3] = ", "bytes[3] = 1 ^ ", 2),
        ("k3_m200_int32", "speed", "int32_t radio_sample_t", "uint32_t radio_sample_t", 1),
        ("k3_m5", "speed", "status = RADIO_INCONSISTENT", "status = RADIO_OK", 1),
        ("k3_m5", "speed", "worst = status", "worst = RADIO_OK", 2),
        ("k3_m5", "size", "worst = status", "worst = RADIO_OK", 2),
        ("k3_m5", "speed", "indices = &indices[3]", "indices = &indices[0]", 2),  # none lost
        ("k3_m5", "speed", WHOLE, WHOLE.replace("[t]", "[0]"), 2),
        ("k3_m5", "speed", "&packets[1][at], &group", "&packets[1][0], &group", 2),
    ],
)
def test_a_planted_bug_is_noticed_on_a_small_stack(key, optimize, right, wrong, result, tmp_path):
    header = write_c(codec_of(key, name="radio", optimize=optimize), tmp_path)
    edit(header, SHORT, "0")
    assert self_test(header) == 0
    edit(header, right, wrong)
    assert self_test(header) == result


@pytest.mark.parametrize("optimize", ["speed", "size"])
@pytest.mark.parametrize("key", ["k3_m5", "all_options"])
def test_an_offset_of_8_bits_needs_the_long_block(key, optimize, tmp_path):
    header = write_c(codec_of(key, name="radio", optimize=optimize), tmp_path)
    edit(header, SHORT, "0")
    assert self_test(header, "-DRADIO_LONG_SELF_TEST") == 0
    edit(header, "size_t at = 0u;", "uint8_t at = 0u;")
    assert self_test(header, "-DRADIO_LONG_SELF_TEST") == 2
