import json
import os
import subprocess

import pytest

from tests.support.toolchains import PATH, tool

FOLDER = "Łukasz's données 中文 (1)"


class Installed:
    """The `mdsq` program that pip installed, run in a folder that no narrow code page can name."""

    def __init__(self):
        self.program = tool("mdsq")
        self.environment = {**os.environ, "PATH": PATH}
        self.environment.pop("CC", None)

    def __call__(self, *words, given=b"", status=0):
        """Only the first argument is split at spaces. ``given`` is piped in."""
        command = [self.program, *words[0].split(), *map(str, words[1:])]
        done = subprocess.run(
            command, input=given, capture_output=True, env=self.environment, timeout=300
        )
        assert done.returncode == status, done.stderr.decode(errors="replace")
        assert b"Traceback" not in done.stderr
        return done

    def json(self, *words):
        return json.loads(self(*words, "--json").stdout)

    def shell(self, line):
        """Runs a line in the system's shell, which on Windows is cmd.exe."""
        subprocess.run(
            line,
            shell=True,
            check=True,
            stdin=subprocess.DEVNULL,
            env=self.environment,
            timeout=300,
        )


@pytest.fixture
def installed(tmp_path, monkeypatch):
    (tmp_path / FOLDER).mkdir()
    monkeypatch.chdir(tmp_path / FOLDER)
    return Installed()
