"""Tables that a release wrote, with the bits that they sent. Never regenerate tests/data/frozen."""

import json

import mdsq
import pytest

from tests.support.reference import flags
from tests.support.toolchains import ROOT

FROZEN = ROOT / "tests/data/frozen"
NAMES = ["v1_plain", "v1_all_options"]
STREAMS = ["v2_plain", "v2_all_options", "v2_roomy"]


@pytest.mark.parametrize("kind", ["table.yaml", "table.json", "design.yaml"])
@pytest.mark.parametrize("name", NAMES)
def test_the_same_bits_on_the_wire(name, kind):
    codec = mdsq.load(FROZEN / f"{name}.{kind}")
    wire = json.loads((FROZEN / f"{name}.wire.json").read_text())
    K = codec.design.K
    assert codec.fingerprint == wire["fingerprint"]
    assert codec.encode(wire["samples"]).tolist() == wire["indices"]
    assert [packet.hex() for packet in codec.encode_block(wire["samples"])] == wire["packets"]
    decoded = [codec.decode(wire["indices"], flags(mask, K)).tolist() for mask in range(2**K)]
    assert decoded == wire["decoded_by_mask"]


@pytest.mark.parametrize("name", NAMES)
def test_the_same_bits_from_c(name, cli):
    assert "exhaustive" in cli.ok("verify", FROZEN / f"{name}.table.yaml")


def test_designs_keep_their_schedules_and_edges():
    for values in json.loads((FROZEN / "v1_fingerprints.json").read_text()):
        fingerprint = values.pop("fingerprint")
        assert mdsq.Codec(mdsq.Design(**values)).fingerprint == fingerprint, values


@pytest.mark.parametrize("kind", ["table.yaml", "table.json", "design.yaml"])
@pytest.mark.parametrize("name", STREAMS)
def test_a_streams_packets_decode_to_the_same_samples(name, kind):
    """Only the decoder is frozen, so nothing here is compressed."""
    stream = mdsq.load_stream(FROZEN / f"{name}.{kind}")
    wire = json.loads((FROZEN / f"{name}.wire.json").read_text())
    assert stream.fingerprint == wire["fingerprint"]
    for stored in wire["blocks"]:
        block = stream.decompress([text and bytes.fromhex(text) for text in stored.pop("packets")])
        assert stored.pop("samples") == block.samples.ravel().tolist()
        assert stored == {key: getattr(block, key) for key in ("status", "number", "worst_error")}
