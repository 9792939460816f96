"""The rows of a hex dump are one packet, whichever tool wrote them."""

import shutil
import struct
import subprocess

import mdsq
import numpy as np
import pytest
from mdsq._input.packet_log import PacketReader
from mdsq._stream.stream import layout_in

from tests.support.streams import stream_of

from .test_lines import as_text, bare, read, sent, spaced, wide


def rows(packet, width=16):
    return [(start, packet[start : start + width]) for start in range(0, len(packet), width)]


def halves(row, between="  "):
    return between.join(half.hex(" ") for _, half in rows(row, 8))


def tcpdump(p, n, link=b"", source=7):
    udp = struct.pack(">4H", 5000, 5001, 8 + len(p), n) + p
    ip = struct.pack(">BBHHHBBH", 0x45, 0, 20 + len(udp), n, 0x4000, 64, 17, 0xBEEF)
    data = link + ip + bytes([10, 0, 0, source, 10, 0, 0, 1]) + udp
    return [
        f"10:15:{n % 60:02}.000123 IP 10.0.0.{source}.5000 > 10.0.0.1.5001: UDP, length {len(p)}",
        *(f" 0x{at:04x}:  {row.hex(' ', -2):<39}  {as_text(row)}" for at, row in rows(data)),
    ]


DUMPS = {
    "Zephyr": lambda p, n: [
        f"[00:00:{n % 60:02}.120,000] <inf> link: rx",
        *(f"{'':31}{halves(row):<48} |{as_text(row)}" for _, row in rows(p)),
    ],
    "ESP-IDF": lambda p, n: [f"I ({990 + n + at // 8}) rx: {row.hex(' ')} " for at, row in rows(p)],
    "ESP-IDF with addresses": lambda p, n: [
        f"\x1b[0;32mI ({n}) rx: 0x{0x3FFB4280 + at:x}   {halves(row):<48}  |{as_text(row)}|\x1b[0m"
        for at, row in rows(p)
    ],
    "nRF": lambda p, n: [
        f"<info> app:  {row.hex(' ').upper():<23}|{as_text(row)}" for _, row in rows(p, 8)
    ],
    "OpenThread": lambda p, n: [
        f"[D] Mac---: | {spaced(row[:8]):<23} | {spaced(row[8:]):<23} | {as_text(row):<16} |"
        for _, row in rows(p)
    ],
    "bluetoothctl": lambda p, n: [
        "[CHG] Attribute /org/bluez/hci0/dev_00_11_22_33_44_55/service0014/char0015 Value:",
        *(f"  {row.hex(' '):<47}  {as_text(row):<16}" for _, row in rows(p)),
    ],
    "Wireshark": lambda p, n: [
        f"{at:04x}   {row.hex(' '):<47}   {as_text(row)}" for at, row in rows(p)
    ],
    "OpenSSL": lambda p, n: [
        f"{at:04x} - {halves(row, '-'):<47}   {as_text(row)}" for at, row in rows(p)
    ],
    "Linux": lambda p, n: [f"[{n:5}.{at:06}] rx: {at:08x}: {row.hex(' ')}" for at, row in rows(p)],
    "labelled once": lambda p, n: [
        f"{'' if at else 'Data:':6}{row.hex(' ')}" for at, row in rows(p)
    ],
    "padded": lambda p, n: [row.hex(" ") for _, row in rows(p.ljust(80, b"\0"))],
    "interrupted": lambda p, n: [
        line
        for _, row in rows(p)
        for line in (f"I (5) rx: {row.hex(' ')}", f"W (5) wifi: {row[0]}%")
    ][:-1],
    "PowerShell": lambda p, n: [
        " " * 11 + bytes(range(16)).hex(" "),
        *(f"{at:08X}   {row.hex(' '):<47}  {as_text(row)}" for at, row in rows(p)),
    ],
    "RadioHead": lambda p, n: ["Received:", *(spaced(row, " ", "{:X}") for _, row in rows(p))],
    "netcat": lambda p, n: [
        f"< {30 * n + 1 + at:08x} {row.hex(' '):<47} # {as_text(row)}" for at, row in rows(p)
    ],
    "NumPy": lambda p, n: str(np.frombuffer(p, np.uint8)).splitlines(),
    "Node": lambda p, n: [
        f"Uint8Array({len(p)}) [",
        *("  " + "".join(f"{byte:3}, " for byte in row) for _, row in rows(p, 8)),
        "]",
    ],
    "tcpdump -X": tcpdump,
    "tcpdump -XX": lambda p, n: tcpdump(p, n, link=bytes(range(12)) + b"\x08\0"),
}
TOOLS = ["hexdump -C", "xxd", "od -tx1"]
MORE_TOOLS = ["hexdump", "xxd -g1", "xxd -g8", "xxd -c6", "xxd -p", "xxd -i"]
MORE_TOOLS += ["od -An -v -tx1", "od -Ax -tx1z", "od -x"]


