"""mdsq_generate in real projects, which are configured, built and run."""

import json
import re
import shutil
import sys
from pathlib import Path

import mdsq
import pytest
from elftools.elf.elffile import ELFFile

from tests.support.javascript import evaluate
from tests.support.toolchains import ROOT, run, tool

from .working import compiler, working

PACKAGE = Path(mdsq.__file__).parent / "cmake"
EXAMPLE = ROOT / "examples/cmake"
RADIO = "mdsq_generate(radio DESIGN radio.yaml SPLIT)"
CROSS = ["-DCMAKE_SYSTEM_NAME=Generic", "-DCMAKE_TRY_COMPILE_TARGET_TYPE=STATIC_LIBRARY"]
USE = '#include "radio.h"\nint %s(void) { return radio_self_test(); }\n'
wide = pytest.mark.wide


class Project:
    """A copy of the example, in folders whose names a pattern or a shell would misread."""

    def __init__(self, folder):
        unwanted = shutil.ignore_patterns("build")
        self.source = shutil.copytree(EXAMPLE, folder / "a folder", ignore=unwanted)
        self.binary = folder / "fw [v2]"

    def write(self, name, text):
        (self.source / name).parent.mkdir(exist_ok=True)
        (self.source / name).write_text(text)

    def edit(self, name, old, new):
        self.write(name, (self.source / name).read_text().replace(old, new))

    def describe(self, languages, body):
        head = f"cmake_minimum_required(VERSION 3.18)\nproject(fw {languages})\n"
        self.write("CMakeLists.txt", f"{head}find_package(mdsq CONFIG REQUIRED)\n{body}\n")

    def configure(self, *options, generator="Unix Makefiles", package=PACKAGE):
        working("ninja" if generator == "Ninja" else "make", "--version")
        if not re.match(r"cmake version (3\.(19|[2-9]\d)|[4-9])", working("cmake", "--version")):
            pytest.skip("CMake is older than 3.19")
        folders = ["-S", self.source, "-B", self.binary, f"-Dmdsq_DIR={package}"]
        return run("cmake", *folders, "-G", generator, *options)

    def build(self, *options):
        return run("cmake", "--build", self.binary, *options)

    def commands(self, pattern):
        entries = json.loads((self.binary / "compile_commands.json").read_text())
        return [entry["command"] for entry in entries if re.search(pattern, entry["command"])]


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path)


@pytest.mark.parametrize(
    ("generator", "split"),
    [
        ("Ninja", " SPLIT"),
        pytest.param("Ninja", "", marks=wide),
        pytest.param("Unix Makefiles", " SPLIT", marks=wide),
        pytest.param("Unix Makefiles", "", marks=wide),
    ],
)
def test_the_example_stays_fresh(project, generator, split):
    project.edit("CMakeLists.txt", " SPLIT", split)
    found = run(sys.executable, "-m", "mdsq", "cmake-dir").strip()
    assert "Warning" not in project.configure(generator=generator, package=found)
    assert "Building C" in project.build()
    assert "2 paths of 8 bits" in run(project.binary / "link_check")
    assert not re.search("Configuring|Building", project.build())
    (project.binary / "mdsq/radio/radio.h").unlink()
    assert "Building C" in project.build()

    project.edit("radio.yaml", "K: 2", "K: 2 # only a comment")
    assert "Building C" not in project.build()
    project.edit("radio.yaml", "index_bits: 8", "index_bits: 7")
    project.build()
    assert "2 paths of 7 bits" in run(project.binary / "link_check")


@pytest.mark.parametrize(
    ("split", "suffix"),
    [("SPLIT", "c"), pytest.param("", "c", marks=wide), pytest.param("SPLIT", "cpp", marks=wide)],
)
def test_a_stream_in_two_files_beside_a_sample_codec(project, split, suffix):
    compiler("c++" if suffix == "cpp" else "cc", suffix)
    project.write("link.yaml", "name: uplink\nK: 2\nM: 1\nblock: 32\npacket_bytes: 20\n")
    project.write(f"board.{suffix}", (USE % "board").replace("radio", "uplink"))
    project.write(
        f"fw.{suffix}",
        """#include <stdio.h>
        #include "radio.h"
        #include "uplink.h"
        int board(void);
        int main(void) {
            printf("%d bytes", (int)UPLINK_MAX_PACKET_BYTES);
            return board() | radio_self_test() | uplink_self_test();
        }""",
    )
    project.describe(
        "CXX" if suffix == "cpp" else "C",
        f"""mdsq_generate(uplink DESIGN link.yaml {split})
        mdsq_generate(radio DESIGN radio.yaml {split})
        add_executable(fw fw.{suffix} board.{suffix})
        target_compile_options(fw PRIVATE -Wall -Wextra -Werror)
        target_link_libraries(fw PRIVATE uplink radio)""",
    )
    assert "Warning" not in project.configure()
    project.build()
    assert run(project.binary / "fw") == "20 bytes"
    project.edit("link.yaml", "20", "24")
    project.build()
    assert run(project.binary / "fw") == "24 bytes"


