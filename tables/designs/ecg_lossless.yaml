name: ecg_lossless
description: A 12-bit ECG that is exact when both packets arrive, in as few bytes as that takes.
K: 2
M: 2
sample_min: -2048
sample_max: 2047
block: 120
packet_bytes: 184
tolerance: 0
