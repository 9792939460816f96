name: v2_all_options
K: 3
M: 4
sample_min: -2000
sample_max: 2340
block: 6
channels: 2
packet_bytes: 16
tolerance: 1
tag_bytes: 1
check_bytes: 1
predictors:
  - [0, 0, 0]
  - [64, 0, 0]
  - [110, -70, 15]
