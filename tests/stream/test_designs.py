"""Stream designs and their tables: what is refused, and what the fingerprint sees."""

import json
import pickle
import re
from pathlib import Path

import mdsq
import numpy as np
import pytest
from mdsq._base.keys import changed
from mdsq._codecs import interface_of
from mdsq._stream.design import default_window, delay_frames

from tests.support.streams import LINK_A, STREAMS, hostile_blocks, stream_of
from tests.support.toolchains import run, tool

OPTIONS = "-K 2 -M 1 --block 128 --packet-bytes 64 --name radio"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"K": 9}, "K must be from 2 to 8"),
        ({"M": 65}, "M must be from 1 to 64"),
        ({"block": 3}, "block must be from 4 to 4096"),
        ({"block": None}, "block is missing"),
        ({"channels": 17}, "channels must be from 1 to 16"),
        ({"tolerance": -1}, "tolerance must be from 0"),
        ({"tag_bytes": 3}, "tag_bytes must be from 0 to 2"),
        ({"sample_min": 0, "sample_max": 2**24}, "at most 24 bits"),
        (
            {"sample_min": -(2**31), "sample_max": 2**31 - 1},
            r"right by 8 bits, and use sample_min: -8388608 and sample_max: 8388607\.$",
        ),
        ({"step": 2}, "step belongs to the sample codec"),
        ({"predictors": [[1, 2], [3]]}, "row 1 has 1 tap, but row 0 has 2"),
        ({"predictors": [[512]]}, "from -511 to 511"),
        ({"predictors": [[0] * 9]}, "a row may have 8"),
        ({"predictors": [[0]] * 32}, "may have 31 rows"),
        ({"one_radio": "perhaps"}, "one_radio must be true or false"),
        ({"conceal": "zero"}, "conceal must be 'hold', 'line' or 'repeat'"),
        ({"spacing": 1, "tag_bytes": 0}, "nothing tells them apart"),
        ({"conceal": "line", "tag_bytes": 0}, "done by the receiver"),
        ({"spacing": 29, "tag_bytes": 1}, r"window of 33 .* 32.\nUse spacing: 28 or less, or tag_"),
        ({"spacing": 127, "K": 3, "tag_bytes": 2}, r"at most 256.\nUse spacing: 126 or less\.$"),
    ],
)
def test_bad_designs(changes, message):
    with pytest.raises(mdsq.Error, match=message):
        mdsq.StreamDesign(**LINK_A | changes)


def test_a_small_packet_is_refused_with_the_least_changes_that_would_do():
    keys = LINK_A | {"packet_bytes": 12, "tag_bytes": 2}
    with pytest.raises(mdsq.Error) as refusal:
        mdsq.StreamDesign(**keys)
    remedies = re.findall(r"(packet_bytes|block): (\d+)", str(refusal.value))
    for (key, value), worse in zip(remedies, (-1, 1), strict=True):
        mdsq.StreamDesign(**keys | {key: int(value)})
        with pytest.raises(mdsq.Error, match="too small"):
            mdsq.StreamDesign(**keys | {key: int(value) + worse})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda s: s.compress(np.zeros((3, 8))), r"shape \(8, 3\), but .* \(3, 8\)"),
        (lambda s: s.compress(np.zeros(8)), r"shape \(8, 3\)"),
        (lambda s: s.compress(np.full((8, 3), 0.5)), "whole numbers"),
        (lambda s: s.compress(np.zeros((8, 3)), number=-1), "number must be from 0"),
        (lambda s: s.decompress([b"a"]), "give K = 2 packets"),
        (lambda s: s.decompress(b"ab"), "a list of bytes objects"),
        (lambda s: s.decompress(["00ff", None]), "bytes object, not str"),
        (lambda s: s.receiver().put(None), "bytes object, not NoneType"),
        (lambda s: mdsq.Codec(s.design), "goes to mdsq.Stream"),
        (lambda s: mdsq.Stream(mdsq.Design(K=2, M=1)), "goes to mdsq.Codec"),
        (lambda s: mdsq.Design(K=2, M=1, packet_bytes=20), "mdsq.StreamDesign"),
    ],
)
def test_wrong_arguments(call, message):
    with pytest.raises(mdsq.Error, match=message):
        call(stream_of("three_axes"))


CHANGES = {"name": "other", "description": "Other.", "K": 3, "M": 2, "block": 31, "channels": 2}
CHANGES |= {"sample_min": -30000, "sample_max": 30000, "packet_bytes": 21, "tolerance": 900}
CHANGES |= {"tag_bytes": 1, "check_bytes": 1, "predictors": [[64]]}
LINK_CHANGES = {"one_radio": True, "spacing": 2, "conceal": "line"}
LINK_CHANGES |= {"fields": [{"name": "x", "resolution": 0.5, "unit": "m", "zero": 3}]}
CHANGES |= LINK_CHANGES | {"missing": True, "frame_seconds": 0.5}


@pytest.mark.parametrize("key", [key for key in mdsq.StreamDesign.model_fields if key != "fields"])
def test_a_key_changes_the_fingerprint_exactly_when_it_changes_the_packets(key):
    first = stream_of("tagged")
    second = mdsq.Stream(changed(first.design, **{key: CHANGES[key]}))
    packets = [[one.compress(b) for b in hostile_blocks(one.design)] for one in (first, second)]
    assert (first.fingerprint == second.fingerprint) == (packets[0] == packets[1])


@pytest.mark.parametrize("key", STREAMS)
def test_a_table_gives_its_design_back(key, tmp_path):
    stream = stream_of(key)
    table = interface_of(stream).table()
    for name, text in (("a.yaml", table.yaml()), ("a.json", table.json())):
        (tmp_path / name).write_text(text, encoding="utf-8")
        assert mdsq.load_stream(tmp_path / name).design == stream.design
    assert pickle.loads(pickle.dumps(stream)).fingerprint == stream.fingerprint


