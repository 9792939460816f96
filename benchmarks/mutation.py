"""What the checks catch of one-token changes to headers: ``python -m benchmarks.mutation``.

It lists each change that `verify` misses, and each in a codec that the self-test misses. Names of
headers narrow it to those.
"""

import sys
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path

import mdsq
from mdsq._files.load import load_with

from tests.support.mutants import CODEC, LINK, RECEIVER, Judge
from tests.support.streams import stream_of
from tests.support.toolchains import ROOT, write_c

from .report import finish, table, target, unreached_target

# The mutants of each part of a header.
SAMPLE_PARTS = {CODEC: 60}
STREAM_PARTS = {CODEC: 100, RECEIVER: 40}
SPACED_PARTS = {LINK: 40}
SPACED = {"K": 3, "M": 1, "block": 32, "channels": 2, "packet_bytes": 32, "spacing": 2}


def codecs() -> Iterator[tuple[mdsq.Codec | mdsq.Stream, dict[str, int]]]:
    """The catalogue, and designs with the spacing, concealment and sensors' keys that it lacks."""
    for path in sorted(ROOT.glob("tables/*.table.json")):
        codec = load_with(path, {})
        yield codec, STREAM_PARTS if isinstance(codec, mdsq.Stream) else SAMPLE_PARTS
    for method in ("line", "repeat"):
        yield mdsq.Stream(mdsq.StreamDesign(name=method, conceal=method, **SPACED)), SPACED_PARTS
    yield stream_of("sensor"), {CODEC: 100}


def counted(names: list[str], folder: Path) -> dict[tuple[str, str], Counter[str]]:
    """For each kind of codec and each part, how many mutants each check caught first."""
    counts: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
    for codec, parts in codecs():
        name = codec.design.name
        if names and name not in names:
            continue
        kind = "stream" if isinstance(codec, mdsq.Stream) else "sample"
        judge = Judge(codec, write_c(codec, folder / name).read_text(encoding="utf-8"), folder)
        for part, count in parts.items():
            for mutant, catcher in judge.judged(part, count, seed=name):
                counts[kind, part][catcher] += 1
                if catcher == "neither" or (catcher == "verify" and part == CODEC):
                    print(f"caught by {catcher}: {name}.h:{mutant.change}", flush=True)
    return counts


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        counts = counted(sys.argv[1:], Path(temporary))
    rows = []
    for (kind, part), catchers in sorted(counts.items()):
        title, by_self_test = f"{kind} {part}", catchers["self-test"]
        caught = by_self_test + catchers["verify"]
        share = "-" if part == RECEIVER else f"{by_self_test} ({by_self_test / caught:.0%})"
        rows.append((title, catchers.total(), caught, share))
        if (kind, part) == ("sample", CODEC):
            target(f"{title}: the self-test catches nine in ten", by_self_test >= 0.9 * caught)
        if (kind, part) == ("stream", CODEC):
            missed = 100 * (1 - by_self_test / caught)
            unreached_target(
                f"{title}: percent that the self-test misses", missed, most=10, bound=13
            )
        if part == RECEIVER:
            target(f"{title}: verify catches nine in ten", caught >= 0.9 * catchers.total())
    table("Mutants", ["part", "mutants", "`verify` catches", "the self-test, of those"], rows)
    finish()