def cpu_of(path):
    """The architecture that the linker found to cover all objects, and whether any is not Thumb."""
    with path.open("rb") as file:
        [part] = ELFFile(file).get_section_by_name(".ARM.attributes").iter_subsections()
        tags = {tag.tag: tag.value for tag in next(part.iter_subsubsections()).iter_attributes()}
    return {12: "v6S-M", 13: "v7E-M"}.get(tags["TAG_CPU_ARCH"]), "TAG_ARM_ISA_USE" in tags


def test_each_firmware_compiles_the_codec_for_its_own_cpu(project):
    """One links the codec itself; the other through an alias and a library, in another folder."""
    gcc = compiler("arm-none-eabi-gcc", "c", "-c")
    project.write("start.c", USE % "start")
    project.write("big/driver.c", USE % "driver")
    project.write("big/start.c", "int driver(void);\nint start(void) { return driver(); }\n")
    project.write(
        "big/CMakeLists.txt",
        """string(APPEND CMAKE_C_FLAGS " -mcpu=cortex-m4 -mthumb -mfloat-abi=hard")
        add_library(driver STATIC driver.c)
        target_link_libraries(driver PRIVATE codec::radio)
        add_executable(big start.c)
        target_link_libraries(big PRIVATE driver gcc)""",
    )
    project.describe(
        "C",
        f"""{RADIO}
        add_library(codec::radio ALIAS radio)
        add_link_options(-nostdlib -Wl,--entry=start)
        add_executable(small start.c)
        target_link_libraries(small PRIVATE radio gcc)
        target_compile_options(small PRIVATE -mcpu=cortex-m0 -mthumb)
        target_link_options(small PRIVATE -mcpu=cortex-m0 -mthumb)
        add_subdirectory(big)""",
    )
    options = [f"-DCMAKE_C_COMPILER={gcc}", "-DCMAKE_C_FLAGS=-ffreestanding -Os"]
    assert "Warning" not in project.configure(*CROSS, *options)
    project.build()
    assert cpu_of(project.binary / "small") == ("v6S-M", False)
    assert cpu_of(project.binary / "big/big") == ("v7E-M", False)
    [member] = project.binary.glob("CMakeFiles/radio.dir/**/radio.c.obj")
    assert cpu_of(member) == ("v6S-M", False)


def test_the_target_is_still_a_static_library_with_settings_of_its_own(project):
    project.write("one.c", USE % "one")
    project.write("two.c", USE % "two")
    project.describe(
        "C",
        f"""add_compile_options(-O1)
        {RADIO}
        target_compile_options(radio PRIVATE -O3 "SHELL:-include limits.h")
        target_compile_definitions(radio PRIVATE MINE)
        install(TARGETS radio DESTINATION lib)
        foreach(part one two)
            add_library(${{part}} OBJECT ${{part}}.c)
            target_link_libraries(${{part}} PUBLIC radio)
        endforeach()
        add_executable(fw main.c)
        set_target_properties(fw PROPERTIES C_STANDARD 90)
        target_compile_options(fw PRIVATE -O2 -DFIRMWARE)
        target_link_libraries(fw PRIVATE one two)
        add_library(sdk STATIC one.c)
        target_compile_definitions(sdk PRIVATE SDK)
        target_link_libraries(sdk PRIVATE radio)""",
    )
    project.configure("-DCMAKE_EXPORT_COMPILE_COMMANDS=ON")
    project.build()
    assert "passed" in run(project.binary / "fw")
    run("cmake", "--install", project.binary, "--prefix", project.source / "installed")
    assert (project.source / "installed/lib/libradio.a").exists()
    [command] = project.commands(r"-DFIRMWARE .*radio\.c")
    assert re.findall(r" -O\d", command)[-1] == " -O3"
    assert "-DMINE" in command
    assert "-include limits.h" in command
    assert project.commands(r"-DSDK .*radio\.c")


def test_a_link_that_cannot_be_followed_is_pointed_out(project):
    project.describe(
        "C",
        f"""{RADIO}
        add_executable(conditional main.c)
        target_link_libraries(conditional PRIVATE $<$<NOT:$<CONFIG:Odd>>:radio>)
        add_executable(whole main.c)
        target_link_libraries(whole PRIVATE -Wl,--whole-archive radio -Wl,--no-whole-archive)""",
    )
    printed = project.configure()
    project.build()
    for name in ("conditional", "whole"):
        assert f"{name} links radio under a condition" in printed
        assert "passed" in run(project.binary / name)


@pytest.mark.parametrize("languages", ["CXX", pytest.param("C CXX", marks=wide)])
def test_firmware_in_cpp(project, languages):
    cpp = compiler("c++", "cpp")
    project.write("main.cpp", USE % "main")
    project.describe(
        languages,
        f"""{RADIO}
        add_executable(fw main.cpp)
        target_compile_options(fw PRIVATE -std=c++17 -fno-rtti -Wall -Werror)
        target_link_libraries(fw PRIVATE radio)""",
    )
    project.configure(f"-DCMAKE_CXX_COMPILER={cpp}")
    project.build()
    run(project.binary / "fw")


