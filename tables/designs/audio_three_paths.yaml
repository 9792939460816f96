name: audio_three_paths
description: 16-bit audio over three paths, a byte on each. For about 5% loss.
K: 3
M: 2
index_bits: 8
decoder: centroid
