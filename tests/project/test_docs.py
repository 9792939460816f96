"""The examples in the docs and docstrings are run, and the links are followed."""

import doctest
import importlib
import re
import shutil
import sys

import mdsq
import pytest

from tests.support.platforms import posix_only
from tests.support.rust import CHECKED, rustc
from tests.support.toolchains import ROOT, run, tool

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


@posix_only("the examples are for a shell")
def test_the_rust_page(tmp_path):
    page = TEXTS["docs/rust.md"]
    for command in re.findall(r"(?m)^\$ (.*)", page):
        run("sh", "-c", command, cwd=tmp_path)
    programs = re.findall(r"^```rust\n(.*?)^```", page, re.MULTILINE | re.DOTALL)
    assert len(programs) == 2
    for program in programs:
        (tmp_path / "main.rs").write_text(program)
        run(rustc(), "--edition=2021", *CHECKED, "-L", ".", "main.rs", cwd=tmp_path)
        run(tmp_path / "main")


def test_the_table_and_the_c_of_the_readme(tmp_path):
    page = TEXTS["README.md"]
    files = mdsq.generate(mdsq.Design(K=3, M=4), tmp_path)
    rows = [row for row in blocks(page, "yaml").splitlines() if "..." not in row]
    assert len(rows) > 8
    assert set(rows) <= set(files["mdsq_k3_m4.table.yaml"].splitlines())

    [(code, indices)] = re.findall(r"```c\n(mdsq_k3_m4_index_t.*?/\* ([\d, ]+):.*?)```", page, re.S)
    sets, decoded = re.findall(r"(?m)^\| (?:paths that arrive|decoded) \|(.*)\|", page)
    masks = [sum(1 << path for path in numbers(cell)) for cell in sets.split("|")]
    assert sorted(masks) == list(range(1, 8))
    (tmp_path / "main.c").write_text(
        f"""#include <stdio.h>
        #include "mdsq_k3_m4.h"
        static void show(mdsq_k3_m4_mask_t received) {{
            {code}
            printf("%d %d %d %d ", indices[0], indices[1], indices[2], sample);
        }}
        int main(void) {{ {"".join(f"show({mask});" for mask in masks)} return 0; }}"""
    )
    run(tool("cc"), "-std=c99", "main.c", "-o", "main", cwd=tmp_path)
    shown = [number for sample in numbers(decoded) for number in (*numbers(indices), sample)]
    assert numbers(run(tmp_path / "main")) == shown


def test_the_stream_of_the_readme_gives_its_block_back(tmp_path):
    page = TEXTS["README.md"]
    [options] = re.findall(r"(?m)^\$ mdsq (generate .* --name radio)$", page)
    run(sys.executable, "-m", "mdsq", *options.split(), cwd=tmp_path)
    [(send, receive)] = re.findall(r"```c\n(radio_sender_put.*?)\n\n(.*?)```", page, re.S)
    (tmp_path / "main.c").write_text(
        f"""#include <stdio.h>
        #include "radio.h"
        static radio_sender_t sender;
        static radio_receiver_t receiver;
        static void use(const radio_sample_t *samples) {{ printf("%d ", samples[0]); }}
        int main(void) {{
            radio_sample_t samples[RADIO_BLOCK] = {{7}};
            uint8_t bytes[2][RADIO_MAX_PACKET_BYTES], *packets[] = {{bytes[0], bytes[1]}};
            size_t lengths[2];
            {send}
            samples[0] = 0;
            for (int path = 0; path < 2; path++) {{
                const uint8_t *packet = packets[path];
                const size_t length = lengths[path];
                {receive}
            }}
            return 0;
        }}"""
    )
    run(tool("cc"), "-std=c99", "main.c", "-o", "main", cwd=tmp_path)
    assert numbers(run(tmp_path / "main")) == [7]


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
