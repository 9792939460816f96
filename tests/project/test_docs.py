"""The examples in the docs and docstrings are run, and the links are followed."""

import doctest
import importlib
import re
import shutil

import mdsq
import pytest

from tests.support.platforms import posix_only
from tests.support.toolchains import ROOT, run

PAGES = [ROOT / "README.md", ROOT / "tables/README.md", *sorted(ROOT.glob("docs/*.md"))]
TEXTS = {page.relative_to(ROOT).as_posix(): page.read_text(encoding="utf-8") for page in PAGES}
TWO_PATHS = [[True, False], [False, True], [True, True]]


def numbers(text):
    return [int(number) for number in re.findall(r"\d+", text)]


def blocks(text, language):
    return "\n".join(re.findall(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL))


def test_the_python_page():
    examples = blocks(TEXTS["docs/python.md"], "pycon")
    test = doctest.DocTestParser().get_doctest(examples, {}, "python.md", None, 0)
    failed, attempted = doctest.DocTestRunner().run(test)
    assert failed == 0 < attempted
    words = set(re.findall(r"\w+", TEXTS["docs/python.md"]))
    assert set(mdsq.__all__) - words == set()


def test_docstrings():
    homes = {getattr(mdsq, name).__module__ for name in mdsq.__all__}
    results = [doctest.testmod(importlib.import_module(home)) for home in homes]
    assert sum(result.failed for result in results) == 0 < sum(r.attempted for r in results)


@posix_only("the examples are for a shell")
@pytest.mark.parametrize("page", [page for page, text in TEXTS.items() if "```console" in text])
def test_commands_print_what_the_page_shows(page, tmp_path):
    for name in ("make_signal.py", "board.c"):
        shutil.copy(ROOT / "examples/sound" / name, tmp_path)
    shutil.copytree(ROOT / "examples/lorawan", tmp_path / "examples/lorawan")
    for example in re.split(r"(?m)^\$ ", blocks(TEXTS[page], "console"))[1:]:
        command, _, shown = example.partition("\n")
        printed = run("sh", "-c", f"exec 2>progress.log; {command}", cwd=tmp_path)
        pattern = ".*".join(map(re.escape, shown.strip().split("..."))).replace(".*\\\n.*", ".*")
        assert re.fullmatch(pattern, printed.strip(), re.DOTALL), f"{command}\n{printed}"


def test_the_example_of_the_readme_is_what_design_chooses():
    arrived, decoded = re.findall(r"^\| (?:arrived|decoded) (.*)", TEXTS["README.md"], re.MULTILINE)
    codec = mdsq.Codec(mdsq.best_design(2, 8, 0.01, sample_min=0, sample_max=4095).design)
    indices = codec.encode([2014] * 3)
    assert numbers(arrived) == 2 * indices[0].tolist()
    assert numbers(decoded) == codec.decode(indices, TWO_PATHS).tolist()


def test_the_worked_example_of_the_concepts():
    rows = re.findall(r"(?m)^\| \d+ to .*", TEXTS["docs/concepts.md"])
    assert len(rows) == 7
    for first, last, *shown in map(numbers, rows):
        step = last - first + 1
        codec = mdsq.Codec(mdsq.Design(K=2, M=10 // step, step=step, sample_min=0, sample_max=999))
        for sample in (first, last):
            indices = codec.encode([sample] * 3)
            assert shown == [*indices[0], *codec.decode(indices, TWO_PATHS)]


def test_every_key_and_page_is_listed():
    for key in mdsq.Design.model_fields | mdsq.StreamDesign.model_fields:
        assert re.search(rf"(?m)^\| [^|]*`{key}`", TEXTS["docs/designs.md"]), key
    assert all(f"({page})" in TEXTS["README.md"] for page in TEXTS if page != "README.md")


@pytest.mark.parametrize("page", TEXTS)
def test_links(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", TEXTS[page]):
        target = (ROOT / page).parent / path if path else ROOT / page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8").lower())
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]
