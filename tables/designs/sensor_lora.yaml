name: sensor_lora
description: A slow 16-bit sensor in the 51 bytes that LoRaWAN takes at its slowest rate.
K: 2
M: 1
block: 96
packet_bytes: 51
tag_bytes: 1
