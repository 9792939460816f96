"""The header in someone else's build: warnings, linkage, macros and placement."""

import re
from itertools import product

import mdsq
import numpy as np
import pytest
from mdsq._base.limits import MAX_NAME_LENGTH
from mdsq._verify.sample.questions import sample_subject

from tests.support.builds import NAMES, named
from tests.support.designs import codec_of
from tests.support.emulator import data_and_bss, read_elf, symbols
from tests.support.matrices import mostly_wide
from tests.support.platforms import posix_only
from tests.support.toolchains import STRICT, WARNINGS, run, tool, write_c

STANDARDS = ["c99", "c11", "c++11", "c++20"]
READS_ELF = posix_only("the compiler's output is read as ELF")
CLASHES = "K M N B0 B1 A0 F PI min max abs index"


def language(standard):
    return ["-x", "c++" if "+" in standard else "c", f"-std={standard}"]


@pytest.fixture(scope="module")
def headers(tmp_path_factory):
    """A folder with every header of both codecs, and files that take them all."""
    folder = tmp_path_factory.mktemp("headers")
    includes = [f'#include "{write_c(named(name), folder).name}"\n' for name in NAMES]
    uses = [f"{name}_self_test()" for name in NAMES]  # it calls the codec's other functions
    (folder / "include.c").write_text("".join(includes))
    for file, called in (("use.c", uses), ("use_some.c", uses[::8])):
        main = f"int main(void) {{ return {' | '.join(called)}; }}\n"
        (folder / file).write_text("".join(includes) + main)
    return folder


@pytest.mark.parametrize(
    ("compiler", "standard", "char"),
    mostly_wide(
        product(["gcc", "clang"], STANDARDS, ["-fsigned-char", "-funsigned-char"]),
        [
            ("gcc", "c99", "-fsigned-char"),
            ("gcc", "c++11", "-funsigned-char"),
            ("clang", "c11", "-funsigned-char"),
            ("clang", "c++20", "-fsigned-char"),
        ],
    ),
)
def test_no_warning(headers, compiler, standard, char, tmp_path):
    command = [tool(compiler, *language(standard)), *language(standard), *STRICT, char]
    assert run(*command, "-O2", "-c", headers / "include.c", "-o", tmp_path / "include.o") == ""
    assert run(*command, "-fsyntax-only", headers / "use.c") == ""


@pytest.mark.parametrize(
    ("compiler", "standard", "level"),
    mostly_wide(
        [("gcc", "c99", "-O2"), ("gcc", "c++20", "-O0"), ("clang", "c++11", "-Os")],
        [("gcc", "c99", "-O2")],
    ),
)
def test_all_designs_in_one_program(headers, compiler, standard, level, tmp_path):
    """Some warnings come only from the optimizer."""
    command = [
        tool(compiler, *language(standard)),
        *language(standard),
        *STRICT,
        level,
        headers / "use_some.c",
    ]
    assert run(*command, "-o", tmp_path / "use") == ""
    run(tmp_path / "use")


@pytest.mark.parametrize("standard", ["c99", "c++11"])
@pytest.mark.parametrize(
    "target",
    [
        ["avr-gcc", "-mmcu=atmega328p"],
        ["arm-none-eabi-gcc", "-mcpu=cortex-m0", "-ffreestanding"],
        ["clang", "--target=msp430", "-ffreestanding"],
    ],
    ids=["avr", "arm", "msp430"],
)
def test_no_warning_from_cross_compilers(headers, target, standard):
    command = [tool(target[0]), *target[1:], *language(standard), *STRICT, "-Os", "-fsyntax-only"]
    assert run(*command, "-Wtype-limits", headers / "use.c") == ""


def test_no_test_is_always_false_where_cells_fill_a_16_bit_int(tmp_path):
    options = {"edge_labels": True, "time_sharing": True, "decoder": "centroid", "optimize": "size"}
    codec = mdsq.Codec(mdsq.Design(name="radio", K=4, M=4, **options))
    source = write_c(codec, tmp_path, split=True).with_suffix(".c")
    command = [tool("clang"), "--target=msp430", "-ffreestanding", *STRICT, "-Wtype-limits"]
    assert run(*command, "-fsyntax-only", source) == ""


def strict_cpp(compiler):
    casts = ["-Wold-style-cast", "-Wuseless-cast"] if compiler == "gcc" else ["-Wold-style-cast"]
    return [
        tool(compiler),
        *language("c++11"),
        *WARNINGS,
        *casts,
        "-Wzero-as-null-pointer-constant",
    ]


