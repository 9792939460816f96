name: v3_fields
K: 2
M: 2
block: 6
packet_bytes: 24
check_bytes: 2
conceal: line
fields:
  - {name: temperature, unit: °C, resolution: 0.010, zero: -40.15}
  - {name: air pressure, unit: Pa, resolution: 2, zero: 1e5}
  - {name: level, resolution: 6.103515625e-5}
