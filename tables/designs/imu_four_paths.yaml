name: imu_four_paths
description: 16-bit motion data over four paths, with equal error whichever packets arrive.
K: 4
M: 2
index_bits: 8
time_sharing: true
