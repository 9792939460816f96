"""What only Windows does."""

import os
import shutil
import sys
from pathlib import Path

import mdsq
import pytest

from tests.support.toolchains import run

pytestmark = pytest.mark.skipif(os.name != "nt", reason="needs Windows: run make test-windows")


def test_cmake_dir_is_in_ascii_for_a_package_that_is_not(installed):
    shutil.copytree(Path(mdsq.__file__).parent, "mdsq")
    printed = run(sys.executable, "-m", "mdsq", "cmake-dir").strip()
    assert printed.isascii()
    assert Path(printed, "mdsq-config.cmake").samefile("mdsq/cmake/mdsq-config.cmake")


@pytest.mark.parametrize("name", ["radio.table.yaml", "radio.table.json", "radio.h"])
@pytest.mark.parametrize("alone", [False, True])
def test_a_file_that_is_open_leaves_all_as_they_were(cli, alone, name):
    def snapshot():
        return {
            p: (p.read_bytes(), p.stat().st_mtime_ns, p.stat().st_mode) for p in Path().iterdir()
        }

    cli.ok("generate --name radio -K 2 -M 1")
    if alone:
        for other in set(Path().iterdir()) - {Path(name)}:
            other.unlink()
    with Path(name).open("rb"):
        before = snapshot()
        message = cli.refuses("generate --name radio -K 2 -M 2")
        assert f"cannot write {name}: " in message
        assert "Is it read-only, or open" in message
        assert snapshot() == before
