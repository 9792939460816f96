"""The documented packet format, by a decoder that knows nothing else."""

import itertools
import json
import random
import re
from collections import defaultdict
from pathlib import Path

import mdsq
import pytest
import yaml
from mdsq._codecs import interface_of
from mdsq._exports.stream_borders import border_deliveries
from mdsq._stream.stream import layout_in

from tests.support.matrices import mostly_wide
from tests.support.port import Port, crc, fingerprint
from tests.support.streams import (
    STREAMS,
    damaged_sets,
    hostile_blocks,
    random_sensor,
    random_stream,
    stream_of,
    subset,
)

DESIGNS = [*STREAMS, *range(6), *(pytest.param(n, marks=pytest.mark.wide) for n in range(6, 120))]
TABLES = [
    path
    for path in sorted((Path(__file__).parents[2] / "tables").glob("*.table.json"))
    if json.loads(path.read_text())["version"] == 2
]


def assert_all_same(stream, port, sets):
    """Packets are read by other loops where there are many of them."""
    blocks = stream.decompress_all(sets)
    assert blocks == list(map(stream.decompress, sets))
    return {assert_same(stream, port, *case) for case in zip(sets, blocks, strict=True)}


def assert_same(stream, port, given, block=None):
    block = block or stream.decompress(given)
    samples = block.samples.reshape(stream.design.block, -1).tolist()
    expected = samples, block.number, block.arrived, block.status, block.worst_error
    assert tuple(port.decode(given)) == (*expected, block.exact), given
    return block.status


def compare(stream, text, seed):
    port, draws, design = Port(text), random.Random(seed), stream.design
    assert f"{fingerprint(port.table):08x}" == port.table["fingerprint"]
    compressed = [
        stream.compress(block, draws.getrandbits(17)) for block in hostile_blocks(design, seed)
    ]
    for packets in compressed:
        for mask in (-1, draws.randrange(1, 2**design.K - 1)):
            assert assert_same(stream, port, subset(packets, mask)) == "ok"
    assert assert_same(stream, port, [None] * design.K) == "nothing received"
    assert assert_same(stream, port, [compressed[0][0], *compressed[1][1:]]) == "inconsistent"
    damaged = [
        given
        for packets in draws.sample(compressed, 3)
        for given in damaged_sets(packets, draws.choice(compressed), draws)
    ]
    assert_all_same(stream, port, damaged + compressed)


@pytest.mark.parametrize("key", DESIGNS)
def test_the_port_decodes_as_mdsq_does(key):
    stream = stream_of(key) if key in STREAMS else random_stream(key)
    compare(stream, interface_of(stream).table().json(), 0 if key in STREAMS else key)


@pytest.mark.parametrize("seed", mostly_wide(range(60), range(3)))
def test_the_port_reads_masks_and_exact_channels(seed):
    stream = random_sensor(seed)
    text = interface_of(stream).table().json()
    compare(stream, text, seed)
    assert_all_same(stream, Port(text), list(border_deliveries(layout_in(stream))))


@pytest.mark.parametrize("path", TABLES, ids=lambda path: path.name)
def test_the_port_reads_the_catalogue(path):
    compare(mdsq.load_stream(path), path.read_text(), 0)


@pytest.mark.parametrize(("K", "M", "span"), [(2, 1, 3), (2, 3, 40), (3, 4, 15), (5, 2, 200)])
def test_bytes_that_no_encoder_writes(K, M, span):
    """In so small a packet, random bytes are often well formed, and reach every rule of refusal."""
    keys = {"K": K, "M": M, "sample_min": 0, "sample_max": span, "block": 4, "packet_bytes": 6}
    stream, draws = stream_of("link_a", **keys, tolerance=0), random.Random(span)
    port, by_quantizer = Port(interface_of(stream).table().json()), defaultdict(list)
    sets = []
    for _ in range(1500):
        packet = draws.randbytes(draws.randint(1, 7))
        sets.append(subset([packet] * K, 1))
        for read in port.sift([packet])[0]:
            by_quantizer[read.quantizer].append(packet)
    for packets in [*by_quantizer.values()] * 10:
        sets.append(subset(draws.choices(packets, k=K), draws.choice([-1, draws.getrandbits(K)])))
    assert assert_all_same(stream, port, sets) == {"ok", "inconsistent", "nothing received"}


