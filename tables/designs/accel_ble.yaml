name: accel_ble
description: A 3-axis, 12-bit accelerometer in the 20 bytes of a BLE notification.
K: 2
M: 1
sample_min: -2048
sample_max: 2047
block: 10
channels: 3
packet_bytes: 20
tag_bytes: 1
