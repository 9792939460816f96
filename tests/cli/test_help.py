"""What a newcomer reads first."""

import re
import shlex

import pytest
import typer
from mdsq._cli.main import COMMANDS, build_app


def test_the_commands_stand_in_the_order_of_use_with_whole_summaries(cli):
    listed = cli.ok("--help").partition("Commands:")[2]
    rows = dict(re.findall(r"(?m)^  (\S+) +(.*(?:\n   .*)*)", listed))
    assert list(rows)[:5] == ["design", "simulate", "show", "generate", "verify"]
    assert len(rows) == len(COMMANDS)
    for name, summary in rows.items():
        assert summary.split() == cli.ok(name, "--help").split("\n\n")[1].split()


@pytest.mark.parametrize("name", COMMANDS)
def test_help_is_plain_and_has_examples_that_parse(cli, name):
    text = cli.ok(name, "--help")
    assert text.startswith(f"Usage: mdsq {name} [OPTIONS]")
    assert not re.search(r"<\S+>|[{}\b]|\[\[|\bPATH\b|central cell|reference cell", text)
    shown = re.search(r"Examples?:\n(.*?)\n\n", text, re.DOTALL)[1]
    examples = re.findall(rf"mdsq {name}([^\n>)]*)", shown)
    assert len(examples) == len(shown.splitlines())
    command = typer.main.get_command(build_app([name])).commands[name]
    for example in examples:
        command.make_context(name, shlex.split(example))


def test_keys_are_listed_by_codec(cli):
    sections = dict(re.findall(r"(?m)^(\S.*):\n((?:  .*\n)+)", cli.ok("show --help")))
    assert "-M N" in sections["Keys of any design"]
    assert "--step N" in sections["Keys of the sample codec"]
    assert "--packet-bytes N" in sections["Keys of a stream"]
