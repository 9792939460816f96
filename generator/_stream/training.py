"""Trains a stream's predictors on a recording, by Lloyd's method. A *row* is one predictor.

Each block goes to the row that the encoder would pick for it, and each row then becomes the best
one for its blocks. A block's bits go as the logarithm of the energy that its row leaves in the
indices. Loud blocks count for more, since they make most of the error.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._base.arrays import Floats, Ints
from .._base.decibels import to_db
from .._base.keys import Rows
from .._base.limits import MAX_TAP, MAX_TAPS
from .encoder import Encoder
from .indices import indices_of
from .layout import Layout
from .missing import filled
from .predictors import BUILT_IN, UNIT_BITS
from .statistics import best_predictors, noisy_lags, statistics_of, weights_of

_MOST_SAMPLES = 2**17
_MOST_BLOCKS = 2048
_OVERLAP = 8  # training blocks overlap: this many start within the length of one
_NEAR = 4  # residuals on each side, which show how large the Rice code expects one to be
_ROUNDS = 8
_SEEDS = 96  # blocks whose best row is a candidate to start from
_KEPT = (0, 2, 5, 7, 11, 9, 13)  # built-in rows, for what the recording did not show
_UNIT = 2**UNIT_BITS


class Trainer:
    """Learns from (stretches, channels, length) offsets, as ``layout`` quantizes them."""

    def __init__(self, layout: Layout, stretches: Ints) -> None:
        block, channels = layout.design.block, layout.design.channels
        windows = sliding_window_view(stretches, block, axis=2)[:, :, :: max(block // _OVERLAP, 1)]
        blocks = windows.transpose(0, 2, 1, 3).reshape(-1, channels, block)
        most = min(_MOST_BLOCKS, max(_MOST_SAMPLES // block, 64)) // channels
        blocks = blocks[np.linspace(0, len(blocks) - 1, min(len(blocks), most)).astype(int)]
        payloads = Encoder(layout).encode(blocks, sizes_only=True)
        quantizers = np.where(payloads.exact, 0, payloads.quantizers[:, None]).ravel()
        if layout.design.missing:
            blocks = filled(blocks, layout.middle)
        offsets = blocks.reshape(-1, block)
        M, step = layout.quantizers[:, quantizers, None]
        differences = np.diff(indices_of(layout, offsets, M, step, np.zeros_like(M)))
        strides = (layout.design.K * M * step)[:, 0]
        lags = noisy_lags(statistics_of(offsets, MAX_TAPS), strides, block)
        taps = layout.predictors[best_predictors(lags, weights_of(layout.predictors))]
        self._covariances = _covariances(differences, taps / _UNIT)
        self._block = block
        self._lags = lags.astype(np.float64)
        self._weights = np.maximum(strides, 1).astype(np.float64)

    def predictors(self, rows: int, taps: int) -> Rows:
        """Trains up to ``rows`` predictors of ``taps`` taps. A quarter are built-in ones."""
        built_in = np.pad(np.array(BUILT_IN) / _UNIT, ((0, 0), (0, MAX_TAPS)))[:, :taps]
        kept = built_in[list(_KEPT[: rows // 4])]
        seeds = self._covariances[:: -(-len(self._covariances) // _SEEDS)]
        pool = np.vstack([built_in, self._improved(built_in, 0), _best_rows(seeds, taps)])
        found = self._improved(self._picked(kept, pool, rows), len(kept))
        whole = np.rint(found * _UNIT).clip(-MAX_TAP, MAX_TAP).astype(np.int64)
        return tuple(dict.fromkeys(map(tuple, whole.tolist())))

    def cost_db(self, predictors: Rows) -> float:
        """Estimates the error in dB, up to a constant, that these predictors give at a fixed rate.

        On few blocks it is steadier than a measured SNR, which jumps with each loud block's step.
        """
        guesses, energies = self._judged(np.array(predictors) / _UNIT)
        left = energies[np.arange(len(energies)), guesses.argmin(axis=1)]
        choice = to_db(4) * len(predictors).bit_length() / self._block
        return float(np.average(10 * np.log10(left), weights=self._weights)) + choice

    def _judged(self, rows: Floats) -> tuple[Floats, Floats]:
        """Gives the residual energy by block and row: as the encoder estimates it, and as it is."""
        size = rows.shape[1] + 1
        filters = np.column_stack([np.ones(len(rows)), -rows])
        products = (filters[:, :, None] * filters[:, None]).reshape(len(rows), -1)
        energies = self._covariances[:, :size, :size].reshape(-1, size**2) @ products.T
        weights = weights_of(np.rint(rows * _UNIT).astype(np.int64))
        return self._lags[:, :size] @ weights.T, energies

    def _picked(self, kept: Floats, pool: Floats, count: int) -> Floats:
        """Picks up to ``count`` rows greedily: first ``kept``, then the pool's that help most."""
        pool = np.vstack([kept, pool])
        guesses, energies = self._judged(pool)
        costs = np.log(energies)
        picked = []
        guess, cost = np.full((2, len(costs), 1), np.inf)
        for place in range(count):
            after = np.where(guesses < guess, costs, cost)
            row = place if place < len(kept) else int((self._weights @ after).argmin())
            guess = np.minimum(guess, guesses[:, [row]])
            cost = after[:, [row]]
            picked.append(row)
        return pool[list(dict.fromkeys(picked))]

    def _improved(self, rows: Floats, fixed: int) -> Floats:
        """Runs Lloyd's iteration on all but the first ``fixed`` rows, and gives its best round.

        That need not be the last, since the encoder's estimate can pick the wrong row for a block.
        """
        tried = []
        for _ in range(_ROUNDS):
            guesses, energies = self._judged(rows)
            chosen = guesses.argmin(axis=1)
            left = energies[np.arange(len(chosen)), chosen]
            tried.append((float(self._weights @ np.log(left)), rows))
            used = np.unique(chosen[chosen >= fixed])
            shares = (chosen == used[:, None]) * (self._weights / left)
            rows = rows.copy()
            rows[used] = _best_rows(np.tensordot(shares, self._covariances, 1), rows.shape[1])
        return min(tried, key=lambda attempt: attempt[0])[1]


