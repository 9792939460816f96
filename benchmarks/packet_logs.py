"""`mdsq decode` beside `mdsq encode` on a long recording: ``python -m benchmarks.packet_logs``.

Times are those of the processor, for a fresh process, and the least of three runs.
"""

import json
import resource
import tempfile
from base64 import b64encode
from pathlib import Path

import numpy as np
import soundfile

from .process import measured
from .report import finish, table, target, unreached_target

SAMPLES = 4_800_000  # ten minutes at 8 kHz
DESIGNS = {
    "K=2, M=1, 128 samples in 64 bytes": "-K 2 -M 1 --block 128 --packet-bytes 64",
    "the same without a tag": "-K 2 -M 1 --block 128 --packet-bytes 64 --tag-bytes 0",
    "K=3, M=2, a CRC, spacing 2": "-K 3 -M 2 --block 128 --packet-bytes 64 --check-bytes 2 "
    "--spacing 2 --conceal line",
    "K=2, M=1, 32 samples in 20 bytes": "-K 2 -M 1 --block 32 --packet-bytes 20",
}
FORMS = {
    "with time stamps": lambda packet: f"12:00:00.123 RX rssi=-80 {packet.hex()}",
    "as a dump": lambda packet: "\n".join(
        f"{at:08x}  {packet[at : at + 16].hex(' ')}" for at in range(0, len(packet), 16)
    ),
    "as JSON": lambda packet: json.dumps({"dev_eui": "1", "data": b64encode(packet).decode()}),
}
FORM_PACKETS = 10_000


def seconds(command: str, folder: Path, output: str = "output") -> float:
    times = []
    for _ in range(3):
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        with (folder / output).open("wb") as file:
            measured(["-m", "mdsq", *command.split()], folder, output=file)
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        times.append(after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime)
    return min(times)


def write_recording(path: Path) -> None:
    """Coloured noise that swells and fades."""
    noise = np.convolve(np.random.default_rng(0).normal(0, 0.02, SAMPLES), np.hanning(8), "same")
    soundfile.write(path, noise * (1.1 + np.sin(np.arange(SAMPLES) / 3000)), 8000)


def compare_commands(folder: Path) -> None:
    rows = []
    for name, design in DESIGNS.items():
        encode = seconds(f"encode {design} noise.wav", folder, "packets.txt")
        to_wav = seconds(f"decode {design} packets.txt -o heard.wav --rate 8000", folder)
        to_csv = seconds(f"decode {design} packets.txt", folder)
        decodes = [f"{time:.2f} s ({time / encode:.1f} times)" for time in (to_wav, to_csv)]
        rows.append([name, f"{encode:.2f} s", *decodes])
        ratio = max(to_wav, to_csv) / encode
        if "20 bytes" in name:  # sorting costs the same for any packet, so it weighs most here
            unreached_target(f"decode's time as a multiple of encode's: {name}", ratio, 2, bound=4)
        else:
            target(f"decode within 2 times encode: {name}", ratio <= 2)
    heading = ["design", "`encode`", "`decode` to WAV", "`decode` to CSV"]
    table(f"{SAMPLES:,} samples as a log of packets", heading, rows)


def compare_forms(folder: Path) -> None:
    design = next(iter(DESIGNS.values()))
    seconds(f"encode {design} noise.wav", folder, "packets.txt")
    packets = list(map(bytes.fromhex, (folder / "packets.txt").read_text().split()[:FORM_PACKETS]))
    rows = []
    for name, form in {"in plain hex": bytes.hex, **FORMS}.items():
        (folder / "form.txt").write_text("\n".join(map(form, packets)))
        options = "--base64" if "JSON" in name else ""
        time = seconds(f"decode {design} form.txt {options}", folder)
        rows.append([name, f"{time:.2f} s"])
        job = f"decode of {FORM_PACKETS:,} packets {name}"
        if name == "as a dump":
            target(f"{job} within 3 s", time <= 3)
        if name == "as JSON":  # it lies so close to 1 s that only some runs meet that
            unreached_target(f"{job}, in seconds", time, most=1, bound=1.4)
    table(f"`decode` of {FORM_PACKETS:,} packets of 64 bytes", ["packets", "time"], rows)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_recording(folder / "noise.wav")
        compare_commands(folder)
        compare_forms(folder)
    finish()


if __name__ == "__main__":
    main()
