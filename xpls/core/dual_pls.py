"""PLS from the samples' inner products alone (Rosipal and Trejo 2001).

A batch of B training sets shares one Gram matrix, and they differ only in their weights. A sample
of zero weight teaches a model nothing but still gets its scores, which makes it a held-out one.
"""

from dataclasses import dataclass

import numpy as np

from xpls.core.arrays import Floats, Ints, divide, dot

# A model ends once its next score, or what is left of y, is only this share of what it came from.
ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class DualModels:
    """A batch of fitted models. Components past a model's rank are all zero."""

    scores: Floats  # (B, A, N), of unit variance over the training set
    duals: Floats  # (B, A, N): times the Gram matrix, they give the scores up to a constant
    y_loadings: Floats  # (B, A, M), in the units of y
    y_mean: Floats  # (B, M)

    def predictions_by_size(self, fit: int, rows: Ints) -> Floats:
        """What one model predicts for these rows with 1, 2, ... components (A, n, M)."""
        steps = self.scores[fit][:, rows, None] * self.y_loadings[fit][:, None]
        return np.asarray(self.y_mean[fit] + np.cumsum(steps, axis=0))

    def coefficients(self, fit: int) -> Floats:
        """The weight (N, M) of each column of the Gram matrix in one model's predictions."""
        return np.asarray(self.duals[fit].T @ self.y_loadings[fit])


def dual_pls(gram: Floats, y: Floats, weights: Floats, y_scale: Floats, size: int) -> DualModels:
    """Fit y (N, M) under each row of weights (B, N) and of scales (B, M).

    The Gram matrix (N, N) is neither centred nor deflated: each score is, which comes to the same.
    """
    share = weights / weights.sum(axis=1, keepdims=True)
    y_mean, (sets, n), largest = share @ y, share.shape, max(gram.max(), -gram.min())
    left = (y.T - y_mean[..., None]) / y_scale[..., None]
    scores, duals = np.zeros((2, sets, size, n))
    y_loadings, alive = np.zeros((sets, size, y.shape[1])), np.ones(sets, bool)
    y_noise = ROUNDING**2 * dot(left * left, share[:, None]).sum(axis=1)
    for a in range(size):
        dual, score = _most_covariance(gram, left * share[:, None])
        noise = ROUNDING * largest * np.abs(dual).sum(axis=1)
        for _ in range(2):  # The second round removes what rounding left in the first.
            score = score - dot(score, share)[:, None]
            overlap = (score * share)[:, None] @ scores[:, :a].mT
            score = score - (overlap @ scores[:, :a])[:, 0]
            dual = dual - (overlap @ duals[:, :a])[:, 0]
        spread = np.sqrt(dot(score * score, share))
        alive &= (spread > noise) & (dot(left * left, share[:, None]).sum(axis=1) > y_noise)
        if not alive.any():
            break
        to_unit = divide(alive, spread)[:, None]
        scores[:, a], duals[:, a] = score * to_unit, dual * to_unit
        y_loadings[:, a] = dot(left, (scores[:, a] * share)[:, None])
        left = left - y_loadings[:, a, :, None] * scores[:, a, None]
    return DualModels(scores, duals, y_loadings * y_scale[:, None], y_mean)


def _most_covariance(gram: Floats, weighted: Floats) -> tuple[Floats, Floats]:
    """The mix (B, N) of the weighted responses (B, M, N) that covaries most, and its score."""
    scores = (weighted.reshape(-1, len(gram)) @ gram).reshape(weighted.shape)
    if weighted.shape[1] == 1:
        return weighted[:, 0], scores[:, 0]
    mix = np.linalg.eigh(weighted @ scores.mT).eigenvectors[:, None, :, -1]
    return (mix @ weighted)[:, 0], (mix @ scores)[:, 0]
