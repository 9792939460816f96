"""The lines that known tools print: a whole packet, or one row of a hex dump.

To add a tool, add its pattern under a sample line. Any other line is searched by `spans`.
"""

import re

from .spans import HEX

_BYTES = rf"{HEX}{{2}}(?: {{1,2}}{HEX}{{2}}\b)*"
_HALF = rf"{HEX}{{2}}(?: {HEX}{{2}}){{0,7}}"
_ROW = rf"(?P<bytes>{_HALF}(?: {{1,2}}{_HALF})?)"
_GROUPS = rf"(?P<bytes>(?:{HEX}{{2}})+(?: (?:{HEX}{{2}})+)*)"

# Each pattern is searched for in a line. It has the group "bytes", and may have "sender".
PACKET_LINES = {
    #   can0  1A0   [4]  00 1F 8A 07   '....'
    "candump": re.compile(rf" [0-9A-F]{{3,8}} +\[\d\d?\]  (?P<bytes>{_BYTES})"),
    # (1777889700.123456) can0 1A0#001F8A07, and for CAN FD 1A0##1001F8A07
    "candump -L": re.compile(rf"(?<!\w){HEX}{{3,8}}#(?:#{HEX})?(?P<bytes>{HEX}+)(?!\S)"),
    # Notification handle = 0x000e value: 00 1f 8a 07
    "gatttool": re.compile(rf"handle = 0x{HEX}{{4}} value: (?P<bytes>{_BYTES})"),
    # I 10:15:00.123 Notification received from 6e400003-b5a3-.., value: (0x) 00-1F-8A-07
    "nRF Connect": re.compile(r"received from \S+, value: \(0x\) (?P<bytes>[0-9A-F-]+)"),
    # +EVT:RXP2P:-68:11:001F8A07
    "RAK RUI3": re.compile(rf"\+EVT:RXP2P:-?\d+:-?\d+:(?P<bytes>{HEX}+)"),
    # +RCV=50,8,001F8A07,-99,40
    "REYAX RYLR": re.compile(r"\+RCV=(?P<sender>\d+),\d+,(?P<bytes>[^,]+),-?\d+,-?\d+"),
    # +TEST: RX "001F8A07"
    "Seeed Wio-E5": re.compile(rf'\+TEST: RX "(?P<bytes>{HEX}+)"'),
    # radio_rx  001F8A07
    "Microchip RN2483": re.compile(rf"radio_rx  (?P<bytes>{HEX}+)\b"),
}

# Each pattern matches a whole line. It has the group "bytes", or "words" for 16 bits in
# little-endian order, and may have "offset".
DUMP_ROWS = {
    # 00000010  00 1f 8a 41  |...A|
    "hexdump -C": re.compile(rf"(?P<offset>{HEX}{{8}})  {_ROW}(?: +\|.*\|)?"),
    # 0000010 1f00 418a
    "hexdump, od -x": re.compile(rf"(?P<offset>{HEX}{{7}})(?P<words>(?: {HEX}{{4}})+) *"),
    # 0000020 00 1f 8a 41  >...A<
    "od -tx1": re.compile(rf"(?P<offset>{HEX}{{6,7}}) {_ROW}(?: +>.*<)?"),
    # 00000010: 001f 8a41  ...A
    "xxd": re.compile(rf"(?P<offset>{HEX}{{8}}): {_GROUPS}  .*"),
    #     0x0010:  001f 8a41  ...A
    "tcpdump -X": re.compile(rf"\s+0x(?P<offset>{HEX}{{4}}):  {_GROUPS}(?:  .*)?"),
    # 0010   00 1f 8a 41   ...A
    "Wireshark": re.compile(rf"(?P<offset>{HEX}{{4}}) {{2,3}}{_ROW}(?:   .*)?"),
    #             00 1f 8a 41  |...A
    "Zephyr": re.compile(rf" +{_ROW} +\|.{{1,17}}"),
    # [D] Mac-----------: | 00 1F 8A 41 00 1F 8A 41 | 00 1F                   | ...A...A..       |
    "OpenThread": re.compile(rf"[^|]*\| (?P<bytes>{_HALF} +\|(?: {_HALF})?) +\| .{{16}} \|"),
    # I (195) radio: 0x3ffb4280   00 1f 8a 41  |...A|, also without the address and the text
    "ESP-IDF": re.compile(
        rf"[EWIDV] \([\d:.]+\) [^:]+: (?:0x(?P<offset>{HEX}{{8}})   )?{_ROW} *(?:\|.*\|)?"
    ),
}
