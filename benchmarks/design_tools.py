"""``design`` and ``simulate`` with streams: ``python -m benchmarks.design_tools``."""

import statistics
import tempfile
from pathlib import Path

from .process import Usage, measured
from .report import finish, table, target

RATE = 16_000
# A process of its own, so that this one stays small.
MAKE_SOUND = f"""
import sys, numpy as np, soundfile
draws, spectrum = np.random.default_rng(0), np.fft.rfftfreq(1600)
with soundfile.SoundFile(sys.argv[1], "w", {RATE}, 1, "PCM_16") as file:
    for _ in range(int(sys.argv[2])):  # noise, with new resonances every 0.1 s
        shape = sum(1 / (0.004 + abs(spectrum - f)) for f in draws.uniform(0, [0.05, 0.15, 0.3]))
        part = np.fft.irfft(shape * np.fft.rfft(draws.normal(size=1600)))
        file.write(part / abs(part).max() * 10 ** draws.uniform(-2.5, -0.1))
"""
# K, M, block and packet_bytes
LINKS = ((2, 1, 128, 64), (2, 1, 32, 20), (3, 2, 256, 160))


def usage(words: str, folder: Path, runs: int = 3) -> Usage:
    usages = [measured(["-m", "mdsq", *words.split()], folder) for _ in range(runs)]
    return Usage(*map(statistics.median, zip(*usages, strict=True)))


def design(folder: Path) -> None:
    start, rows = usage("design --help", folder, 9).seconds, []
    for K, _, block, size in LINKS:
        link = f"-K {K} --block {block} --packet-bytes {size}"
        seconds = usage(f"design {link} --loss 5% --signal 1.wav -o {size}.yaml", folder).seconds
        rows.append((f"`{link}`", f"{seconds:.2f}", f"{seconds / start:.1f}"))
        target(f"design {link} within 10 times its start-up", seconds <= 10 * start)
    heading = ["link", "seconds", "÷ start-up"]
    table(f"`design` on a minute of sound; start-up takes {start:.2f} s", heading, rows)


def design_for_one_radio(folder: Path) -> None:
    radio, rows = "--one-radio --interval 32 --packet-bytes 32 --max-delay 640", []
    for losses in ("--loss 2%", "--loss 10% --burst 4"):
        seconds = usage(f"design {radio} {losses} --signal short.wav", folder).seconds
        rows.append((f"`{losses}`", f"{seconds:.1f}"))
        target(f"design for one radio with {losses} in under 10 s", seconds < 10)
    table(f"`design {radio}` on 200,000 samples", ["link", "seconds"], rows)


def simulate(folder: Path) -> None:
    rows = []
    for K, M, block, size in LINKS:
        sample = f"-K {K} -M {M} --index-bits {8 * size // block} --block {block}"
        base = usage(f"simulate {sample} 4.wav --loss 5%", folder, 1)
        short, long = (usage(f"simulate {size}.yaml {n}.wav --loss 5%", folder, 1) for n in (1, 4))
        ratio, memory = long.seconds / base.seconds, f"{short.megabytes:.0f}, {long.megabytes:.0f}"
        rows.append((f"{K}, {block}, {size}", f"{long.seconds:.1f}", f"{ratio:.1f}", memory))
        target(f"simulate at {size} bytes within 15 times a sample design", ratio <= 15)
        target(
            f"simulate at {size} bytes in bounded memory", long.megabytes <= 1.2 * short.megabytes
        )
    heading = ["K, block, bytes", "seconds", "÷ sample design", "MB for 1 and 4 minutes"]
    table("`simulate` on 4 minutes, with those designs", heading, rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        for name, tenths_of_a_second in (("short", 125), ("1", 600), ("4", 2400)):
            measured(["-c", MAKE_SOUND, f"{name}.wav", str(tenths_of_a_second)], Path(temporary))
        design(Path(temporary))
        design_for_one_radio(Path(temporary))
        simulate(Path(temporary))
    finish()
