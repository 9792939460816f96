"""--template, and what all exports share: --check, and which files they replace."""

import json
from pathlib import Path

import pytest

from tests.cli.test_generate import FILES, contents

RADIO = "generate --name radio -K 2 -M 2 --sample-min 0 --sample-max 255"
EXPORTS = {"flat": "radio_flat.h", "csv": "radio.csv", "vectors": "radio.vectors.json"}


def rendered(cli, text, *options):
    Path("rows.txt.j2").write_text(text, encoding="utf-8")
    cli.ok(f"{RADIO} --template rows.txt.j2", *options)
    return Path("radio.rows.txt").read_text(encoding="utf-8")


@pytest.mark.parametrize(("kind", "name"), EXPORTS.items())
def test_an_export_is_checked_and_replaced_but_a_users_file_is_not(cli, kind, name):
    command = f"{RADIO} --format {kind}"
    assert cli(command, "--check")[:2] == (1, f"missing {name}\n")
    cli.ok(command)
    assert list(contents(".")) == [name]
    cli.ok(command, "--check")
    assert cli(command, "--step", 2, "--check")[:2] == (1, f"stale {name}\n")
    cli.ok(command, "--step", 2)
    Path(name).write_text(Path(name).read_text().replace("\n", ",my notes\n", 1)[1:])
    assert "--force" in cli.refuses(command)


def test_a_csv_with_a_column_added_is_kept(cli):
    cli.ok(RADIO, "--format", "csv")
    Path("radio.csv").write_text(Path("radio.csv").read_text().replace("\n", ",volts\n"))
    assert "--force" in cli.refuses(RADIO, "--format", "csv")


def test_the_variables_are_the_keys_of_the_table(cli):
    options = ["-K", 4, "--time-sharing", "--edge-labels", "--description", "<µ> {{ 1 }}"]
    cli.ok(RADIO, *options)
    table = json.loads(Path("radio.table.json").read_bytes())
    assert {"schedule", "edges"} <= set(table)
    text = "{{ {" + ", ".join(f"'{key}': {key}" for key in table) + "} | tojson }}"
    assert json.loads(rendered(cli, text, *options)) == table
    assert rendered(cli, "{{ design.description }}\n", *options) == "<µ> {{ 1 }}\n"
    assert rendered(cli, "{{ schedule }} {{ edges }}") == "[] []"


def test_several_templates_for_several_designs(cli):
    Path("in").mkdir()
    Path("in/a.txt.j2").write_text("{{ bias.pop() }} {{ design.K }}")
    Path("in/b.v.jinja").write_bytes("{{ bias | length }}\r\n".encode("utf-16"))
    for name, K in (("two", 2), ("three", 3)):
        Path(f"{name}.yaml").write_text(f"name: {name}\nK: {K}\nM: 1\n")
    cli.ok("generate two.yaml three.yaml -o out --template in/a.txt.j2 --template in/b.v.jinja")
    made = {name: text for name, text in contents("out").items() if name.endswith(("txt", "v"))}
    assert made == {
        "two.a.txt": b"0 2",
        "two.b.v": b"2\n",
        "three.a.txt": b"0 3",
        "three.b.v": b"3\n",
    }


