"""The vectors of a stream, against its C and the plain-Python sample codec; its other exports."""

import ctypes
import json
from contextlib import suppress
from pathlib import Path

import mdsq
import numpy as np
import pytest

from tests.support import port
from tests.support.reference import Reference
from tests.support.streams import INT24, STREAMS, random_stream
from tests.support.toolchains import run, tool

QUICK = ["three_axes"]
EVERY = [key if key in QUICK else pytest.param(key, marks=pytest.mark.wide) for key in STREAMS]
STATUSES = ["ok", "nothing received", "inconsistent"]
CALLS = """
#include "radio.h"
#define SIZE (RADIO_BLOCK * RADIO_CHANNELS)
void pack(const int64_t *wide, int cap, uint32_t number, uint8_t *const *packets, size_t *lengths)
{
    radio_sample_t samples[SIZE];
    for (int i = 0; i < SIZE; i++) samples[i] = (radio_sample_t)wide[i];
    if (cap) radio_compress_within(samples, (size_t)cap, number, packets, lengths);
    else radio_compress(samples, number, packets, lengths);
}
void unpack(const uint8_t *const *packets, const size_t *lengths, int64_t *out)
{
    radio_sample_t samples[SIZE];
    radio_report_t report;
    *out++ = radio_decompress(packets, lengths, samples, &report);
    *out++ = report.number;
    *out++ = report.worst_error;
    *out++ = report.arrived;
    for (int i = 0; i < SIZE; i++) *out++ = samples[i];
}
"""


def vectors_of(cli, keys, *options):
    Path("design.json").write_text(json.dumps({"name": "radio", **keys}))
    cli.ok("generate design.json --format vectors", *options)
    return json.loads(Path("radio.vectors.json").read_text())


@pytest.mark.parametrize("key", EVERY)
def test_the_c_gives_every_answer(cli, key):
    vectors, K = vectors_of(cli, STREAMS[key], "--format", "c"), STREAMS[key]["K"]
    Path("calls.c").write_text(CALLS)
    run(tool("gcc"), "-shared", "-fPIC", "calls.c", "-o", "calls.so")
    library = ctypes.CDLL(str(Path("calls.so").resolve()))
    for case in vectors["compress"] + vectors["compress_within"]:
        rooms = [ctypes.create_string_buffer(STREAMS[key]["packet_bytes"]) for _ in range(K)]
        packets, lengths = (
            (ctypes.c_void_p * K)(*map(ctypes.addressof, rooms)),
            (ctypes.c_size_t * K)(),
        )
        samples = np.array(case["samples"], dtype=np.int64)
        cap, number = case.get("max_bytes", 0), ctypes.c_uint32(case["number"])
        library.pack(samples.ctypes, cap, number, packets, lengths)
        assert [room[:n].hex() for room, n in zip(rooms, lengths, strict=True)] == case["packets"]
    for case in vectors["decompress"]:
        given = [None if text is None else bytes.fromhex(text) for text in case["packets"]]
        lengths = (ctypes.c_size_t * K)(*(len(packet or b"") for packet in given))
        out = np.zeros(4 + len(case["samples"]), dtype=np.int64)
        library.unpack((ctypes.c_char_p * K)(*given), lengths, out.ctypes)
        mask = sum(flag << path for path, flag in enumerate(case["arrived"]))
        facts = [STATUSES.index(case["status"]), case["number"], case["worst_error"], mask]
        assert out.tolist() == facts + case["samples"]

    assert len({tuple(case["arrived"]) for case in vectors["decompress"]}) == 2**K
    assert {case["status"] for case in vectors["decompress"]} == set(STATUSES)
    assert any(None not in c["packets"] and not all(c["arrived"]) for c in vectors["decompress"])


def port_passes(module, vectors):
    decoder = module["Port"](Path("radio.table.json").read_text())
    for case in reversed(vectors["decompress"]):
        found = decoder.decode([text and bytes.fromhex(text) for text in case["packets"]])._asdict()
        found |= {"samples": np.ravel(found["samples"]).tolist(), "arrived": list(found["arrived"])}
        exact = list(found.pop("exact"))
        if case | found != case or case.get("exact", exact) != exact:
            return False
    return True


@pytest.mark.wide
@pytest.mark.parametrize("seed", range(10))
def test_a_port_passes_on_any_design(cli, seed):
    keys = dict(random_stream(seed, name="radio").design)
    assert port_passes(vars(port), vectors_of(cli, keys, "--format", "json"))


def test_samples_that_fit_as_they_are(cli):
    keys = {"K": 3, "M": 2, "block": 4, "packet_bytes": 12}
    assert port_passes(vars(port), vectors_of(cli, keys, "--format", "json"))