@pytest.mark.parametrize("compiler", ["gcc", "clang"])
def test_no_warning_in_strict_cpp(headers, compiler):
    assert run(*strict_cpp(compiler), "-fsyntax-only", headers / "use.c") == ""


@pytest.mark.parametrize("split", [False, True])
@pytest.mark.parametrize("compiler", ["gcc", "clang"])
def test_strict_cpp_finds_the_casts_of_the_user_and_none_of_ours(compiler, split, tmp_path):
    write_c(codec_of("all_options", name="radio"), tmp_path, split)
    (tmp_path / "main.c").write_text(
        f'extern "C" {{\n#include "radio.{"c" if split else "h"}"\n}}\n'
        "char fixed[RADIO_PACKET_BYTES(9)];\n"
        "size_t both(int a, size_t b) { return RADIO_PACKET_BYTES(a) + RADIO_PACKET_BYTES(b); }\n"
        "int users(long a) { return (int)a + radio_self_test(); }\n"
    )
    command = [*strict_cpp(compiler), "-fsyntax-only", "main.c"]
    warned = re.findall(r"^(\S+:\d+):\d+: warning", run(*command, cwd=tmp_path), re.MULTILINE)
    assert warned == ["main.c:6"]


@pytest.mark.parametrize("standard", ["c99", "c++11"])
def test_common_macros_do_not_clash(headers, standard):
    macros = [f"-D{word}=@" for word in CLASHES.split()]
    assert run(tool("gcc"), *language(standard), *macros, "-fsyntax-only", headers / "use.c") == ""


@pytest.mark.parametrize("split", [False, True])
@pytest.mark.parametrize("build", ["all_options_speed", "all_options_size", "link_a_stream"])
def test_a_users_names_may_start_with_the_designs(build, split, tmp_path):
    """It defines some likely names, and each private name of the header without its mark."""
    source = write_c(named(build, name="radio"), tmp_path, split).with_suffix(
        ".c" if split else ".h"
    )
    text = "".join(path.read_text() for path in tmp_path.iterdir())
    taken = set(re.findall(r"(?i)\bradio_\w+", text))
    unmarked = {re.sub("(?i)_priv_", "_", word) for word in taken} - taken
    assert len(unmarked) > 10
    likely = ["errors", "gaps", "init", "send", "state", "table", "crc", "ERRORS", "SPAN", "INLINE"]
    names = unmarked | {f"{'RADIO' if word.isupper() else 'radio'}_{word}" for word in likely}
    (tmp_path / "main.c").write_text(
        f'#include "{source.name}"\n' + "".join(f"char {name};\n" for name in sorted(names))
    )
    assert run(tool("gcc"), *STRICT, "-fsyntax-only", "main.c", cwd=tmp_path) == ""


@pytest.mark.parametrize("build", ["all_options_speed", "all_options_size", "link_a_stream"])
def test_the_longest_name_leaves_identifiers_distinct(build, tmp_path):
    """C99 promises to tell apart only the first 63 characters."""
    name = "n" * MAX_NAME_LENGTH
    header = write_c(named(build, name=name), tmp_path)
    words = set(re.findall(rf"(?i)\b{name}\w+", header.read_text()))
    assert len({word[:63] for word in words}) == len(words) > 20
    assert run(tool("gcc"), *STRICT, "-fsyntax-only", "-xc", header) == ""


def two_files(folder, split):
    """A C file and a C++ file that both use the header, linked into a program that is run."""
    header = write_c(codec_of("k4_m7", name="radio"), folder, split)
    (folder / "one.c").write_text(
        '#include "radio.h"\n#include "radio.h"\nint one(void) { return radio_self_test(); }\n'
    )
    (folder / "two.cpp").write_text(
        '#include "radio.h"\nextern "C" int one(void);\n'
        "int main() { return one() + radio_self_test(); }\n"
    )
    sources = ["one.c", "two.cpp"]
    if split:
        sources.append(header.with_suffix(".c"))
    run(tool("gcc"), *STRICT, *sources, "-o", "program", cwd=folder)
    run(folder / "program")
    table = read_elf(folder / "program").get_section_by_name(".symtab")
    return sum("radio_priv_period_table" in symbol.name for symbol in table.iter_symbols())


@READS_ELF
def test_one_header_in_two_files_and_one_copy_of_each_table_when_split(tmp_path):
    assert two_files(tmp_path / "whole", split=False) == 2
    assert two_files(tmp_path / "split", split=True) == 1