def test_a_changed_template_is_stale_and_then_replaced(cli):
    assert rendered(cli, "old") == "old"
    assert cli.ok(RADIO, "--template", "rows.txt.j2", "--check") == "4 files up to date\n"
    Path("rows.txt.j2").write_text("new")
    assert cli(RADIO, "--template", "rows.txt.j2", "--check")[:2] == (1, "stale radio.rows.txt\n")
    assert rendered(cli, "new") == "new"
    assert set(contents(".")) == {*FILES, "rows.txt.j2", "radio.rows.txt"}


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        ("{{ perod }}", "'perod' is undefined. Did you mean period?"),
        ("{{ K }}", "Did you mean design.K?"),
        ("{{ design.stpe }}", "no key 'stpe'. Did you mean step?"),
        ("{{ [absent] }}", "'absent' is undefined"),
        ("{{ absent | tojson }}", "'absent' is undefined"),
        ("{{ bias[9] }}", "no element 9"),
        ("{{ 1 + }}", "unexpected"),
        ("{% endfor %}", "unknown tag 'endfor'"),
        ("{{ bias | hex }}", "No filter named 'hex'"),
        ("{{ bias | random }}", "No filter named 'random'"),
        ("{{ 1 // bias[0] // 0 }}", "by zero"),
        ("{{ design.name + 1 }}", "concatenate"),
        ("{% macro f() %}{{ f() }}{% endmacro %}{{ f() }}", "recursion"),
        ("{% include 'design.yaml' %}", "cannot load another file"),
        ("{{ design.__class__ }}", "unsafe"),
        ("{{ range(10**6) }}", "Range too big"),
        ("{{ 9 ** (9 ** 9) }}", "a power has more than"),
        ("{{ design.items }}", "To call it, write items()"),
    ],
)
def test_a_mistake_gets_its_file_and_line(cli, mistake, cause):
    Path("rows.txt.j2").write_text(f"{{{{ format }}}}\n\n{mistake}\nmore\n")
    message = cli.refuses(RADIO, "--template", "rows.txt.j2")
    assert message.startswith("error: rows.txt.j2, line 3: ")
    assert cause in message
    assert list(contents(".")) == ["rows.txt.j2"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("{% for i in range(99) %}{{ format * 10**5 }}{% endfor %}", "more than 64 MiB"),
        ("{{ " + "(" * 999 + "1" + ")" * 999 + " }}", "nest too deeply"),
        ("x" * (2**20 + 1), "limit of 1 MiB"),
    ],
    ids=["output", "nesting", "input"],
)
def test_the_limits(cli, text, cause):
    Path("rows.txt.j2").write_text(text)
    assert cause in cli.refuses(RADIO, "--template", "rows.txt.j2")


def test_a_template_that_never_ends_is_stopped(cli, monkeypatch):
    endless = "{% set r = range(99999) %}{% for i in r %}{% for j in r %}{% endfor %}{% endfor %}"
    monkeypatch.setattr("mdsq._exports.template.MAX_TEMPLATE_SECONDS", 0.1)
    Path("rows.txt.j2").write_text(f"first\n{endless}")
    message = cli.refuses(RADIO, "--template", "rows.txt.j2")
    assert "rows.txt.j2, line 2: it runs for more than 0.1 seconds" in message


@pytest.mark.parametrize(
    ("expression", "text"),
    [
        ("labels | map('first')", "[0, 1]"),
        ("[labels | map('last') | select]", "[[-1]]"),
        ("'x' ~ range(3) | reverse", "x[2, 1, 0]"),
        ("range(5) | batch(2) | length", "3"),
    ],
)
def test_a_filter_gives_a_list(cli, expression, text):
    assert rendered(cli, "{{ " + expression + " }}") == text


@pytest.mark.parametrize(
    ("templates", "message"),
    [
        (["H.j2"], "radio.H, which this command writes already"),
        (["a.j2", "a.jinja"], "radio.a, which this command writes already"),
        (["cfg.j2"], "radio.cfg, which this command reads"),
        (["c.j2"], "--force"),
    ],
)
def test_a_template_takes_no_other_files_place(cli, templates, message):
    Path("radio.cfg").write_text("name: radio\nK: 2\nM: 1\n")
    for name in ("radio.c", *templates):
        Path(name).write_text(name)
    before = contents(".")
    assert message in cli.refuses("generate radio.cfg", *(f"--template={t}" for t in templates))
    assert contents(".") == before


def test_a_template_that_is_missing(cli):
    assert "cannot read absent.j2" in cli.refuses(RADIO, "--template", "absent.j2")
