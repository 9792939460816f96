"""`mdsq verify` with a stream design."""

import re
import shlex
from pathlib import Path

import pytest
from mdsq._verify.host import HostRunner

from tests.support.edits import edit, failure
from tests.support.toolchains import avr_gcc, gcc_for

RADIO = "generate --name radio -K 2 -M 2 --block 16 --packet-bytes 14 --check-bytes 1"
VERIFY = "verify radio.table.yaml"


@pytest.fixture(autouse=True)
def short_runs(monkeypatch):
    monkeypatch.setattr(HostRunner, "room", HostRunner.room._replace(work=2**20))


def test_what_is_tried_is_said(cli):
    cli.ok(RADIO, "--split")
    printed = cli.ok(VERIFY, "--cc", "cc -O0")
    assert re.search(r"every quantizer \(\d+\) and every set of packets", printed)
    assert "the receiver" in printed
    assert "--exhaustive is for sample designs" in cli.refuses(VERIFY, "--exhaustive")


@pytest.mark.parametrize(
    ("function", "fault", "message"),
    [
        ("compress", "number &= 0x3FFFu;", "of packet 0 from compress"),
        ("priv_set_quantizer", "place += (place == 77u);", "compress"),
        ("decompress", "if (report == NULL) { return RADIO_OK; }", "from decompress"),
        ("receiver_put", "receiver->late = 0u;", "the counter late"),
    ],
)
def test_a_planted_fault(cli, function, fault, message):
    cli.ok(RADIO)
    opening = re.search(rf"\w radio_{function}\([^;{{]*\{{", Path("radio.h").read_text())[0]
    edit("radio.h", opening, opening + fault)
    assert message in failure(cli, VERIFY, "--cc", "cc -O0")


def test_a_header_of_an_earlier_release_is_checked_by_round_trips(cli):
    """Such a header has no caps, and an encoder that picks other steps."""
    cli.ok(RADIO)
    header = Path("radio.h")
    header.write_text(header.read_text().replace("RADIO_MIN_PACKET_BYTES", "RADIO_UNKNOWN"))
    opening = re.search(r"\w radio_compress\([^;{]*\{", header.read_text())[0]
    edit("radio.h", opening, opening + "number &= 0x3FFFu;")  # other bytes, and the same samples
    edit("radio.h", "int radio_self_test(void)\n{", "int radio_self_test(void) { return 0;")
    result = cli(VERIFY, "--cc", "cc -O0")
    assert result.status == 0
    assert "radio.h is from release 0.1" in result.err

    edit("radio.h", opening, opening + "static const radio_sample_t zeros[16]; samples = zeros;")
    assert "do not decode to the block" in failure(cli, VERIFY, "--cc", "cc -O0")


def test_the_default_window_is_pythons(cli):
    cli.ok(RADIO)
    edit("radio.h", "#define RADIO_WINDOW 4", "#define RADIO_WINDOW 5")
    assert "the default of RADIO_WINDOW is 5" in failure(cli, VERIFY, "--cc", "cc -O0")


@pytest.mark.wide
def test_costs_on_a_chip(cli):
    cli.ok(RADIO)
    costs = cli.json(VERIFY, "--cc", shlex.join(gcc_for("cortex-m0")))["costs"]
    mean = {(call["function"], call["case"]): call["mean"] for call in costs["calls"]}
    assert 16 < mean["decompress", "one received"] < mean["decompress", "all received"]
    assert mean["decompress", "all received"] < mean["receiver_take", "all received"]


@pytest.mark.wide
def test_a_chip_with_too_little_ram(cli):
    cli.ok("generate --name radio -K 2 -M 1 --block 1500 --packet-bytes 500")
    assert "too little RAM" in failure(cli, VERIFY, "--cc", shlex.join(avr_gcc()))
