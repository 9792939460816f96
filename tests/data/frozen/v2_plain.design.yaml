name: v2_plain
K: 2
M: 1
block: 24
packet_bytes: 16
