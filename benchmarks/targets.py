"""The generated C on emulated chips, beside its baselines: ``python -m benchmarks.targets``."""

import tempfile
from pathlib import Path
from typing import Any

import mdsq

from . import baselines
from .emulated import Program
from .report import finish, table, target

# Each with the most that it may take on a Cortex-M0: encode, decode, flash.
DESIGNS: dict[str, tuple[dict[str, Any], tuple[int, int, int]]] = {
    "K=2, M=4, int16": ({"K": 2, "M": 4}, (18, 35, 288)),
    "K=3, M=5, 0…4095": ({"K": 3, "M": 5, "sample_min": 0, "sample_max": 4095}, (28, 45, 480)),
    "K=4, M=7, int16, step 5": ({"K": 4, "M": 7, "step": 5}, (30, 64, 800)),
}
FIRST, SECOND, THIRD = DESIGNS
OPTIONS: list[tuple[str, dict[str, Any]]] = [
    (FIRST, {"edge_labels": True}),
    (SECOND, {"decoder": "centroid"}),
    (SECOND, {"decoder": "centroid", "optimize": "size"}),
    (THIRD, {"decoder": "centroid"}),
    (THIRD, {"decoder": "centroid", "optimize": "size"}),
    (THIRD, {"extra_width": 2}),
    (THIRD, {"time_sharing": True}),
]
Cost = tuple[float, float, int]


def codec_of(title: str, **changes: Any) -> mdsq.Codec:
    return mdsq.Codec(mdsq.Design(name="codec", **DESIGNS[title][0] | changes))


def cost(cpu: str, codec: mdsq.Codec, folder: Path, header: str | None = None) -> Cost:
    """The cost of the codec's header, or of the one given."""
    return Program(cpu, codec, folder, header).singles()


def shown(cost: Cost) -> str:
    return f"{cost[0]:.0f} / {cost[1]:.0f} / {cost[2]:,}"


def cortex_m0(folder: Path) -> None:
    rows = []
    for title, (_, most) in DESIGNS.items():
        codec = codec_of(title)
        speed = cost("cortex-m0", codec, folder)
        size = cost("cortex-m0", codec_of(title, optimize="size"), folder)
        plain = cost("cortex-m0", codec, folder, baselines.plain(codec))
        flat = Program("cortex-m0", codec, folder, baselines.flat(codec))
        lookup, flash = flat.encode(), flat.runner.flash(["encode"])
        cells = shown(speed), shown(size), shown(plain), f"{lookup:.0f} / - / {flash:,}"
        rows.append((title, *cells, f"{speed[0] / lookup:.2f}"))
        target(f"{title}: within {most}", all(a <= b for a, b in zip(speed, most, strict=True)))
        target(f"{title}: size takes no more flash than speed", size[2] <= speed[2])
    heading = ["design", "`speed`", "`size`", "plain", "flat", "encode ÷ flat"]
    table("Cortex-M0: encode / decode in instructions / flash in bytes", heading, rows)


def other_chips(folder: Path) -> None:
    rows = []
    for cpu in ("cortex-m4", "rv32", "avr"):
        for title in DESIGNS:
            codec = codec_of(title)
            ours, plain = cost(cpu, codec, folder), cost(cpu, codec, folder, baselines.plain(codec))
            rows.append((cpu, title, shown(ours), shown(plain)))
    table("Other chips; AVR in cycles", ["chip", "design", "`speed`", "plain"], rows)


def blocks_and_options(folder: Path) -> None:
    rows = []
    for title, changes in sorted([*((t, {}) for t in DESIGNS), *OPTIONS], key=lambda row: row[0]):
        codec = codec_of(title, **changes)
        program = Program("cortex-m0", codec, folder)
        alone, in_block = program.singles(), program.blocks()
        extra = max(in_block[0] - alone[0], in_block[1] - alone[1])
        option = ", ".join(f"`{key}: {str(value).lower()}`" for key, value in changes.items())
        rows.append((title, option, shown(alone), shown(in_block), f"{extra:.0f}"))
        if not changes:
            target(f"{title}: blocks add at most 10·K", extra <= 10 * codec.design.K)
    heading = ["design", "option", "single calls", "a sample of a block", "most that blocks add"]
    table("Cortex-M0: blocks and options", heading, rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        for part in (cortex_m0, other_chips, blocks_and_options):
            part(Path(temporary))
    finish()
