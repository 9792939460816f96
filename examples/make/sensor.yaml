name: sensor
description: A 12-bit ADC reading, sent over three paths.
K: 3
M: 5
sample_min: 0
sample_max: 4095
