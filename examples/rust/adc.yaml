name: adc
description: A 12-bit reading over three paths.
K: 3
M: 4
sample_min: 0
sample_max: 4095
