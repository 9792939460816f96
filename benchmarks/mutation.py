"""What the checks catch of one-token changes to the catalogue: ``python -m benchmarks.mutation``.

It lists each change that the self-test misses. Names of headers narrow it to those.
"""

import sys
import tempfile
from collections import Counter, defaultdict
from pathlib import Path

import mdsq
from mdsq._files.load import load_with

from tests.support.mutants import mutation_run
from tests.support.toolchains import ROOT

from .report import finish, table, target

SAMPLE_MUTANTS, STREAM_MUTANTS = 60, 120  # of each header
RECEIVER = "stream codec: the receiver"


def counted(headers: list[Path], folder: Path) -> dict[str, Counter[str]]:
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    for header in headers:
        codec = load_with(header.with_suffix(".table.json"), {})
        is_stream = isinstance(codec, mdsq.Stream)
        count = STREAM_MUTANTS if is_stream else SAMPLE_MUTANTS
        for mutant, catcher in mutation_run(codec, header.read_text(), count, folder, header.stem):
            part = "stream codec" if is_stream else "sample codec"
            counts[RECEIVER if mutant.in_receiver else part][catcher] += 1
            if catcher == "neither" or (catcher == "verify" and not mutant.in_receiver):
                print(f"caught by {catcher}: {header.name}:{mutant.change}", flush=True)
    return counts


if __name__ == "__main__":
    named = [ROOT / "tables" / f"{name}.h" for name in sys.argv[1:]]
    with tempfile.TemporaryDirectory() as temporary:
        counts = counted(named or sorted((ROOT / "tables").glob("*.h")), Path(temporary))
    rows = []
    for part, own in sorted(counts.items()):
        caught = own["self-test"] + own["verify"]
        share = f"{own['self-test']} ({own['self-test'] / caught:.0%})"
        rows.append((part, own.total(), caught, "-" if part == RECEIVER else share))
        if part != RECEIVER:
            target(f"{part}: the self-test catches nine in ten", own["self-test"] >= 0.9 * caught)
    table("Mutants", ["part", "mutants", "`verify` catches", "the self-test, of those"], rows)
    finish()
