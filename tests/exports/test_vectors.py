"""The vectors against the plain-Python codec, and the JavaScript example against the vectors."""

import json
from pathlib import Path

import pytest

from tests.project.working import working
from tests.support.designs import MATRIX
from tests.support.reference import packed
from tests.support.toolchains import ROOT, run

from .designs import exported

EXAMPLE = ROOT / "examples/javascript"
IN_JAVASCRIPT = ["--format", "vectors", "--template", EXAMPLE / "decoder.mjs.j2"]
QUICK = ["all_options", "k2_m1_uint32", "wide_indices", "centroid_scan"]
EVERY = [key if key in QUICK else pytest.param(key, marks=pytest.mark.wide) for key in MATRIX]


def read(name):
    return json.loads(Path(name).read_text())


def decoded(reference, indices):
    sample = reference.decode(indices, [index is not None for index in indices])
    if indices.count(None) == reference.K:
        return sample, "nothing received"
    return sample, "ok" if None in indices or reference.encode(
        sample
    ) == indices else "inconsistent"


@pytest.mark.parametrize("key", QUICK)
def test_samples(cli, key):
    reference = exported(cli, key, "--format", "vectors")
    vectors, design = read("radio.vectors.json"), reference.design
    assert vectors["fingerprint"] == read("radio.table.json")["fingerprint"]
    for case in vectors["encode"]:
        assert case["indices"] == reference.encode(case["sample"])
    for case in vectors["decode"]:
        assert (case["sample"], case["status"]) == decoded(reference, case["indices"])

    samples = {case["sample"] for case in vectors["encode"]}
    edges = {design.sample_min + reference.start(*cell) for cell in reference.edges}
    assert {design.sample_min, design.sample_max, *edges} <= samples
    sets = {tuple(index is None for index in case["indices"]) for case in vectors["decode"]}
    assert len(sets) == 2**design.K
    assert len({case["status"] for case in vectors["decode"]}) == 3


@pytest.mark.parametrize("key", ["all_options", "wide_indices"])
def test_blocks(cli, key):
    reference = exported(cli, key, "--format", "vectors")
    vectors, K, bits = read("radio.vectors.json"), reference.K, reference.design.index_bits
    schedule = read("radio.table.json").get("schedule", [list(range(K))])
    for case in vectors["encode_block"]:
        sent = list(enumerate(map(reference.encode, case["samples"])))
        carried = [[x[schedule[t % len(schedule)].index(p)] for t, x in sent] for p in range(K)]
        assert case["packets"] == [packed(indices, bits).hex() for indices in carried]

    def index(packet, t):
        return packet and int(packet, 16) >> (4 * len(packet) - (t + 1) * bits) & 2**bits - 1

    for case in vectors["decode_block"]:
        results = [
            decoded(reference, [index(case["packets"][p], t) for p in schedule[t % len(schedule)]])
            for t in range(len(case["samples"]))
        ]
        assert case["samples"] == [sample for sample, _ in results]
        assert case["status"] == min(status for _, status in results)  # "ok" sorts last
    assert len({case["status"] for case in vectors["decode_block"]}) == 3


def check_in_node(name):
    working("node", "--input-type=module", "--eval", "await null?.status")
    return run("node", EXAMPLE / "check.mjs", f"{name}.decoder.mjs", f"{name}.vectors.json")


@pytest.mark.parametrize("key", EVERY)
def test_the_javascript_decoder(cli, key):
    exported(cli, key, *IN_JAVASCRIPT)
    assert "cases pass" in check_in_node("radio")


def test_the_example_passes_and_a_port_that_forgets_the_edges_does_not(cli):
    cli.ok("generate", EXAMPLE / "gauge.yaml", *IN_JAVASCRIPT)
    assert "cases pass" in check_in_node("gauge")
    decoder = Path("gauge.decoder.mjs")
    decoder.write_text(decoder.read_text().replace("edge !== undefined", "false"))
    with pytest.raises(AssertionError, match="inconsistent"):
        check_in_node("gauge")
