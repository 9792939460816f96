"""What a stream costs on chips and in Python: ``python -m benchmarks.streams [FOLDER]``.

The blocks come from the folder's recordings, or else are coloured noise.
"""

import random
import shutil
import sys
import tempfile
import timeit
from functools import partial
from pathlib import Path

import mdsq
import numpy as np
from mdsq._c.stream.receiver import receiver_bytes
from mdsq._codecs import interface_of
from mdsq._stream.rate_control import most_passes
from mdsq._stream.stream import layout_in
from mdsq._verify.elf import flash_bytes
from mdsq._verify.machine import RAM, Machine
from mdsq._verify.protocol import joined
from mdsq._verify.stream import questions
from mdsq._verify.stream.blocks import drawn_blocks, extreme_blocks, waves
from mdsq._verify.stream.picker import Picker
from mdsq._verify.stream.schedules import Links

from tests.support.targets import runner_for
from tests.support.toolchains import ROOT, avr_gcc, gcc_for, link_with_gcc, write_c

from .recordings import recordings_in
from .report import finish, table, target, unreached_target

LINK_A = {"K": 2, "M": 1, "block": 128, "packet_bytes": 64, "tag_bytes": 0}
SHORT = {"K": 2, "M": 1, "block": 8, "channels": 3, "packet_bytes": 20}
DESIGNS = {
    "link A": LINK_A,
    "with a tag and a CRC-16": LINK_A | {"packet_bytes": 68, "tag_bytes": 2, "check_bytes": 2},
    "K=3, M=2": LINK_A | {"K": 3, "M": 2},
    "three channels": LINK_A | {"channels": 3, "packet_bytes": 192},
    "blocks of 32": LINK_A | {"block": 32, "packet_bytes": 20},
    "blocks of 8, three channels": SHORT,
}
FIELDS = [{"name": name, "resolution": 1} for name in ("a", "b", "flag")]
SENSOR = {"K": 2, "M": 1, "block": 30, "packet_bytes": 51, "fields": FIELDS}
SENSORS = {
    "neither key": SENSOR,
    "`missing`": SENSOR | {"missing": True},
    "and an exact flag": SENSOR
    | {"missing": True, "fields": [*FIELDS[:2], FIELDS[2] | {"exact": True}]},
}
# On the Cortex-M0: mean instructions a sample, and bytes.
TARGETS = {
    "link A": {"decompress": 212, "flash": 3992},
    "K=3, M=2": {"compress": 500, "decompress": 380, "flash": 4538},
    "blocks of 32": {"compress": 443},
    "blocks of 8, three channels": {"compress": 524},
}
RECEIVER = ["receiver_init", "receiver_put", "receiver_take"]
PACKETS = 100_000


def stream_of(keys: dict) -> mdsq.Stream:
    return mdsq.Stream(mdsq.StreamDesign(name="codec", **keys))


def blocks_of(design: mdsq.StreamDesign, recordings: list[np.ndarray], count: int) -> np.ndarray:
    """So many from each recording, evenly spread. Channels are stretches that follow each other."""
    if not recordings:
        return waves(design, 8 * count)
    size = design.block * design.channels
    starts = [(x, np.linspace(0, len(x) - size, count).astype(int)) for x in recordings]
    rows = [x[start : start + size] for x, places in starts for start in places]
    return np.reshape(rows, (-1, design.channels, design.block)).transpose(0, 2, 1)


class Chip:
    """A stream's header on an emulated chip. Every result is compared with Python's."""

    def __init__(self, cpu: str, stream: mdsq.Stream, folder: Path) -> None:
        compiler = avr_gcc("atmega1284p") if cpu == "avr" else gcc_for(cpu)
        subject = interface_of(stream).checks().subject(write_c(stream, folder / "generated"))
        self.stream, self.runner = stream, runner_for(subject, compiler, folder)

    def costs(self, blocks: np.ndarray) -> tuple[np.ndarray, np.ndarray, int]:
        """Of compress and of decompress, for each block and a sample; and the deepest stack."""
        stream, timed = self.stream, self.runner.timed
        compressed = stream.compress_all(np.concatenate(blocks))
        out = timed("compress", joined(questions.compressing(stream, blocks)))
        back = timed(
            "decompress",
            joined([questions.decompressing(stream, packets) for packets in compressed]),
        )
        steps = np.array([[cost.steps for cost in costs] for costs in (out, back)]) / blocks[0].size
        return steps[0], steps[1], max(cost.stack for cost in out + back)


