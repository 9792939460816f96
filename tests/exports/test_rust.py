"""--format rust, compiled with warnings denied and overflow checks on, and run."""

import itertools
import json
import random
import re
import shutil
import subprocess
from pathlib import Path

import mdsq
import pytest

from tests.support.designs import MATRIX, codec_of, random_codec
from tests.support.matrices import mostly_wide
from tests.support.rust import CHECKED, rustc
from tests.support.toolchains import run, tool

# Decodes lines of indices as the Rust driver does.
C_DRIVER = r"""
#include <stdio.h>
#include <stdlib.h>
#include "codec.h"
int main(void) {
    static const char *const statuses[] = {"ok", "nothing received", "inconsistent"};
    char word[16];
    while (scanf("%15s", word) == 1) {
        codec_index_t indices[CODEC_DESCRIPTIONS];
        unsigned long received = 0;
        codec_sample_t sample;
        for (int i = 0; i < CODEC_DESCRIPTIONS && scanf("%15s", word) == 1; i++) {
            indices[i] = (codec_index_t)strtoul(word, NULL, 10);
            received |= (unsigned long)(word[0] != '-') << i;
        }
        const codec_status_t status = codec_decode(indices, (codec_mask_t)received, &sample);
        printf("%lld %s\n", (long long)sample, statuses[status]);
    }
    return 0;
}
"""


def line(*words):
    return " ".join("-" if word is None else str(word) for word in words)


def answers(program, questions):
    text = "".join(f"{question}\n" for question in questions)
    done = subprocess.run([program], input=text, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    return done.stdout.splitlines()


def build(codec, folder, compiler="debian"):
    mdsq.generate(codec, folder, formats="rust,c,vectors")
    shutil.copy(Path(__file__).with_name("rust_driver.rs"), folder)
    run(rustc(compiler), "--edition=2021", *CHECKED, "rust_driver.rs", cwd=folder)
    return folder / "rust_driver"


def known_answers(vectors):
    yield "fingerprint", vectors["fingerprint"]
    for case in vectors["encode"]:
        yield line("encode", case["sample"]), line(*case["indices"])
    for case in vectors["decode"]:
        yield line("decode", *case["indices"]), line(case["sample"], case["status"])
    for case in vectors["encode_block"]:
        length = len(case["packets"][0]) // 2
        yield line("encode_block", length, *case["samples"]), line(*case["packets"])
    for case in vectors["decode_block"]:
        question = line("decode_block", len(case["samples"]), *case["packets"])
        yield question, line(*case["samples"], case["status"])


def wild_indices(codec, top):
    """Any indices up to ``top``, alone and beside true ones."""
    design, draws = codec.design, random.Random(0)
    for _ in range(1500):
        true = codec.encode(draws.randint(design.sample_min, design.sample_max)).tolist()
        shift = draws.choice([0, top - max(true), -min(true), draws.randint(0, top - max(true))])
        odd = [None, None, 0, top, top // 2, 2**design.index_bits - 1, draws.randint(0, top)]
        share = draws.choice([0, 0.2, 0.5, 1])
        yield [draws.choice(odd) if draws.random() < share else i + shift for i in true]
    for extreme, count in itertools.product((0, top), range(design.K + 1)):
        yield [extreme] * count + [None] * (design.K - count)


def check(codec, folder, compiler="debian"):
    driver = build(codec, folder, compiler)
    vectors = json.loads((folder / "codec.vectors.json").read_text())
    questions, expected = zip(*known_answers(vectors), strict=True)
    assert answers(driver, questions) == list(expected)

    (folder / "main.c").write_text(C_DRIVER)
    run(tool("cc"), "-std=c99", "main.c", "-o", "c_driver", cwd=folder)
    design = codec.design
    questions = [line("decode", *i) for i in wild_indices(codec, 2**design.index_bits - 1)]
    assert answers(driver, questions) == answers(folder / "c_driver", questions)

    # For an index with more bits than are sent, only the range is promised.
    top = next(2**bits - 1 for bits in (8, 16, 32) if design.index_bits <= bits)
    questions = [line("decode", *indices) for indices in wild_indices(codec, top)]
    samples = [int(answer.split()[0]) for answer in answers(driver, questions)]
    assert design.sample_min <= min(samples) <= max(samples) <= design.sample_max


@pytest.mark.parametrize("key", mostly_wide(MATRIX, ["k3_m200_int32", "all_options"]))
def test_the_vectors_and_the_answers_of_the_c(key, tmp_path):
    check(codec_of(key, name="codec"), tmp_path)


@pytest.mark.wide
@pytest.mark.parametrize("seed", range(40))
def test_drawn_designs_with_the_compiler_on_the_path(seed, tmp_path):
    check(random_codec(seed, name="codec"), tmp_path, "path")


def test_a_packet_of_the_wrong_length_is_refused(tmp_path):
    driver = build(codec_of("k3_m5", name="codec"), tmp_path)  # two samples take 3 bytes
    questions = ["encode_block 2 7 7", "encode_block 4 7 7", "encode_block 0"]
    questions += ["decode_block 2 000000 0000 -", "decode_block 2 - - 00000000"]
    expected = ["WrongLength", "WrongLength", "  ", "1 1 WrongLength", "1 1 WrongLength"]
    assert answers(driver, questions) == expected


@pytest.mark.parametrize("compiler", mostly_wide(["debian", "path"], ["debian"]))
@pytest.mark.parametrize("edition", mostly_wide(["2015", "2021"], ["2021"]))
def test_firmware_without_std_may_use_one_function_or_include_the_file(compiler, edition, tmp_path):
    description = "/* µ\n\n\u202e ```"
    mdsq.generate(codec_of("all_options", description=description), tmp_path, formats="rust")
    (tmp_path / "firmware.rs").write_text(
        """#![no_std]
        #![forbid(unsafe_code)]
        mod all_options;
        mod unused { include!("all_options.rs"); }
        pub fn first() -> u8 { all_options::encode(7)[0] }"""
    )
    options = ["--crate-type=lib", f"--edition={edition}", "--emit=metadata"]
    run(rustc(compiler), *options, *CHECKED, "firmware.rs", cwd=tmp_path)


@pytest.mark.parametrize("name", ["type", "Self", "gen", "main", "core"])
def test_a_name_that_rust_cannot_take(cli, name):
    message = cli.refuses(f"generate -K 2 -M 1 --format c,rust --name {name}")
    assert "cannot name a Rust module" in message
    assert not list(Path().iterdir())
    cli.ok("generate -K 2 -M 1 --format rust --name", re.search(r"name: (\w+)", message)[1])


def test_verify_says_that_it_takes_no_rust(cli):
    cli.ok("generate -K 2 -M 1 --name adc --format yaml,rust")
    assert "--format rust --check" in cli.refuses("verify adc.table.yaml adc.rs")


def test_a_stream_is_refused(cli):
    message = cli.refuses("generate -K 2 -M 1 --block 8 --packet-bytes 20 --format rust")
    assert "needs a sample design" in message
