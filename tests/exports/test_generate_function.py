"""mdsq.generate, which must do what the command does."""

from pathlib import Path

import mdsq
import pytest

SAMPLE = "name: radio\nK: 3\nM: 4\n"
STREAM = "name: radio\nK: 2\nM: 1\nblock: 8\npacket_bytes: 20\n"


def texts_in(folder):
    paths = [path for path in Path(folder).rglob("*") if path.is_file()]
    return {path.relative_to(folder).as_posix(): path.read_bytes().decode() for path in paths}


@pytest.mark.parametrize(("keys", "load"), [(SAMPLE, mdsq.load), (STREAM, mdsq.load_stream)])
def test_a_path_a_codec_and_a_design_give_the_files_of_the_command(cli, keys, load):
    Path("radio.yaml").write_text(keys)
    Path("k.txt.j2").write_text("{{ design.K }}")
    cli.ok("generate radio.yaml -o command --split --format json,c,library --template k.txt.j2")
    options = {"formats": ["json", "c", "library"], "templates": "k.txt.j2", "split": True}
    codec = load("radio.yaml")
    for design in (Path("radio.yaml"), codec, codec.design):
        assert mdsq.generate(design, **options) == texts_in("command")
    assert {path.name for path in Path().iterdir()} == {"radio.yaml", "k.txt.j2", "command"}
    mdsq.generate("radio.yaml", "function", **options)
    assert texts_in("function") == texts_in("command")


def test_a_users_file_is_kept_unless_forced(tmp_path):
    design = mdsq.Design(name="radio", K=2, M=1)
    (tmp_path / "radio.h").write_text("mine")
    with pytest.raises(mdsq.Error, match=r"radio\.h exists"):
        mdsq.generate(design, tmp_path)
    assert texts_in(tmp_path) == {"radio.h": "mine"}
    files = mdsq.generate(design, tmp_path, force=True)
    assert list(files) == ["radio.table.yaml", "radio.table.json", "radio.h"]
    assert texts_in(tmp_path) == files


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"design": {"K": 2, "M": 1}}, "not a dict"),
        ({"design": "absent.yaml"}, "absent.yaml"),
        ({"directory": ["c"]}, "directory must be a path"),
        ({"directory": "radio.h"}, "looks like a file"),
        ({"formats": "rusty"}, "Did you mean rust"),
        ({"templates": [3]}, "a template must be a path"),
    ],
)
def test_bad_arguments(cli, arguments, message):
    with pytest.raises(mdsq.Error, match=message):
        mdsq.generate(**{"design": mdsq.Design(K=2, M=1), **arguments})