def _covariances(differences: Ints, taps: Floats) -> Floats:
    """Gives each block's covariance matrix of a difference and the `MAX_TAPS` before it.

    Differences are divided by the size of the residuals near them. The Rice code adapts to that
    size, so a quiet stretch counts as much as a spike.
    """
    padded = np.pad(differences.astype(np.float64), ((0, 0), (MAX_TAPS, 0)))
    history = sliding_window_view(padded, MAX_TAPS + 1, axis=1)[..., ::-1]
    residuals = differences - np.einsum("btk,bk->bt", history[..., 1 : taps.shape[1] + 1], taps)
    sizes = np.pad(np.abs(residuals), ((0, 0), (_NEAR, _NEAR)), mode="symmetric")
    near = sliding_window_view(sizes, 2 * _NEAR + 1, axis=1).mean(axis=2) + 0.5
    scaled = history / near[..., None]
    products = scaled.transpose(0, 2, 1) @ scaled
    ridge = 1e-3 + 1e-9 * products[:, :1, :1]  # so that a still block or a pure tone has a solution
    return np.asarray(products + ridge * np.eye(MAX_TAPS + 1), dtype=np.float64)


def _best_rows(covariances: Floats, taps: int) -> Floats:
    """Solves the normal equations of each covariance matrix for its least-squares predictor."""
    past = covariances[:, 1 : taps + 1]
    rows = np.linalg.solve(past[:, :, 1 : taps + 1], past[:, :, :1])[..., 0]
    return np.asarray(rows.clip(-MAX_TAP / _UNIT, MAX_TAP / _UNIT), dtype=np.float64)