@pytest.mark.parametrize("key", ["tagged", wide("link_a"), wide("three_paths")])
@pytest.mark.parametrize("form", DUMPS)
def test_a_dump_is_one_packet(key, form):
    stream, packets = sent(key)
    lines = [line for n, packet in enumerate(packets) for line in DUMPS[form](packet, n)]
    log, found = read(stream, lines)
    assert (found, log.refusals.refused) == (bare(packets), 0)


@pytest.mark.parametrize("tool", [*TOOLS, *map(wide, MORE_TOOLS)])
def test_the_dumps_of_real_tools(tool):
    if not shutil.which(tool.split()[0]):
        pytest.skip(f"{tool} is not installed")
    stream, packets = sent("link_a")
    packets = packets[4:10]
    if "-An" not in tool:  # rows that are all alike become a *
        stream = stream_of("link_a", block=1024, packet_bytes=400)
        packets = [*stream.compress(np.arange(1024)), *stream.compress(np.zeros(1024, int))]
        packets += stream.compress(np.arange(1024) ** 2 % 1000)
    dumps = [subprocess.run(tool.split(), input=p, capture_output=True).stdout for p in packets]
    log, found = read(stream, b"".join(dumps).decode().splitlines())
    assert (found, log.refusals.refused) == (bare(packets), 0)


@pytest.mark.parametrize("form", ["Zephyr", "ESP-IDF", "Wireshark", "tcpdump -X"])
@pytest.mark.parametrize("lost_row", [-1, -2])
def test_a_dump_that_lacks_a_row_is_one_refused_packet(form, lost_row):
    stream, packets = sent("link_a")
    dumps = [DUMPS[form](packet, n) for n, packet in enumerate(packets[6:12])]
    del dumps[2][lost_row]
    expected = bare([*packets[6:8], None, *packets[9:12]])
    assert read(stream, [line for dump in dumps for line in dump])[1] == expected


@pytest.mark.parametrize("form", DUMPS)
def test_a_dump_is_given_with_its_last_row(form):
    stream, packets = sent("link_a")
    log = PacketReader(layout_in(stream), in_base64=False)
    for n, packet in enumerate(packets[6:10]):
        arrivals = log.read(DUMPS[form](packet, n))
        assert [each.description.packet for each in arrivals] == bare([packet])


def test_a_line_that_is_cut_short_does_not_take_the_next():
    stream, packets = sent("tagged")
    lines = [packets[8].hex(" "), packets[9][:16].hex(" "), packets[24].hex(" ")]
    assert read(stream, lines)[1] == bare([packets[8], None, packets[24]])


def test_a_packet_that_looks_like_an_ip_header_is_read():
    """Its bytes 20 and 26 are those of IPv6 and UDP, behind one of Linux's link headers."""
    stream = stream_of("link_a")
    packet = bytes.fromhex(
        "1477e5b05a2e1e4c051a9f91a32dd84d1220b44a6ec2a37e26411112918a4ad1"
        "52124104e84168eaf5a98da688b91e409e0d3d604f4416e61a20b445920b41e4"
    )
    assert read(stream, DUMPS["Wireshark"](packet, 0))[1] == [packet]


def test_a_short_row_keeps_its_bytes_of_one_digit():
    """This packet is also valid without its first byte."""
    stream = mdsq.Stream(mdsq.StreamDesign(K=2, M=2, block=24, packet_bytes=40, tag_bytes=0))
    packets = [stream.compress(np.arange(24) ** 3)[0], bytes.fromhex("01774919892d93d551d7")]
    lines = [line for packet in packets for line in DUMPS["RadioHead"](packet, 0)]
    assert read(stream, lines)[1] == bare(packets)


def test_a_first_dump_of_one_row_may_have_a_bar_in_it():
    stream = stream_of("tagged")
    packet = stream.compress(np.arange(32) * 3, number=9)[0]
    assert 8 < len(packet) <= 16
    assert read(stream, [f"[I] | {halves(packet, ' | ')} |"])[1] == bare([packet])


def test_datagrams_from_two_addresses_are_two_senders():
    stream, packets = sent("tagged")
    other = stream.compress(np.arange(32) ** 2, number=4)
    log, _ = read(stream, [*tcpdump(packets[8], 0), *tcpdump(other[0], 1, source=9)])
    assert [each.sender.topic for each in log.arrivals] == ["10.0.0.7", "10.0.0.9"]


def test_a_short_packet_after_a_line_that_looks_like_a_row_is_read():
    stream, packets = sent("link_a")
    lines = [*DUMPS["nRF"](packets[8], 0), "boot: nvs 00009000 00006000"]
    lines += DUMPS["nRF"](packets[0], 1)
    assert read(stream, lines)[1] == bare([packets[8], packets[0]])


def test_a_length_and_fifteen_bytes_are_no_row_of_a_dump():
    """The word "dead" is hex too, but it is not written like the bytes before it."""
    stream = stream_of("tagged", packet_bytes=51, block=48)
    packets = [bytes.fromhex(f"000{path}017808444d6497fe5ffe7bafc0") for path in (0, 1)]
    lines = [*(f"Rx d 15 {spaced(packet)}" for packet in packets), "dead"]
    assert read(stream, lines)[1] == packets
