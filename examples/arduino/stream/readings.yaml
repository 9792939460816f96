name: readings
description: 32 readings of analogRead() in two packets of 20 bytes, on one radio.
K: 2
M: 1
sample_min: 0
sample_max: 1023
block: 32
packet_bytes: 20
tag_bytes: 1
one_radio: true
spacing: 2
conceal: line
