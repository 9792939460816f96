"""Prints two made-up days of a weather station as CSV, one reading a minute."""

import math
import random

DAY = 24 * 60

noise = random.Random(1)
gust = 0.0
print("temperature (degC),humidity (%),pressure (Pa)")
for minute in range(2 * DAY):
    daylight = math.sin(2 * math.pi * minute / DAY)
    gust = 0.97 * gust + noise.uniform(-0.1, 0.1)
    temperature = 12 + 7 * daylight + gust
    humidity = 68 - 18 * daylight - 2 * gust + noise.uniform(-0.2, 0.2)
    pressure = 100_900 + 600 * math.sin(minute / 900) + noise.uniform(-3, 3)
    print(f"{temperature:.2f},{humidity:.1f},{pressure:.0f}")
