"""The searches for a stream's keys. Each asks a `Scorer`, so gaps are weighed, never drawn."""

import math
from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from .._base.arrays import Ints
from .._base.decibels import to_db
from .._base.errors import Error
from .._base.keys import Rows, changed
from .._base.limits import MAX_STREAM_K, MAX_STREAM_M, MAX_TAPS, MIN_STREAM_BLOCK
from .._base.scalars import whole_number
from .._simulate.comparison import spacings_within, stream_scheme, with_likely_M
from .._simulate.link import Link
from .._simulate.scores import Outcome, Scorer
from .._stream.design import StreamDesign, delay_frames
from .._stream.layout import layout_of
from .._stream.training import Trainer

CONCEALMENTS = ("hold", "line", "repeat")  # from the cheapest on a chip to the costliest
_USUAL_DELAY = 20  # packets of one radio, where no limit is given
_MOST_FRAMES = 2**31

_DB_A_BIT = to_db(4)
_SAMPLE_NOISE = 1 / 12  # of rounding; an error far below it is not worth a search
_LEAST_GAIN = 0.02  # dB, for another M or other predictors
_WORTHWHILE = 0.05  # dB, for more delay, a costlier concealment or more taps
_FEW_BLOCKS = 0.002  # a share of all
_FEW_TAPS = 4
_ROWS = (3, 7, 15, 31)  # picking one of these uses all of 2, 3, 4 or 5 bits
_FINALISTS = 3


class Candidates(NamedTuple):
    """What the user's options leave open."""

    designs: list[StreamDesign]  # one for each K, with its block
    fixed: Mapping[str, Any]  # the keys that are given
    max_delay: int | None  # in frames; without one, the spacing stays as it is


