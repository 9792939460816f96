"""The baselines of a stream, each at its best settings, and which scheme wins."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from .._base.arrays import Ints
from .._base.errors import Error
from .._base.keys import changed
from .._base.limits import MAX_STREAM_K, MAX_STREAM_M
from .._stream.design import StreamDesign, most_spacing
from .._theory.high_rate import M_for_shares
from .link import Link
from .schemes import MIDDLE, ErasureCode, Scheme
from .scores import Outcome, Scorer
from .stream_coders import Copies, Descriptions, interleaving_for, least_bytes_alone

TIE_DB = 0.5  # a smaller lead is called a tie
EQUAL_DB = 0.005  # within this, the simpler scheme is the winner
_SIMPLEST_FIRST = (
    "once",
    "repetition",
    "interleaving",
    "mdsq",
    "coarse_copy",
    "layered",
    "erasure_code",
)
_LONGEST_CODEWORD = 255  # packets, as in a Reed-Solomon code over bytes
_SPLIT_STEPS = 8  # a coarse copy's size is tried in steps of an eighth of a bit a sample


class Contender(NamedTuple):
    """One row of a comparison."""

    outcome: Outcome
    settings: str = ""


Comparison = dict[str, Contender]  # under the keys of ``overall_snr_db``


def overall_snrs(comparison: Comparison) -> dict[str, float]:
    return {key: contender.outcome.overall_snr_db for key, contender in comparison.items()}


def winner_of(snrs: Mapping[str, float]) -> str:
    """Gives the scheme with the highest SNR; the simplest of equals."""
    best = max(snrs.values())
    return next(key for key in _SIMPLEST_FIRST if key in snrs and snrs[key] >= best - EQUAL_DB)


def with_likely_M(design: StreamDesign, link: Link) -> StreamDesign:
    """Gives the design the M of the high-rate rule, unless its longer ladder does not fit."""
    M = min(M_for_shares(link.count_shares()), MAX_STREAM_M)
    try:
        return changed(design, M=M)
    except Error:
        return design


def stream_scheme(design: StreamDesign, link: Link) -> Scheme:
    """Gives the design on the link's radios."""
    # Designs that send the same packets make equal coders, and so share one score.
    coder = Descriptions(design.model_copy(update={"name": "", "spacing": 0, "conceal": "hold"}))
    conceal = design.conceal if design.tag_bytes else MIDDLE
    return Scheme(coder, link.for_sender(design.K, design.spacing), conceal)


def stream_schemes(
    design: StreamDesign, link: Link, scorer: Scorer, training: Ints, delay: int
) -> dict[str, Scheme]:
    """Gives the stream and its baselines, under the keys of ``overall_snr_db``.

    All have the same compression, bytes, losses and concealment, and stay within ``delay`` frames.
    """
    stream = stream_scheme(design, link)

    def repeated(block: int, link: Link) -> Scheme:
        copies = Copies(design, block, (design.packet_bytes,) * link.K)
        settings = f"K {link.K}, spacing {link.spacing}" if link.one_radio else ""
        return Scheme(copies, link, stream.conceal, settings)

    def coarse(block: int, link: Link) -> Scheme:
        return _best_split(design, block, link, stream.conceal, scorer)

    schemes = {
        "mdsq": stream,
        "repetition": _best_copies(design, stream, scorer, delay, repeated),
        "interleaving": Scheme(interleaving_for(design, training), stream.link, stream.conceal),
        "coarse_copy": _best_copies(design, stream, scorer, delay, coarse),
    }
    if design.one_radio:
        once = Copies(design, math.ceil(design.block / design.K), (design.packet_bytes,))
        settings = f"block {once.block}"
        schemes["once"] = Scheme(once, link.for_sender(1, 0), stream.conceal, settings)
        codes = _erasure_codes(design, schemes["once"], delay)
        if codes[0].k == 1:  # its n packets are copies of one block, so it is repetition
            code = codes.pop(0)
            copies = replace(code, settings=f"K {code.n}, spacing 0")
            schemes["repetition"] = _least_error([schemes["repetition"], copies], scorer)
        schemes["erasure_code"] = _best_erasure_code(codes, scorer)
    return schemes