def ima_row(cpu: str, blocks: np.ndarray, folder: Path) -> list[str]:
    source = Path(shutil.copy(ROOT / "benchmarks/c/ima.c", folder))
    program = link_with_gcc(cpu, source, ["ima_encode", "ima_decode"])
    machine, count = Machine(program), blocks[0].size
    samples, packed = RAM + 1024, RAM + 8192
    calls = {"ima_encode": (RAM, samples, count, packed)}
    calls["ima_decode"] = (RAM + 8, packed, count, samples)
    costs = {function: [] for function in calls}
    for block in blocks:
        machine.write(samples, block.astype("<i2").tobytes())
        for function, arguments in calls.items():
            with machine.watching(machine.addresses[function]) as watched:
                machine.call(function, *arguments)
            costs[function] += watched
    out, back = (np.array([cost.steps for cost in calls]) / count for calls in costs.values())
    stack = max(cost.stack for calls in costs.values() for cost in calls)
    return cells(out, back, flash_bytes(program), stack)


def cells(out: np.ndarray, back: np.ndarray, flash: int, stack: int) -> list[str]:
    return [f"{value:,.0f}" for value in (out.mean(), out.max(), back.mean(), flash, stack)]


def chips(recordings: list[np.ndarray], folder: Path) -> None:
    rows = []
    for cpu in ("cortex-m0", "cortex-m4", "avr"):
        for title, keys in DESIGNS.items():
            chip = Chip(cpu, stream_of(keys), folder)
            limits = TARGETS.get(title) if cpu == "cortex-m0" else None
            blocks = blocks_of(chip.stream.design, recordings, 40 if limits else 4)
            out, back, stack = chip.costs(blocks)
            flash = chip.runner.flash(["compress", "decompress"])
            rows.append([cpu, title, *cells(out, back, flash, stack)])
            figures = {"compress": out.mean(), "decompress": back.mean(), "flash": flash}
            for what, limit in (limits or {}).items():
                target(f"{title}: {what} within {limit:,}", figures[what] <= limit)
            if limits and title == "link A":
                unreached_target("link A: compress", out.mean(), most=300, bound=320)
        if cpu != "avr":
            blocks = blocks_of(stream_of(LINK_A).design, recordings, 4)
            rows.append([cpu, "IMA ADPCM", *ima_row(cpu, blocks, folder)])
    heading = ["chip", "design", "compress", "its worst block", "decompress", "flash", "stack"]
    table("Instructions a sample, or on AVR cycles; bytes", heading, rows)


def sensors(recordings: list[np.ndarray], folder: Path) -> None:
    """The third channel is a flag, and where a design allows it every fifth block has a gap."""
    rows, figures = [], []
    for title, keys in SENSORS.items():
        chip = Chip("cortex-m0", stream_of(keys), folder)
        design = chip.stream.design
        blocks = blocks_of(design, recordings, 10)
        blocks[..., 2] = blocks[..., 2] > np.median(blocks[..., 2])
        if design.missing:
            blocks[::5, 11:15, 0] = design.sample_min
        out, back, stack = chip.costs(blocks)
        flashes = [chip.runner.flash([function]) for function in ("compress", "decompress")]
        figures.append((out.mean(), flashes[0]))
        rows.append([title, *(f"{n:,.0f}" for n in (out.mean(), back.mean(), *flashes, stack))])
    heading = ["design", "compress", "decompress", "flash of compress", "of decompress", "stack"]
    table("30 frames of 3 channels in 51 bytes, on the Cortex-M0", heading, rows)
    (instructions, flash), (with_missing, _), (with_flag, most_flash) = figures
    target("missing adds at most 15% to compress", with_missing <= 1.15 * instructions)
    # Without the key the flag is quantized to a constant, so it costs almost nothing there.
    added = 100 * (with_flag / instructions - 1)
    unreached_target("percent that missing and an exact flag add", added, most=15, bound=25)
    target("the keys add at most 700 bytes to compress", most_flash <= flash + 700)


def worst_cases(folder: Path) -> None:
    rows = []
    for title, most in (
        ("link A", 1000),
        ("blocks of 32", 3000),
        ("blocks of 8, three channels", 3600),
    ):
        chip = Chip("cortex-m0", stream_of(DESIGNS[title]), folder)
        layout = layout_in(chip.stream)
        blocks, _, passes = Picker(layout).breed(
            drawn_blocks(layout.design, 24_000, random.Random(0))
        )
        bred = blocks[np.argsort(passes, kind="stable")[-50:]]
        out, _, stack = chip.costs(np.concatenate([bred, extreme_blocks(layout.design)]))
        rows.append([title, f"{out.max():,.0f}", passes.max(), most_passes(layout), stack])
        target(f"{title}: compress within {most:,} for any block", out.max() <= most)
        target(f"{title}: the bound on payloads holds", passes.max() <= most_passes(layout))
    heading = ["design", "compress", "payloads written", "their bound", "stack"]
    table("On the Cortex-M0: the worst-case block that a genetic search finds", heading, rows)
    longest = Chip("cortex-m0", stream_of(LINK_A | {"block": 4096, "packet_bytes": 2048}), folder)
    long_stack = longest.costs(waves(longest.stream.design, 2))[2]
    print(f"\nWith blocks of 4,096, link A's stack takes {long_stack} bytes.")
    target("the stack does not grow with the block", max(rows[0][-1], long_stack) <= 400)