def test_a_source_file_refuses_the_header_of_another_design(tmp_path):
    write_c(codec_of("k2_m4", name="radio"), tmp_path, split=True)
    source = (tmp_path / "radio.c").read_text()
    write_c(codec_of("k2_m4", name="radio", step=2), tmp_path, split=True)
    (tmp_path / "radio.c").write_text(source)
    with pytest.raises(AssertionError, match="come from different designs"):
        run(tool("cc"), "-c", "radio.c", cwd=tmp_path)


@pytest.mark.parametrize("key", ["k2_m4", "k3_m600", "k32_m101", "own_labels", "all_options"])
@READS_ELF
def test_tables_are_constant_and_of_the_narrowest_type(key, tmp_path):
    header = write_c(codec_of(key), tmp_path)
    tables = re.findall(r"^static const \w+ (\w+)((?:\[\d+\])+)", header.read_text(), re.MULTILINE)
    program = f'#include <stdio.h>\n#include "{key}.h"\nint main(void) {{\n'
    for name, shape in tables:
        first = name + "[0]" * shape.count("[")
        program += f'printf("\\n%d", (int)sizeof({first}));\n'
        program += f"for (size_t i = 0; i < sizeof({name}) / sizeof({first}); i++)\n"
        program += f'printf(" %lld", (long long)(&{first})[i]);\n'
    (tmp_path / "main.c").write_text(program + "}\n")
    run(tool("cc"), "main.c", "-o", "main", cwd=tmp_path)
    lines = run(tmp_path / "main").strip().splitlines()
    assert len(lines) == len(tables) > 0
    for size, *values in ([int(word) for word in line.split()] for line in lines):
        kinds = [np.iinfo(f"{kind}{width}") for width in (1, 2, 4) for kind in "ui"]
        fitting = next(k for k in kinds if k.min <= min(values) and max(values) <= k.max)
        assert size == fitting.bits // 8

    run(tool("cc"), "-c", write_c(codec_of(key), tmp_path, True).with_suffix(".c"), cwd=tmp_path)
    assert data_and_bss(tmp_path / f"{key}.o") == (0, 0)


@READS_ELF
def test_the_user_can_place_the_tables_and_read_them(tmp_path):
    write_c(codec_of("all_options", name="radio"), tmp_path)
    (tmp_path / "main.c").write_text(
        '#define RADIO_TABLE_ATTRIBUTE __attribute__((section(".fast")))\n'
        "static int reads;\n"
        "#define RADIO_READ_8(address) (reads++, *(const unsigned char *)(address))\n"
        '#include "radio.h"\nint main(void) { return radio_self_test() || !reads; }\n'
    )
    run(tool("cc"), "main.c", "-o", "main", cwd=tmp_path)
    run(tmp_path / "main")
    place = read_elf(tmp_path / "main").get_section_index(".fast")
    tables = [s for name, s in symbols(tmp_path / "main").items() if name.endswith("_table")]
    assert {table["st_shndx"] for table in tables} == {place}


def test_on_avr_tables_cannot_be_moved_without_their_readers(tmp_path):
    header = write_c(codec_of("k2_m4", name="radio"), tmp_path)
    command = [tool("avr-gcc"), "-xc", "-mmcu=atmega328p", "-fsyntax-only"]
    command.append("-DRADIO_TABLE_ATTRIBUTE=")
    with pytest.raises(AssertionError, match="needs a RADIO_READ_8"):
        run(*command, header)
    run(*command, *(f"-DRADIO_READ_{bits}(at)=(*(at))" for bits in (8, 16, 32)), header)


@READS_ELF
def test_the_self_test_costs_nothing_unless_called(tmp_path):
    write_c(codec_of("k3_m5"), tmp_path)
    (tmp_path / "idle.c").write_text('#include "k3_m5.h"\n')
    run(tool("cc"), "-Os", "-c", "idle.c", cwd=tmp_path)
    assert not [name for name in symbols(tmp_path / "idle.o") if "k3_m5" in name]


@pytest.mark.parametrize(
    "text",
    [
        "a */ b",
        "a /* b",
        "why??/",
        "end\\",
        "*\\\n/ x",
        "a\nb\r\nc\rd",
        "{{ 1 }}",
        "µ中",
        "\u202e\x1b\0",
    ],
)
def test_a_description_stays_a_comment(text, tmp_path):
    codec = codec_of("k2_m4", description=text)
    header = write_c(codec, tmp_path)
    (tmp_path / "main.c").write_text(sample_subject(codec, tmp_path, None).probe)
    for compiler in ("gcc", "clang"):
        assert (
            run(tool(compiler), "-std=c99", *STRICT, "-fsyntax-only", "main.c", cwd=tmp_path) == ""
        )
    assert text not in ("{{ 1 }}", "µ中") or text in header.read_text(encoding="utf-8")
