name: speech_espnow
description: 20 ms of 16 kHz speech in the 250 bytes of an ESP-NOW frame.
K: 2
M: 2
block: 320
packet_bytes: 250
check_bytes: 2
