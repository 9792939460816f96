"""Prints four made-up days of a weather station as CSV, with a reading every two minutes.

Now and then the sensor of temperature and humidity does not answer, and its cells stay empty.
"""

import math
import random
from datetime import UTC, datetime, timedelta

START = datetime(2026, 5, 4, tzinfo=UTC)
DAY = 24 * 60

noise = random.Random(1)
gust = 0.0
rain_tips = failed_reads = 0
print("time,temperature (degC),humidity (%),pressure (Pa),heater,rain_tips")
for minute in range(0, 4 * DAY, 2):
    daylight = math.sin(2 * math.pi * (minute / DAY - 0.35))
    gust = 0.95 * gust + noise.uniform(-0.1, 0.1)
    temperature = 9 + 7 * daylight + gust
    humidity = 68 - 18 * daylight - 2 * gust + noise.uniform(-0.2, 0.2)
    pressure = 100_900 + 600 * math.sin(minute / 900) + noise.uniform(-3, 3)
    heater = int(daylight < -0.8)
    if pressure < 100_500 and noise.random() < 0.2:
        rain_tips += 1

    if noise.random() < 0.005:
        failed_reads = noise.randint(1, 6)
    air = "," if failed_reads else f"{temperature:.2f},{humidity:.1f}"
    failed_reads = max(failed_reads - 1, 0)

    time = START + timedelta(minutes=minute)
    print(f"{time:%Y-%m-%dT%H:%M:%SZ},{air},{pressure:.0f},{heater},{rain_tips}")
