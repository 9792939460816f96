import re
import shutil
import sys

import mdsq
import numpy as np
import pytest

from tests.support.platforms import posix_only
from tests.support.rust import rustc
from tests.support.toolchains import ROOT, STRICT, run, tool

from .working import arduino_build


def copy_of(example, folder):
    return shutil.copytree(
        ROOT / "examples" / example, folder / "a folder", ignore=shutil.ignore_patterns("build")
    )


def append(path, line):
    path.write_text(path.read_text() + line + "\n")


@posix_only("its Makefile is for a shell")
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


@posix_only("its Makefile is for a shell")
def test_a_sender_in_rust_and_a_receiver_in_c(tmp_path):
    folder = copy_of("rust", tmp_path)
    tool("cc")
    printed = run(tool("make"), "run", f"RUSTC={rustc()}", cwd=folder)
    assert re.search(r"4096 readings\. .* and 0 from all\.", printed)


@posix_only("its Makefile is for a shell")
def test_the_library_folder_passes_its_self_test_on_a_qemu_board(tmp_path):
    folder = copy_of("rust", tmp_path)
    tool("arm-none-eabi-gcc")
    tool("qemu-system-arm")
    assert "The self-test passed." in run(tool("make"), "board", cwd=folder, timeout=120)

    source = folder / "adc/src/adc.c"
    source.write_text(source.read_text().replace("4095u", "4094u"))
    with pytest.raises(AssertionError, match="The self-test failed"):
        run("make", "board", "MDSQ=true", cwd=folder, timeout=120)


@posix_only("the example uses POSIX sockets")
def test_udp(tmp_path):
    folder = copy_of("udp", tmp_path)
    tool("cc")
    printed = run(tool("make"), "run", f"CFLAGS=-std=c99 -O1 {' '.join(STRICT)}", cwd=folder)
    assert "warning" not in printed
    build = folder / "build"
    halves = [np.fromfile(build / f"{half}.raw", np.int16) for half in ("first", "second")]
    heard = np.loadtxt(build / "heard.csv").reshape(4000, -1)

    # The gateway's losses, over the packets of a sender that never slept, give the same blocks.
    stream = mdsq.load_stream(build / "voice.yaml")
    packets, spacing = stream.compress_all(np.concatenate(halves)), stream.design.spacing
    order = sorted((n + path * spacing, path, n) for n in range(4000) for path in range(2))
    arrived = [[None, None] for _ in packets]
    for (_, path, n), is_lost in zip(order, gateway_losses(0.1, 4), strict=False):
        arrived[n][path] = None if is_lost else packets[n][path]
    is_heard = np.array([any(block) for block in arrived])
    expected = np.array([block.samples for block in stream.decompress_all(arrived)])
    assert np.array_equal(heard[is_heard], expected[is_heard])

    # About 60 blocks are lost, in runs, so chance moves that count by a fifth or so.
    foretold = float(re.search(r"Nothing arrives of ([\d.]+)% of the blocks", printed)[1]) / 100
    assert (~is_heard).mean() == pytest.approx(foretold, rel=0.25)


def gateway_losses(loss, burst):
    dice, in_burst = 1, False
    while True:
        dice = (dice * 1664525 + 1013904223) % 2**32
        if dice / 2**32 < (1 if in_burst else loss / (1 - loss)) / burst:
            in_burst = not in_burst
        yield in_burst


@posix_only("it builds with Debian's Arduino packages")
def test_arduino(tmp_path):
    folder = copy_of("arduino", tmp_path)
    for name, design in {"two_radios": "analog", "stream": "readings"}.items():
        sketch = folder / name
        run(sys.executable, "-m", "mdsq", "generate", f"{design}.yaml", "--format", "c", cwd=sketch)
        printed = arduino_build(sketch / f"{name}.ino", tmp_path)
        assert "Sketch uses" in printed
        assert f"{design}.h" not in printed
