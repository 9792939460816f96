"""The sequence of checks that `verify` runs on a sample codec's header."""

from pathlib import Path

import numpy as np

from ..._base.errors import CheckError
from ..._c.ends import End
from ..._lattice.labeling import is_optimal
from ..._sample.codec import Codec, table_of
from ..checks import Checks, Report, Tried
from ..costs import Trial
from ..protocol import joined, self_test
from ..runner import Runner, Subject
from . import questions
from .coverage import drawn_samples, plan_coverage
from .sweep import Sweep

_SWEEP_SPEED = 8  # a sweep does this many times the work in the same time
_TIMED_SAMPLES, _TIMED_BLOCK = 160, 64
_ODD_INPUT = {
    "sender": "clamping",
    "receiver": "inconsistent indices",
    None: "clamping, inconsistent indices",
}


class SampleChecks(Checks):
    def __init__(self, codec: Codec, exhaustive: bool) -> None:
        self._codec, self._exhaustive = codec, exhaustive

    def labels_are_optimal(self) -> bool:
        check_injective(self._codec)
        return is_optimal(table_of(self._codec).labeling, self._codec.design.M)

    def subject(self, header: Path, only: End | None = None) -> Subject:
        return questions.sample_subject(self._codec, header, only)

    def run(self, runner: Runner, report: Report) -> Tried:
        codec, only = self._codec, runner.subject.only
        runner.ask(questions.constants(codec, receives=only != "sender"))
        coverage = plan_coverage(codec, runner.room)
        sweep = Sweep(codec, runner)
        affordable = sweep.work <= _SWEEP_SPEED * runner.room.work
        sweeps = not coverage.exhaustive and (self._exhaustive or affordable)
        share = 1.0  # of the progress bar, for the rounds that come before any sweep
        if sweeps:
            share = 0.5 if affordable else 0
        for done, make_question in enumerate(coverage.rounds, 1):
            runner.ask(make_question())
            report(share * done / len(coverage.rounds))
        if sweeps:
            sweep.run(lambda part: report(share + (1 - share) * part))

        also = f"also: {_ODD_INPUT[only]}, packets and the self-test"
        sets = "" if only == "sender" else " with every set of descriptions"
        if sweeps or coverage.exhaustive:
            count = codec.design.sample_max - codec.design.sample_min + 1
            line = f"exhaustive: every sample ({count:,}){sets}"
            return Tried(True, count, [line, also])
        line = (
            f"sampled: {coverage.samples:,} samples from both ends, whole periods and a seeded draw"
        )
        return Tried(False, coverage.samples, [f"{line}; --exhaustive tries all", also])

    def trials(self, runner: Runner) -> list[Trial]:
        """Returns calls on seeded samples from the whole range, with each path lost in turn."""
        codec = self._codec
        K, everything = codec.design.K, 2**codec.design.K - 1
        samples = drawn_samples(codec, _TIMED_SAMPLES, np.random.default_rng(0))
        indices = codec.encode(samples)
        paths = 1 << np.arange(len(samples)) % K
        sets = {"all received": paths | everything, "one lost": paths ^ everything}
        if K > 2:
            sets["one received"] = paths
        block = samples[: min(_TIMED_BLOCK, 8 * (32 // K))]  # that the RAM of a small chip holds
        packets = questions.packets_of(codec, block)
        size = f"{len(block)} samples"

        trials = [
            Trial("encode", "", joined([questions.encoding(codec, s) for s in samples[:, None]]))
        ]
        for case, masks in sets.items():
            pairs = zip(indices[:, None], masks[:, None], strict=True)
            trials.append(
                Trial("decode", case, joined([questions.decoding(codec, *p) for p in pairs]))
            )
        trials.append(Trial("encode_block", size, questions.packing(codec, block)))
        for case, masks in sets.items():
            asked = [
                questions.unpacking(codec, packets, len(block), m) for m in set(masks.tolist())
            ]
            trials.append(Trial("decode_block", f"{size}, {case}", joined(asked)))
        return [*trials, Trial("self_test", "", self_test())]


def check_injective(codec: Codec) -> None:
    """Checks, without using the lattice, that no two cells send the same indices.

    Periods differ by a shift of all indices, so it is enough that no row is a shift of another,
    and that each relabelled cell comes back as itself.
    """
    table = table_of(codec)
    period, cells = table.labeling.period, table.edges[:, 0]
    if len(np.unique(period - period[:, :1], axis=0)) != len(period):
        raise CheckError("two rows of the period give the same indices.")
    offsets = codec.decode(table.indices_of(cells), strict=False) - table.design.sample_min
    if (table.grid.cell_of(offsets) != cells).any():
        raise CheckError("a relabelled cell has the indices of another cell.")
