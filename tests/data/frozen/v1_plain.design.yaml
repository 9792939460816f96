name: v1_plain
K: 3
M: 5
sample_min: 0
sample_max: 4095
