import shutil
import sys
from pathlib import Path

from tests.support.toolchains import ROOT, run, tool


def copy_of(example, folder):
    return shutil.copytree(
        ROOT / "examples" / example, folder / "a folder", ignore=shutil.ignore_patterns("build")
    )


def append(path, line):
    path.write_text(path.read_text() + line + "\n")


def test_make(tmp_path):
    folder = copy_of("make", tmp_path)
    printed = run(tool("make"), "run", cwd=folder)
    assert "Sample 593 is sent as 41, 41 and 39." in printed
    assert "warning" not in printed
    run("make", "--question", cwd=folder)

    append(folder / "sensor.yaml", "# only a comment")
    assert "unchanged build/sensor.h" in run("make", cwd=folder)
    run("make", "--question", cwd=folder)
    append(
        folder / "sensor.yaml",
        "labels: [[0, 0, 0], [1, 0, -1], [0, 1, -1], [-1, 1, 0], [1, -1, 0]]",
    )
    assert run("make", "run", cwd=folder).split("Sample 593")[1] != printed.split("Sample 593")[1]


def test_arduino(tmp_path):
    builder, shared = tool("arduino-builder"), Path("/usr/share")
    sketch = copy_of("arduino", tmp_path) / "two_radios"
    run(sys.executable, "-m", "mdsq", "generate", "analog.yaml", "--format", "c", cwd=sketch)
    printed = run(
        *(
            builder,
            "-compile",
            "-fqbn",
            "arduino:avr:uno",
            "-warnings",
            "all",
            "-tools",
            "/usr/bin",
        ),
        *("-hardware", shared / "arduino/hardware", "-hardware", shared / "arduino-builder"),
        "-prefs=compiler.cpp.extra_flags=-DDECIMAL_DIG=__DECIMAL_DIG__",
        *("-build-path", tmp_path, sketch / "two_radios.ino"),
    )
    assert "Sketch uses" in printed
    assert "analog.h" not in printed