@pytest.mark.parametrize("key", LINK_CHANGES)
def test_only_a_key_in_use_makes_a_table_of_version_3(key, tmp_path):
    plain = stream_of("tagged")
    table = json.loads(interface_of(plain).table().json())
    assert table["version"] == 2
    assert key not in table["design"] | plain.design.model_dump()
    stream = mdsq.Stream(changed(plain.design, **{key: LINK_CHANGES[key]}))
    table = json.loads(interface_of(stream).table().json())
    assert (table["version"], table["design"][key]) == (3, LINK_CHANGES[key])
    (tmp_path / "a.json").write_text(json.dumps(table))
    assert mdsq.load_stream(tmp_path / "a.json").design == stream.design
    (tmp_path / "a.json").write_text(json.dumps(table | {"version": 2}))
    with pytest.raises(mdsq.Error, match="a table of version 2 has none of the keys"):
        mdsq.load_stream(tmp_path / "a.json")


def test_spacing_sets_the_delay_and_the_window():
    design = mdsq.StreamDesign(K=3, M=1, block=10, packet_bytes=20, spacing=5)
    assert (delay_frames(design), default_window(design)) == (120, 14)


def test_a_small_packet_is_offered_a_shorter_tag_where_that_would_do():
    keys = {"K": 2, "M": 1, "block": 64, "packet_bytes": 11, "sample_min": 0, "sample_max": 255}
    with pytest.raises(mdsq.Error, match=r", or tag_bytes: \d") as refusal:
        mdsq.StreamDesign(**keys)
    tag_bytes = int(re.search(r"tag_bytes: (\d)", str(refusal.value))[1])
    mdsq.StreamDesign(**keys, tag_bytes=tag_bytes)
    with pytest.raises(mdsq.Error, match="too small"):
        mdsq.StreamDesign(**keys, tag_bytes=tag_bytes + 1)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda d: d["labels"].reverse(), "labels row 0 is"),
        (lambda d: d["ladder"].pop(), "ladder has .* rows, but the design gives"),
        (lambda d: d["ladder"][9].__setitem__(1, 99), r"ladder row 9 is \[3, 99\]"),
        (lambda d: d["predictors"].reverse(), "fingerprint is"),
        (lambda d: d.update(predictors=[]), "predictors has no rows"),
        (lambda d: d.update(rice_start=3), "rice_start is 3"),
        (lambda d: d["design"].update(check_bytes=0), "fingerprint is"),
        (lambda d: d["design"].update(predictors=[[1]]), "beside its design"),
        (lambda d: d.pop("fingerprint"), "cut off"),
        (lambda d: d.update(version=1), "a table of version 1 needs it"),
    ],
)
def test_a_table_that_contradicts_itself(spoil, message, tmp_path):
    data = json.loads(interface_of(stream_of("three_axes")).table().json())
    spoil(data)
    (tmp_path / "a.json").write_text(json.dumps(data))
    with pytest.raises(mdsq.Error, match=message):
        mdsq.load_stream(tmp_path / "a.json")


def test_each_loader_names_the_other_and_options_are_held_apart(cli):
    cli.ok(f"generate {OPTIONS} --tolerance 3")
    cli.ok("generate -K 2 -M 1 --name plain")
    with pytest.raises(mdsq.Error, match=r"mdsq\.load_stream\."):
        mdsq.load("radio.table.yaml")
    with pytest.raises(mdsq.Error, match=r"mdsq\.load\."):
        mdsq.load_stream("plain.table.yaml")
    assert "needs packet_bytes" in cli.refuses("generate -K 2 -M 1 --block 128")
    assert "index_bits belongs" in cli.refuses("generate radio.table.yaml --index-bits 8")
    assert "cannot become a stream" in cli.refuses("show plain.table.yaml --packet-bytes 20")
    assert "tolerance" not in cli.json("show radio.table.yaml --tolerance none")["design"]
    Path("typo.yaml").write_text("K: 2\nM: 1\nblock: 8\npacket_byte: 20\n")
    assert "line 4: unknown key 'packet_byte'. Did you mean packet_bytes?" in cli.refuses(
        "show typo.yaml"
    )


def test_show(cli):
    shown = cli.json(f"show {OPTIONS}")
    assert shown["bits_per_sample"] == 62 * 8 / 128
    assert (shown["window"], shown["delay_frames"], shown["sender_bytes"]) == (4, 256, 8)
    assert shown["ladder"][17] == {"M": 1, "step": 18, "worst_error_by_count": [18, 9]}
    assert re.search(r"16 +1 +16 +16 +8\n", cli.ok(f"show {OPTIONS}"))
    assert "interleaving" in cli.ok(f"show {OPTIONS} --channels 2")


def test_show_gives_the_sizes_that_a_compiler_gives(cli):
    options = "-K 3 -M 1 --block 128 --packet-bytes 64 --name radio --spacing 2 --conceal line"
    shown, printed = cli.json(f"show {options}"), cli.ok(f"show {options}")
    cli.ok(f"generate {options} --format c")
    checks = [
        f'_Static_assert(sizeof(radio_{end}_t) == {shown[f"{end}_bytes"]}, "{end}");'
        for end in ("sender", "receiver")
    ]
    Path("sizes.c").write_text("\n".join(['#include "radio.h"', *checks, ""]))
    run(tool("gcc"), "-fsyntax-only", "sizes.c")
    assert f"the sender takes {shown['sender_bytes']:,} bytes" in printed
    assert f"the receiver takes {shown['receiver_bytes']:,} bytes at a window of 8" in printed
    assert "a delay of 768 frames" in printed
