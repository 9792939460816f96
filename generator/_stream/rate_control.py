"""Rate control chooses each block's quantizer: the finest at which all K payloads fit.

templates/stream/rate_control.j2 is the same in C, and both must make the same choices.

Doubling the stride saves at most about one bit a sample. So the size of one payload says where on
the ladder the payloads would just fit, and the block's statistics give a first guess of that size:

- After a miss (a payload that is too long), it rules out that quantizer and all finer ones, and
  goes coarse enough to save the excess.
- After a fit with room to spare, it steps back finer, and keeps the fit to fall back on.

It ends when neither move has anywhere to go, or when its budget is spent.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._base.arrays import Ints
from .layout import Layout

UNIT = 64  # bits a sample, and factors on bits, are counted in 1/64
HEADER_SAMPLES = 3  # a coarser step shrinks a channel's start about as much as this many samples
BACK_FACTOR = 96  # spare bits count 1.5 times, since a block's quiet parts grow more slowly
BACK_MARGIN = 11  # in 1/64 bit a sample: a step back leaves this much spare, or it would often miss

# For each unit of the budget in turn: a factor on the excess bits, and bits a sample to add.
_BOOSTS = ((64, 0), (64, 0), (72, 0), (112, 6), (255, 48))
_HEADER_BITS = 12  # of a channel, roughly
_NEAR_PLACES = 4  # half an octave of steps, over which the best predictor seldom changes


class Strategy(NamedTuple):
    """How a design's rate control searches.

    A long block with bits enough follows the rule of one bit a doubling closely. Its search is
    boosted: few tries, each move longer than the last. In a short block, and more so near the floor
    that the Rice code and the labels' noise set, sizes scatter from one quantizer to the next. The
    search there takes short moves, so as not to pass a fit, and bisects once its budget is spent.

    Attributes:
        budget: a quantizer that is tried costs 1, or 2 if it took more than one payload.
        boosts: the rows by which a boosted search lengthens its moves. A bisecting one has none.
        slack_bits: a quantizer is tried even if it is expected to miss by this much.
        predictor_reach: predictors are kept for quantizers this many places from where they were
            picked. Near the floor it is 0, since another predictor there often decides a fit.
    """

    budget: int
    boosts: Ints | None
    slack_bits: int
    predictor_reach: int


def strategy_of(layout: Layout) -> Strategy:
    design = layout.design
    if design.M == 1 and layout.bits_a_sample >= 4 and design.block >= 64:
        boosts = np.array(_BOOSTS, dtype=np.int64)
        return Strategy(len(boosts), boosts, slack_bits=2, predictor_reach=_NEAR_PLACES)
    code_bits = layout.room - layout.quantizer_bits - _HEADER_BITS * design.channels
    code_rate = code_bits / (design.block * design.channels)
    if code_rate >= 3.5:
        return Strategy(budget=6, boosts=None, slack_bits=2, predictor_reach=_NEAR_PLACES)
    slack_bits = 12
    if code_rate < 2.5:
        slack_bits = 20
        if design.channels > 1:  # a quiet channel can be constant at one step, and not at the next
            slack_bits += min(design.block, 64) // 2
    return Strategy(budget=48, boosts=None, slack_bits=slack_bits, predictor_reach=0)


def starts_from_guess(layout: Layout) -> bool:
    """Says whether the first quantizer to try is guessed from the block's statistics.

    A tolerance must be met whenever it can be, so its quantizer is always tried first.
    """
    return layout.design.tolerance is None and layout.plain_quantizer is None


def most_passes(layout: Layout) -> int:
    """Gives a bound on the payloads that rate control writes for one block."""
    strategy = strategy_of(layout)
    # A try of several payloads costs 2. The 3 covers the cheaper last tries and the fallback.
    tries = strategy.budget // 2 + 3
    if strategy.boosts is None:
        tries += layout.quantizer_bits  # the bisection
    if layout.plain_quantizer is not None:
        tries = 2  # the first quantizer, and the plain one
    return layout.design.K * tries


def gaps(layout: Layout) -> Ints:
    """Gives the bits a sample, in 1/64, that a move from each quantizer to the next saves."""
    strides = [quantizer.stride(layout.design.K) for quantizer in layout.ladder]
    # Integers alone, so that every machine writes the same table: round(64 · log2(b / a)).
    doubled = [(b**128 // a**128).bit_length() for a, b in pairwise(strides)]
    return np.array(doubled, dtype=np.int64) // 2


class RateControl:
    """Estimates how far to move blocks along the ladder. Each argument has an entry for each block.

    A block's *place* is its row of the ladder. Its *weight* is the bits that a doubled stride saves
    it: for each channel one a sample and a few of header, or 1 if it is constant, or 0 if exact.
    """

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.strategy = strategy_of(layout)
        self.last = len(layout.ladder) - 1
        self.channel_weight = layout.design.block + HEADER_SAMPLES
        self._heights = np.concatenate([[0], gaps(layout).cumsum()])

    def coarser(self, places: Ints, bits: Ints, rooms: Ints, weights: Ints, spent: Ints) -> Ints:
        """Gives the finest quantizer at which an oversized payload of ``bits`` bits should fit."""
        factor, extra = UNIT, 0
        if self.strategy.boosts is not None:
            factor, extra = self.strategy.boosts.take(spent, axis=0, mode="clip").T
        excess = np.maximum(bits - rooms - self.strategy.slack_bits, 0)
        rise = -(-excess * factor // np.maximum(weights, 1)) + extra
        found = np.searchsorted(self._heights, self._heights[places] + rise)
        targets: Ints = np.clip(found, places, self.last)
        return targets

    def finer(self, places: Ints, bits: Ints, rooms: Ints, weights: Ints) -> Ints:
        """Gives the finest quantizer at which a payload with room to spare should still fit.

        A payload that is under half full lies near the Rice code's floor, and sets no limit.
        """
        spare = rooms + self.strategy.slack_bits - bits
        fall = spare * BACK_FACTOR // np.maximum(weights, 1) - BACK_MARGIN
        found = np.minimum(np.searchsorted(self._heights, self._heights[places] - fall), places)
        return np.where((2 * bits < rooms) | (weights == 0), 0, found)


class Tries:
    """The state of rate control for many blocks, each of which writes one payload at a time.

    Attributes:
        places: the quantizer that each block is trying, and in the end the one that it takes.
        paths: the path whose payload each block writes next. After a miss, that path goes first.
        picked_at: the quantizer for which each block's predictors were picked.
    """

    def __init__(
        self, control: RateControl, rooms: Ints, finest: Ints, guessed_bits: Ints, weights: Ints
    ) -> None:
        """Picks each block's first try.

        ``guessed_bits`` is its estimated size at quantizer 0, and ``weights`` its weight there.
        """
        self._control = control
        self._rooms = rooms
        zeros = np.zeros_like(finest)
        self.places = finest.copy()
        if starts_from_guess(control.layout):
            guesses = control.coarser(zeros, guessed_bits, rooms, weights, zeros)
            self.places = np.minimum(guesses, control.last - 1)
        self.paths = zeros.copy()
        self.picked_at = self.places.copy()
        self._finest = finest.copy()  # the finest that is not ruled out
        self._best = np.full_like(finest, control.last)  # the finest that is known to fit
        self._fitted = zeros.copy()  # how many payloads have fitted at the current place
        self._longest = zeros.copy()  # the longest of those, in bits
        self._spent = zeros.copy()  # of the strategy's budget

    def open_blocks(self) -> Ints:
        """The blocks that have more payloads to write."""
        return np.flatnonzero(self._fitted < self._control.layout.design.K)

    def record(self, blocks: Ints, bits: Ints, weights: Ints) -> None:
        """Records the size of the payload that each of these blocks wrote, and picks the next."""
        control, K = self._control, self._control.layout.design.K
        budget = control.strategy.budget
        place, spent, rooms = self.places[blocks], self._spent[blocks], self._rooms[blocks]
        longest = np.maximum(self._longest[blocks], bits)
        written = self._fitted[blocks] + 1
        missed = bits > rooms
        complete = ~missed & (written == K)
        finest = np.where(missed, place + 1, self._finest[blocks])
        best = np.where(complete, place, self._best[blocks])

        # It steps back once all payloads fit, or in the first try as soon as one does.
        may_step_back = complete | ((spent == 0) & (written == 1))
        target = np.where(may_step_back, control.finer(place, longest, rooms, weights), place)
        target = np.where(missed, control.coarser(place, bits, rooms, weights, spent), target)
        target = np.clip(target, finest, best)

        reserve = best < control.last  # going back to the best fit takes one unit of the budget
        is_spent = (target != place) & (spent + reserve >= budget)
        bisects = control.strategy.boosts is None
        target = np.where(is_spent, (finest + best) // 2 if bisects else best, target)
        moves = target != place
        cost = np.where((written > 1) & (spent + 2 < budget), 2, 1)

        picked_at = self.picked_at[blocks]
        is_far = np.abs(target - picked_at) > control.strategy.predictor_reach

        self.places[blocks] = target
        self.picked_at[blocks] = np.where(is_far, target, picked_at)
        self.paths[blocks] = (self.paths[blocks] + ~missed) % K
        self._finest[blocks] = np.where(target == best, best, finest)
        self._best[blocks] = best
        self._fitted[blocks] = np.where(moves, 0, written)
        self._longest[blocks] = np.where(moves, 0, longest)
        self._spent[blocks] = np.where(moves, spent + cost, spent)
