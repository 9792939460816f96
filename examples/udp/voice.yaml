name: voice
description: 16 ms of 8 kHz sound in 64 bytes, over two UDP ports.
K: 2
M: 1
block: 128
packet_bytes: 64
check_bytes: 2