def test_a_port_that_forgets_a_rule_fails(cli):
    vectors = vectors_of(cli, STREAMS["three_paths"], "--format", "json")
    source, passed = Path(port.__file__).read_text(), []
    for rule, lax in [
        ("raise LostError", "raise LostError"),
        ("path >= self.K or ", ""),
        ('"1" in fields.rest', "False"),
        ("check != int.from_bytes(filled[tag_bytes:head])", "False"),
        ("min(indices) < 0", "False"),
        ("max(indices) > greatest", "False"),
        ("u >= 2**self.W", "False"),
        ("// 2) % 2**self.W", "// 2)"),
        ("32 * fast", "2**60"),
        ("<= self.spread", "<= self.spread + self.K"),
        ("len(set(indices)) == 1", "True"),
        ("else m // 2", "else 0"),
        (".filled == packet.filled", ".path == packet.path"),
        ("found[0].number,", "packet.number,"),
        ("found[0].quantizer,", "packet.quantizer,"),
    ]:
        assert rule in source
        exec(source.replace(rule, lax), module := {"__name__": "port"})
        with suppress(LookupError):
            if port_passes(module, vectors):
                passed.append(rule)
    assert passed == ["raise LostError"]


def test_a_port_that_forgets_a_rule_of_masks_or_exact_channels_fails(cli):
    vectors = vectors_of(cli, STREAMS["sensor"], "--format", "json")
    source = Path(port.__file__).read_text()
    assert port_passes(vars(port), vectors)
    for rule, lax in [
        ("changes != sorted(set(changes))", "changes != sorted(changes)"),
        ("changes[-1] >= block", "False"),
        ("packet.masks == found[0].masks", "True"),
        ("found[0].exact)", "packet.exact)"),
        ("else max(offset, 1)", "else offset"),
        ("flag or worst == 0", "flag"),
    ]:
        assert rule in source
        exec(source.replace(rule, lax), module := {"__name__": "port"})
        assert not port_passes(module, vectors), rule


@pytest.mark.parametrize(
    ("keys", "exact"),
    [
        ({"K": 2, "M": 1, "block": 8, "packet_bytes": 24}, "32 * fast"),
        pytest.param(
            {"K": 2, "M": 1, "block": 20, "packet_bytes": 24, "sample_max": 1_500_000},
            "32 * fast",
            marks=pytest.mark.wide,
        ),
        pytest.param(
            {"K": 4, "M": 64, "block": 8, "packet_bytes": 16},
            "m * s * total",
            marks=pytest.mark.wide,
        ),
    ],
)
def test_a_port_in_32_bits_fails(cli, keys, exact):
    vectors = vectors_of(cli, INT24 | keys, "--format", "json")
    source = Path(port.__file__).read_text()
    assert exact in source
    assert port_passes(vars(port), vectors)
    for wrapped in (f"(({exact}) % 2**32)", f"(({exact} + 2**31) % 2**32 - 2**31)"):
        exec(source.replace(exact, wrapped), module := {"__name__": "port"})
        assert not port_passes(module, vectors)


def test_the_quantizer_of_a_case_is_the_sample_codec_that_gives_its_samples(cli):
    vectors, quantizers = vectors_of(cli, STREAMS["tagged"]), set()
    answers = {tuple(case["packets"]): case for case in vectors["decompress"]}
    for case in vectors["compress"]:
        answer = answers[case["packets"][0], None]
        quantizers.add((answer["M"], answer["step"]))
        expected = case["samples"]
        if answer["M"]:
            codec = Reference(mdsq.Codec(mdsq.Design(K=2, M=answer["M"], step=answer["step"])))
            expected = [codec.decode(codec.encode(sample), [True, False]) for sample in expected]
        assert answer["samples"] == expected
    assert len(quantizers) > 20


@pytest.mark.wide
def test_a_long_block_gets_a_set_of_each_size(cli):
    cases = vectors_of(cli, {"K": 8, "M": 2, "block": 1100, "packet_bytes": 500})["decompress"]
    assert {sum(case["arrived"]) for case in cases} == set(range(9))
    assert len({tuple(case["arrived"]) for case in cases}) < 2**5


def test_a_template_sees_the_keys_of_version_2(cli):
    command = "generate --name radio -K 2 -M 1 --block 32 --packet-bytes 20"
    cli.ok(command)
    table = json.loads(Path("radio.table.json").read_text())
    Path("all.j2").write_text("{{ {" + ", ".join(f"'{k}': {k}" for k in table) + "} | tojson }}")
    cli.ok(command, "--template", "all.j2")
    assert json.loads(Path("radio.all").read_text()) == table
    Path("all.j2").write_text("{{ edges }}")
    assert "line 1: 'edges' is undefined" in cli.refuses(command, "--template", "all.j2")


@pytest.mark.parametrize("kind", ["flat", "csv"])
def test_tables_of_cells_are_refused(cli, kind):
    message = cli.refuses(f"generate -K 2 -M 1 --block 32 --packet-bytes 20 --format c,{kind}")
    assert f"--format {kind} needs a sample design" in message
    assert not list(Path().iterdir())