def spacings_within(delay: int, K: int, block: int, tag_bytes: int) -> list[int]:
    """Lists the spacings to try: all short ones, some longer ones, and the longest that fits."""
    most = min((delay // block - 2) // (K - 1), most_spacing(K, tag_bytes))
    spacings = [0] if delay >= 2 * block else []
    while spacings and spacings[-1] < most:
        spacings.append(min(spacings[-1] + max(spacings[-1] // 4, 1), most))
    return spacings


def _least_error(schemes: list[Scheme], scorer: Scorer) -> Scheme:
    return min(schemes, key=lambda scheme: scorer.outcome(scheme).overall.mean())


def _best_copies(
    design: StreamDesign,
    stream: Scheme,
    scorer: Scorer,
    delay: int,
    scheme_for: Callable[[int, Link], Scheme],
) -> Scheme:
    """Finds the best K and spacing for a scheme that sends copies of each block on one radio.

    On several radios it has the design's. ``scheme_for`` takes the frames of a block and the link.
    """
    if not design.one_radio:
        return scheme_for(design.block, stream.link)

    def gap_error(block: int, link: Link) -> float:
        error = scorer.gap_error(stream.conceal, block, scorer.gap_shares(link, block)).mean()
        return float(f"{error:.3g}")  # so that the least spacing wins among equals

    candidates = []
    least_error = math.inf
    # The design's K is a good start, so that most of the others are ruled out without coding.
    for K in [*range(design.K, 1, -1), *range(design.K + 1, MAX_STREAM_K + 1)]:
        block = math.ceil(design.block * K / design.K)
        spacings = spacings_within(delay, K, block, design.tag_bytes)
        fits = spacings and least_bytes_alone(design, block) <= design.packet_bytes
        if K == design.K:
            spacings = sorted({*spacings, design.spacing})
        elif not fits:
            continue
        links = [stream.link.for_sender(K, spacing) for spacing in spacings]
        errors = [gap_error(block, link) for link in links]
        if min(errors) >= least_error:
            continue
        candidates.append(scheme_for(block, links[errors.index(min(errors))]))
        outcome = scorer.outcome(candidates[-1])
        least_error = min(least_error, outcome.overall.mean())
        if design.K < K and outcome.heard.mean() >= least_error:
            break  # a larger K has fewer bits yet, and would not win without a single gap
    return _least_error(candidates, scorer)


def _best_split(
    design: StreamDesign, block: int, link: Link, conceal: str, scorer: Scorer
) -> Scheme:
    """Finds how many bytes the coarse copies give up to the fine packet, on the best path."""
    K, fine_path = link.K, int(np.argmin(link.rates))
    unit = max(block * design.channels // (8 * _SPLIT_STEPS), 1)  # bytes
    most = max(design.packet_bytes - least_bytes_alone(design, block), 0) // unit
    chances = link.set_probabilities()[1:]

    def copies(units: int) -> Copies:
        sizes = [design.packet_bytes - units * unit] * K
        sizes[fine_path] = design.packet_bytes + (K - 1) * units * unit
        return Copies(design, block, tuple(sizes))

    # At 6 dB a bit, the best split makes the coarse copies' part of the error K - 1 times as
    # large as the fine packet's.
    fine = 1 - link.rates[fine_path]
    coarse = max(chances.sum() - fine, 1e-12)
    bits = math.log2(max((K - 1) * fine / coarse, 1)) / (2 * K)
    start = min(round(bits * block * design.channels / 8 / unit), most)
    best = copies(_descend(lambda units: scorer.score(copies(units)).mse(chances), start, most, 2))
    coarse_copies = f"{K - 1} x " if K > 2 else ""
    settings = f"{max(best.sizes)} + {coarse_copies}{min(best.sizes)} bytes"
    if link.one_radio:
        settings += f", spacing {link.spacing}"
    return Scheme(best, link, conceal, settings)


def _erasure_codes(design: StreamDesign, once: Scheme, delay: int) -> list[ErasureCode]:
    """Lists the codes whose n packets span the delay, by rising k and so by falling block."""
    n = min(delay * design.K // design.block, _LONGEST_CODEWORD)
    frames = math.ceil(n * design.block / design.K)  # that a codeword must hold
    codes: dict[int, ErasureCode] = {}  # by block; of those with the same, the least k is the best
    for k in range(1, n + 1):
        coder = Copies(design, math.ceil(frames / k), (design.packet_bytes,))
        if coder.block not in codes and (k == n or coder.fits()):
            codes[coder.block] = ErasureCode(
                coder, once.link, once.conceal, f"n {n}, k {k}", n=n, k=k
            )
    return list(codes.values())


def _best_erasure_code(codes: list[ErasureCode], scorer: Scorer) -> Scheme:
    """Descends from both sides, since under heavy loss no parity at all is a second minimum."""

    def error(place: int) -> float:
        return float(scorer.outcome(codes[place]).overall.mean())

    last = len(codes) - 1
    minima = [_descend(error, start, last, max(last // 4, 1)) for start in (last // 4, last)]
    return codes[min(minima, key=error)]


def _descend(cost: Callable[[int], float], start: int, most: int, step: int) -> int:
    """Finds a minimum from 0 to ``most``. It halves its step where neither side is lower."""
    cost = cache(cost)
    best = start
    while step:
        sides = (max(best - step, 0), min(best + step, most))
        lower = next((side for side in sides if cost(side) < cost(best)), None)
        if lower is None:
            step //= 2
        else:
            best = lower
    return best
