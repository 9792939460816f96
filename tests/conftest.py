import json
from typing import NamedTuple

import pytest
from mdsq._cli.main import run


class Result(NamedTuple):
    status: int
    out: str
    err: str


class Cli:
    """The command line, run in this process in an empty folder."""

    def __init__(self, capsys):
        self._capsys = capsys

    def __call__(self, *words):
        """The first argument is split at spaces; the others are taken whole."""
        status = run([*words[0].split(), *map(str, words[1:])])
        return Result(status, *self._capsys.readouterr())

    def ok(self, *words):
        result = self(*words)
        assert result.status == 0, result.err
        return result.out

    def json(self, *words):
        return json.loads(self.ok(*words, "--json"))

    def refuses(self, *words):
        """The message, for input that is bad."""
        result = self(*words)
        assert (result.status, result.out) == (2, ""), result
        assert result.err.count("error: ") == 1, result.err
        return result.err


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("CC", raising=False)
    return Cli(capsys)
