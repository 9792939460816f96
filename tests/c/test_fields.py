"""The fields of a header: its macros, and its way from readings to samples."""

import math
from decimal import Decimal
from fractions import Fraction

import mdsq
import pytest

from tests.support.streams import INT24
from tests.support.toolchains import STRICT, run, sanitizing, tool, write_c

WEATHER = [
    {"name": "température (air)", "unit": "°C", "resolution": "0.01", "zero": "-10.5"},
    {"name": "p */ #error ??/", "unit": "/* \\", "resolution": "2", "zero": "100000"},
]
POSITION = [{"name": "緯度", "resolution": "0.000001", "zero": "52"}]
CASES = {
    "float": (WEATHER, ["TEMPERATURE_AIR", "P_ERROR"], {}),
    "unsigned": (WEATHER, ["TEMPERATURE_AIR", "P_ERROR"], {"sample_min": 10, "sample_max": 250}),
    "double": (POSITION, ["CHANNEL_0"], INT24),
    "missing": (WEATHER, ["TEMPERATURE_AIR", "P_ERROR"], {"missing": True}),
}
PROGRAM = """
#include <math.h>
#include <stdio.h>
#include "node.h"
#define SHOW(field) printf("%%d %%.6f %%.6f\\n", NODE_FIELD_##field##_INDEX, \\
    (double)NODE_FIELD_##field##_RESOLUTION, (double)NODE_FIELD_##field##_ZERO);
int main(void)
{
    const double readings[][NODE_CHANNELS] = {%s};
    %s
    for (size_t n = 0; n < sizeof readings / sizeof readings[0]; n++) {
        node_value_t values[NODE_CHANNELS];
        node_sample_t frame[NODE_CHANNELS];
        for (int i = 0; i < NODE_CHANNELS; i++) values[i] = (node_value_t)readings[n][i];
        printf("%%u ", node_to_samples(values, frame));
        for (int i = 0; i < NODE_CHANNELS; i++) printf("%%ld ", (long)frame[i]);
        printf("\\n");
    }
    return 0;
}
"""


def stream_of(case):
    fields, _, keys = CASES[case]
    design = mdsq.StreamDesign(
        name="node", K=2, M=1, block=4, packet_bytes=24, fields=fields, **keys
    )
    return mdsq.Stream(design)


@pytest.mark.parametrize("case", CASES)
def test_a_reading_gets_its_nearest_sample(case, tmp_path):
    (fields, macros, _), stream = CASES[case], stream_of(case)
    marker, most = stream.design.sample_min, stream.design.sample_max
    least = marker + stream.design.missing
    places = [
        least - 9,
        least - 1,
        least,
        least + 1,
        -1,
        0,
        1,
        123,
        most - 1,
        most,
        most + 1,
        most + 9,
    ]
    steps = [place + Decimal(part) for place in places for part in ("-0.4", "0", "0.4")]
    rows = [[Decimal(f["zero"]) + n * Decimal(f["resolution"]) for f in fields] for n in steps]
    nearest = [math.floor(Fraction(n) + Fraction(1, 2)) for n in steps]
    expected = [(not least <= n <= most, min(max(n, least), most)) for n in nearest]
    rows += [[word] * len(fields) for word in ("NAN", "INFINITY", "-INFINITY")]
    expected += [(not stream.design.missing, marker), (True, most), (True, least)]

    write_c(stream, tmp_path)
    readings = ", ".join("{" + ", ".join(map(str, row)) + "}" for row in rows)
    shows = " ".join(f"SHOW({macro})" for macro in macros)
    (tmp_path / "main.c").write_text(PROGRAM % (readings, shows))
    run(*sanitizing("gcc"), "-O0", *STRICT, "main.c", "-o", "main", cwd=tmp_path)
    lines = [line.split() for line in run(tmp_path / "main").splitlines()]
    for index, field in enumerate(fields):
        wanted = [index, Decimal(field["resolution"]), Decimal(field["zero"])]
        assert list(map(Decimal, lines[index])) == wanted
    assert lines[len(fields) :] == [
        [str(is_clamped * (2 ** len(fields) - 1)), *[str(sample)] * len(fields)]
        for is_clamped, sample in expected
    ]


@pytest.mark.wide
@pytest.mark.parametrize("case", ["missing", "double"])
@pytest.mark.parametrize(
    "compiler",
    [
        ["g++", "-xc++", *STRICT, "-Wold-style-cast", "-Wdouble-promotion"],
        ["clang", "-std=c99", *STRICT, "-Wdouble-promotion"],
        ["avr-gcc", "-mmcu=atmega328p", "-std=c99", *STRICT],
        ["sdcc", "-mstm8", "--std-c99", "--Werror"],
    ],
    ids=lambda command: command[0],
)
def test_other_compilers_take_it(compiler, case, tmp_path):
    write_c(stream_of(case), tmp_path, split=True)
    call = "void f(const node_value_t *v, node_sample_t *s) { node_to_samples(v, s); }"
    (tmp_path / "main.c").write_text(f'#include "node.h"\n{call}\n')
    run(tool(compiler[0]), *compiler[1:], "-c", "main.c", cwd=tmp_path)
