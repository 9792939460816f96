import re
import shutil
import sys
from pathlib import Path

import mdsq
import numpy as np

from tests.support.streams import subset
from tests.support.toolchains import ROOT, STRICT, run, tool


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


def test_udp(tmp_path):
    folder = copy_of("udp", tmp_path)
    flags = f"CFLAGS=-std=c99 -O1 {' '.join(STRICT)}"
    tool("cc")
    printed = run(tool("make"), "run", flags, cwd=folder)
    sent, heard = (np.fromfile(folder / f"build/{n}.raw", np.int16) for n in ("sent", "heard"))
    assert len(sent) == len(heard) == 100 * 128

    # Every block is what some of its packets give, and the counters tell the same story.
    stream, arrived = mdsq.load_stream(folder / "voice.yaml"), []
    for block, result in zip(sent.reshape(100, -1), heard.reshape(100, -1), strict=True):
        sets = (stream.decompress(subset(stream.compress(block), mask)) for mask in (3, 1, 2))
        arrived += [own.arrived for own in sets if (own.samples == result).all()][:1]
    first, second = np.sum(arrived, axis=0)
    assert 85 < first < 100 == len(arrived)
    counts = f"{first} arrived on path 0, and {second} on path 1; [1-9]\\d* duplicates, 0 late"
    assert re.search(counts, printed)
    snr = 10 * np.log10((sent**2.0).sum() / ((sent - heard) ** 2.0).sum())
    assert f"SNR heard: {snr:.1f} dB" in printed
    assert snr > 50

    (folder / "build/heard.raw").unlink()
    assert re.search(counts, run("make", "run-python", f"PYTHON='{sys.executable}'", cwd=folder))
    assert (folder / "build/heard.raw").read_bytes() == heard.tobytes()


def test_arduino(tmp_path):
    builder, shared = tool("arduino-builder"), Path("/usr/share")
    folder = copy_of("arduino", tmp_path)
    for name, design in {"two_radios": "analog", "stream": "readings"}.items():
        sketch, build = folder / name, tmp_path / name
        build.mkdir()
        run(sys.executable, "-m", "mdsq", "generate", f"{design}.yaml", "--format", "c", cwd=sketch)
        printed = run(
            *(builder, "-compile", "-fqbn", "arduino:avr:uno", "-warnings", "all"),
            *("-hardware", shared / "arduino/hardware", "-hardware", shared / "arduino-builder"),
            *(
                "-tools",
                "/usr/bin",
                "-prefs=compiler.cpp.extra_flags=-DDECIMAL_DIG=__DECIMAL_DIG__",
            ),
            *("-build-cache", tmp_path, "-build-path", build, sketch / f"{name}.ino"),
        )
        assert "Sketch uses" in printed
        assert f"{design}.h" not in printed
