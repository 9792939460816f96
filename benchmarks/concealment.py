"""What concealment gains, and what it and the sender cost on a Cortex-M0.

``python -m benchmarks.concealment [FOLDER]``. Without recordings, only the costs are measured.
"""

import sys
import tempfile
from pathlib import Path

import mdsq
import numpy as np
from mdsq._base.decibels import to_db
from mdsq._c.stream.concealment import concealer_bytes
from mdsq._c.stream.sender import plan_sender
from mdsq._stream.concealment import HISTORY, fill_line, fill_repeat, find_repetition
from mdsq._stream.layout import layout_of
from mdsq._verify.costs import Cost
from mdsq._verify.elf import flash_bytes
from mdsq._verify.machine import RAM, Machine

from tests.support.toolchains import link_with_gcc, write_c

from .recordings import decibels, halves, recordings_in
from .report import finish, table, target

BLOCKS = (32, 128)
# For each of BLOCKS, the dB over hold of the better method in a floating-point prototype.
PROTOTYPE = {
    "accel_foot": (3.5, 1.0),
    "drums": (1.1, 2.2),
    "ecg_mitbih": (2.1, 1.5),
    "ecg_ptb": (4.4, 4.5),
    "eeg": (3.5, 2.1),
    "speech_arctic": (6.3, 5.7),
    "speech_cards": (4.1, 4.7),
    "temperature": (7.6, 8.6),
}
DESIGN = {"name": "codec", "K": 2, "M": 1, "block": 128, "packet_bytes": 64}
CALLS = """
#include "codec.h"
void remember(codec_priv_concealer_t *c, codec_sample_t *s) { codec_priv_remember(c, s); }
void conceal(codec_priv_concealer_t *c, codec_sample_t *s, uint32_t distance)
{
    codec_priv_conceal(c, s, distance);
}
void compress(codec_sample_t *s, uint32_t n, uint8_t **p, size_t *l) { codec_compress(s, n, p, l); }
void put(codec_sender_t *x, codec_sample_t *s, uint8_t **p, size_t *l)
{
    codec_sender_put(x, s, p, l);
}
"""


def gains_over_hold(samples: np.ndarray, block: int) -> tuple[float, float]:
    """Of line and of repeat, in dB, where each block in turn is the only one lost."""
    starts = np.arange(HISTORY, len(samples) - block, block)
    history = samples[starts[:, None] + np.arange(-HISTORY, 0)]
    lost = samples[starts[:, None] + np.arange(block)]
    line = fill_line(history[:, -1], samples[starts + block], block + 1, block)
    repeat = fill_repeat(history, find_repetition(history), block)
    errors = [((filled - lost) ** 2).sum() for filled in (history[:, -1:], line, repeat)]
    return to_db(errors[0] / errors[1]), to_db(errors[0] / errors[2])


def gains(recordings: dict[str, np.ndarray]) -> None:
    rows, leads = [], []
    for name, samples in recordings.items():
        by_block = [gains_over_hold(halves(samples)[1], block) for block in BLOCKS]
        rows.append([name, *(decibels(gain) for pair in by_block for gain in pair)])
        if name in PROTOTYPE:
            leads += list(np.max(by_block, axis=1) - PROTOTYPE[name])
    heading = [f"{method}, block {block}" for block in BLOCKS for method in ("line", "repeat")]
    table("Gain over hold in dB, for gaps of one block", ["recording", *heading], rows)
    if leads:
        print(f"\nAgainst the prototype: median {np.median(leads):+.2f}, least {min(leads):+.2f}")
        target("the better method within 0.5 dB of the prototype", np.median(leads) >= -0.5)


def program_of(design: mdsq.StreamDesign, entries: list[str], folder: Path) -> Path:
    write_c(mdsq.Stream(design), folder)
    (folder / "calls.c").write_text(CALLS)
    return link_with_gcc("cortex-m0", folder / "calls.c", entries)


def cost_of(machine: Machine, function: str, *arguments: int) -> Cost:
    with machine.watching(machine.addresses[function]) as costs:
        machine.call(function, *arguments)
    return costs[0]


def concealment_costs(folder: Path) -> None:
    rows = []
    for method in ("hold", "line", "repeat"):
        design = mdsq.StreamDesign(**DESIGN, conceal=method)
        program = program_of(design, ["remember", "conceal"], folder)
        machine, samples = Machine(program), RAM + 4096
        tone = np.rint(9000 * np.sin(np.arange(4 * design.block) / 7)).astype("<i2")
        for block in np.split(tone, 4):
            machine.write(samples, block.tobytes())
            heard = cost_of(machine, "remember", RAM, samples)
        lost = [cost_of(machine, "conceal", RAM, samples, distance) for distance in (2, 1)]
        figures = [cost.steps for cost in (heard, *lost)]
        figures += [flash_bytes(program), concealer_bytes(design), lost[0].stack]
        rows.append([method, *(f"{figure:,}" for figure in figures)])
    heading = ["conceal", "a block that arrived", "a gap's first block", "its others"]
    title = "Instructions for a block of 128 int16 samples; bytes"
    table(title, [*heading, "flash", "RAM", "stack"], rows)


def sender_costs(folder: Path) -> None:
    rows = []
    for spacing in (0, 4):
        design = mdsq.StreamDesign(**DESIGN, spacing=spacing)
        alone, both = (flash_bytes(program_of(design, [f], folder)) for f in ("compress", "put"))
        rows.append([spacing, both - alone, plan_sender(layout_of(design)).ram_bytes])
    table("The sender, in bytes", ["spacing", "flash beyond compress", "RAM"], rows)


def main() -> None:
    if len(sys.argv) > 1:
        gains(recordings_in(Path(sys.argv[1])))
    with tempfile.TemporaryDirectory() as folder:
        concealment_costs(Path(folder))
        sender_costs(Path(folder))
    finish()


if __name__ == "__main__":
    main()
