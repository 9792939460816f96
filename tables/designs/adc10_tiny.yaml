name: adc10_tiny
description: A 10-bit ADC over three paths of 6 bits, in the least flash.
K: 3
M: 6
sample_min: 0
sample_max: 1023
optimize: size
