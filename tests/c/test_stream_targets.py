"""A stream's C against Python: under the sanitizers, and on emulated chips. No warning passes."""

import pytest

from tests.support.streams import STREAMS, random_sensor, random_stream, stream_of
from tests.support.targets import checked
from tests.support.toolchains import (
    STRICT,
    ZIG_TARGETS,
    avr_gcc,
    gcc_for,
    run,
    sanitizing,
    tool,
    write_c,
    zig_for,
)

PLACES = ["host", "gcc-m0", "avr", "clang", "gcc-m4", *ZIG_TARGETS]
QUICK = {("host", "three_axes"), ("gcc-m0", "roomy"), ("avr", "tagged"), ("host", "sensor")}


def check(place, stream, folder, split):
    if place == "avr":
        compiler, work = avr_gcc("atmega1284p"), 2**12
    elif place in ("host", "clang"):
        compiler, work = sanitizing("cc" if place == "host" else place), 2**19
    elif place in ZIG_TARGETS:
        compiler, work = zig_for(place), 2**16
    else:
        compiler, work = gcc_for(place.replace("gcc", "cortex")), 2**16
    checked([*compiler, *STRICT], stream, folder, work, split)


@pytest.mark.parametrize(
    ("place", "key"),
    [
        pytest.param(place, key, marks=() if (place, key) in QUICK else pytest.mark.wide)
        for place in PLACES[:3]
        for key in STREAMS
        if (place, key) != ("avr", "eight_paths")  # its self-test takes a minute there
    ],
)
def test_every_form(place, key, tmp_path):
    split = (PLACES.index(place) + list(STREAMS).index(key)) % 2 == 1
    check(place, stream_of(key), tmp_path, split)


@pytest.mark.wide
@pytest.mark.parametrize(("seed", "place"), list(enumerate(PLACES)))
def test_random_designs(seed, place, tmp_path):
    small = {"channels": 2} if place == "avr" else {}
    check(place, random_stream(seed, **small), tmp_path, split=seed % 2 == 1)


@pytest.mark.wide
@pytest.mark.parametrize(("seed", "place"), list(enumerate(["host"] * 4 + PLACES[3:])))
def test_random_designs_with_missing_readings_and_exact_fields(seed, place, tmp_path):
    check(place, random_sensor(seed), tmp_path, split=seed % 2 == 1)


@pytest.mark.wide
@pytest.mark.parametrize("window", [1, 2, 32])
def test_other_windows(window, tmp_path):
    compiler = [*sanitizing("cc"), *STRICT, f"-DTAGGED_WINDOW={window}"]
    checked(compiler, stream_of("tagged", tag_bytes=1), tmp_path, 2**22)


@pytest.mark.wide
@pytest.mark.parametrize("conceal", ["line", "repeat"])
def test_the_self_test_covers_the_sender_and_concealment(conceal, tmp_path):
    stream = stream_of("three_axes", name="radio", spacing=2, conceal=conceal)
    (tmp_path / "main.c").write_text(
        '#include <stdio.h>\n#include "radio.h"\n'
        'int main(void) { printf("%d", radio_self_test()); return 0; }\n'
    )
    header = write_c(stream, tmp_path)
    faults = [
        ("", "", 0),
        ("sender->number++;", "", 1),
        ("radio_priv_conceal(&concealer, samples, distance);", "", 2),
    ]
    right = header.read_text()
    for statement, replacement, result in faults:
        header.write_text(right.replace(statement, replacement))
        run(tool("cc"), "main.c", "-o", "main", cwd=tmp_path)
        assert int(run(tmp_path / "main")) == result
