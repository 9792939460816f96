name: v1_all_options
description: Every option at once.
K: 4
M: 3
sample_min: -2000
sample_max: 2340
step: 5
extra_width: 2
index_bits: 6
time_sharing: true
edge_labels: true
decoder: centroid
