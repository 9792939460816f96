name: analog
description: analogRead() over two paths, a byte on each, and exact when both arrive.
K: 2
M: 2
sample_min: 0
sample_max: 1023
edge_labels: true
