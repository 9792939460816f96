"""All that a header of the sample codec is put through."""

from collections.abc import Callable

import numpy as np

from .._codec.codec import Codec
from . import questions
from .costs import Trial
from .coverage import drawn_samples, plan_coverage
from .protocol import joined, self_test
from .runner import Runner, Tried
from .sweep import Sweep

_SWEEP_SPEED = 8  # a sweep does this many times the work in the same time
_TIMED_SAMPLES, _TIMED_BLOCK = 160, 64


def check_samples(
    codec: Codec, runner: Runner, report: Callable[[float], None], exhaustive: bool = False
) -> Tried:
    """Raises `CheckError` at the first answer that is not Python's."""
    coverage, sweep = plan_coverage(codec, runner.room), Sweep(codec, runner)
    affordable = sweep.work <= _SWEEP_SPEED * runner.room.work
    sweeps = not coverage.exhaustive and (exhaustive or affordable)
    share = 1 if not sweeps else 0.5 if affordable else 0
    for done, make_question in enumerate(coverage.rounds, 1):
        runner.ask(make_question())
        report(share * done / len(coverage.rounds))
    if sweeps:
        sweep.run(lambda part: report(share + (1 - share) * part))

    also = "also: clamping, inconsistent indices, packets and the self-test"
    if sweeps or coverage.exhaustive:
        count = codec.design.sample_max - codec.design.sample_min + 1
        line = f"exhaustive: every sample ({count:,}) with every set of descriptions"
        return Tried(True, count, [line, also])
    line = f"sampled: {coverage.samples:,} samples from both ends, whole periods and a seeded draw"
    return Tried(False, coverage.samples, [f"{line}; --exhaustive tries all", also])


def sample_trials(codec: Codec) -> list[Trial]:
    """Calls on seeded samples from the whole range. Losses go round the paths."""
    K, everything = codec.design.K, 2**codec.design.K - 1
    samples = drawn_samples(codec, _TIMED_SAMPLES, np.random.default_rng(0))
    indices, paths = codec.encode(samples), 1 << np.arange(len(samples)) % K
    sets = {"all received": paths | everything, "one lost": paths ^ everything}
    sets |= {"one received": paths} if K > 2 else {}
    block = samples[: min(_TIMED_BLOCK, 8 * (32 // K))]  # that the RAM of a small chip holds
    packets, size = questions.packets_of(codec, block), f"{len(block)} samples"

    trials = [Trial("encode", "", joined([questions.encoding(codec, s) for s in samples[:, None]]))]
    for case, masks in sets.items():
        pairs = zip(indices[:, None], masks[:, None], strict=True)
        trials.append(Trial("decode", case, joined([questions.decoding(codec, *p) for p in pairs])))
    trials.append(Trial("encode_block", size, questions.packing(codec, block)))
    for case, masks in sets.items():
        asked = [questions.unpacking(codec, packets, len(block), m) for m in set(masks.tolist())]
        trials.append(Trial("decode_block", f"{size}, {case}", joined(asked)))
    return [*trials, Trial("self_test", "", self_test(questions.Operation.SELF_TEST))]
