"""The examples in the docs and docstrings are run, and the links are followed."""

import doctest
import importlib
import re
import shutil

import mdsq
import pytest

from tests.support.toolchains import ROOT, run

PAGES = [ROOT / "README.md", ROOT / "tables/README.md", *sorted(ROOT.glob("docs/*.md"))]
TEXTS = {str(page.relative_to(ROOT)): page.read_text(encoding="utf-8") for page in PAGES}


def blocks(text, language):
    return "\n".join(re.findall(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL))


def test_the_python_page():
    examples = blocks(TEXTS["docs/python.md"], "pycon")
    test = doctest.DocTestParser().get_doctest(examples, {}, "python.md", None, 0)
    failed, attempted = doctest.DocTestRunner().run(test)
    assert failed == 0 < attempted
    assert all(name in TEXTS["docs/python.md"] for name in mdsq.__all__)


def test_docstrings():
    homes = {getattr(mdsq, name).__module__ for name in mdsq.__all__}
    results = [doctest.testmod(importlib.import_module(home)) for home in homes]
    assert sum(result.failed for result in results) == 0 < sum(r.attempted for r in results)


@pytest.mark.parametrize("page", [page for page, text in TEXTS.items() if "```console" in text])
def test_commands_print_what_the_page_shows(page, tmp_path):
    for name in ("make_signal.py", "board.c"):
        shutil.copy(ROOT / "examples/tutorial" / name, tmp_path)
    for example in re.split(r"(?m)^\$ ", blocks(TEXTS[page], "console"))[1:]:
        command, _, shown = example.partition("\n")
        printed = run("sh", "-c", f"{command} 2>progress.log", cwd=tmp_path)
        pattern = ".*".join(map(re.escape, shown.strip().split("..."))).replace(".*\\\n.*", ".*")
        assert re.fullmatch(pattern, printed.strip(), re.DOTALL), f"{command}\n{printed}"


def test_the_worked_example_of_the_readme():
    arrived, decoded = re.findall(r"^\| (?:arrived|decoded) (.*)", TEXTS["README.md"], re.MULTILINE)
    codec = mdsq.load(ROOT / "examples/make/sensor.yaml")
    sets = [[word != "-" for word in own.split()] for own in re.findall("`(.*?)`", arrived)]
    expected = [int(number) for number in re.findall(r"\d+", decoded)]
    assert codec.decode(codec.encode([593] * 7), sets).tolist() == expected


@pytest.mark.parametrize("page", TEXTS)
def test_links(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", TEXTS[page]):
        target = (ROOT / page).parent / path if path else ROOT / page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8").lower())
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]