def receivers(folder: Path) -> None:
    rows = []
    for path in sorted(ROOT.glob("tables/designs/*.yaml")):
        if "packet_bytes" in path.read_text():
            stream = mdsq.load_stream(path)
            runner = Chip("cortex-m0", stream, folder).runner
            flash, steady = runner.flash, Links(stream, 4, alignment=4).steady(4)
            put = np.mean([cost.steps for cost in runner.timed("receiver_put", steady)])
            added = flash(["decompress", *RECEIVER]) - flash(["decompress"])
            both, ram = flash(["compress", "decompress"]), receiver_bytes(stream.design, 4)
            rows.append([f"`{path.stem}`", *(f"{n:,.0f}" for n in (both, added, ram, put))])
            unreached_target(f"{path.stem}: the receiver's flash", added, most=1500, bound=2030)
    heading = ["design", "flash of both directions", "the receiver adds", "its RAM", "`put`"]
    table("The catalogue on the Cortex-M0: bytes, and instructions for a packet", heading, rows)


def in_python(recordings: list[np.ndarray]) -> None:
    stream, codec = stream_of(LINK_A), mdsq.Codec(mdsq.Design(K=2, M=1, index_bits=4))
    blocks = blocks_of(stream.design, recordings, 4)[:, :, 0]
    compressed = list(map(stream.compress, blocks))
    packed = list(map(codec.encode_block, blocks))
    calls = {
        "the sample codec's `decode_block`": [partial(codec.decode_block, p, 128) for p in packed],
        "`decompress`": [partial(stream.decompress, packets) for packets in compressed],
        "`compress`": [partial(stream.compress, block) for block in blocks],
    }
    runs = [
        [[timeit.timeit(call, number=1) for call in each] for each in calls.values()]
        for _ in range(30)
    ]
    times = np.min(runs, axis=0).mean(axis=1)
    rows = [[n, f"{1e6 * t:.0f}", f"{t / times[0]:.1f}"] for n, t in zip(calls, times, strict=True)]
    table("One block of link A in Python", ["call", "µs", "ratio"], rows)
    target("decompress within 5 times decode_block", times[1] <= 5 * times[0])


def crcs() -> None:
    """The other design differs in its tolerance alone, so its packets are well formed."""
    rows, draws = [], random.Random(0)
    for size in range(3):
        keys = {"K": 2, "M": 1, "block": 32, "packet_bytes": 20 + size, "check_bytes": size}
        stream, other = stream_of(keys), stream_of(keys | {"tolerance": 0})
        blocks = waves(stream.design, PACKETS // 2)
        valid, foreign = (
            [packet for pair in sender.compress_all(np.concatenate(blocks)) for packet in pair]
            for sender in (stream, other)
        )
        flipped = [damaged(packet, draws.randint(1, 3), draws) for packet in valid]
        garbled = [damaged(packet, 24, draws) for packet in valid]
        passed = []
        for packets in (flipped, garbled, foreign):
            decoded = stream.decompress_all([packet, None] for packet in packets)
            passed.append(sum(block.status == "ok" for block in decoded))
        rows.append([size, *(f"{count:,}" for count in passed)])
    heading = ["`check_bytes`", "1 to 3 bits flipped", "24 bits flipped", "of another design"]
    table(f"Of {PACKETS:,} packets, those that get through", heading, rows)


def damaged(packet: bytes, flips: int, draws: random.Random) -> bytes:
    errors = sum(1 << bit for bit in draws.sample(range(8 * len(packet)), flips))
    return (int.from_bytes(packet) ^ errors).to_bytes(len(packet))


if __name__ == "__main__":
    given = list(recordings_in(Path(sys.argv[1])).values()) if sys.argv[1:] else []
    with tempfile.TemporaryDirectory() as temporary:
        chips(given, Path(temporary))
        sensors(given, Path(temporary))
        worst_cases(Path(temporary))
        receivers(Path(temporary))
    in_python(given)
    crcs()
    finish()
