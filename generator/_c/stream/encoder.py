"""The plan for a stream encoder's choices: of a predictor, and of a quantizer."""

from typing import NamedTuple

from ..._stream import rate_control, statistics
from ..._stream.layout import Layout
from ..types import ConstArray, const_array


class BlockStatistics(NamedTuple):
    weights: ConstArray
    difference_bits: int
    correlation_bits: int
    step: str  # as the reckoning of noise takes it
    widest_stride: int
    noise_factor: int
    noisy_lags: list[str]


class Search(NamedTuple):
    gaps: ConstArray
    pushes: ConstArray
    last_push: int
    most_passes: int
    channel_weight: int
    header_samples: int = rate_control.HEADER_SAMPLES


def plan_statistics(layout: Layout) -> BlockStatistics:
    weights, block = statistics.weights_of(layout.predictors), layout.design.block
    note = "A row times an autocorrelation is the energy that its predictor leaves."
    step, widest = "quantizer->step", statistics.WIDEST_STEP
    lags = [f"statistics->lags[{j}]" for j in range(weights.shape[1])]
    return BlockStatistics(
        weights=const_array("weights", note, weights),
        difference_bits=statistics.difference_bits(block),
        correlation_bits=statistics.correlation_bits(weights),
        step=f"(({step} < {widest}u) ? {step} : {widest}u)" if layout.span >= widest else step,
        widest_stride=1 << statistics.difference_bits(block),
        noise_factor=statistics.noise_factor(block),
        noisy_lags=[f"({lags[0]} + (2u * noise))", f"({lags[1]} - noise)", *lags[2:]],
    )


def plan_search(layout: Layout) -> Search:
    pushes = rate_control.pushes(layout)
    return Search(
        gaps=const_array(
            "gaps",
            "The bits a sample, in 1/64, that the climb from each quantizer to the next saves.",
            rate_control.gaps(layout),
        ),
        pushes=const_array(
            "pushes",
            "For each miss: a factor on the excess bits, and bits a sample to add, in 1/64.",
            pushes,
        ),
        last_push=len(pushes) - 1,
        most_passes=rate_control.most_passes(layout),
        channel_weight=layout.design.block + rate_control.HEADER_SAMPLES,
    )