def test_tags_that_clash_or_name_no_path():
    stream, draws = stream_of("three_paths", block=4, check_bytes=0), random.Random(0)
    port = Port(interface_of(stream).table().json())
    payloads = [packet[2:] for n in range(3) for packet in stream.compress([n, 90, 0, -n])]
    for _ in range(200):
        given = [draws.randrange(8).to_bytes(2) + draws.choice(payloads) for _ in range(3)]
        assert_same(stream, port, given)


def test_a_label_beyond_the_quantizer_is_no_label():
    stream = stream_of("link_a", M=6, block=32, packet_bytes=14)
    port, by_quantizer = Port(interface_of(stream).table().json()), defaultdict(list)
    draws = random.Random(0)
    for size in range(2, 120):
        packets = stream.compress([draws.randint(0, size // 4) for _ in range(32)])
        by_quantizer[port.read(packets[0], 0).quantizer].append(packets)
    for compressed in by_quantizer.values():
        for first, second in itertools.product(compressed[:4], repeat=2):
            assert_same(stream, port, [first[0], second[1]])


@pytest.mark.parametrize(
    ("size", "start", "check"), [(1, 0, 0xF4), (2, 0, 0x31C3), (2, 0xFFFF, 0x29B1)]
)
def test_the_crcs_are_the_published_ones(size, start, check):
    """CRC-8/SMBUS, CRC-16/XMODEM and CRC-16/IBM-3740."""
    assert crc(b"123456789", size, start) == check


def test_the_packet_that_the_page_decodes_by_hand():
    page = (Path(__file__).parents[2] / "docs/packets.md").read_text(encoding="utf-8")
    example = page.partition("## A packet decoded by hand")[2].replace("\N{MINUS SIGN}", "-")
    keys, _, digits = re.findall(r"`([^`\n]+)`", example)[:3]
    stream, packet = mdsq.Stream(mdsq.StreamDesign(**yaml.safe_load(keys))), bytes.fromhex(digits)
    port = Port(interface_of(stream).table().json())
    fields, table = re.findall(r"```text\n(.*?)```", example, re.DOTALL)
    number, path, quantizer, predictor, _, first, *codes, _ = fields.split()
    assert "".join(fields.split()) == f"{int.from_bytes(packet):040b}"

    read, taps = port.read(packet, 0), port.table["predictors"][int(predictor, 2)]
    assert (read.number, read.path, read.quantizer) == tuple(
        int(x, 2) for x in (number, path, quantizer)
    )
    [indices] = read.channels
    assert f"taps {taps[0]} and {taps[1]}" in example
    assert f"v = {int(first, 2)} makes the first index {indices[0]}" in example
    fast = slow = port.table["rice_start"]
    differences = []
    for time, (code, row) in enumerate(zip(codes, table.splitlines()[1:], strict=True), 1):
        k = ((fast + slow) >> 6).bit_length()
        u = int(code, 2) + (code.index("1") - 1) * 2**k
        p = sum(tap * d for tap, d in zip(taps, differences, strict=False))
        differences.insert(0, indices[time] - indices[time - 1])
        g = -p >> 5
        numbers = fast, slow, k, u, p, g, 2 * differences[0] + g, indices[time]
        assert row.split() == [code, *map(str, numbers)]
        fast, slow = fast // 2 + 8 * u, slow - slow // 16 + u

    block = stream.decompress([None, packet])
    claimed = re.findall(r"\d+", example.rpartition("the samples are")[2])
    assert list(map(int, claimed)) == [*block.samples, block.worst_error]
