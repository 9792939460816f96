"""Tables that a release wrote, with the bits that they sent. Never regenerate tests/data/frozen."""

import json
from pathlib import Path

import mdsq
import pytest

from tests.support.reference import flags
from tests.support.toolchains import ROOT

FROZEN = ROOT / "tests/data/frozen"
NAMES = ["v1_plain", "v1_all_options"]
STREAMS = ["v2_plain", "v2_all_options", "v2_roomy", "v3_one_radio", "v3_fields"]
STREAMS += ["v4_sensor", "v4_missing", "v4_timed"]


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
        if name.startswith("v4"):
            assert stored.pop("exact") == list(block.exact)
        assert stored == {key: getattr(block, key) for key in ("status", "number", "worst_error")}


@pytest.mark.parametrize("kind", ["table.yaml", "table.json", "design.yaml"])
def test_the_keys_of_version_3_keep_their_meaning(kind):
    design = mdsq.load_stream(FROZEN / f"v3_one_radio.{kind}").design
    assert (design.one_radio, design.spacing, design.conceal) == (True, 3, "repeat")
    stream = mdsq.load_stream(FROZEN / f"v3_fields.{kind}")
    names = [(field.name, field.unit) for field in stream.design.fields]
    assert names == [("temperature", "°C"), ("air pressure", "Pa"), ("level", "")]
    assert stream.to_values([2150, -3, 4]).tolist() == [-18.65, 99994, 0.000244140625]


@pytest.mark.parametrize("kind", ["table.yaml", "table.json", "design.yaml"])
def test_the_keys_of_version_4_keep_their_meaning(kind):
    design = mdsq.load_stream(FROZEN / f"v4_sensor.{kind}").design
    assert (design.missing, design.frame_seconds) == (True, 600)
    assert [field.exact for field in design.fields] == [False, True, True]
    timed = mdsq.load_stream(FROZEN / f"v4_timed.{kind}")
    assert timed.design.frame_seconds == 0.00005
    assert timed.fingerprint == mdsq.load_stream(FROZEN / f"v2_roomy.{kind}").fingerprint


@pytest.mark.parametrize("kind", ["yaml", "json"])
@pytest.mark.parametrize("name", STREAMS)
def test_a_streams_design_gives_the_same_table(name, kind, cli):
    cli.ok("generate --format", kind, FROZEN / f"{name}.design.yaml")
    table = f"{name}.table.{kind}"
    assert Path(table).read_bytes() == (FROZEN / table).read_bytes()


def test_values_that_a_double_cannot_hold_are_refused_unless_a_table_has_them():
    table = FROZEN / "v3_too_fine.table.json"
    stored = json.loads(table.read_text())
    with pytest.warns(UserWarning, match="a double cannot tell"):
        assert mdsq.load_stream(table).fingerprint == stored["fingerprint"]
    with pytest.raises(mdsq.Error, match=r"'x': a double cannot tell values near 9{15} apart"):
        mdsq.StreamDesign(**stored["design"])
