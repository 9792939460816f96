"""The generated C on emulated chips, beside its baselines: ``python -m benchmarks.targets``."""

import tempfile
from pathlib import Path
from typing import Any

import mdsq

from tests.support.toolchains import write_c

from . import avr, baselines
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
SINGLES, BLOCKS = ["encode", "decode"], ["encode_block", "decode_block"]
Cost = tuple[float, float, int]


def codec_of(title: str, **changes: Any) -> mdsq.Codec:
    return mdsq.Codec(mdsq.Design(name="codec", **DESIGNS[title][0] | changes))


def cost(cpu: str, codec: mdsq.Codec, folder: Path, header: str | None = None) -> Cost:
    """Of the codec's own header, or of the one given."""
    path = write_c(codec, folder)
    if header:
        path.write_text(header)
    if cpu == "avr":
        return avr.cycles(codec, folder)
    program = Program(cpu, codec, folder, SINGLES)
    return program.encode(), max(program.decode()), program.flash


def shown(cost: Cost) -> str:
    return f"{cost[0]:.0f} / {cost[1]:.0f} / {cost[2]:,}"


def cortex_m0(folder: Path) -> None:
    rows = []
    for title, (_, most) in DESIGNS.items():
        codec = codec_of(title)
        speed = cost("cortex-m0", codec, folder)
        size = cost("cortex-m0", codec_of(title, optimize="size"), folder)
        plain = cost("cortex-m0", codec, folder, baselines.plain(codec))
        (folder / "codec.h").write_text(baselines.flat(codec))
        flat = Program("cortex-m0", codec, folder, ["encode"])
        lookup = flat.encode()
        cells = shown(speed), shown(size), shown(plain), f"{lookup:.0f} / - / {flat.flash:,}"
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
            own, plain = cost(cpu, codec, folder), cost(cpu, codec, folder, baselines.plain(codec))
            rows.append((cpu, title, shown(own), shown(plain)))
    table("Other chips; AVR in cycles", ["chip", "design", "`speed`", "plain"], rows)


def blocks_and_options(folder: Path) -> None:
    rows = []
    for title, changes in sorted([*((t, {}) for t in DESIGNS), *OPTIONS], key=lambda row: row[0]):
        codec = codec_of(title, **changes)
        write_c(codec, folder)
        singles, blocks = (
            Program("cortex-m0", codec, folder, names) for names in (SINGLES, BLOCKS)
        )
        encode, decode = singles.encode(), singles.decode()
        encode_block, decode_block = blocks.blocks()
        extra = max(encode_block - encode, max(decode_block) - max(decode))
        option = ", ".join(f"`{key}: {str(value).lower()}`" for key, value in changes.items())
        alone, in_block = (encode, max(decode), singles.flash), (encode_block, max(decode_block))
        rows.append((title, option, shown(alone), shown((*in_block, blocks.flash)), f"{extra:.0f}"))
        if not changes:
            target(f"{title}: blocks add at most 10·K", extra <= 10 * codec.design.K)
    heading = ["design", "option", "single calls", "a sample of a block", "most that blocks add"]
    table("Cortex-M0: blocks and options", heading, rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        for part in (cortex_m0, other_chips, blocks_and_options):
            part(Path(temporary))
    finish()
