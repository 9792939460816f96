"""Table files: round trips, stored values and contradictions."""

import json
import zlib

import mdsq
import pytest
import yaml
from mdsq._codecs import interface_of

from tests.support.designs import MATRIX, codec_of, random_codec


def texts(codec):
    table = interface_of(codec).table()
    return table.yaml(), table.json()


def stored(key, **changes):
    return json.loads(texts(codec_of(key, **changes))[1])


def loaded(text, folder):
    path = folder / "stored.table.yaml"
    path.write_text(text if isinstance(text, str) else json.dumps(text), encoding="utf-8")
    return mdsq.load(path)


def signed(data):
    """With the fingerprint that docs/tables.md defines."""
    keys = ("K", "M", "sample_min", "sample_max", "step", "extra_width", "index_bits")
    parts = [[[data["design"][key] for key in keys]], data["labels"], [data["bias"]]]
    parts += [data.get("schedule", []), data.get("edges", [])]
    text = ";".join(",".join(str(n) for row in part for n in row) for part in parts)
    return data | {"fingerprint": f"{zlib.crc32(text.encode()):08x}"}


@pytest.mark.parametrize("source", [*(key for key in MATRIX if key != "k32_m101"), *range(25)])
def test_round_trip(source, tmp_path):
    codec = codec_of(source) if source in MATRIX else random_codec(source, most_M=20)
    written = texts(codec)
    data = json.loads(written[1])
    assert yaml.load(written[0], getattr(yaml, "CSafeLoader", yaml.SafeLoader)) == data
    assert data == signed(data)
    for text in written:
        again = loaded(text, tmp_path)
        assert again.design == codec.design
        assert texts(again) == written


@pytest.mark.parametrize(
    "text",
    [
        "no",
        "1e3",
        " a: b # c ",
        '"\\',
        "a\nb\r\n\tc",
        "µ中😀",
        "\x1b[31m\x7f\x85\u2028\ufeff",
        "*/ // {{ 1 }}",
    ],
)
def test_a_description_stays_text(text, tmp_path):
    as_yaml, as_json = texts(codec_of("k2_m4", description=text))
    for written, parse in ((as_yaml, yaml.safe_load), (as_json, json.loads)):
        assert parse(written)["design"]["description"] == text
        assert loaded(written, tmp_path).design.description == text


def test_a_row_is_a_line():
    for text in texts(codec_of("k4_m7")):
        assert sum(line.lstrip(" -").startswith("[") for line in text.splitlines()) == 7 + 28


def test_the_fingerprint_covers_the_bits_and_nothing_else():
    def fingerprint(**changes):
        return codec_of("k4_m7", **changes).fingerprint

    same = {"name": "other", "description": "x", "decoder": "centroid", "optimize": "size"}
    assert fingerprint(**same) == fingerprint()
    changes = [{}, {"M": 6}, {"step": 6}, {"index_bits": 10}, {"sample_min": -32767}]
    changes += [{"sample_max": 32766}, {"extra_width": 1}, {"time_sharing": True}]
    changes += [{"labels": codec_of("k4_m7").labels[::-1]}]
    assert len({fingerprint(**change) for change in changes}) == len(changes)


def test_a_stored_schedule_and_edges_are_used_as_they_stand(tmp_path, cli):
    data = stored("edges", time_sharing=True)
    (first, *x), (second, *y) = data["edges"][:2]
    data["edges"][:2] = [[first, *y], [second, *x]]
    data["schedule"] = [[1, 0]]
    codec, usual = loaded(signed(data), tmp_path), codec_of("edges")
    samples = [first - 32768, second - 32768]
    assert codec.encode(samples).tolist() == usual.encode(samples[::-1]).tolist()
    assert codec.encode_block([5]) == usual.encode_block([5])[::-1]
    assert json.loads(texts(codec)[1]) == signed(data)
    assert "equals Python" in cli.ok("verify stored.table.yaml")


def swap_labels(data):
    data["labels"][1:3] = data["labels"][2:0:-1]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda d: d["period"][6].reverse(), "period row 6 is"),
        (swap_labels, "period row 1 is"),
        (lambda d: d["period"].pop(), "period has 15 rows, but the labels give 16"),
        (lambda d: d["period"][3].pop(), "period row 3 has 3 entries"),
        (lambda d: d["labels"].pop(), "labels has 3 rows"),
        (lambda d: d["bias"].pop(), "bias has 3 entries"),
        (lambda d: d.update(bias=[5, 5, 5, 5]), "cells fall outside"),
        (lambda d: d["design"].update(step=4), "cells fall outside"),
        (lambda d: d["design"].update(edge_labels=False), "edge_labels is false"),
        (lambda d: d.pop("schedule"), "a schedule exactly when"),
        (lambda d: d["schedule"].append([0, 0, 1, 2]), "schedule row 3 does not name"),
        (lambda d: d["edges"].reverse(), "edges row 0 is not the next cell"),
        (lambda d: d["edges"][1].__setitem__(1, 500), "edges row 1 has an index beyond"),
        (lambda d: d["edges"][1].__setitem__(slice(1, 5), [9] * 4), "row 1 takes another cell's"),
        (lambda d: d["edges"][1].__setitem__(slice(1, 5), d["edges"][0][1:]), "row 1 repeats"),
        (lambda d: d.update(version=5, novelty=1), "format version 5, .* Upgrade"),
        (lambda d: d.update(format="other"), "format must be mdsq-table"),
        (lambda d: d.update(novelty=1), "unknown key 'novelty'"),
    ],
)
def test_a_contradiction_is_refused_even_with_a_matching_fingerprint(spoil, message, tmp_path):
    data = stored("all_options")
    spoil(data)
    with pytest.raises(mdsq.Error, match=message):
        loaded(signed(data), tmp_path)


def test_an_edit_is_found_with_its_line(tmp_path):
    text = texts(codec_of("k3_m5"))[0]
    line = text.splitlines().index("  - [ 1,  1, -1]  # z=1 j=3") + 1
    with pytest.raises(mdsq.Error, match=f"line {line}: period row 8 is"):
        loaded(text.replace("[ 1,  1, -1]", "[ 1,  0,  0]"), tmp_path)
    with pytest.raises(mdsq.Error, match="fingerprint is a37ce384, but"):
        loaded(text.replace("4095", "4094"), tmp_path)
    with pytest.raises(mdsq.Error, match="least coordinates are"):
        loaded(signed(stored("k3_m5") | {"bias": [-2, -1, -1]}), tmp_path)


def test_a_table_that_is_cut_off_anywhere_is_refused(tmp_path):
    for text in texts(codec_of("extra", time_sharing=True)):
        for length in range(len(text) - 1):
            with pytest.raises(mdsq.Error):
                loaded(text[:length], tmp_path)
