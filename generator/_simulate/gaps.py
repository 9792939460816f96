"""Lost blocks: what the receiver gives out in their place, and how far off that is."""

from typing import NamedTuple

import numpy as np

from .._base.arrays import Array, Flags, Floats, Ints
from .._base.keys import BaseDesign
from .._stream.concealment import HISTORY, Concealer, fill_line, fill_repeat, find_repetition
from .._stream.design import REORDERING, StreamDesign
from .schemes import MIDDLE, Coded, Scheme

_NEVER = np.iinfo(np.int64).max


def heard_blocks(arrived: Flags) -> Flags:
    """Says of each block whether any of its packets arrived."""
    return np.asarray(arrived.any(axis=1))


class LineEnds(NamedTuple):
    """Where the line of each lost block leads, in the order of those blocks."""

    targets: Ints  # a later block; -1 if none ever arrives, and `_NEVER` if it is too soon to tell
    arrived: Flags  # (lost blocks, K): the packets that the receiver has of the target by then


class GapFiller:
    """Fills one scheme's lost blocks, batch after batch, as the receiver does.

    The receiver has the default window, and gets the packets in the order sent. It believes each
    packet at once, which the real one does unless an outage outlasts its trusted gap.
    """

    def __init__(self, scheme: Scheme, design: BaseDesign) -> None:
        self._method = scheme.conceal
        self._spacing = scheme.link.spacing
        span = design.sample_max - design.sample_min
        self._middle = (span + 1) // 2
        self._concealer = None  # only a stream has a receiver
        if isinstance(design, StreamDesign) and scheme.conceal != MIDDLE:
            changes = {"block": scheme.coder.block, "conceal": scheme.conceal}
            in_offsets = changes | {"sample_min": 0, "sample_max": span}
            self._concealer = Concealer(design.model_copy(update=in_offsets))
        self._ends: LineEnds | None = None

    def ready_blocks(self, arrived: Flags, is_last: bool) -> int:
        """Says how many of these next blocks to hand to `fill`. The others must wait."""
        if self._method != "line":
            return len(arrived)
        self._ends = _line_ends(arrived, self._spacing, is_last)
        lost, ready = np.flatnonzero(~heard_blocks(arrived)), len(arrived)
        while len(waiting := lost[(lost < ready) & (self._ends.targets >= ready)]):
            ready = int(waiting[0])
        return ready

    def fill(self, received: Array, arrived: Flags, coded: Coded) -> None:
        """Overwrites the lost blocks of ``received``."""
        heard = heard_blocks(arrived)
        if self._concealer is None:
            received[~heard] = self._middle
            return
        lost = np.flatnonzero(~heard)
        following = iter(self._following(received, arrived, coded))
        # The concealer needs to see only the blocks shortly before a gap or the batch's end.
        history = -(-HISTORY // received.shape[2]) if self._method == "repeat" else 1
        numbers, stops = np.arange(len(heard)), np.append(lost, len(heard))
        to_next_stop = stops[np.searchsorted(stops, numbers)] - numbers
        for n in np.flatnonzero(to_next_stop <= history).tolist():
            if heard[n]:
                self._concealer.remember(np.rint(received[n].T).astype(np.int64))
            else:
                samples = self._concealer.conceal(*next(following, (None, 0)))
                received[n] = samples.reshape(received.shape[2], -1).T

    def _following(
        self, received: Array, arrived: Flags, coded: Coded
    ) -> list[tuple[Ints | None, int]]:
        """Gives the target of each lost block's line as the receiver has it, and how far."""
        if self._ends is None:
            return []
        decoded_from: dict[bytes, Array] = {}
        following: list[tuple[Ints | None, int]] = []
        lost = np.flatnonzero(~heard_blocks(arrived))
        for n, target, so_far in zip(lost, *self._ends, strict=False):  # the last ends may wait
            if target < 0:
                following.append((None, 0))
                continue
            samples = received[target]
            if (so_far != arrived[target]).any():
                key = so_far.tobytes()
                if key not in decoded_from:
                    decoded_from[key] = coded.received(np.tile(so_far, (len(arrived), 1)))
                samples = decoded_from[key][target]
            following.append((np.rint(samples.T).astype(np.int64), int(target - n)))
        return following


def _line_ends(arrived: Flags, spacing: int, is_last: bool) -> LineEnds:
    """Finds where the receiver leads the line of each lost block.

    It gives up on a block at the first packet that is a whole window newer, and aims at the first
    later block of which something has arrived. Some of that one's packets may be on their way.
    """
    count, K = arrived.shape
    window = (K - 1) * spacing + REORDERING
    paths = np.arange(K)
    sent_at = (np.arange(count)[:, np.newaxis] + paths * spacing) * K + paths
    first_heard = np.where(arrived, sent_at, _NEVER).min(axis=1)
    soonest_from = np.minimum.accumulate(np.append(first_heard, _NEVER)[::-1])[::-1]

    lost, heard = np.flatnonzero(first_heard == _NEVER), np.flatnonzero(first_heard < _NEVER)
    given_up = np.minimum(soonest_from[np.minimum(lost + window, count)], _NEVER - 1)
    candidates = np.append(heard, -1)
    places = np.searchsorted(heard, lost)
    while (too_late := (places < len(heard)) & (first_heard[candidates[places]] > given_up)).any():
        places += too_late
    targets = candidates[places]
    so_far = arrived[targets] & (sent_at[targets] <= given_up[:, np.newaxis])
    if not is_last:  # a packet of a block that is not yet known could come sooner
        targets[given_up >= count * K] = _NEVER
    return LineEnds(targets, so_far)


def gap_errors(method: str, around: Ints, middle: int) -> Floats:
    """Gives the squared error of each sample in concealing one gap in each row.

    A row holds `frames_before` samples, then the gap, then the first sample after it.
    """
    start = frames_before(method)
    history, lost = around[:, :start], around[:, start:-1]
    length = lost.shape[1]
    if method == "line":
        filled = fill_line(history[:, -1], around[:, -1], length + 1, length)
    elif method == "repeat":
        filled = fill_repeat(history, find_repetition(history), length)
    else:
        filled = np.full((1, 1), middle) if method == MIDDLE else history[:, -1:]
    errors: Floats = np.square(filled - lost, dtype=np.float64)
    return errors


def frames_before(method: str) -> int:
    """Says how much of the signal before a gap decides what fills it."""
    return HISTORY if method == "repeat" else 1
