"""Spoiling a generated file on purpose."""

from pathlib import Path


def edit(name, old, new):
    text = Path(name).read_text()
    assert old in text
    Path(name).write_text(text.replace(old, new))


def failure(cli, *words):
    """The message of a check that must fail."""
    result = cli(*words)
    assert result.status == 1, result
    assert "equals Python" not in result.out
    return result.err
