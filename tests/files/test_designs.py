"""Design files as people write and save them."""

import codecs
import json

import mdsq
import pytest
import yaml
from mdsq import Design
from mdsq._base.keys import BaseDesign
from mdsq._base.model import Model
from mdsq._files.design_writer import design_file
from mdsq._files.marks import is_sealed

CLEAN = "name: radio\ndescription: Größe\nK: 3\nM: 4\nsample_min: 0\nsample_max: 4095\n"
JSON = (
    '{\n\t"name": "radio", "description": "Gr\\u00f6\\u00dfe",\n'
    '\t"K": 3, "M": 4, "sample_min": 0, "sample_max": 4095\n}\n'
)
RADIO = Design(name="radio", description="Größe", K=3, M=4, sample_min=0, sample_max=4095)


@pytest.fixture
def read(tmp_path):
    def load(content):
        path = tmp_path / "radio.yaml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return mdsq.load(path).design

    return load


@pytest.mark.parametrize("text", [CLEAN, JSON], ids=["yaml", "json"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_encodings_and_line_ends(read, text, encoding, line_end):
    assert read(text.replace("\n", line_end).encode(encoding)) == mdsq.Codec(RADIO).design


def test_a_legacy_code_page_is_read_with_a_warning(read):
    with pytest.warns(UnicodeWarning, match="line 2: not UTF-8"):
        assert read(CLEAN.encode("cp1252")) == mdsq.Codec(RADIO).design


@pytest.mark.parametrize(
    ("line", "key", "value"),
    [
        ("M: 010", "M", 10),
        ("m: 4", "M", 4),
        ("step: 1e3", "step", 1000),
        ("step: 4.0", "step", 4),
        ("step: 4,0", "step", 4),
        ('step: "4"', "step", 4),
        ("step:\t+4  # a remark", "step", 4),
        ("step:", "step", 1),
        ("step: ''", "step", 1),
        ("step: null", "step", 1),
        ("sample_max: 0xFFF", "sample_max", 4095),
        ("sample_max: 0b1111", "sample_max", 15),
        ("sample_max: 65_535", "sample_max", 65535),
        ("sample_max: 65 535", "sample_max", 65535),
        ("sample_max: 16,777,215", "sample_max", 16777215),
        ("sample_min: \u22125", "sample_min", -5),
        ("Sample-Min: 0", "sample_min", 0),
        ("sample min: 0", "sample_min", 0),
        ("sampleMin: 0", "sample_min", 0),
        ("name: no", "name", "no"),
        ("description: 1.10", "description", "1.10"),
        ("description: 2026-01-02", "description", "2026-01-02"),
        ("description:", "description", None),
        ("time_sharing: Yes", "time_sharing", True),
        ("time_sharing: 'false'", "time_sharing", False),
        ("decoder: Centroid", "decoder", "centroid"),
        ("$schema: design.schema.json", "K", 3),
    ],
)
def test_keys_and_values_as_people_type_them(read, line, key, value):
    text = f"K: 3\n{line}\n" + ("" if key == "M" else "M: 2\n")
    assert getattr(read(text), key) == value


def test_document_marks_anchors_and_json_comments(read):
    assert read("---\nK: &n 3\nM: *n\n...\n").M == 3
    assert read('// a design\n{"K": 3, /* paths */ "M": 2, "description": "a//b",}').M == 2


@pytest.mark.parametrize(
    "text",
    [
        "see http://a.b/c",
        "a // b",
        "//server/share",
        "logs/*.csv and */more",
        '5" disk at http://a.b',
        "see\n  http://a.b/c",
        "'it''s at http://a.b, /* really */'",
        '"see\n  http://a.b/c"',
    ],
)
@pytest.mark.parametrize(
    "layout",
    ["{K: 3, M: 4, description: %s}", "{ # it's \"a /*\n description: %s,\n K: 3, M: 4\n}"],
)
def test_slashes_in_yaml_text_start_no_comment(read, layout, text):
    assert read(layout % text).description == yaml.safe_load(layout % text)["description"]


@pytest.mark.parametrize(
    "text",
    [
        "{K: 3, // it's\n M: 4// labels\n, decoder: centroid /* best */}",
        '{"K": 3, "M": 4, "description": null // none, yet\n}',
        "{K: 3, M: 4, description: text\n // a remark, too\n}",
        "// radio\ndescription: http://a.b\nK: 3 // paths\nM: 4\n",
    ],
)
def test_comments_beside_text_without_quotes(read, text):
    assert read(text).M == 4


@pytest.mark.parametrize("suffix", [".yaml", ".json"])
def test_a_design_of_any_model_is_written(suffix):
    class Row(Model):
        gain: int
        taps: tuple[int, ...]

    class Other(BaseDesign):
        flat: tuple[int, ...] = (1, -2)
        rows: tuple[tuple[int, ...], ...] = ((1, 2), (3, 4))
        named: tuple[Row, ...] = (Row(gain=1, taps=()), Row(gain=2, taps=(5,)))

    design = Other(K=2, M=1, description="µ ")
    text = design_file(design, ["A heading.", ""], suffix)
    parse = json.loads if suffix == ".json" else yaml.safe_load
    assert parse(text) == json.loads(design.model_dump_json())
    assert " \n" not in text
    assert is_sealed(text.encode()) == (suffix == ".yaml")
    assert not is_sealed(text.replace("[3, 4]", "[3, 5]").encode())


def test_the_checksum_that_version_0_1_put_in_json_is_recognised():
    text = (
        "{ \n"
        '  "name": "radio",               \n'
        '  "K": 2,            \n'
        '  "M": 1,   \n'
        '  "sample_min": -32768,         \n'
        '  "sample_max": 32767,          \n'
        '  "step": 119,\n'
        '  "index_bits": 8,\n'
        '  "extra_width": 10,\n'
        '  "time_sharing": false,\n'
        '  "edge_labels": false,\n'
        '  "decoder": "average",\n'
        '  "optimize": "speed"\n'
        "}\n"
    )
    assert is_sealed(text.encode())
    assert is_sealed(text.replace("\n", "\r\n").encode())
    assert not is_sealed(text.replace('"K": 2', '"K": 3').encode())


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("K: 3\nM: on\n", "line 2: M must be a whole number, not 'on'"),
        ("K: 3\nM: 4\nstep: 2.5\n", "line 3: step must be a whole number"),
        ("K: 3\nM: 4\nstep: 1:30\n", "line 3: step must be a whole number"),
        ("K: 3\nM: 4\nstep: 2²\n", "line 3: step must be a whole number"),
        ("K: 3\nM: 4\nstep: 1,000\n", "line 3: .* could mean 1000 or 1"),
        ("K: 3\nM: 4\nstep: 4.000\n", "line 3: .* could mean 4000 or 4"),
        ("K: 3\nM: 4\nstep: 1e999\n", "line 3: step must be from 1"),
        ("K: 3\nM: 4\nm: 5\n", "line 3: the key 'M' is repeated from line 2"),
        ('{"K": 3,\n"M": 4,\n"M": 4}', "line 3: the key 'M' is repeated"),
        ("K: 3\nM: 4\nsetp: 2\n", "line 3: unknown key 'setp'. Did you mean step"),
        ("K: 3\n", "M is missing"),
        ("K: 2\nM: 4\nstep: 1\nindex_bits: 13\n", "line 4: step 1 needs 14 bits"),
        ("K: 2\nM: 2\nlabels:\n- [0, 0]\n- [1, 0]\n", "line 5: labels row 1 sums to 1"),
        ("K: 3\nM: 4\n---\nK: 2\nM: 1\n", "line 4: a second document"),
        ("K: 2\nlabels:\n  - [0, 0]\n\t- [1, -1]\n", "line 4: a tab indents"),
        ("K: 3\nM:4\n", "line 2: not valid YAML"),
        ('{"K": 3,\n"M": 4', "line 2: .* cut off"),
        ("K: 3\nM: !!python/name:os.system 4\n", "line 2: the tag"),
        ("K: 3\nM: 4\x1b\n", "line 2: a control character"),
        ("K: 3\nM: *a\n", "line 2: no anchor"),
        ("- 3\n- 4\n", "expected lines of 'key: value'"),
        ("# nothing\n", "is empty"),
        (b"K: 3\nM: 4\n\0\0\0", "line 3: a zero byte"),
        (codecs.BOM_UTF16_LE + "K: 3\nM: 4".encode("utf-16-le")[:-1], "line 2: broken UTF-16"),
    ],
)
def test_faults_are_named_with_their_line(read, content, message):
    with pytest.raises(mdsq.Error, match=rf"radio\.yaml.*{message}"):
        read(content)


def laughs():
    rows = [f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]" for n in range(1, 12)]
    return "a0: &a0 [1]\n" + "\n".join(rows)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: "K: " + "[" * 100_000, "nest more than 4 deep"),
        (laughs, "aliases may number 100"),
        (lambda: "K: &k 2\nlabels: [" + "*k, " * 101 + "]", "aliases may number 100"),
        (lambda: "labels: [" + "0," * 2_000_000 + "]", "more than 620,000 values"),
        (lambda: "#" * (32 * 2**20 + 1), "limit of 32 MiB"),
    ],
)
def test_limits(read, make, message):
    with pytest.raises(mdsq.Error, match=message):
        read(make())


def test_what_is_no_file(tmp_path):
    for path in (tmp_path, tmp_path / "absent.yaml"):
        with pytest.raises(mdsq.Error, match="cannot read"):
            mdsq.load(path)
    with pytest.raises(mdsq.Error, match="takes the path"):
        mdsq.load(3)
