"""The package as users get it, in a clean environment outside the checkout."""

import os
import shutil
import sys
import tomllib

import pytest
from packaging.requirements import Requirement

from tests.support.platforms import posix_only
from tests.support.toolchains import ROOT, run, tool

LIST_FILES = "import importlib.metadata as m; print(*m.files('mdsq'))"


@pytest.mark.wide
@posix_only("make test-windows installs the wheel itself")
@pytest.mark.parametrize("route", ["wheel", "git"])
def test_install(route, tmp_path):
    source, venv = tmp_path / "source", tmp_path / "venv"
    unwanted = shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "build")
    shutil.copytree(ROOT, source, ignore=unwanted)
    pip = [sys.executable, "-m", "pip", "--quiet"]
    if route == "wheel":
        run(*pip, "wheel", "--no-deps", "--wheel-dir", tmp_path, source)
        [package] = tmp_path.glob("*.whl")
    else:
        git = [tool("git"), "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
        for command in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Test"]):
            run(*git, *command, cwd=source)
        package = f"git+{source.as_uri()}"
    run(sys.executable, "-m", "venv", "--without-pip", venv)
    run(*pip, "--python", venv / "bin/python", "install", "--no-compile", package)
    shutil.rmtree(source)

    clean = {"cwd": tmp_path, "env": {"PYTHONPATH": "", "PATH": os.defpath}}
    design = ROOT / "tables/designs/audio_lossless.yaml"
    run(venv / "bin/mdsq", "generate", design, **clean)
    header = "audio_lossless.h"
    assert (tmp_path / header).read_bytes() == (ROOT / "tables" / header).read_bytes()

    files = run(venv / "bin/python", "-c", LIST_FILES, **clean).split()
    assert {file.split("/")[0] for file in files if ".dist-info/" not in file} == {"..", "mdsq"}
    shipped = {"py.typed", "schemas/design.schema.json"}
    shipped |= {f"cmake/{path.name}" for path in (ROOT / "generator/cmake").iterdir()}
    assert {f"mdsq/{name}" for name in shipped} <= set(files)


@pytest.mark.parametrize(("system", "allowed"), [("win32", False), ("linux", True)])
def test_windows_does_not_get_the_32_bit_integers_of_numpy_1(system, allowed):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    specifiers = [
        need.specifier
        for need in map(Requirement, project["dependencies"])
        if need.name == "numpy"
        and (not need.marker or need.marker.evaluate({"sys_platform": system}))
    ]
    assert all("1.26.4" in specifier for specifier in specifiers) == allowed
