name: audio_two_paths
description: 16-bit audio over two paths, a byte on each. For about 1% loss.
K: 2
M: 2
index_bits: 8
