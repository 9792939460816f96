"""Writes four seconds of decaying notes at 16 kHz, as bells.wav and as bare int16 in bells.raw."""

import numpy as np
import soundfile

RATE = 16_000

t = np.arange(RATE // 2) / RATE
notes = [
    sum(np.sin(2 * np.pi * k * pitch * t) * np.exp(-3 * k * t) / k for k in range(1, 7))
    for pitch in 440 * 2 ** (np.array([0, 4, 7, 12, 7, 4, 2, 0]) / 12)
]
sound = np.concatenate(notes)
samples = np.round(30_000 * sound / np.abs(sound).max()).astype(np.int16)
soundfile.write("bells.wav", samples, RATE)
samples.tofile("bells.raw")