def test_a_forced_compiler_which_lists_no_features(project):
    forced = ["-DCMAKE_C_COMPILER_ID_RUN=1", "-DCMAKE_C_COMPILER_FORCED=1"]
    project.configure(*forced, "-DCMAKE_C_COMPILER_ID=Vendor")
    project.build()
    assert "passed" in run(project.binary / "link_check")


@wide
def test_sdcc_with_the_memory_model_of_the_firmware(project):
    """Its linker refuses objects of different models."""
    sdcc = compiler("sdcc", "c")
    project.write("radio.yaml", "name: radio\nK: 2\nM: 1\nsample_min: 0\nsample_max: 255\n")
    project.write("main.c", USE % "main")
    project.describe(
        "C",
        """mdsq_generate(radio DESIGN radio.yaml SPLIT OPTIONS --optimize size)
        add_executable(fw main.c)
        target_compile_options(fw PRIVATE --model-large)
        target_link_libraries(fw PRIVATE --model-large radio)""",
    )
    project.binary = project.binary.with_name("plain")  # SDCC's own tools split a path at spaces
    project.configure(*CROSS, f"-DCMAKE_C_COMPILER={sdcc}", f"-DCMAKE_AR={tool('sdar')}")
    project.build()
    assert "_radio_self_test" in (project.binary / "fw.map").read_text()


def test_options_reach_mdsq_and_its_warnings_reach_the_user(project):
    options = '--name signal --description "a; b [c]"'
    project.describe("NONE", f"mdsq_generate(radio DESIGN radio.yaml OPTIONS {options})")
    assert "signal.h can hide" in project.configure()
    folder = project.binary / "mdsq/radio"
    assert mdsq.load(folder / "signal.table.json").design.description == "a; b [c]"
    project.edit("CMakeLists.txt", "signal", "other")
    project.configure()
    assert {path.name.split(".")[0] for path in folder.iterdir()} == {"other"}


def test_templates_are_found_in_the_source_folder_and_watched(project):
    project.describe("NONE", "add_subdirectory(sub)")
    call = 'mdsq_generate(radio DESIGN ../radio.yaml OPTIONS --template a.j2 "--template=b c.j2")'
    for name, text in {"CMakeLists.txt": call, "a.j2": "a", "b c.j2": "b"}.items():
        project.write(f"sub/{name}", text)
    project.configure()
    for name in ("a", "b c"):
        output = project.binary / f"sub/mdsq/radio/radio.{name}"
        assert output.read_text() == name[0]
        project.write(f"sub/{name}.j2", "{{ design.K }} paths")
        project.build()
        assert output.read_text() == "2 paths"


def test_the_javascript_follows_the_design(project):
    project.write("link.yaml", "name: link\nK: 2\nM: 1\nblock: 8\npacket_bytes: 20\n")
    project.describe("NONE", "mdsq_generate(link DESIGN link.yaml OPTIONS --format c,js)")

    def paths():
        script = (project.binary / "mdsq/link/link.js").read_text(encoding="utf-8")
        return len(evaluate("node", script, "decompress", [[]])[0]["arrived"])

    project.configure()
    assert paths() == 2
    project.edit("link.yaml", "K: 2", "K: 3")
    project.build()
    assert paths() == 3


@wide
def test_the_library_folder_and_the_rust_follow_the_design(project):
    project.edit("CMakeLists.txt", " SPLIT", " OPTIONS --format library,rust")
    assert "Warning" not in project.configure()
    project.build()
    assert "2 paths of 8 bits" in run(project.binary / "link_check")
    project.edit("radio.yaml", "K: 2", "K: 2 # only a comment")
    assert "Building C" not in project.build()
    project.edit("radio.yaml", "index_bits: 8", "index_bits: 7")
    project.build()
    assert "2 paths of 7 bits" in run(project.binary / "link_check")
    expected = mdsq.generate(project.source / "radio.yaml", formats="library,rust")
    assert {
        name: (project.binary / "mdsq/radio" / name).read_text() for name in expected
    } == expected


@wide
def test_one_end_of_the_link(project):
    project.write("main.c", USE % "main")
    project.edit("CMakeLists.txt", " SPLIT", " SPLIT OPTIONS --only sender")
    project.configure()
    project.build()
    run(project.binary / "link_check")
    project.write(
        "main.c", '#include "radio.h"\nint main(void) { return radio_decode(0, 0, 0); }\n'
    )
    with pytest.raises(AssertionError, match="radio_decode"):
        project.build()


def test_split_without_the_c_is_refused(project):
    project.describe("NONE", "mdsq_generate(radio DESIGN radio.yaml SPLIT OPTIONS --format flat)")
    with pytest.raises(AssertionError, match="add c to --format"):
        project.configure()
