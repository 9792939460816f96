"""The NumPy codec and the command's start, beside baselines: ``python -m benchmarks.host``."""

import compileall
import statistics
import tempfile
import timeit
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import komm
import mdsq
import numpy as np

from .process import measured
from .report import finish, table, target

COUNT = 4_000_000
EMPTY_COMMAND = """
import jinja2, numpy, typer, yaml

def nothing():
    pass

typer.run(nothing)
"""


def seconds(call: Callable[[], object]) -> float:
    return min(timeit.repeat(call, number=1, repeat=5))


def memory_ratio(call: Callable[[], np.ndarray], inputs: list[np.ndarray]) -> float:
    """The peak, input and output included, over the size of those."""
    tracemalloc.start()
    output = call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    given = sum(array.nbytes for array in inputs)
    return (given + peak) / (given + output.nbytes)


def throughput() -> None:
    codec, draws = mdsq.Codec(mdsq.Design(K=3, M=5)), np.random.default_rng(0)
    samples = draws.integers(-32768, 32768, COUNT).astype(np.int16)
    indices, own_sets = codec.encode(samples), draws.random((COUNT, 3)) > 0.3
    quantizer, reals = komm.UniformQuantizer.mid_riser(256, step=2 / 256), samples / 32768
    baseline = seconds(lambda: quantizer.digitize(reals))

    rows = [("komm `digitize`, 256 levels", f"{1000 * baseline:.0f}", "1", "")]
    cases: list[tuple[str, Callable[[], np.ndarray], list[np.ndarray], int]] = [
        ("`encode`", lambda: codec.encode(samples), [samples], 6),
        ("`decode`, all received", lambda: codec.decode(indices), [indices], 3),
        ("`decode`, two received", lambda: codec.decode(indices, [1, 0, 1]), [indices], 3),
        (
            "`decode`, a set for each sample",
            lambda: codec.decode(indices, own_sets),
            [indices, own_sets],
            0,
        ),
    ]
    for name, call, inputs, least in cases:
        took, memory = seconds(call), memory_ratio(call, inputs)
        rows.append((name, f"{1000 * took:.0f}", f"{baseline / took:.1f}", f"{memory:.2f}"))
        target(f"{name}: {least} times komm", baseline / took >= least)
        target(f"{name}: memory within twice the input and output", memory <= 2)
    heading = ["call", "ms", "times as fast as komm", "peak memory ÷ (input + output)"]
    table(f"{COUNT:,} samples at K=3, M=5", heading, rows)


def start_up(folder: Path) -> None:
    """The two take turns, and each run of generate has a new folder to write."""
    compileall.compile_dir(Path(mdsq.__file__).parent, quiet=1)  # as pip does when it installs
    (folder / "empty.py").write_text(EMPTY_COMMAND)
    generate = ["-m", "mdsq", "generate", "-K", "4", "-M", "14", "-o"]
    runs = [
        (measured([*generate, str(n)], folder).seconds, measured(["empty.py"], folder).seconds)
        for n in range(31)
    ]
    generating, empty = map(statistics.median, zip(*runs, strict=True))
    rows = [
        ("an empty typer command that imports numpy, jinja2 and yaml", f"{1000 * empty:.0f}", "1"),
        ("`mdsq generate -K 4 -M 14`", f"{1000 * generating:.0f}", f"{generating / empty:.2f}"),
    ]
    table("A whole run, as the median of 31", ["command", "ms", "ratio"], rows)
    target("generate within 1.5 times the empty command", generating <= 1.5 * empty)


if __name__ == "__main__":
    throughput()
    with tempfile.TemporaryDirectory() as temporary:
        start_up(Path(temporary))
    finish()
