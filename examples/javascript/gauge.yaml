name: gauge
description: A 12-bit ADC over two paths of 9 bits, lossless when both arrive.
K: 2
M: 4
sample_min: 0
sample_max: 4095
edge_labels: true
