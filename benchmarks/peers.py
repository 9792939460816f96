"""IMA ADPCM, G.726 and SBC, each given every advantage.

They keep their state as if nothing were lost, the recording's mean is taken off for free, and
each gets the best of four input gains.
"""

import ctypes
import tempfile
from functools import cache
from pathlib import Path

import numpy as np

from benchmarks.recordings import halves, snr
from tests.support.toolchains import ROOT, run, tool

_PEAKS = (2**14, 2**13, 2**12, 2**11)
_FRAME = 128
# The function, its delay in samples, and its setting for each size of a frame in bytes.
PEERS = {
    "IMA ADPCM": ("through_ima", 0, {64: 0}),
    "G.726": ("through_g726", 0, {16 * bits: bits for bits in (2, 3, 4, 5)}),
    "SBC": ("through_sbc", 73, {8 + 2 * bitpool: bitpool for bitpool in range(2, 129)}),
}


@cache
def _library() -> ctypes.CDLL:
    needs = ("-lsbc", "-lspandsp")
    with tempfile.TemporaryDirectory() as folder:
        path, source = Path(folder, "peers.so"), ROOT / "benchmarks/c/peers.c"
        run(tool("cc", *needs), "-O2", "-shared", "-fPIC", source, "-o", path, *needs)
        return ctypes.CDLL(str(path))


def peer_snr(name: str, samples: np.ndarray, size: int) -> float | None:
    """On the second half, with ``size`` bytes for 128 samples. None if it has no such mode."""
    function, delay, settings = PEERS[name]
    if size not in settings:
        return None
    centred, errors = samples - samples.mean(), []
    for peak in _PEAKS:
        gain = peak / np.abs(centred).max()
        sound = np.pad(np.rint(centred * gain), (0, _FRAME), mode="edge").astype(np.int16)
        if getattr(_library(), function)(sound.ctypes, len(sound), settings[size]):
            raise RuntimeError(f"{name} failed at {size} bytes")
        decoded = np.rint(sound[delay : delay + len(samples)] / gain + samples.mean())
        errors.append(np.mean(halves(decoded - samples)[1] ** 2))
    return snr(halves(samples)[1], min(errors))


def mu_law_snr(samples: np.ndarray) -> float:
    """Of G.711 on the second half, at the level that the samples have."""
    judged = halves(samples)[1]
    sound = judged.astype(np.int16)
    _library().through_mu_law(sound.ctypes, len(sound))
    return snr(judged, np.mean((sound - judged) ** 2))
