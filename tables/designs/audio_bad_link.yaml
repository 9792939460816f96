name: audio_bad_link
description: 16-bit audio over two paths, a byte on each. For about 10% loss.
K: 2
M: 1
index_bits: 8
