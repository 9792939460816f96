name: radio
description: 16-bit audio over two radios, with a byte a sample on each.
K: 2
M: 2
index_bits: 8
