"""--format library in each build system that runs here, and in stand-ins for the others."""

import json
import re
from pathlib import Path

import mdsq
import pytest
import yaml

from tests.support.platforms import posix_only
from tests.support.toolchains import run, tool

from .working import arduino_build, compiler

SAMPLE = mdsq.Design(name="radio", K=3, M=4, sample_min=0, sample_max=4095)
STREAM = mdsq.StreamDesign(name="radio", K=2, M=1, block=16, packet_bytes=20)
USE = '#include "radio.h"\nint %s(void) { return radio_self_test(); }\n'
MAIN = "int one(void);\nint two(void);\nint main(void) { return one() | two(); }\n"


def built(folder, languages, body):
    """Builds and runs the program fw. Gives the commands that compiled the codec."""
    head = f"cmake_minimum_required(VERSION 3.18)\nproject(fw {languages})\n"
    (folder / "CMakeLists.txt").write_text(head + body)
    options = ["-G", "Ninja", "-DCMAKE_EXPORT_COMPILE_COMMANDS=ON"]
    assert "Warning" not in run(tool("cmake"), "-B", "build", *options, cwd=folder)
    run("cmake", "--build", "build", cwd=folder)
    run(folder / "build/fw")
    entries = json.loads((folder / "build/compile_commands.json").read_text())
    return [entry["command"] for entry in entries if Path(entry["file"]).stem == "radio"]


@pytest.mark.parametrize("design", [SAMPLE, pytest.param(STREAM, marks=pytest.mark.wide)])
@posix_only("only ELF has the weak symbols that let copies stand side by side")
def test_whole_archives_compile_it_with_their_own_flags(design, tmp_path):
    mdsq.generate(design, tmp_path, formats="library")
    for name, text in {"one.c": USE % "one", "two.c": USE % "two", "main.c": MAIN}.items():
        (tmp_path / name).write_text(text)
    commands = built(
        tmp_path,
        "C",
        """add_subdirectory(radio)
        add_library(flags INTERFACE)
        target_compile_options(flags INTERFACE -Os -DFIRMWARE -Wall -Wextra -Werror)
        foreach(part one two)
            add_library(${part} STATIC ${part}.c)
            target_link_libraries(${part} PUBLIC flags radio)
        endforeach()
        add_executable(fw main.c)
        target_link_libraries(fw PRIVATE -Wl,--whole-archive one two -Wl,--no-whole-archive)""",
    )
    assert commands
    assert all("-Os -DFIRMWARE" in command for command in commands)


@pytest.mark.wide
def test_a_project_in_cpp_alone(tmp_path):
    compiler("c++", "cpp")
    mdsq.generate(SAMPLE, tmp_path, formats="library")
    (tmp_path / "main.cpp").write_text(USE % "main")
    body = "add_subdirectory(radio)\nadd_executable(fw main.cpp)\ntarget_link_libraries(fw radio)"
    assert len(built(tmp_path, "CXX", body)) == 1


# Neither SDK can be installed in a test. These do what their manuals say of each command.
STAND_INS = {
    "zephyr": """
        set(ZEPHYR_CURRENT_MODULE_DIR "${CMAKE_SOURCE_DIR}/radio")
        macro(zephyr_library_named name)
            set(library ${name})
            add_library(${name} STATIC)
            target_link_libraries(${name} PUBLIC sdk)
        endmacro()
        function(zephyr_library_sources)
            target_sources(${library} PRIVATE ${ARGV})
        endfunction()
        function(zephyr_include_directories)
            target_include_directories(sdk INTERFACE ${ARGV})
        endfunction()""",
    "esp-idf": """
        set(ESP_PLATFORM 1)
        function(idf_component_register)
            cmake_parse_arguments(arg "" "" "SRCS;INCLUDE_DIRS" ${ARGV})
            add_library(radio STATIC ${arg_SRCS})
            target_include_directories(radio PUBLIC ${arg_INCLUDE_DIRS})
            target_link_libraries(radio PUBLIC sdk)
        endfunction()""",
}


@pytest.mark.wide
@pytest.mark.parametrize("sdk", STAND_INS)
def test_an_sdk_compiles_it_once_with_its_flags(sdk, tmp_path):
    mdsq.generate(SAMPLE, tmp_path, formats="library")
    (tmp_path / "main.c").write_text(USE % "main")
    body = f"""add_library(sdk INTERFACE)
        target_compile_definitions(sdk INTERFACE SDK)
        {STAND_INS[sdk]}
        add_subdirectory(radio)
        add_executable(fw main.c)
        target_link_libraries(fw radio)"""
    [command] = built(tmp_path, "C", body)
    assert "-DSDK" in command
    assert "radio.dir" in command


@posix_only("it builds with Debian's Arduino packages")
@pytest.mark.wide
@pytest.mark.parametrize("design", [SAMPLE, STREAM])
def test_arduino(design, tmp_path):
    mdsq.generate(design, tmp_path / "libraries", formats="library")
    sketch = tmp_path / "blink/blink.ino"
    sketch.parent.mkdir()
    sketch.write_text(
        "#include <radio.h>\nvoid setup() { delay(radio_self_test()); }\nvoid loop() {}\n"
    )
    printed = arduino_build(sketch, tmp_path, "-libraries", tmp_path / "libraries")
    assert "Sketch uses" in printed
    assert "radio" not in printed  # as a warning about its code or its manifest would have


def test_the_manifests_keep_a_name_that_yaml_would_misread():
    files = mdsq.generate(mdsq.Design(name="on", K=2, M=1), formats="library")
    assert yaml.safe_load(files["on/zephyr/module.yml"]) == {"name": "on", "build": {"cmake": "."}}
    platformio = json.loads(files["on/library.json"])
    assert platformio["name"] == "on"
    assert yaml.safe_load(files["on/idf_component.yml"])["version"] == platformio["version"]


def test_each_file_is_checked_and_replaced_but_a_users_is_kept(cli):
    command = "generate -K 2 --name radio --format library,rust"
    assert cli.ok(f"{command} -M 1").count("wrote") == 8
    assert cli.ok(f"{command} -M 1 --check") == "8 files up to date\n"
    paths = [path for path in Path().rglob("*") if path.is_file()]
    for path in paths:
        path.write_bytes(path.read_bytes() + b"\n")
    assert cli(f"{command} -M 1 --check").out.count("stale") == 8
    assert cli.ok(f"{command} -M 1").count("wrote") == 8

    for path in paths:
        before = {path: path.read_bytes() for path in paths}
        path.write_text("mine")
        assert f"{path} exists" in cli.refuses(f"{command} -M 2")
        assert {path: path.read_bytes() for path in paths} == before | {path: b"mine"}
        path.write_bytes(before[path])


@pytest.mark.parametrize("name", ["all", "debug", "app", "main", "ArduinoLink", "x"])
def test_a_name_that_a_build_system_cannot_take(cli, name):
    message = cli.refuses(f"generate -K 2 -M 1 --format library --name {name}")
    assert "cannot name a library" in message
    cli.ok("generate -K 2 -M 1 --format library --name", re.search(r"name: (\w+)", message)[1])
