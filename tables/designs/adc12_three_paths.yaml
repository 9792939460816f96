name: adc12_three_paths
description: A 12-bit ADC over three paths, exact when all arrive.
K: 3
M: 5
sample_min: 0
sample_max: 4095
