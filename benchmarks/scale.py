"""Time and memory at the limits and past them: ``python -m benchmarks.scale``."""

import tempfile
import wave
from pathlib import Path
from random import Random

from .process import Usage, measured
from .report import finish, table, target

LARGEST = [(2, 65536), (3, 29127), (8, 4096), (32, 256)]
# Each as a start, a piece that is repeated, and how often.
TOO_MUCH = {
    "big.yaml": ("", "#" * 1023 + "\n", 40 * 1024),
    "values.yaml": ("labels:\n", "- [0, 0]\n", 400_000),
    "values.json": ('{"labels": [', '"0",', 1_500_000),
    "deep.yaml": ("K: ", "[", 1_000_000),
    "aliases.yaml": ("K: &a [" + "0," * 10_000 + "]\nM: [", "*a,", 100_000),
    "long.yaml": ("K: 2\nM: 2\ndescription: ", "x" * 1000, 30_000),
    "big.csv": ("", "1\n" * 1024, 40 * 1024),
}
REFUSED = [
    "generate -K 32 -M 257",
    "generate -K 2 -M 65536 --sample-min 0 --sample-max 0xFFFFFFFF --edge-labels --index-bits 15",
    "tradeoff -K 3 --max-M 1000000",
    "design -K 32 --index-bits 8 --loss 0.1",
    *(f"generate {name}" for name in TOO_MUCH if "csv" not in name),
    "simulate -K 2 -M 2 --loss 0.1 big.csv",
]


def mdsq(command: str, folder: Path, status: int = 0) -> Usage:
    return measured(["-m", "mdsq", *command.split()], folder, status)


def shown(usage: Usage) -> str:
    return f"{usage.seconds:.2f} s, {usage.megabytes:.0f} MB"


def tables(folder: Path) -> None:
    rows = []
    for K, M in [(4, 14), (4, 140), (4, 1400), (4, 14000), *LARGEST]:
        program = f"import mdsq; mdsq.optimal_labeling({K}, {M})"
        labeling = measured(["-c", program], folder)
        uses = [mdsq(f"generate -K {K} -M {M} --name table", folder)]
        for kind in ("yaml", "json"):
            uses.append(measured(["-c", f"import mdsq; mdsq.load('table.table.{kind}')"], folder))
        rows.append((f"{K}, {M:,}", f"{labeling.seconds:.2f} s", *map(shown, uses)))
        target(f"K={K}, M={M}: labeling under 1 s", labeling.seconds < 1)
        within = all(use.seconds < 20 and use.megabytes < 600 for use in uses)
        target(f"K={K}, M={M}: under 20 s and 600 MB", within)
    heading = ["K, M", "labeling", "`generate`", "load YAML", "load JSON"]
    table("Tables; each figure is a whole process", heading, rows)


def refusals(folder: Path) -> None:
    for name, (start, piece, times) in TOO_MUCH.items():
        with (folder / name).open("w") as file:
            file.write(start)
            file.writelines(piece for _ in range(times))
    uses = {command: mdsq(command, folder, status=2) for command in REFUSED}
    table("Refusals", ["command", "cost"], [(f"`{c}`", shown(use)) for c, use in uses.items()])
    for command, use in uses.items():
        target(f"{command}: refused within 2 s and 300 MB", use.seconds < 2 and use.megabytes < 300)


def searches(folder: Path) -> None:
    rows = []
    for K in (2, 3, 4, 8):
        links = [(bits, loss) for bits in (1, 3, 5, 8, 12) for loss in (0.2, 0.01, 0.00001)]
        commands = [f"design -K {K} --index-bits {bits} --loss {loss}" for bits, loss in links]
        slowest = max(mdsq(command, folder) for command in commands)
        rows.append((K, shown(slowest)))
        target(f"design for K={K} within 2 s", K > 4 or slowest.seconds < 2)
    table("The slowest `design` of 15 links", ["K", "cost"], rows)


def write_noise(folder: Path, minutes: int, rate: int) -> None:
    draws = Random(0)
    with wave.open(str(folder / "noise.wav"), "wb") as file:
        file.setparams((1, 2, rate, 0, "NONE", ""))
        for _ in range(60 * minutes):
            file.writeframes(draws.randbytes(2 * rate))


def packet_logs(folder: Path) -> None:
    design, uses = "-K 2 -M 1 --block 128 --packet-bytes 64", {}
    for minutes in (3, 30):  # a shorter log ends before the batches take their full memory
        write_noise(folder, minutes, 8000)
        with (folder / "packets.txt").open("wb") as log:
            encode = measured(f"-m mdsq encode {design} noise.wav".split(), folder, output=log)
        decode = mdsq(f"decode {design} packets.txt --trace-out {minutes}.txt", folder)
        uses[minutes] = encode, decode
    rows = [(n, *(f"{use.megabytes:.0f} MB" for use in by_length)) for n, by_length in uses.items()]
    table("8 kHz mono noise as a log of packets", ["minutes", "`encode`", "`decode`"], rows)
    growth = max(
        long.megabytes - short.megabytes for short, long in zip(*uses.values(), strict=True)
    )
    target("encode and decode: ten times the length takes under 5 MB more", growth < 5)


def recordings(folder: Path) -> None:
    rows = []
    for minutes in (6, 60):
        write_noise(folder, minutes, 48_000)
        use = mdsq("simulate -K 2 -M 2 --index-bits 8 --loss 5% noise.wav -o heard.wav", folder)
        rows.append((f"{minutes} minutes", shown(use)))
    table("`simulate --output` on 48 kHz mono noise, K=2", ["length", "cost"], rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        for part in (tables, refusals, searches, recordings, packet_logs):
            part(Path(temporary))
    finish()
