name: v4_sensor
K: 2
M: 1
block: 10
packet_bytes: 22
check_bytes: 1
one_radio: true
spacing: 2
missing: true
frame_seconds: 600
fields:
  - {name: temperature, unit: °C, resolution: 0.01}
  - {name: pump, resolution: 1, exact: true}
  - {name: total, unit: l, resolution: 0.5, zero: 1000, exact: true}
