name: audio_lossless
description: 16-bit audio over two paths of 13 bits, exact when both arrive.
K: 2
M: 4
edge_labels: true