def candidates_of(keys: Mapping[str, Any], interval: object, max_delay: object) -> Candidates:
    """Checks the options, and lists the designs that fit the packets and the delay."""
    delay = None if max_delay is None else whole_number(max_delay, "max_delay", 1, _MOST_FRAMES)
    if interval is None:
        designs = [StreamDesign(**{"M": 1, **keys})]
    else:
        designs = _designs_for(keys, whole_number(interval, "interval", 1, _MOST_FRAMES))
    quickest = designs[0]
    if delay is None:
        if not quickest.one_radio:
            return Candidates(designs, keys, None)
        delay = max(_USUAL_DELAY * quickest.block // quickest.K, delay_frames(quickest))
    if delay < delay_frames(quickest):
        raise Error(_too_short(delay, quickest, keys))
    return Candidates([d for d in designs if delay_frames(d) <= delay], keys, delay)


def _designs_for(keys: Mapping[str, Any], interval: int) -> list[StreamDesign]:
    """Gives a design for each valid K, from the least up, with a block of K intervals."""
    if "K" in keys:
        counts = [whole_number(keys["K"], "K", 2, MAX_STREAM_K)]
    else:
        counts = [K for K in range(2, MAX_STREAM_K + 1) if K * interval >= MIN_STREAM_BLOCK]
    if "block" in keys:
        block = whole_number(keys["block"], "block", 1, _MOST_FRAMES)
        if block not in [K * interval for K in counts]:
            blocks = ", ".join(str(K * interval) for K in counts)
            raise Error(
                f"on one radio a block is K times --interval {interval}, so it cannot be {block}."
                f"\nLeave out --block, or use {'one of ' if len(counts) > 1 else ''}{blocks}."
            )
        counts = [block // interval]
    designs, refusals = [], []
    for K in counts:
        try:
            designs.append(StreamDesign(**{"M": 1, **keys, "K": K, "block": K * interval}))
        except Error as error:
            refusals.append(error)
    if designs:
        return designs
    if "block" not in keys and getattr(refusals[0], "key", "") in ("block", "packet_bytes"):
        raise Error(
            f"{refusals[0]}\nHere block is {counts[0] * interval}: K = {counts[0]} times "
            "--interval. That counts frames, the rows of a recording, and not seconds."
        )
    raise refusals[0]


def _too_short(delay: int, quickest: StreamDesign, keys: Mapping[str, Any]) -> str:
    needed = delay_frames(quickest)
    remedies = [f"--max-delay {needed} or more"]
    block = delay * quickest.block // needed
    if "block" in keys and block >= MIN_STREAM_BLOCK:
        remedies.append(f"--block {block} or less")
    elif "block" not in keys and block >= max(MIN_STREAM_BLOCK, quickest.K):
        remedies.append(f"--interval {block // quickest.K} or less")
    if quickest.spacing and delay >= 2 * quickest.block:
        remedies.append(f"--spacing {(delay // quickest.block - 2) // (quickest.K - 1)} or less")
    return (
        f"--max-delay {delay} is too short: the quickest design, with K = {quickest.K}, block "
        f"{quickest.block} and spacing {quickest.spacing}, has a delay of {needed} frames.\n"
        f"Use {', or '.join(remedies)}."
    )


class _Trial(NamedTuple):
    design: StreamDesign
    outcome: Outcome

    @property
    def error_db(self) -> float:
        return to_db(self.outcome.overall.mean() + _SAMPLE_NOISE)

    @property
    def heard_error_db(self) -> float:
        return to_db(self.outcome.heard.mean() + _SAMPLE_NOISE)


class StreamSearch:
    """Picks the keys that are open, for one link and one excerpt."""

    def __init__(self, candidates: Candidates, link: Link, scorer: Scorer) -> None:
        self._candidates = candidates
        self._link = link
        self._scorer = scorer
        self._trials: list[_Trial] = []  # the best of each K

    def best(self) -> StreamDesign:
        """Gives the design with the least error, gaps included."""
        for design in self._candidates.designs:
            trial = self._tuned(design)
            if self._trials and self._crowds_out_exact_fields(trial):
                break
            self._trials.append(trial)
            if trial.heard_error_db > _cheapest_of_best(self._trials).error_db - _WORTHWHILE:
                break  # a larger K has fewer bits yet, and would not win without a single gap
        return _cheapest_of_best(self._trials).design

    def best_with(self, predictors: Rows) -> StreamDesign:
        """Picks again after `best`, since better predictors may make room for the next K."""
        K = _cheapest_of_best(self._trials).design.K
        trials = []
        for design, _ in self._trials:
            if design.K in (K, K + 1):
                with suppress(Error):  # the longer header of more predictors may not fit
                    trials.append(self._trial(changed(design, predictors=predictors)))
        return _cheapest_of_best(trials).design

    def _crowds_out_exact_fields(self, trial: _Trial) -> bool:
        """Whether exact fields fit less often than with the least K. No SNR makes up for that."""
        first, this = (
            self._scorer.score(stream_scheme(one.design, self._link).coder).missed_exact
            for one in (self._trials[0], trial)
        )
        return this > first + _FEW_BLOCKS

    def _tuned(self, design: StreamDesign) -> _Trial:
        """Picks the spacing and the concealment, and then M, which hardly bears on them."""
        fixed, delay = self._candidates.fixed, self._candidates.max_delay
        spacings = [design.spacing]
        if delay is not None and "spacing" not in fixed:
            spacings = spacings_within(delay, design.K, design.block, design.tag_bytes)
        if "M" not in fixed:
            design = with_likely_M(design, self._link.for_sender(design.K, spacings[-1]))
        methods: Collection[str] = [design.conceal]
        if design.tag_bytes and "conceal" not in fixed and (design.one_radio or spacings[-1]):
            methods = CONCEALMENTS

        trials = []
        for spacing in spacings:
            spaced = design.model_copy(update={"spacing": spacing})
            outcomes = self._scorer.outcomes(stream_scheme(spaced, self._link), methods)
            for method, outcome in outcomes.items():
                trials.append(_Trial(spaced.model_copy(update={"conceal": method}), outcome))
        best = _cheapest_of_best(trials).design
        if not (best.one_radio or best.spacing):
            best = design  # it uses no key that needs table version 3, unless one is given
        return self._trial(best if "M" in fixed else self._with_best_M(best))

    def _with_best_M(self, design: StreamDesign) -> StreamDesign:
        """Walks uphill from the design's M. Of equals, the smaller M is the safer.

        A short packet can fail a large M altogether, so far smaller ones are tried first.
        """
        for M in (design.M // 4, design.M // 16):
            if M and (better := _if_better(design, {"M": M}, self._link, self._scorer, 0)):
                design = better
        for sign, margin in ((-1, -_LEAST_GAIN / 100), (1, _LEAST_GAIN)):
            while 1 <= (M := design.M + sign * math.ceil(design.M / 4)) <= MAX_STREAM_M:
                better = _if_better(design, {"M": M}, self._link, self._scorer, margin)
                if better is None:
                    break
                design = better
        return design

    def _trial(self, design: StreamDesign) -> _Trial:
        return _Trial(design, self._scorer.outcome(stream_scheme(design, self._link)))


def _cheapest_of_best(trials: list[_Trial]) -> _Trial:
    """Picks the first trial whose error is hardly above the least. Later ones cost more."""
    enough = min(trial.error_db for trial in trials) + _WORTHWHILE
    return next(trial for trial in trials if trial.error_db < enough)


def best_predictors(
    design: StreamDesign, link: Link, training: Ints, unseen: Scorer
) -> Rows | None:
    """Finds the most promising trained rows that beat the built-in ones on unseen blocks."""
    layout = layout_of(design)
    trainer, judge = Trainer(layout, training), Trainer(layout, unseen.excerpt.offsets)

    def cost(rows: Rows) -> float:
        return judge.cost_db(rows) + (_WORTHWHILE if len(rows[0]) > _FEW_TAPS else 0)

    tried = [trainer.predictors(rows, taps) for taps in (_FEW_TAPS, MAX_TAPS) for rows in _ROWS]
    for rows in sorted(tried, key=cost)[:_FINALISTS]:
        if _if_better(design, {"predictors": rows}, link, unseen, _LEAST_GAIN):
            return rows
    return None


def _if_better(
    design: StreamDesign, change: Mapping[str, object], link: Link, scorer: Scorer, margin: float
) -> StreamDesign | None:
    """Gives the changed design if it wins by a margin. The change must not alter the gaps."""
    try:
        other = changed(design, **change)
    except Error:  # its longer header does not fit
        return None
    return other if _merit(other, link, scorer) > _merit(design, link, scorer) + margin else None


def _merit(design: StreamDesign, link: Link, scorer: Scorer) -> float:
    """Rates a design in dB. A bit a sample that is saved counts as the 6 dB that it would buy."""
    scheme = stream_scheme(design, link)
    score = scorer.score(scheme.coder)
    mse = score.mse(scheme.link.set_shares())
    merit = -to_db(mse + _SAMPLE_NOISE)
    # Only a result that is lossless anyway may gain by being short, unless that was asked for.
    if design.tolerance is not None or not mse:
        unused_bits = 8 * (design.packet_bytes - score.packet_bytes)
        merit += _DB_A_BIT * unused_bits / (design.block * design.channels)
    return merit
