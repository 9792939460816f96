"""A folder of recordings, and the SNR of a scheme on one of them."""

import sys
from pathlib import Path

import numpy as np
import soundfile
from mdsq._base.decibels import snr_db

LEAST_SAMPLES = 2048


def recordings_in(folder: Path) -> dict[str, np.ndarray]:
    """The first channel of each WAV file as 16-bit samples, cut so that its halves hold whole
    blocks of up to 256."""
    found = {}
    for path in sorted(folder.glob("*.[wW][aA][vV]")):
        try:
            sound = soundfile.read(path, always_2d=True)[0][:, 0]
        except soundfile.SoundFileError as error:
            sys.exit(f"error: {error}")
        samples = np.rint(sound[: len(sound) // 512 * 512] * 2**15).clip(-(2**15), 2**15 - 1)
        if len(samples) < LEAST_SAMPLES or not all(np.ptp(half) > 0 for half in halves(samples)):
            sys.exit(f"error: {path} needs {LEAST_SAMPLES} samples, and a signal in each half.")
        found[path.stem] = samples.astype(np.int64)
    return found or sys.exit(f"error: {folder} is not a folder with WAV files.")


def halves(samples: np.ndarray) -> list[np.ndarray]:
    """The half that training may see, and the half that is judged."""
    return np.split(samples, 2)


def snr(samples: np.ndarray, mse: float) -> float:
    return snr_db(float(samples.var()), float(mse))


def decibels(value: float, sign: str = "") -> str:
    return "exact" if value == np.inf else f"{value:{sign}.1f}".replace("-", "\N{MINUS SIGN}")


def lead(ours: float, theirs: float) -> float:
    """The difference of two SNRs, where both may be infinite."""
    return 0.0 if ours == theirs else ours - theirs
