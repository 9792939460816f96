name: adc24_two_paths
description: A 24-bit ADC over two paths of 16 bits.
K: 2
M: 3
sample_min: -8388608
sample_max: 8388607
index_bits: 16
